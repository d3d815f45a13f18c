"""Networks to and from NetworkX."""

from typing import TYPE_CHECKING, Any

from meshsim.files.scenario.graph_equipment import (
    Keys,
    equipped_edge,
    equipped_node,
    hop_equipment,
    node_equipment,
    shared_equipment,
)
from meshsim.files.scenario.schema import (
    REVERSIBLE,
    InterferenceEntry,
    LinkEntry,
    NodeEntry,
    ScenarioFile,
)
from meshsim.model.common.errors import InputError
from meshsim.model.common.fields import Section
from meshsim.model.common.prose import listing
from meshsim.model.common.warnings import warn
from meshsim.model.network import Network
from meshsim.model.scenario import Scenario

if TYPE_CHECKING:
    import networkx as nx

_LEFT_OUT = "radios_left_out"
"""On a graph whose `radios` and `capacity` do not say all. Without it, they are taken to."""
_TIMES = ("slot_overhead", "switch_delay_per_step")
_GRAPH_KEYS = ("name", "channels", "max_channels", "slot", "interference_model", *_TIMES)


def graph_keys(graph: "nx.Graph[Any]") -> Keys:
    """A scenario's `nodes`, `links` and `interference`, from attributes named as their keys are."""
    shared = {key: graph.graph[key] for key in _GRAPH_KEYS if graph.graph.get(key)}
    if equipped := bool(graph.graph.get(_LEFT_OUT)):
        shared |= _shared_equipment(graph)
    if "synchronised" in graph.graph:
        shared["synchronised"] = graph.graph["synchronised"]
    nodes = [
        _known(equipped_node(node, given) if equipped else given, NodeEntry) | {"id": node}
        for node, given in graph.nodes(data=True)
    ]
    links: list[Keys] = []
    interference = []
    one_way: dict[tuple[Any, Any, bool], int] = {}
    for a, b, given in graph.edges(data=True):
        entry = _known(equipped_edge(a, given) if equipped else given, LinkEntry)
        entry, wired = entry | {"between": [a, b]}, bool(entry.get("wired"))
        if given.get("interference"):
            interference.append(_known(entry, InterferenceEntry))
        elif graph.is_directed() and (at := one_way.pop((b, a, wired), None)) is not None:
            # A direction that typed no capacity must come first, or it would take the other's.
            swapped = equipped and "capacity" not in entry
            links[at] = _joined(entry, links[at]) if swapped else _joined(links[at], entry)
        else:
            one_way[a, b, wired] = len(links)
            links.append(entry)
    if not graph.is_directed():
        _warn_of_reverse_keys(links)
    return shared | {"nodes": nodes, "links": links, "interference": interference}


def _shared_equipment(graph: "nx.Graph[Any]") -> Keys:
    if "equipment" not in graph.graph:
        raise InputError(
            "this graph is of a scenario with named radios or link budgets, but has lost its "
            "equipment. Load the scenario itself; or, to go on with counts of radios and the "
            f'graph\'s capacities, delete graph.graph["{_LEFT_OUT}"] and choose an '
            "interference_model."
        )
    return dict(graph.graph["equipment"])


def _known(attributes: Keys, entry: type[Section]) -> Keys:
    return {key: value for key, value in attributes.items() if key in entry.model_fields}


def _joined(forward: Keys, back: Keys) -> Keys:
    link = forward | {f"reverse_{key}": back[key] for key in REVERSIBLE if key in back}
    if isinstance(back.get("radios"), dict):
        link["radios"] = back["radios"] | forward.get("radios", {})
    return link


def _warn_of_reverse_keys(links: list[Keys]) -> None:
    """An undirected graph forgets which end of an edge was given first."""
    unsure = [link for link in links if any(f"reverse_{key}" in link for key in REVERSIBLE)]
    if unsure:
        hops = listing("{}→{}".format(*link["between"]) for link in unsure)
        warn(
            f"reverse_* has no sure direction in an undirected graph. Taken as forward: {hops}. "
            "Use a DiGraph to say which way each value holds."
        )


def to_networkx(scenario: Scenario) -> "nx.MultiDiGraph[str]":
    """The network as a graph, with an edge for each direction of each radio link and wire.

    An interference link is an edge with `interference=True`. Named radios and what link budgets
    are worked out from are in attributes called `equipment`. `from_networkx` reads it all back.
    """
    import networkx as nx

    network = scenario.network
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(
        name=scenario.name,
        channels=list(network.channels),
        slot=f"{network.slot!r} s",
        interference_model=network.interference_model,
        synchronised=network.synchronised,
    )
    for key in _TIMES:
        if slots := getattr(network, key):
            graph.graph[key] = f"{slots!r} slots"
    for node in network.nodes.values():
        attributes = {key: getattr(node, key) for key in NodeEntry.model_fields}
        attributes["switch_delay"] = f"{node.switch_delay!r} slots"
        attributes["height"] = node.height or None
        given = {key: value for key, value in attributes.items() if value is not None}
        graph.add_nodes_from([(node.id, given)])
    for (a, b), link in network.links.items():
        limits = {"capacity": dict(link.capacity), "max_channels": link.max_channels}
        graph.add_edge(a, b, wired=False, **limits, loss=link.loss)
    for (a, b), wire in network.wires.items():
        graph.add_edge(a, b, wired=True, capacity=wire.capacity, loss=wire.loss)
    graph.add_edges_from(network.interference, interference=True)
    if network.has_named_radios or network.propagation:
        graph.graph[_LEFT_OUT] = True
        if isinstance(scenario.file, ScenarioFile):
            _equip(graph, scenario.file, network)
    return graph


def _equip(graph: "nx.MultiDiGraph[str]", file: ScenarioFile, network: Network) -> None:
    graph.graph["equipment"] = shared_equipment(file, network)
    for node, radios in node_equipment(file):
        graph.nodes[node]["equipment"] = radios
    typed = dict(hop_equipment(file, network))
    measured = network.propagation.measured_loss_db if network.propagation else {}
    for a, b, attributes in graph.edges(data=True):
        if not attributes.get("wired"):
            loss = {"path_loss": measured[a, b]} if (a, b) in measured else {}
            attributes["equipment"] = typed.get((a, b), {}) | loss
