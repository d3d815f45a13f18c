"""Networks to and from NetworkX."""

from typing import TYPE_CHECKING, Any

from meshsim.files.scenario.schema import REVERSIBLE, LinkEntry, NodeEntry
from meshsim.model.errors import InputError
from meshsim.model.network import Link, Wire
from meshsim.model.prose import listing
from meshsim.model.scenario import Scenario
from meshsim.model.warnings import warn

if TYPE_CHECKING:
    import networkx as nx

_LEFT_OUT = "radios_left_out"
_NODE_KEYS = (
    "id",
    "radios",
    "gateway",
    "switch_delay",
    "label",
    "x",
    "y",
    "lat",
    "lon",
    "uplink",
    "subscribers",
)
_TIMES = ("slot_overhead", "switch_delay_per_step")
_GRAPH_KEYS = ("name", "channels", "max_channels", "slot", "interference_model", *_TIMES)


def graph_keys(graph: "nx.Graph[Any]") -> dict[str, Any]:
    """A scenario's `nodes`, `links` and `interference`, from attributes named as their keys are."""
    if graph.graph.get(_LEFT_OUT):
        raise InputError(
            "this graph is of a scenario with named radios or link budgets, which a graph does not "
            "hold. Load the scenario itself; or, to go on with counts of radios and the graph's "
            f'capacities, delete graph.graph["{_LEFT_OUT}"] and choose an interference_model.'
        )
    nodes = []
    for node, attributes in graph.nodes(data=True):
        entry = {key: value for key, value in attributes.items() if key in NodeEntry.model_fields}
        nodes.append(entry | {"id": node})
    links: list[dict[str, Any]] = []
    interference = []
    one_way: dict[tuple[Any, Any, bool], dict[str, Any]] = {}
    for a, b, attributes in graph.edges(data=True):
        entry = {key: value for key, value in attributes.items() if key in LinkEntry.model_fields}
        wired = bool(entry.get("wired"))
        if attributes.get("interference"):
            interference.append([a, b])
        elif graph.is_directed() and (forward := one_way.pop((b, a, wired), None)) is not None:
            forward |= {f"reverse_{key}": entry[key] for key in REVERSIBLE if key in entry}
        else:
            links.append(entry | {"between": [a, b]})
            one_way[a, b, wired] = links[-1]
    if not graph.is_directed():
        _warn_of_reverse_keys(links)
    shared = {key: graph.graph[key] for key in _GRAPH_KEYS if graph.graph.get(key)}
    return shared | {"nodes": nodes, "links": links, "interference": interference}


def _warn_of_reverse_keys(links: list[dict[str, Any]]) -> None:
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

    An interference link is an edge with `interference=True`. `from_networkx` reads it all back,
    but refuses the graph of a network with named radios or link budgets, which are left out.
    """
    import networkx as nx

    network = scenario.network
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(
        name=scenario.name,
        channels=list(network.channels),
        slot=f"{network.slot!r} s",
        interference_model=network.interference_model,
    )
    for key in _TIMES:
        if slots := getattr(network, key):
            graph.graph[key] = f"{slots!r} slots"
    for node in network.nodes.values():
        attributes = {key: getattr(node, key) for key in _NODE_KEYS}
        attributes |= {
            "switch_delay": f"{node.switch_delay!r} slots",
            "height": node.height or None,
        }
        given = {key: value for key, value in attributes.items() if value is not None}
        graph.add_nodes_from([(node.id, given)])
    media: list[tuple[tuple[str, str], Link | Wire]] = [
        *network.links.items(),
        *network.wires.items(),
    ]
    for (a, b), medium in media:
        graph.add_edge(a, b, **_edge(medium))
    graph.add_edges_from(network.interference, interference=True)
    if network.has_named_radios or network.propagation:
        graph.graph[_LEFT_OUT] = True
    return graph


def _edge(medium: Link | Wire) -> dict[str, Any]:
    if isinstance(medium, Wire):
        return {"wired": True, "capacity": medium.capacity, "loss": medium.loss}
    return {
        "wired": False,
        "capacity": dict(medium.capacity),
        "max_channels": medium.max_channels,
        "loss": medium.loss,
    }
