"""Which reader a file goes to, by its content, and which files can be read together."""

import re
from collections.abc import Sequence

from meshsim.files.text.archive import is_archive, read_archive
from meshsim.files.text.document import is_json, parse_json
from meshsim.files.text.encoding import PathLike, read_bytes, text_of
from meshsim.files.text.table import Table, likely_header, quoted_names
from meshsim.files.text.workbook import is_workbook, refuse_other_spreadsheets
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.xml_tree import PLACE, Xml, is_xml, parse_xml
from meshsim.importers.drawn import geojson, kml, wkt
from meshsim.importers.drawn.drawings import add_layers
from meshsim.importers.drawn.layers import Layer
from meshsim.importers.exports import batman, meshviewer, netjson, olsr, txtinfo
from meshsim.importers.graphs import gml, graphml, node_link
from meshsim.importers.sheets import matrices, tables
from meshsim.importers.sheets.workbooks import workbook_tables
from meshsim.model.common.errors import InputError

_FORMATS = (
    "meshsim imports KML, KMZ, GeoJSON, meshviewer.json, NetJSON, node-link JSON, batman-adv and "
    "OLSR exports, GraphML, GML, matrices, edge lists, and workbooks or CSV whose header has the "
    "columns from and to, WKT, or id with lat and lon or x and y"
)
_HTTP_HEADERS = re.compile(r"(?:HTTP/[\d.]+ \d{3}.*\n(?:.+\n)*+\n)+")
# Node-link JSON is last, because several of the others have its members too.
_JSON_READERS = (
    (geojson.is_geojson, geojson.read_geojson),
    (netjson.is_netjson, netjson.read_netjson),
    (olsr.is_olsr, olsr.read_olsr),
    (batman.is_jsondoc, batman.read_jsondoc),
    (batman.is_hopglass, batman.read_hopglass),
    (meshviewer.is_meshviewer, meshviewer.read_meshviewer),
    (node_link.is_node_link, node_link.read_node_link),
)

_Found = Survey | Table | Layer


def read_survey(paths: Sequence[PathLike], snap: float) -> Survey:
    found = [each for path in paths for each in _read_file(path, alone=len(paths) == 1)]
    if len(found) == 1 and isinstance(found[0], Survey):
        return found[0]
    lists = [each for each in found if isinstance(each, Table)]
    layers = [each for each in found if isinstance(each, Layer)]
    if not found or len(lists) + len(layers) < len(found):
        raise InputError("Import one file, or tables and maps of sites and links together.")
    survey = tables.read_tables(lists)
    if layers:
        formats = [layer.format for layer in layers] + [table.format for table in lists]
        survey.format = " and ".join(dict.fromkeys(formats))
        add_layers(survey, layers, snap)
        if lists:
            tables.match_names(survey)
    return survey


def _read_file(path: PathLike, alone: bool) -> Sequence[_Found]:
    name, data = str(path), read_bytes(path)
    refuse_other_spreadsheets(name, data)
    if not is_archive(data):
        return [_read(name, text_of(data, name), alone)]
    members = read_archive(name, data)
    if is_workbook(members):
        return workbook_tables(name, members, alone)
    maps = {part: content for part, content in members.items() if part.lower().endswith(".kml")}
    if not maps:
        raise InputError(f"{path}: the archive is neither a KMZ map nor a workbook. {_FORMATS}.")
    return [kml.read_kmz(name, maps)]


def _read(name: str, text: str, alone: bool) -> _Found:
    # A reply saved with netcat or `curl -i` has headers. Empty lines keep the line numbers true.
    if headers := _HTTP_HEADERS.match(text):
        text = "\n" * headers[0].count("\n") + text[headers.end() :]
    if is_json(text):
        document = parse_json(name, text)
        for recognises, read in _JSON_READERS:
            if recognises(document):
                return read(document)
        raise InputError(f"{name}:1: the format is not recognised. {_FORMATS}.")
    if re.match(r"\s*<(\?xml|kml)\b", text):
        return _read_xml(parse_xml(name, text))
    if txtinfo.is_txtinfo(text):
        return txtinfo.read_txtinfo(name, text)
    table = tables.network_table(name, text, alone)
    # A table that names its links' ends, or gives positions in columns, needs no geometry.
    if not (table and table.columns.keys() & {"from", "lat"}) and (
        drawn := wkt.wkt_table(name, text)
    ):
        return wkt.read_wkt(drawn)
    if table := matrices.adjacency_matrix(name, text) or table:
        return table
    if is_xml(text):
        return _read_xml(parse_xml(name, text))
    if gml.is_gml(text):
        return gml.read_gml(name, text)
    if table := matrices.edge_list(name, text):
        return table
    line, columns = likely_header(text)
    if len(columns) > 1 and not is_json(columns[0]):
        raise InputError(
            f"{name}:{line}: the table is not recognised. "
            f"Its columns are {quoted_names(columns)}. {_FORMATS}."
        )
    raise InputError(f"{name}:1: the format is not recognised. {_FORMATS}.")


def _read_xml(root: Xml) -> Survey | Layer:
    if root.tag.endswith("graphml"):
        return graphml.read_graphml(root)
    if root.tag == "kml":
        return kml.read_kml(root)
    if root.tag == "cnml":
        raise InputError(
            f"{root.attrib[PLACE]}: this is CNML, from guifi.net, which meshsim does not read. "
            "Convert it to NetJSON with netdiff's CnmlParser, and import that."
        )
    raise InputError(
        f"{root.attrib[PLACE]}: this XML is not GraphML or KML: it starts with <{root.tag[:60]}>."
    )
