"""The plans that a run turns to while parts of its network are down."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from meshsim.model.damage import Damaged, Part, damaged
from meshsim.model.network import Hop
from meshsim.model.objective import objective_value
from meshsim.model.plan import Plan, Route
from meshsim.model.reach import reached
from meshsim.model.result import Violation, tidy
from meshsim.model.scenario import Scenario
from meshsim.model.uplinks import with_leaves
from meshsim.monitor import Findings
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.path_lp import routing_lp
from meshsim.planner.frames.supply import supply_of
from meshsim.planner.mesh import Mesh
from meshsim.planner.planning import Planned
from meshsim.sim.recovery import Contingency

CheckedPlanner = Callable[[Scenario], tuple[Planned, Findings]]

_WORTH_A_ROUTE = 1e-4


class Contingencies:
    """Called with the parts that are down. Each set of them is planned for once.

    `scenario` has no leaves, so that a user's scheduler sees none, but all routes run to them.
    """

    def __init__(self, scenario: Scenario, intact: Plan, planner: CheckedPlanner) -> None:
        self._scenario, self._intact, self._planner = scenario, intact, planner
        self._with_leaves = with_leaves(scenario)[0]
        self._routes = [route for route in intact.routes or () if route.mbps > 0]
        self._original = _contingency(damaged(scenario, ()), intact)._replace(plan=intact)
        self._known: dict[frozenset[frozenset[str]], Contingency] = {}

    def __call__(self, parts: Iterable[Part]) -> Contingency:
        down = frozenset(map(frozenset, parts))
        if down not in self._known:
            self._known[down] = self._for([tuple(part) for part in down])
        return self._known[down]

    def _for(self, parts: Sequence[Part]) -> Contingency:
        left = damaged(self._with_leaves, parts)
        usable = set(left.scenario.network.usable_hops)
        if all(usable.issuperset(pairwise(route.path)) for route in self._routes):
            return self._original
        if self._scenario.simulation.on_failure == "reroute" or not left.kept:
            return self._rerouted(left, usable)
        return self._replanned(damaged(self._scenario, parts))

    def _replanned(self, left: Damaged) -> Contingency:
        """What is left has leaves of its own, so routes are led anew to the intact scenario's."""
        planned, found = self._planner(left.scenario)
        made, nodes = (
            _contingency(left, planned.plan, found.violations),
            left.scenario.network.nodes,
        )
        routes = tuple(
            replace(route, path=tuple(node for node in route.path if node in nodes))
            for route in made.plan.routes or ()
        )
        return made._replace(plan=with_leaves(self._scenario, Plan(made.plan.frame, routes))[1])

    @cached_property
    def _capacity(self) -> dict[Hop, float]:
        """Radios go on playing the whole frame, so a failure frees no time from retuning."""
        mesh = Mesh(self._with_leaves.network, self._with_leaves.demands)
        capacity = supply_of(mesh, self._intact.frame).capacity
        return {hop: float(capacity[arc]) for hop, arc in mesh.arc_of.items()}

    def _rerouted(self, left: Damaged, usable: set[Hop]) -> Contingency:
        working = {hop: mbps for hop, mbps in self._capacity.items() if mbps > 0 and hop in usable}
        left = _served_over(left, working)
        if not left.kept:
            return Contingency(Plan(self._intact.frame, ()), None)
        mesh = Mesh(left.scenario.network, left.scenario.demands)
        capacity = np.array([working.get(hop, 0.0) for hop in mesh.network.hops])
        flow = Objective.of(left.scenario).best_flow(routing_lp(mesh, capacity, ()))
        made = _contingency(left, Plan(self._intact.frame, flow.within(capacity).routes()))
        if self._scenario.planner.objective != "concurrent":
            return made
        routes = _topped_up(made.plan.routes or (), self._routes, working)
        return made._replace(plan=Plan(self._intact.frame, routes))


def _topped_up(
    routes: Sequence[Route], original: Sequence[Route], capacity: dict[Hop, float]
) -> tuple[Route, ...]:
    """Give demands back what they had, as far as their `original` routes have room.

    One demand's poor detour lowers λ for all, which would leave sound routes idle.
    """
    room = defaultdict(float, capacity)
    short = defaultdict[int, float](float)
    mbps = defaultdict[tuple[int, tuple[str, ...]], float](float)

    def add(route: Route, more: float) -> None:
        mbps[route.demand, route.path] += more
        short[route.demand] -= more
        for hop in pairwise(route.path):
            room[hop] -= more

    for route in original:
        short[route.demand] += route.mbps
    for route in routes:
        add(route, route.mbps)
    for route in original:
        more = min(short[route.demand], *(room[hop] for hop in pairwise(route.path)))
        if more > _WORTH_A_ROUTE * route.mbps:
            add(route, more)
    return tuple(Route(demand, path, rate) for (demand, path), rate in mbps.items())


def _served_over(left: Damaged, hops: Iterable[Hop]) -> Damaged:
    """Without the demands that these hops give no path, which would hold λ at 0 for all."""
    scenario = left.scenario
    sources = {demand.source for demand in scenario.demands}
    reach = {source: reached(hops, scenario.ends(source)) for source in sources}
    served = {
        q: demand
        for q, demand in zip(left.kept, scenario.demands, strict=True)
        if not reach[demand.source].isdisjoint(scenario.ends(demand.target))
    }
    cut_off = tuple(sorted({*left.cut_off, *left.kept} - served.keys()))
    return Damaged(replace(scenario, demands=tuple(served.values())), tuple(served), cut_off)


def _contingency(left: Damaged, plan: Plan, violations: Sequence[Violation] = ()) -> Contingency:
    """From a plan for the demands that are left, to one in the intact scenario's indices."""
    routes = [route for route in plan.routes or () if route.mbps > 0]
    mbps = np.zeros(len(left.kept))
    for route in routes:
        mbps[route.demand] += route.mbps
    renumbered = tuple(replace(route, demand=left.kept[route.demand]) for route in routes)
    planned = None if violations else tidy(objective_value(left.scenario, mbps))
    return Contingency(Plan(plan.frame, renumbered), planned, tuple(violations))
