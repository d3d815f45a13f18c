"""Node-link JSON, as NetworkX and D3 have it."""

from typing import Any

from meshsim.files.text.document import Document
from meshsim.importers.common import positions
from meshsim.importers.common.records import Records, texts_of
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.values import mapping_of, name_of
from meshsim.importers.graphs.graph_files import Element, add_elements

_POSITIONS = ("pos", "position", "coordinates", "coords", "location")


def is_node_link(document: Document) -> bool:
    data = mapping_of(document.data)
    return isinstance(data.get("nodes"), list) and ("links" in data or "edges" in data)


def read_node_link(document: Document) -> Survey:
    data = document.data
    name = name_of(mapping_of(data.get("graph")).get("name"))
    survey = Survey("node-link JSON", directed=data.get("directed") is True, name=name)
    key = "links" if "links" in data else "edges"
    survey.unused("File", [data], ("nodes", key, "graph", "directed", "multigraph"))
    survey.unused("Graph", [data.get("graph")], ["name"])
    nodes = [_with_position(mapping_of(node)) for node in data["nodes"]]
    links = [mapping_of(link) for link in Records(document, survey).items((key,))]
    ids = [name_of(node.get("id", node.get("name"))) for node in nodes]
    ends = [(link.get("source"), link.get("target")) for link in links]
    # Older files give each end as a place in the list of nodes.
    by_place = all(type(end) is int for pair in ends for end in pair) and not any(
        type(node.get("id")) is int for node in nodes
    )
    by_place &= not {name_of(end) for pair in ends for end in pair} <= set(ids)

    def named(end: Any) -> str | None:
        if by_place and 0 <= end < len(ids):
            return ids[int(end)]
        return name_of(mapping_of(end).get("id", end))

    def element(path: tuple[str, int], record: dict[str, Any], *names: str | None) -> Element:
        rest = {k: v for k, v in record.items() if k not in ("source", "target", "key")}
        return Element(document.place(path), names, texts_of(rest), survey.directed)

    add_elements(
        survey,
        [element(("nodes", at), nodes[at], name) for at, name in enumerate(ids)],
        [element((key, at), links[at], *map(named, pair)) for at, pair in enumerate(ends)],
    )
    if any(isinstance(mapping_of(n).get(k), list) for n in data["nodes"] for k in _POSITIONS):
        _take_as_degrees(survey)
    return survey


def _with_position(node: dict[str, Any]) -> dict[str, Any]:
    """A nested position as plain attributes, unless the node has those already."""
    for key in _POSITIONS:
        given = node.get(key)
        if isinstance(given, list) and len(given) in (2, 3):
            given = dict(zip("xyz", given, strict=False))
        if isinstance(given, dict) and not given.keys() & node.keys():
            return given | {name: value for name, value in node.items() if name != key}
    return node


def _take_as_degrees(survey: Survey) -> None:
    """A bare pair has no names to say what it is. NetworkX's layouts stay within 1 of zero."""
    placed = [node for node in survey.nodes if node.x is not None and node.lat is None]
    spread = any(max(abs(node.x or 0), abs(node.y or 0)) > 1 for node in placed)
    if spread and positions.look_like_degrees(placed, positions.WIDEST_IN_DEGREES):
        for node in placed:
            node.lon, node.lat, node.x, node.y = node.x, node.y, None, None
        survey.remarks.append(
            "Positions are taken as longitude, then latitude. "
            'If they are metres, give them as "x (m)" and "y (m)".'
        )
