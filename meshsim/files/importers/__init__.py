"""Turning other tools' networks into scenarios. Formats are recognised by content."""

import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from meshsim.files.importers import gml, graphml, matrices, meshviewer, netjson, olsr, tables
from meshsim.files.importers.assuming import with_equipment
from meshsim.files.importers.attributes import reach
from meshsim.files.importers.cleaning import clean
from meshsim.files.importers.ranging import link_by_range
from meshsim.files.importers.survey import Survey
from meshsim.files.importers.workbooks import workbook_tables
from meshsim.files.importers.writing import Assumptions, scenario_text, summary
from meshsim.files.scenario.schema import channel_list
from meshsim.files.text.document import is_json, parse_json
from meshsim.files.text.encoding import PathLike, read_text
from meshsim.files.text.table import Table, likely_header, quoted_names
from meshsim.model import fields, limits, units
from meshsim.model.errors import InputError
from meshsim.model.prose import sentence

T = TypeVar("T")

_FORMATS = (
    "meshsim imports meshviewer.json, NetJSON, OLSR jsoninfo, GraphML, GML, and CSV whose header "
    "has the columns from and to, or id with lat and lon or x and y"
)
_HTTP_HEADERS = re.compile(r"(?:HTTP/[\d.]+ \d{3}.*\n(?:.+\n)*+\n)+")


class Imported(NamedTuple):
    text: str
    """The scenario, as commented YAML."""
    summary: tuple[str, ...]
    """What was kept, and what was left out and why."""


def import_network(
    *paths: PathLike,
    gateways: Collection[str] = (),
    largest_island: bool = False,
    channels: int | str | Sequence[int] = 3,
    radios: int | str = 2,
    capacity: float | str = 54,
    range: float | str | None = None,
) -> Imported:
    """Read a network export, or a CSV list of sites together with one of links.

    `gateways`, if given, replace the file's own. `range` links sites where the file lists no links.
    `channels`, `radios` and `capacity` are assumed wherever the file does not say.
    """
    listed = (
        channels.strip("[]").split(",")
        if isinstance(channels, str) and "," in channels
        else channels
    )
    assumed = Assumptions(
        _option("channels", channel_list, listed),
        int(_option("radios", fields.within(units.whole, 1, limits.RADIOS), radios)),
        _option("capacity", fields.rate, capacity),
    )
    metres = None if range is None else _option("range", reach, range)
    survey = _survey(paths)
    try:
        link_by_range(survey, metres)
        named = [gateways] if isinstance(gateways, str) else gateways
        network = clean(survey, named, largest_island, assumed.capacity)
        assumed = with_equipment(survey, network, assumed)
    except ValueError as error:
        raise InputError(sentence(f"{paths[0]}: {error}"), *survey.problems) from None
    text = scenario_text(" and ".join(Path(path).name for path in paths), survey, network, assumed)
    return Imported(text, tuple(summary(survey, network, assumed)))


def _option(name: str, read: Callable[[object], T], value: object) -> T:
    try:
        return read(value)
    except ValueError as error:
        raise InputError(f"--{name}: {error}.") from None


def _survey(paths: Sequence[PathLike]) -> Survey:
    found = [
        each
        for path in paths
        for each in workbook_tables(path, alone=len(paths) == 1)
        or [_read(str(path), read_text(path), alone=len(paths) == 1)]
    ]
    if found and len(lists := [each for each in found if isinstance(each, Table)]) == len(found):
        return tables.read_tables(lists)
    if len(found) != 1 or isinstance(found[0], Table):
        raise InputError("Import one file, or a CSV list of sites with a CSV list of links.")
    return found[0]


def _read(name: str, text: str, alone: bool) -> Survey | Table:
    # A reply saved with netcat or `curl -i` has headers. Empty lines keep the line numbers true.
    if headers := _HTTP_HEADERS.match(text):
        text = "\n" * headers[0].count("\n") + text[headers.end() :]
    if is_json(text):
        document = parse_json(name, text)
        if netjson.is_netjson(document):
            return netjson.read_netjson(document)
        if olsr.is_olsr(document):
            return olsr.read_olsr(document)
        if meshviewer.is_meshviewer(document):
            return meshviewer.read_meshviewer(document)
    elif table := matrices.adjacency_matrix(name, text) or tables.network_table(name, text, alone):
        return table
    elif graphml.is_graphml(text):
        return graphml.read_graphml(name, text)
    elif gml.is_gml(text):
        return gml.read_gml(name, text)
    elif table := matrices.edge_list(name, text):
        return table
    else:
        line, columns = likely_header(text)
        if len(columns) > 1 and not is_json(columns[0]):
            raise InputError(
                f"{name}:{line}: the table is not recognised. "
                f"Its columns are {quoted_names(columns)}. {_FORMATS}."
            )
    raise InputError(f"{name}:1: the format is not recognised. {_FORMATS}.")
