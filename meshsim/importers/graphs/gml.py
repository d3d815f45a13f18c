"""GML. NetworkX's parser misreads `1e+03`, and refuses a whole file for one odd edge."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from meshsim.importers.common.survey import Survey
from meshsim.importers.common.values import name_of
from meshsim.importers.graphs.graph_files import Element, add_elements
from meshsim.model.common import limits
from meshsim.model.common.errors import InputError

_START = re.compile(r'^(?:[^"#\n]|"[^"\n]*")*?\bgraph\s*\[', re.M | re.I)
_TOKEN = re.compile(r'#.*|\s+|(?P<token>"[^"]*"?|[\[\]]|[^\s"\[\]#]+)')
_ENTITY = re.compile(r"&#?\w{1,12};")
_STRUCTURE = ("id", "source", "target", "key")
_OF_GRAPH = ("graph", "node", "edge", "name", "directed", "multigraph")


class _Entry(NamedTuple):
    key: str
    line: int
    text: str
    entries: list["_Entry"]
    """What stands in brackets, where there is no text."""

    def each(self, key: str) -> list["_Entry"]:
        return [entry for entry in self.entries if entry.key.lower() == key]

    def get(self, key: str) -> str | None:
        return next((name_of(entry.text) for entry in self.each(key)), None)


def is_gml(text: str) -> bool:
    return bool(_START.search(text[:65536]))


def read_gml(name: str, text: str) -> Survey:
    top = _parse(name, text)
    graphs = top.each("graph")
    if not graphs:
        raise InputError(f"{name}:1: this is not valid GML: no graph stands at its top level.")
    graph = graphs[0]
    survey = Survey("GML", name=graph.get("name"), directed=graph.get("directed") == "1")
    survey.tally["graph", "after the first: left out"] += len(graphs) - 1
    beside = (entry.key for entry in [*top.entries, *graph.entries])
    survey.quote(
        "Graph attributes that are not used", *(k for k in beside if k.lower() not in _OF_GRAPH)
    )
    labels = _labels(graph.each("node"))

    def known_as(given: str | None) -> str | None:
        # An id that no node has must not pass for a label.
        return labels.get(given, f"id {given}") if labels and given else given

    def element(entry: _Entry, *keys: str) -> Element:
        ids = tuple(map(known_as, map(entry.get, keys)))
        given = {each.key: each.text for each in entry.entries if each.key not in _STRUCTURE}
        return Element(f"{name}:{entry.line}", ids, given, survey.directed)

    nodes = [element(node, "id") for node in graph.each("node")]
    add_elements(survey, nodes, [element(edge, "source", "target") for edge in graph.each("edge")])
    return survey


def _labels(nodes: list[_Entry]) -> dict[str | None, str | None]:
    """Each id's label, if labels can serve as ids."""
    labels = {node.get("id"): node.get("label") for node in reversed(nodes) if node.get("id")}
    return labels if all(labels.values()) and len(set(labels.values())) == len(labels) else {}


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(text):
        if match["token"]:
            yield line, match["token"]
        line += match[0].count("\n")


def _parse(name: str, text: str) -> _Entry:
    """GML is a list of keys, each followed by a word, a quoted text or a list in brackets."""

    def refuse(line: int, cause: str) -> InputError:
        return InputError(f"{name}:{line}: this is not valid GML: {cause}.")

    opened, tokens = [_Entry("", 1, "", [])], _tokens(text)
    for line, key in tokens:
        if key == "]" and len(opened) > 1:
            opened.pop()
            continue
        if not (key[0].isalpha() or key[0] == "_"):
            raise refuse(line, f"a key belongs where {key[:20]!r} stands")
        _, value = next(tokens, (line, "]"))
        if value == "]" or value.count('"') == 1:
            raise refuse(line, f"{key[:60]} has no value, or its quote is not closed")
        words = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.strip('"'))
        opened[-1].entries.append(entry := _Entry(key, line, "" if value == "[" else words, []))
        if value == "[":
            opened.append(entry)
        if len(opened) > limits.NESTING:
            raise refuse(line, f"it is nested more deeply than the limit of {limits.NESTING}")
    if len(opened) > 1:
        raise refuse(opened[-1].line, "this [ is never closed; the file may be truncated")
    return opened[0]
