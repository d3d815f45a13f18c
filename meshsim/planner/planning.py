"""From a scenario to a plan, and from anyone's plan to what it carries."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from meshsim.jit.compiled import expect
from meshsim.jit.cores import in_background
from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.network import Hop
from meshsim.model.notes import Note
from meshsim.model.plan import TOKEN_SHARE, Plan, Route, planned_rates
from meshsim.model.results.result import Bottleneck, PlannerResult, Shortfall, Stop
from meshsim.model.scenario import Scenario
from meshsim.planner.advice import advice, on_given_routes, only_with_these_settings
from meshsim.planner.bounds.bound import BottleneckJob, Bound, ExactBound
from meshsim.planner.bounds.column_generation import tighten, true_capacity
from meshsim.planner.bounds.fptas import ApproximateBound
from meshsim.planner.deadline import Deadline
from meshsim.planner.detours import topped_up
from meshsim.planner.evaluation.latency import careful_demands
from meshsim.planner.evaluation.lateness import Timeliness, timeliness
from meshsim.planner.evaluation.supply import Schedule, route
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.flow.path_lp import routing_lp
from meshsim.planner.flow.shortest_paths import listed, shortest_routes
from meshsim.planner.mesh import Mesh
from meshsim.planner.repair.repairer import Repairer
from meshsim.planner.schedulers.greedy import greedy_schedule
from meshsim.planner.schedulers.searching import optimal, static

_BOUND_CUT_SHORT = Note(
    "bound-cut-short", "The search for a tighter bound was cut short, so another run may find one."
)
_NOT_SHORTEST = Note(
    "routes-not-shortest",
    "The plan's routes are kept, although they are not those of planner.routing: shortest.",
)
_CAREFUL = Note(
    "avoids-loss",
    "Demands with a max_latency keep off lossy links, where it cannot be proven. "
    "The bounds do not.",
)
_THIN = 1e-3
_STEPS_OF_A_SEARCH = 4e6
"""The least that one takes."""
_STEPS_PER_ACTIVATION = 2000
"""About what even the greedy takes, for each arc and channel."""


@dataclass(frozen=True)
class EvaluatedPlan:
    """A plan with what it carries, its bounds and latencies, and the notes on them."""

    plan: Plan
    mbps: list[float]
    """For each demand."""
    lp_bound: float
    upper_bound: float
    cannot_fit: bool
    """Whether it is proven that no plan carries every demand in full, and in time."""
    timeliness: Timeliness
    details: PlannerResult
    bottlenecks: tuple[Bottleneck, ...]
    shortfalls: tuple[Shortfall, ...]
    notes: tuple[Note, ...]
    restricted_bound: float | None = None
    """On the plans that the settings allow, where that is less than `upper_bound`."""

    @property
    def least_bound(self) -> float:
        return self.upper_bound if self.restricted_bound is None else self.restricted_bound

    def noting(self, *notes: Note) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def noting_first(self, *notes: Note) -> Self:
        return replace(self, notes=(*notes, *self.notes))


class MeshPlanner:
    """Plans for the mesh alone. It numbers the network once, and solves the paper's LP once."""

    def __init__(self, scenario: Scenario, progress: Progress, offered: Floats | None) -> None:
        """`offered` is the most Mbit/s that each demand can use, where that is known."""
        self._settings, self._progress = scenario.planner, progress
        self._deadline = Deadline(scenario.planner.time_limit)
        self._free = Mesh(scenario.network, scenario.demands)
        self._mesh = self._routed(self._free)
        self._objective = Objective.of(scenario, offered)
        if scenario.network.synchronised:
            expect(_STEPS_PER_ACTIVATION * self._mesh.rate.size)
            expect(_STEPS_OF_A_SEARCH * (scenario.planner.scheduler in ("optimal", "static")))

    def _routed(self, free: Mesh) -> Mesh:
        """With the routes that `planner.routing` allows."""
        return free.along(shortest_routes(free)) if self._settings.routing == "shortest" else free

    @cached_property
    def _lp(self) -> Bound:
        return self._solved(self._mesh)

    @cached_property
    def _free_lp(self) -> Bound:
        """Over all routes, whatever `planner.routing` is."""
        return self._lp if self._mesh is self._free else self._solved(self._free)

    def _solved(self, mesh: Mesh) -> Bound:
        self._progress("Solving the LP", None)
        if self._settings.lp == "fptas" and mesh.network.synchronised:
            return ApproximateBound(mesh, self._settings.epsilon, self._progress)
        return ExactBound(mesh)

    def _among_all_plans(self, planned: EvaluatedPlan) -> EvaluatedPlan:
        """A bound over the shortest routes is only a restricted one."""
        if self._mesh is self._free:
            return planned
        rates, restricted = np.array(planned.mbps), planned.least_bound
        objective = self._objective.lowered_to(rates).as_fair_as(rates)
        bound = self._free_lp.value(objective)
        planned = replace(planned, lp_bound=bound, upper_bound=bound)
        if restricted >= bound * MET:
            return planned
        if planned.cannot_fit and not self._free_lp.rules_out(self._mesh.demanded):
            searched = planned.restricted_bound is not None
            note = only_with_these_settings(objective.scenario, searched=searched)
            if note not in planned.notes:
                planned = planned.noting(note)
        return replace(planned, restricted_bound=restricted)

    @property
    def repairer(self) -> Repairer:
        return Repairer(self._mesh, self._objective, self._settings.time_limit)

    def ideal_load(self) -> dict[Hop, float]:
        """The Mbit/s that the LP's optimum sends over each radio link that it uses."""
        load = self._lp.best_flow(self._objective).radio_load.tolist()
        return {hop: mbps for hop, mbps in zip(self._mesh.network.hops, load, strict=True) if mbps}

    def ideal_routes(self) -> tuple[Route, ...]:
        """The LP's. A demand that it gives nothing gets a token rate, on its shortest path."""
        mesh, flow = self._mesh, self._lp.best_flow(self._objective).without_thin(_THIN)
        unserved = np.flatnonzero(flow.rates == 0)
        paths = listed(unserved, shortest_routes(mesh)[unserved]) if len(unserved) else []
        return flow.routes() + Flow(mesh, paths, TOKEN_SHARE * mesh.demanded[unserved]).routes()

    def bound(self, is_enough: Callable[[float], bool]) -> float:
        """What no plan can beat. A searching scheduler's is tightened, unless low enough."""
        objective, value = self._objective, self._lp.value(self._objective)
        if is_enough(value) or self._settings.scheduler == "greedy":
            return value
        tightened, _ = true_capacity(self._lp, objective, self._deadline, self._progress)
        return tightened.value(objective)

    def run_bound(self, plan: Plan, *, routed: bool) -> float:
        """What nodes that play no frame cannot beat. They are `routed` if they keep to routes.

        They may fall short of the floors, so it has none.
        """
        objective = self._objective.lowered_to(np.zeros(len(self._mesh.demands)))
        objective = objective.as_fair_as(planned_rates(plan, len(self._mesh.demands)))
        lp = self._lp if routed and keeps_to(self._mesh, plan) else self._free_lp
        bound, random = lp.exact(objective), np.random.default_rng([objective.scenario.seed, 2])
        if self._mesh.network.synchronised:
            tighten(bound, objective, random, Deadline(self._settings.time_limit), self._progress)
        return bound.value(objective)

    def make(self) -> EvaluatedPlan:
        greedy = self._settings.scheduler == "greedy"
        return self._among_all_plans(self._greedy() if greedy else self._searched())

    def _greedy(self) -> EvaluatedPlan:
        objective, lp = self._objective, self._lp
        with in_background(lp.bottleneck_job(objective)) as limiting:
            schedule = greedy_schedule(lp, objective, self._progress)
            return evaluate_schedule(schedule, objective, lp, lp, limiting)

    def _searched(self) -> EvaluatedPlan:
        objective, deadline, progress = self._objective, self._deadline, self._progress
        lp, mesh = self._lp, self._mesh
        search = optimal if self._settings.scheduler == "optimal" else static
        with deadline.catching_interrupt():
            if (careful := careful_demands(mesh, objective.scenario)).any():
                # A plan that risks loss may be in time too, so the bounds stay those of all routes.
                with deadline.shortened(0.3):
                    bound, restricted = true_capacity(lp, objective, deadline, progress)[0], np.inf
                within = self._solved(Mesh(mesh.network, mesh.demands, careful=careful))
                schedule, _, _ = search(within, objective, deadline, progress)
            else:
                schedule, bound, restricted = search(lp, objective, deadline, progress)
        rates = schedule.flow.rates
        if objective.short_of_floors(rates):
            restricted = np.inf
        most = min(bound.value(objective.lowered_to(rates)), restricted)
        closed = objective.value(rates) * (1 + self._settings.gap) >= most * MET**2
        ended: Stop | None = None if search is static else "gap" if closed else "stalled"
        details = replace(schedule.details, stopped=deadline.cut_short or ended)
        planned = evaluate_schedule(schedule._replace(details=details), objective, lp, bound)
        if careful.any() and not closed:
            planned = planned.noting_first(_CAREFUL)
        return self._restricted(planned, restricted)

    def _restricted(self, planned: EvaluatedPlan, bound: float) -> EvaluatedPlan:
        if bound >= planned.upper_bound * MET:
            return planned
        objective, demanded = self._objective, self._mesh.demanded
        too_low = bound < objective.value(demanded) * MET
        if too_low and not objective.short_of_floors(demanded) and not planned.cannot_fit:
            note = only_with_these_settings(objective.scenario, searched=True)
            planned = replace(planned, cannot_fit=True).noting(note)
        return replace(planned, restricted_bound=bound)

    def evaluate(self, plan: Plan, scheduler: str) -> EvaluatedPlan:
        """Hold anyone's plan against the same bounds as one made here."""
        details = PlannerResult(scheduler=scheduler)
        if keeps_to(self._mesh, plan):
            return self._among_all_plans(self._evaluate_on(self._mesh, self._lp, plan, details))
        return self._off_its_routes(self._free, plan, details)

    def _off_its_routes(self, free: Mesh, plan: Plan, details: PlannerResult) -> EvaluatedPlan:
        return self._evaluate_on(free, self._free_lp, plan, details).noting_first(_NOT_SHORTEST)

    def _evaluate_on(
        self, mesh: Mesh, lp: Bound, plan: Plan, details: PlannerResult
    ) -> EvaluatedPlan:
        objective, progress, bound = self._objective, self._progress, lp
        deadline = Deadline(self._settings.time_limit)
        if self._settings.scheduler != "greedy" and mesh.network.synchronised:
            with deadline.catching_interrupt():
                bound, _ = true_capacity(lp, objective, deadline, progress)
        progress("Routing over the frame", None)
        given = Flow.along(mesh, plan.routes or ())
        schedule = route(mesh, objective, plan.frame, details, given.paths)
        notes = [_BOUND_CUT_SHORT] if deadline.cut_short else []
        if plan.routes is None:
            return evaluate_schedule(schedule, objective, lp, bound).noting(*notes)
        capacity = schedule.supply.capacity
        kept = schedule._replace(flow=given.within(capacity))
        notes[:0] = on_given_routes(given, capacity, schedule.flow, objective)
        objective = objective.as_fair_as(kept.flow.rates)
        return evaluate_schedule(kept, objective, lp, bound).noting_first(*notes)

    def reroute(self, plan: Plan, working: dict[Hop, float]) -> Plan:
        """New routes for a plan, given the Mbit/s of its hops that still work. All wires do."""
        mesh, objective = self._mesh, self._objective
        capacity = np.maximum(mesh.wired, [working.get(hop, 0.0) for hop in mesh.network.hops])
        if mesh.pinned is not None:
            paths = shortest_routes(self._free, np.flatnonzero(capacity))
            mesh = mesh.along(paths)
        flow = objective.best_flow(routing_lp(mesh, capacity)).within(capacity)
        if self._settings.objective == "concurrent" and mesh.pinned is None:
            sound = (r for r in plan.routes or () if mesh.arc_of.keys() >= {*pairwise(r.path)})
            had = planned_rates(plan, len(mesh.demands))
            flow = topped_up(flow, Flow.along(mesh, sound), had, capacity)
        return Plan(plan.frame, flow.routes())


def keeps_to(mesh: Mesh, plan: Plan) -> bool:
    """Whether the mesh allows the plan's routes."""
    if mesh.pinned is None:
        return True
    allowed = listed(np.arange(len(mesh.demands)), mesh.pinned)
    return set(Flow.along(mesh, plan.routes or ()).paths) <= set(allowed)


def evaluate_schedule(
    schedule: Schedule,
    objective: Objective,
    lp: Bound,
    bound: Bound,
    limiting: BottleneckJob | None = None,
) -> EvaluatedPlan:
    """Set a schedule against the paper's bound and the tightest one.

    `limiting` gives the bottlenecks under `objective`, if that work has already begun.
    """
    rates, demanded = schedule.flow.rates, lp.mesh.demanded
    # A plan that misses a floor is compared with the plans that get as far as it does.
    comparable = objective.lowered_to(rates)
    lp_bound = lp.value(comparable)
    upper_bound = min(lp_bound, bound.value(comparable))
    if limiting is None or comparable is not objective:
        limiting = bound.bottleneck_job(comparable)
    bottlenecks = limiting()
    if objective.scenario.planner.objective in ("concurrent", "max-min"):
        cannot_fit = upper_bound < MET
    else:
        cannot_fit = bool((rates < demanded * MET).any()) and bound.rules_out(demanded)
    timely = timeliness(objective.scenario, schedule)
    return EvaluatedPlan(
        plan=Plan(schedule.frame, schedule.flow.routes()),
        mbps=rates.tolist(),
        lp_bound=lp_bound,
        upper_bound=upper_bound,
        cannot_fit=cannot_fit or timely.impossible,
        timeliness=timely,
        details=schedule.described,
        bottlenecks=bottlenecks,
        shortfalls=objective.shortfalls(rates),
        notes=(*timely.notes, *advice(schedule, objective, bound, upper_bound)),
    )
