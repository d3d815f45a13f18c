"""CSV with a column of well-known text, as My Maps, QGIS and PostGIS export it."""

import re

from meshsim.files.text.table import Table, find_table, unescape
from meshsim.importers.drawn.layers import Layer

_COLUMN = {"wkt": ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "shape")}
_SHAPE = re.compile(r"(POINT|LINESTRING) ?(?:ZM?|M)? ?(\([^a-df-z]*)", re.I)


def wkt_table(name: str, text: str) -> Table | None:
    return find_table(name, text, _COLUMN, _COLUMN) if _SHAPE.search(text) else None


def read_wkt(table: Table) -> Layer:
    layer, column = Layer("CSV with WKT"), table.columns["wkt"]
    for line, row in table.records(too_wide=layer.problems.append):
        properties = {
            key.strip(): unescape(cell.strip())
            for at, (key, cell) in enumerate(zip(table.header, row, strict=True))
            if at != column and key.strip()
        }
        points, lines = [], []
        for kind, body in _SHAPE.findall(" ".join(row[column].split())):
            for part in re.findall(r"\(([^()]*)\)", body) or [""]:
                positions = [position.split() for position in part.split(",")]
                if kind.upper() == "POINT":
                    points += positions
                else:
                    lines.append(positions)
        layer.add(f"{table.name}:{line}", properties, points, lines)
    return layer
