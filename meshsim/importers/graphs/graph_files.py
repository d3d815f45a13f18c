"""What GraphML and GML have in common: nodes and edges with named attributes."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from meshsim.files.text.table import find_columns
from meshsim.importers.common.attributes import Record, add_link, add_node
from meshsim.importers.common.columns import ALL_LINK_NAMES, NODE_NAMES
from meshsim.importers.common.etx import rate_by_etx
from meshsim.importers.common.guesses import guess
from meshsim.importers.common.survey import RawLink, Survey


@dataclass(frozen=True)
class Element:
    """A node or an edge, as the file gives it."""

    place: str
    ids: tuple[str | None, ...]
    """A node's id, or an edge's source and target."""
    attributes: Mapping[str, str]
    directed: bool = False
    graph: Hashable = 0


def add_elements(survey: Survey, nodes: Sequence[Element], edges: Sequence[Element]) -> None:
    for node, record in _records(survey, "Node", nodes, NODE_NAMES):
        if name := node.ids[0]:
            add_node(survey, record, name)
        else:
            survey.reject("node record", f"{node.place}: the node has no id.")
    for edge, record in _records(survey, "Link", edges, ALL_LINK_NAMES):
        source, target = edge.ids
        if source and target:
            link = RawLink(source, target, one_way=edge.directed, graph=edge.graph)
            add_link(survey, record, link)
        else:
            missing = "target" if source else "source"
            survey.reject("link record", f"{edge.place}: the edge has no {missing}.")
    rate_by_etx(survey, survey.links)


def file_columns(
    survey: Survey, attributes: Sequence[Mapping[str, str]], spellings: Mapping[str, Sequence[str]]
) -> dict[str, str]:
    """What a file calls each column that any element has, by its name or else by its values."""
    values = defaultdict(list)
    for each in attributes:
        for key, value in each.items():
            values[key].append(value)
    every = list(values)
    names = {column: every[at] for column, at in find_columns(every, spellings)[0].items()}
    for key in every:
        if key not in (*names.values(), "id") and (
            column := guess(survey, key, values[key], spellings.keys() - names.keys())
        ):
            names[column] = key
    return names


def _records(
    survey: Survey, kind: str, elements: Sequence[Element], spellings: Mapping[str, Sequence[str]]
) -> Iterator[tuple[Element, Record]]:
    """Each element may spell an attribute in its own way. One that only others have is empty."""
    absent = file_columns(survey, [element.attributes for element in elements], spellings)
    columns_of = cache(lambda keys: find_columns(keys, spellings))
    for element in elements:
        keys = tuple(element.attributes)
        columns, units = columns_of(keys)
        names = absent | {column: keys[at] for column, at in columns.items()}
        values = {column: element.attributes.get(key, "") for column, key in names.items()}
        unused = (key for key in keys if key not in names.values() and key != "id")
        survey.quote(f"{kind} attributes that are not used", *unused)
        yield element, Record(element.place, values, names, units)
