"""Node-link JSON, as NetworkX and D3 have it."""

from typing import Any

from meshsim.files.importers.common.records import Records, texts_of
from meshsim.files.importers.common.survey import Survey, mapping_of, name_of
from meshsim.files.importers.graphs.graph_files import Element, add_elements
from meshsim.files.text.document import Document


def is_node_link(document: Document) -> bool:
    data = mapping_of(document.data)
    return isinstance(data.get("nodes"), list) and ("links" in data or "edges" in data)


def read_node_link(document: Document) -> Survey:
    data = document.data
    name = name_of(mapping_of(data.get("graph")).get("name"))
    survey = Survey("node-link JSON", directed=data.get("directed") is True, name=name)
    key = "links" if "links" in data else "edges"
    nodes = [mapping_of(node) for node in data["nodes"]]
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

    def element(path: tuple[str, int], names: tuple[str | None, ...]) -> Element:
        values = texts_of(mapping_of(data[path[0]][path[1]]))
        rest = {k: v for k, v in values.items() if k not in ("source", "target", "key")}
        return Element(document.place(path), names, rest, survey.directed)

    add_elements(
        survey,
        [element(("nodes", at), (name,)) for at, name in enumerate(ids)],
        [element((key, at), tuple(map(named, pair))) for at, pair in enumerate(ends)],
    )
    return survey
