"""Planning for a scenario as its user wrote it: with its own nodes, and all of its demands."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from meshsim.model.common import limits
from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import listing
from meshsim.model.derived.local_demands import LocalDemands
from meshsim.model.derived.uplinks import Uplinks
from meshsim.model.network import Hop
from meshsim.model.notes import Note
from meshsim.model.objective import objective_value
from meshsim.model.plan import Frame, Plan, Route, planned_rates
from meshsim.model.results.result import PlannerResult
from meshsim.model.scenario import Scenario, latency_limits
from meshsim.planner.cell_planning import CellPlanner
from meshsim.planner.evaluation.lateness import Timeliness
from meshsim.planner.flow.objective import Objective
from meshsim.planner.mesh import Mesh
from meshsim.planner.planning import EvaluatedPlan, MeshPlanner
from meshsim.planner.repair.repairer import Repairer
from meshsim.plugins.roles import SCHEDULER


class ScenarioPlanner:
    """It wraps a `MeshPlanner`, for which uplinks are wires and local demands are left out.

    `offered` is the most Mbit/s that each demand can use, where that is known.
    """

    def __init__(
        self, scenario: Scenario, progress: Progress, offered: Floats | None = None
    ) -> None:
        self.scenario, self.progress = scenario, progress
        if scenario.planner.scheduler not in SCHEDULER.built_in:
            # A plugin's frame is held against the greedy's bound, which takes no search.
            scenario = scenario.with_planner(scheduler="greedy")
        self._scenario, self._offered = scenario, offered
        self._local = LocalDemands(scenario)
        self._uplinks, self._others = Uplinks(self._local.rest), self._local.others

    @cached_property
    def _planner(self) -> MeshPlanner:
        offered = None if self._offered is None else self._offered[self._others]
        kind = MeshPlanner if self.scenario.network.synchronised else CellPlanner
        return kind(self._uplinks.scenario, self.progress, offered)

    @property
    def repairer(self) -> Repairer:
        if not self.scenario.network.synchronised:
            cause = "with no clock, a schedule is neither repaired nor given channels. Use plan."
            raise self.scenario.refusal(("synchronised",), cause)
        if self._others:
            return self._planner.repairer
        return Repairer(Mesh(self.scenario.network, ()), None, self.scenario.planner.time_limit)

    def ideal_load(self) -> dict[Hop, float]:
        return self._planner.ideal_load() if self._others else {}

    def ideal_plan(self) -> Plan:
        """The LP's routes and rates, with a frame that does nothing."""
        inner = Plan(Frame.of([[]]), self._planner.ideal_routes() if self._others else ())
        return self._joined(inner, self._local_routes(planned_rates(inner, len(self._others))))

    def _local_routes(self, others: Floats) -> list[Route]:
        mbps = self._local.rates(others).tolist()
        return [Route(q, (at,), mbps[q]) for q, at in self._local.gateway_of.items() if mbps[q]]

    def bound(self, enough: float) -> float:
        def is_enough(value: float) -> bool:
            return self._local.over_all(value) <= enough

        return self._local.over_all(self._planner.bound(is_enough) if self._others else 0.0)

    def run_bound(self, planned: EvaluatedPlan, *, routed: bool) -> float:
        """The tightest bound for nodes that play no frame. Protocols are `routed`."""
        if not self._others:
            return planned.upper_bound
        inner = self._planner.run_bound(self._inside(planned.plan), routed=routed)
        has_floors = Objective.of(self._scenario).floors.any()
        return min(self._local.over_all(inner), math.inf if has_floors else planned.upper_bound)

    def most_load(self, planned: EvaluatedPlan, run_bound: float | None, mbps: Floats) -> float:
        """The factor on these rates at which they reach a bound. A frame has no `run_bound`."""
        if not (value := objective_value(self.scenario, mbps)):
            return limits.LOAD
        if run_bound is None:
            return planned.least_bound / value
        # Once they meet the floors, the bound with floors holds too.
        floored = float((Objective.of(self._scenario).floors / np.maximum(mbps, 1e-30)).max())
        return min(run_bound / value, max(planned.upper_bound / value, floored))

    def make(self) -> EvaluatedPlan:
        if not self._others:
            return self._outside(_idle(Frame.of([[]]), self._scenario.planner.scheduler))
        return self._outside(self._planner.make())

    def evaluate(self, plan: Plan, scheduler: str) -> EvaluatedPlan:
        if not self._others:
            return self._outside(_idle(plan.frame, scheduler))
        return self._outside(self._planner.evaluate(self._inside(plan), scheduler))

    def reroute(self, plan: Plan, working: dict[Hop, float]) -> Plan:
        """A gateway's local demand keeps its rate."""
        inner = self._inside(plan)
        inner = self._planner.reroute(inner, working) if self._others else inner
        local = (route for route in plan.routes or () if route.demand in self._local.gateway_of)
        return self._joined(inner, local)

    def _inside(self, plan: Plan) -> Plan:
        index = {q: at for at, q in enumerate(self._others)}
        routes = plan.routes and tuple(
            replace(route, demand=index[route.demand])
            for route in plan.routes
            if route.demand in index
        )
        return self._uplinks.led_out(Plan(plan.frame, routes))

    def _joined(self, inner: Plan, local: Iterable[Route]) -> Plan:
        others = (
            replace(self._uplinks.led_back(route), demand=self._others[route.demand])
            for route in inner.routes or ()
        )
        return Plan(inner.frame, tuple(sorted([*others, *local], key=lambda route: route.demand)))

    def _outside(self, planned: EvaluatedPlan) -> EvaluatedPlan:
        over_all, details = self._local.over_all, planned.details
        mbps = self._local.rates(np.array(planned.mbps))
        planned = replace(
            planned,
            plan=self._joined(planned.plan, self._local_routes(np.array(planned.mbps))),
            mbps=mbps.tolist(),
            lp_bound=over_all(planned.lp_bound),
            upper_bound=over_all(planned.upper_bound),
            restricted_bound=planned.restricted_bound and over_all(planned.restricted_bound),
            details=replace(
                details,
                radios=self._uplinks.of_stated(details.radios),
                named_radios=self._uplinks.of_stated(details.named_radios),
                paper_estimate=details.paper_estimate and over_all(details.paper_estimate),
            ),
            shortfalls=Objective.of(self._scenario).shortfalls(mbps),
        )
        return self._with_latencies(planned) if self._local.gateway_of else planned

    def _with_latencies(self, planned: EvaluatedPlan) -> EvaluatedPlan:
        """A gateway's local demand takes one slot."""
        scenario, local, timely = self._scenario, self._local.gateway_of, planned.timeliness
        slot_ms, bounds = scenario.network.slot * 1e3, iter(timely.bounds_ms)
        allowed = latency_limits(scenario)
        if late := [scenario.demands[q] for q in local if allowed[q] < 1]:
            cause = "even the uplink takes a slot. Raise it, or shorten the slot."
            text = f"No plan can meet max_latency for {listing(late)}: {cause}"
            planned = planned.noting_first(Note("latency-impossible", text))
        part = sum(planned.mbps[q] for q in local) / (sum(planned.mbps) or 1.0)
        timely = timely._replace(
            bounds_ms=[slot_ms if q in local else next(bounds) for q in range(len(allowed))],
            mean_ms=part * slot_ms + (1 - part) * timely.mean_ms,
            hops_ms=part * slot_ms + (1 - part) * timely.hops_ms,
            on_time=timely.on_time and not late,
        )
        return replace(planned, timeliness=timely, cannot_fit=planned.cannot_fit or bool(late))


def _idle(frame: Frame, scheduler: str) -> EvaluatedPlan:
    """For no demands at all."""
    return EvaluatedPlan(
        plan=Plan(frame, ()),
        mbps=[],
        lp_bound=0.0,
        upper_bound=0.0,
        cannot_fit=False,
        timeliness=Timeliness([], 0.0, 0.0, on_time=True, impossible=False, notes=[]),
        details=PlannerResult(scheduler=scheduler),
        bottlenecks=(),
        shortfalls=(),
        notes=(),
    )
