"""The plans that a run turns to while parts of its network are down.

The objective is maximised over the demands that have a path and offer traffic. If one would then
get less than it offers, none gets more. Under `reroute` and the default objective, each then gets
back as much as its original routes have room for.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from meshsim.api.planning import ScenarioPlanner
from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import silent
from meshsim.model.derived.damage import Damaged, Part, damaged
from meshsim.model.network import Hop
from meshsim.model.objective import objective_value
from meshsim.model.plan import Plan, planned_rates
from meshsim.model.results.findings import Violation
from meshsim.model.results.result import tidy
from meshsim.model.scenario import Scenario
from meshsim.planner.evaluation.supply import supply_of
from meshsim.planner.mesh import Mesh
from meshsim.sim.recovery import Contingency

Checked = tuple[Plan, Sequence[Violation]]
Replanner = Callable[[Scenario, Floats | None], Checked]
"""From a scenario and, if they are to limit it, the Mbit/s that its sources offer."""

_ROUNDING = 1e-4


class Contingencies:
    """Called with the parts that are down. Each set of them is planned for once."""

    def __init__(
        self, scenario: Scenario, intact: Plan, replanner: Replanner, offered: Floats
    ) -> None:
        self._scenario, self._intact, self._replanner = scenario, intact, replanner
        self._routes = [route for route in intact.routes or () if route.mbps > 0]
        self._offered = offered
        self._original = _contingency(damaged(scenario, ()), intact)._replace(plan=intact)
        self._known: dict[frozenset[frozenset[str]], Contingency] = {}

    def __call__(self, parts: Iterable[Part]) -> Contingency:
        down = frozenset(map(frozenset, parts))
        if down not in self._known:
            self._known[down] = self._for(down)
        return self._known[down]

    def _for(self, down: frozenset[frozenset[str]]) -> Contingency:
        paths = (route.path for route in self._routes)
        if down.isdisjoint(frozenset(part) for p in paths for part in (*zip(p), *pairwise(p))):
            return self._original
        left = damaged(self._scenario, map(tuple, down))
        left = left.only([q for q in left.kept if self._offered[q] > 0])
        # With no clock, a cell gives its time to whoever has traffic: new routes bring new turns.
        if (
            left.scenario.simulation.on_failure == "replan"
            or not left.scenario.network.synchronised
        ):
            return self._for_offers(left, self._replanner)
        usable = set(left.scenario.network.usable_hops)
        working = {hop: mbps for hop, mbps in self._capacity.items() if mbps > 0 and hop in usable}
        left = left.served_over(working)
        index = {q: at for at, q in enumerate(left.kept)}
        had = tuple(replace(r, demand=index[r.demand]) for r in self._routes if r.demand in index)

        def rerouted(scenario: Scenario, offered: Floats | None) -> Checked:
            planner = ScenarioPlanner(scenario, silent, offered)
            return planner.reroute(Plan(self._intact.frame, had), working), ()

        return self._for_offers(left, rerouted)

    def _for_offers(self, left: Damaged, replanner: Replanner) -> Contingency:
        """Spare capacity stays as headroom, unless a demand gets less than its source offers."""
        if not left.kept:
            return Contingency(Plan(self._intact.frame, ()), None)
        scenario, offered = left.scenario, self._offered[list(left.kept)]
        plan, violations = replanner(scenario, None)
        parts = planned_rates(plan, len(offered)) / offered
        if not violations and parts.min() < 1 - _ROUNDING and parts.max() > 1 + _ROUNDING:
            if scenario.planner.objective == "concurrent":  # a light source would hold all back
                scenario = scenario.with_planner(objective="max-min", lp="exact")
            plan, violations = replanner(scenario, offered)
            plan = _at_most(plan, offered)
        return _contingency(left, plan, violations)

    @cached_property
    def _capacity(self) -> dict[Hop, float]:
        """Radios go on playing the whole frame, so a failure frees no time from retuning."""
        mesh = Mesh(self._scenario.network, self._scenario.demands)
        capacity = supply_of(mesh, self._intact.frame).capacity
        return {hop: float(capacity[arc]) for hop, arc in mesh.arc_of.items()}


def _at_most(plan: Plan, offered: Floats) -> Plan:
    parts = (offered / np.maximum(offered, planned_rates(plan, len(offered)))).tolist()
    routes = (replace(route, mbps=route.mbps * parts[route.demand]) for route in plan.routes or ())
    return Plan(plan.frame, tuple(routes))


def _contingency(left: Damaged, plan: Plan, violations: Sequence[Violation] = ()) -> Contingency:
    """From a plan for the demands that are left, to one in the intact scenario's indices."""
    routes = (route for route in plan.routes or () if route.mbps > 0)
    renumbered = tuple(replace(route, demand=left.kept[route.demand]) for route in routes)
    value = objective_value(left.scenario, planned_rates(plan, len(left.kept)))
    planned = None if violations else tidy(value)
    return Contingency(Plan(plan.frame, renumbered), planned, tuple(violations))
