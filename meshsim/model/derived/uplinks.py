"""Uplinks as wires, so that the planner and the simulation need not know of them.

A gateway with an `uplink` gets a *leaf*: a node joined to it by a wire of that capacity, which is
the gateway in its place. A gateway without one stays the gateway. The planner never sees its local
demands, and in the simulation each crosses to a leaf of its own, by a wire that nothing fills.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from meshsim.model.derived.local_demands import local_gateways
from meshsim.model.network import Wire
from meshsim.model.plan import Plan, Route
from meshsim.model.scenario import ANY_GATEWAY, Scenario

T = TypeVar("T")

_UNLIMITED = 2.0**40
"""Packets a slot."""


class Uplinks:
    """A `scenario` with leaves, and the way there and back. Demands keep their indices."""

    def __init__(self, scenario: Scenario) -> None:
        network, demands = scenario.network, list(scenario.demands)
        self.stated = network.nodes
        """The nodes that are not leaves."""
        nodes, wires = dict(network.nodes), dict(network.wires)

        def add_leaf(name: str, mbps: float, *, gateway: bool) -> str:
            leaf = f"outside {name}"
            while leaf in nodes:
                leaf += "'"
            site = replace(network.nodes[name], uplink=None, subscribers=None)
            nodes[leaf] = replace(site, id=leaf, label=ANY_GATEWAY, gateway=gateway, leaf_of=name)
            wires[name, leaf] = wires[leaf, name] = Wire(mbps)
            return leaf

        self._leaves: dict[str, str] = {}
        for name in network.gateways:
            if mbps := network.nodes[name].uplink:
                self._leaves[name] = add_leaf(name, mbps, gateway=True)
                nodes[name] = replace(nodes[name], gateway=False, uplink=None)
        self._local = local_gateways(scenario)
        for q, name in self._local.items():
            mbps = _UNLIMITED * scenario.packet_mbps
            leaf = add_leaf(name, mbps, gateway=False)
            source, target = (name, leaf) if demands[q].source == name else (leaf, name)
            demands[q] = replace(demands[q], source=source, target=target, name=str(demands[q]))
        if len(nodes) > len(network.nodes):
            network = replace(network, nodes=nodes, wires=wires)
        self.scenario = replace(scenario, network=network, demands=tuple(demands))

    def led_out(self, plan: Plan) -> Plan:
        """With routes that run on to the leaves."""
        return replace(plan, routes=plan.routes and tuple(map(self._led_out, plan.routes)))

    def _led_out(self, route: Route) -> Route:
        demand, path = self.scenario.demands[route.demand], route.path
        if route.demand in self._local:
            path = demand.source, demand.target
        elif demand.source == ANY_GATEWAY and path[0] in self._leaves:
            path = self._leaves[path[0]], *path
        elif demand.target == ANY_GATEWAY and path[-1] in self._leaves:
            path = *path, self._leaves[path[-1]]
        return replace(route, path=path)

    def of_stated(self, by_node: Mapping[str, T] | None) -> dict[str, T] | None:
        """Without the leaves' entries."""
        return None if by_node is None else {n: x for n, x in by_node.items() if n in self.stated}

    def led_back(self, route: Route) -> Route:
        """Without its leaf."""
        return replace(route, path=tuple(node for node in route.path if node in self.stated))
