"""Uplinks as wires, so that the planner and the simulation need not know of them.

A gateway with an `uplink` gets a *leaf*: a node joined to it by a wire of that capacity, which is
the gateway in its place. A gateway without one stays the gateway, and each demand of its own runs
to a leaf of that demand's. So every route has a hop, and every rate a limit.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar, overload

from meshsim.model.network import Network, Wire
from meshsim.model.plan import Plan, Route
from meshsim.model.result import Result
from meshsim.model.scenario import ANY_GATEWAY, Demand, Scenario

T = TypeVar("T")

_SLACK = 1.01
"""Keeps the wire of an unlimited uplink from tying with a real limit."""


@overload
def with_leaves(scenario: Scenario) -> tuple[Scenario, None]: ...
@overload
def with_leaves(scenario: Scenario, plan: Plan) -> tuple[Scenario, Plan]: ...
def with_leaves(scenario: Scenario, plan: Plan | None = None) -> tuple[Scenario, Plan | None]:
    """The scenario as it is planned and simulated, and a plan with its routes led to the leaves.

    Demands keep their indices. A scenario that needs no leaf, or has them, comes back as it is.
    """
    network, demands = scenario.network, list(scenario.demands)
    limited = {name: mbps for name in network.gateways if (mbps := network.nodes[name].uplink)}
    unlimited = {*network.gateways} - limited.keys()
    own = {q: node for q, each in enumerate(demands) if (node := each.client) in unlimited and node}
    if not limited and not own:
        return scenario, plan
    nodes, wires = dict(network.nodes), dict(network.wires)

    def add_leaf(name: str, mbps: float, *, gateway: bool) -> str:
        leaf = f"outside {name}"
        while leaf in nodes:
            leaf += "'"
        site = replace(network.nodes[name], uplink=None, subscribers=None)
        nodes[leaf] = replace(site, id=leaf, label=ANY_GATEWAY, gateway=gateway, leaf_of=name)
        wires[name, leaf] = wires[leaf, name] = Wire(mbps)
        return leaf

    leaves = {name: add_leaf(name, mbps, gateway=True) for name, mbps in limited.items()}
    nodes |= {name: replace(nodes[name], gateway=False, uplink=None) for name in limited}
    share = _unlimited_share(scenario, [each for q, each in enumerate(demands) if q not in own])
    for q, name in own.items():
        demand = demands[q]
        leaf = add_leaf(name, max(demand.rate * share, demand.min_rate), gateway=False)
        source, target = (name, leaf) if demand.source == name else (leaf, name)
        demands[q] = replace(demand, source=source, target=target, name=str(demand))

    def led_out(route: Route) -> Route:
        demand, path = demands[route.demand], route.path
        if route.demand in own:
            path = demand.source, demand.target
        elif demand.source == ANY_GATEWAY and path[0] in leaves:
            path = leaves[path[0]], *path
        elif demand.target == ANY_GATEWAY and path[-1] in leaves:
            path = *path, leaves[path[-1]]
        return replace(route, path=path)

    if plan and plan.routes:
        plan = replace(plan, routes=tuple(map(led_out, plan.routes)))
    network = replace(network, nodes=nodes, wires=wires)
    return replace(scenario, network=network, demands=tuple(demands)), plan


def without_leaves(scenario: Scenario, result: Result) -> Result:
    """A result with only the nodes of `scenario`, which is the one that `with_leaves` was given."""
    known = scenario.network.nodes

    def of_known(by_node: Mapping[str, T] | None) -> dict[str, T] | None:
        return None if by_node is None else {n: each for n, each in by_node.items() if n in known}

    plan, planner, simulation = result.plan, result.planner, result.simulation
    if plan and plan.routes:
        routes = (replace(r, path=tuple(n for n in r.path if n in known)) for r in plan.routes)
        plan = replace(plan, routes=tuple(routes))
    if simulation:
        links = (each for each in simulation.links if each.source in known and each.target in known)
        nodes = (node for node in simulation.nodes if node.id in known)
        simulation = replace(simulation, links=tuple(links), nodes=tuple(nodes))
    planner = replace(
        planner, radios=of_known(planner.radios), named_radios=of_known(planner.named_radios)
    )
    return replace(result, plan=plan, planner=planner, simulation=simulation)


def _unlimited_share(scenario: Scenario, others: list[Demand]) -> float:
    """The multiple of its rate that a gateway with no `uplink` may give a demand of its own.

    It is 1, or as much more as keeps the demand from holding the `others` back.
    """
    most, settings = _most_through(scenario.network), scenario.planner
    shares = [
        min(most[end] for end in (each.source, each.target) if end != ANY_GATEWAY) / each.rate
        for each in others
    ]
    if not shares:
        return 1.0
    # The greatest share holds whichever demands a failure cuts off. It suits only the objective
    # that takes no more than the common share.
    share = max(shares) if settings.objective == "concurrent" else min(shares)
    if settings.objective == "throughput":
        share = max(shares) * settings.fairness
    return max(1.0, _SLACK * share)


def _most_through(network: Network) -> dict[str, float]:
    """For each node, Mbit/s that it can neither send nor receive more than."""
    fastest = dict.fromkeys(network.nodes, 0.0)
    for hop, link in network.links.items():
        for end in hop:
            fastest[end] = max([fastest[end], *link.capacity.values()])
    most = {n: node.radios * fastest[n] + (node.uplink or 0) for n, node in network.nodes.items()}
    for (a, b), wire in network.wires.items():
        most[a] += max(wire.capacity, network.wires[b, a].capacity)
    return most
