"""GraphML and GML, which NetworkX parses."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any
from xml.parsers import expat

import networkx as nx

from meshsim.files.importers.attributes import LINK_NAMES, NODE_NAMES, Values
from meshsim.files.importers.survey import Survey, mapping_of, name_of
from meshsim.files.table import find_columns
from meshsim.model import limits
from meshsim.model.errors import InputError
from meshsim.model.prose import listing

_GML_START = re.compile(r"^[ \t]*graph\s*\[", re.M)


def is_graphml(text: str) -> bool:
    return text[:1000].lstrip().startswith("<")


def is_gml(text: str) -> bool:
    return bool(_GML_START.search(text[:65536]))


def read_graphml(name: str, text: str) -> Survey:
    declared = _declared_nodes(name, text)
    graph = _parsed(name, "GraphML", lambda: nx.parse_graphml(text.lstrip(), force_multigraph=True))
    # NetworkX merges a repeated node and invents a missing one. The survey counts both.
    return _survey(name, "GraphML", graph, [node for node in declared if node in graph])


def read_gml(name: str, text: str) -> Survey:
    # Unless a graph is marked as a multigraph, NetworkX refuses its parallel links.
    text = re.sub(r"\bmultigraph\s+\d+", "", text)
    text = _GML_START.sub(lambda start: f"{start[0]} multigraph 1 ", text, count=1)
    graph = _parsed(name, "GML", lambda: nx.parse_gml(text, label="id"))
    labels = {node: name_of(data.get("label")) for node, data in graph.nodes(data=True)}
    if None not in labels.values() and len(set(labels.values())) == len(labels):
        graph = nx.relabel_nodes(graph, labels)
    return _survey(name, "GML", graph, list(graph))


def _declared_nodes(name: str, text: str) -> list[str]:
    """A first pass, which holds the XML to the limits before anything is built from it."""
    parser, nodes, depth = expat.ParserCreate("utf-8"), [], 0
    skipped = text.count("\n", 0, len(text) - len(text.lstrip()))

    def refuse(cause: str) -> InputError:
        return InputError(f"{name}:{parser.CurrentLineNumber + skipped}: {cause}.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if not depth and not tag.endswith("graphml"):
            raise refuse(f"this XML is not GraphML: it starts with <{tag[:60]}>")
        if (depth := depth + 1) > limits.NESTING:
            raise refuse(f"nesting is deeper than the limit of {limits.NESTING} levels")
        if tag.rpartition(":")[2] == "node":
            nodes.append(attributes.get("id", ""))

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1

    def entity(*_: object) -> None:
        raise refuse("the file declares an XML entity, and the limit on those is none")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise refuse(f"this is not valid XML: {expat.ErrorString(error.code)}") from None
    return nodes


def _parsed(name: str, kind: str, parse: Callable[[], "nx.Graph[Any]"]) -> "nx.Graph[Any]":
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except RecursionError:
        raise InputError(
            f"{name}: the {kind} is nested more deeply than the limit allows."
        ) from None
    except Exception as error:  # NetworkX's parsers let errors of many types through
        where = re.search(r"at \((\d+), \d+\)", str(error))
        place = f"{name}:{where[1]}" if where else name
        raise InputError(f"{place}: this is not valid {kind}: {str(error)[:200]}.") from None


def _survey(name: str, kind: str, graph: "nx.Graph[Any]", nodes: Sequence[Any]) -> Survey:
    survey = Survey(kind, directed=graph.is_directed(), name=name_of(graph.graph.get("name")))
    problems = []
    unused: dict[str, None] = {}

    def values(data: Mapping[str, Any], default: str, names: Mapping[str, Sequence[str]]) -> Values:
        given = mapping_of(graph.graph.get(default)) | dict(data)
        keys = list(given)
        columns, units = find_columns(keys, names)
        unused.update({key: None for at, key in enumerate(keys) if at not in columns.values()})
        return Values({column: given[keys[at]] for column, at in columns.items()}, units)

    for node in nodes:
        try:
            survey.nodes.append(
                values(graph.nodes[node], "node_default", NODE_NAMES).node(_id(node))
            )
        except ValueError as error:
            problems.append(f'{name}: node "{node}": {error}.')
    for a, b, data in graph.edges(data=True):
        try:
            survey.links.append(values(data, "edge_default", LINK_NAMES).link(_id(a), _id(b)))
        except ValueError as error:
            problems.append(f"{name}: link {a}–{b}: {error}.")
    if problems:
        raise InputError(*problems)
    if ignored := [f'"{key}"' for key in unused if key != "id"]:
        survey.remarks.append(f"Attributes that are not used: {listing(ignored)}.")
    return survey


def _id(node: object) -> str:
    if (name := name_of(node)) is None:
        raise ValueError("a node has no id")
    return name
