"""GraphML. NetworkX's parser drops nested graphs, and forgets which end of an edge is first."""

from collections.abc import Iterator

from meshsim.files.text.table import find_columns
from meshsim.importers.common.columns import NODE_NAMES
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.values import name_of
from meshsim.importers.common.words import flag_of
from meshsim.importers.common.xml_tree import PLACE, Xml
from meshsim.importers.graphs.graph_files import Element, add_elements


def read_graphml(root: Xml) -> Survey:
    keys, survey = _Keys(root), Survey("GraphML")
    ends = {edge.get(end) for edge in root.iter("edge") for end in ("source", "target")}
    nodes, edges = [], []
    for number, top in enumerate(root.findall("graph")):
        survey.name = survey.name or name_of(keys.values(top).get("name"))
        for graph, directed in _nested(top, False):
            survey.directed |= directed
            survey.unused("Graph", [keys.values(graph)], ["name"])
            survey.tally["hyperedge", "with no single pair of ends: left out"] += len(
                graph.findall("hyperedge")
            )
            edges += [_edge(edge, keys, directed, number) for edge in graph.findall("edge")]
            for node in graph.findall("node"):
                if node.find("graph") is not None and node.get("id") not in ends:
                    survey.tally["group", "of nodes: the members are kept"] += 1
                    survey.unused("Group", [keys.values(node)], [])
                else:
                    nodes.append(_node(node, keys, survey))
    inside = (each.tag for each in [*root.iterfind(".//data/*"), *root.iterfind(".//port")])
    survey.quote("Elements that are not used, except for yEd's node labels and positions", *inside)
    survey.unused("File", [dict.fromkeys(data.get("key") for data in root.findall("data"))], [])
    add_elements(survey, nodes, edges)
    return survey


class _Keys:
    """The declared attributes. One that is not declared goes by its key."""

    def __init__(self, root: Xml) -> None:
        self._names: dict[tuple[str, str | None], str | None] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.findall("key"):
            name = key.get("attr.name") or (None if key.get("yfiles.type") else key.get("id"))
            for kind, defaults in self._defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    self._names[kind, key.get("id")] = name
                    if name and (default := key.findtext("default")):
                        defaults[name] = default
                else:
                    self._names.setdefault((kind, key.get("id")), name)

    def values(self, element: Xml) -> dict[str, str]:
        given = {
            name: data.text or ""
            for data in element.findall("data")
            if (name := self._names.get((element.tag, data.get("key")), data.get("key")))
        }
        return self._defaults[element.tag] | given


def _nested(graph: Xml, directed: bool) -> Iterator[tuple[Xml, bool]]:
    """A graph and those inside it, each with whether its edges are directed."""
    if default := graph.get("edgedefault"):
        directed = default == "directed"
    yield graph, directed
    for inner in graph.findall("*/graph"):
        yield from _nested(inner, directed)


def _edge(edge: Xml, keys: _Keys, directed: bool, graph: int) -> Element:
    ends = name_of(edge.get("source")), name_of(edge.get("target"))
    one_way = bool(flag_of(edge.get("directed", directed)))
    return Element(edge.attrib[PLACE], ends, keys.values(edge), one_way, graph)


def _node(node: Xml, keys: _Keys, survey: Survey) -> Element:
    """yEd's drawing gives a label and a position to a node that has none of its own."""
    values = keys.values(node)
    own = find_columns(list(values), NODE_NAMES)[0].keys()
    if "label" not in own and (label := node.findtext("data//NodeLabel")):
        values["label"] = label
    if not own & {"x", "lat"} and (drawn := node.find("data//Geometry")) is not None:
        survey.tally["node", "placed as in yEd's drawing: a pixel is taken as a metre"] += 1
        values |= {f"{axis} (m)": drawn.get(axis, "") for axis in "xy"}
    return Element(node.attrib[PLACE], (name_of(node.get("id")),), values)
