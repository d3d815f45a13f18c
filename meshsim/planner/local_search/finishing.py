"""From what the search has found to a schedule: its last routing, and the order of its slots."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.random import default_rng

from meshsim.model.common.arrays import Floats
from meshsim.model.results.result import PlannerResult
from meshsim.planner.deadline import Deadline
from meshsim.planner.evaluation.latency import latencies
from meshsim.planner.evaluation.supply import REROUTING_EFFORT, Schedule, supply_of
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.formulations import Concurrent
from meshsim.planner.flow.linear_program import StoppedError
from meshsim.planner.flow.objective import MET
from meshsim.planner.flow.path_lp import PathLP, routing_lp
from meshsim.planner.local_search import settings
from meshsim.planner.local_search.ordering import ordered
from meshsim.planner.local_search.search_run import RoutedFrame
from meshsim.planner.local_search.shapes import Shape
from meshsim.planner.local_search.target import Rank, Target
from meshsim.planner.slots.state import slots_of

_FINEST_STEP, _SLOWEST = 0.998, 0.007
"""As factors on a rate."""


class Candidate(NamedTuple):
    """A schedule, with what it takes to choose between it and others."""

    schedule: Schedule
    mean_latency: float
    bounds: Floats
    """For each demand, in slots."""
    unslowed: float = 0.0
    """Its lateness before its rates were lowered to meet the limits, if they were."""

    @classmethod
    def of(cls, schedule: Schedule, target: Target) -> "Candidate":
        bounds, mean = latencies(target.objective.scenario, schedule.supply, schedule.flow)
        return cls(schedule, mean, bounds)

    @property
    def slots(self) -> int:
        return self.schedule.supply.length

    def lateness(self, target: Target) -> float:
        """The greatest ratio of a demand's latency bound to its limit."""
        return float(np.nanmax(self.bounds / target.limits, initial=0.0))

    def rank(self, target: Target) -> Rank:
        """Where the latency is not known, the frame's length stands in for it."""
        slots = self.mean_latency if self.mean_latency > 0 else self.slots
        return target.rank(self.schedule.flow, slots, self.lateness(target))


def routed(target: Target, found: RoutedFrame, deadline: Deadline) -> RoutedFrame:
    """With the best routing that has no thin routes, or as it is if time runs out."""
    mesh, capacity, objective = found.flow.mesh, found.capacity, target.objective
    with suppress(StoppedError):
        program = routing_lp(mesh, capacity, found.flow.paths)
        program.effort = REROUTING_EFFORT
        program.lp.stop_when(deadline.passed)
        # The objective alone would take back what light demands were given for their latency.
        best = _scaled_up(program, found.flow) if target.limited else objective.best_flow(program)
        spare, rank = target.gap / 2, target.rank(best)
        if not target.limited and objective.short_of_floors(best.rates):
            return found._replace(flow=best.within(capacity))
        if rank.reached:
            spare = min(spare, 1 - target.enough / MET / objective.value(best.rates))
        for part in settings.THIN_PARTS:
            least = np.maximum(part * best.rates, found.least)
            thick = _without_thin(best, capacity, least, deadline)
            kept = (thick.rates >= best.rates * (1 - spare - 1e-7)).all()
            if kept and target.rank(thick).floors_met >= rank.floors_met:
                return found._replace(flow=thick)
        choice = (found.flow, thick) if target.limited else (best.within(capacity),)
        return found._replace(flow=max(choice, key=target.rank))
    return found


def _scaled_up(program: PathLP, flow: Flow, most: float = np.inf) -> Flow:
    """The greatest multiple of a flow's rates that a program carries."""
    return program.shortest_flow(Concurrent(program, flow.rates, most).finish(program.solve()))


def _without_thin(flow: Flow, capacity: Floats, least: Floats, deadline: Deadline) -> Flow:
    """Drop the routes under each demand's `least`, and route again over those that are left."""
    thick = flow
    while len((fewer := thick.without_routes_under(least)).paths) < len(thick.paths):
        program = routing_lp(flow.mesh, capacity, fewer.paths, closed=True)
        program.lp.stop_when(deadline.passed)
        thick = _scaled_up(program, flow, most=1.0)
    return thick.within(capacity)


def announce_ordering(target: Target) -> None:
    """Ordering an empty frame does nothing, but lets its kernel be compiled during the search."""
    nothing, flow = np.zeros((0, 3), dtype=np.intp), target.optimum.flow
    ordered(target.empty_slots(Shape(1)), nothing, flow, 1.0, target.limits, 0.0, default_rng(0))


def best_finished(
    target: Target, found: RoutedFrame, effort: float, deadline: Deadline
) -> Candidate:
    """Slowing costs much and orderings vary, so a frame that is nearly in time gets several."""
    tries = [finished(target, found, effort, deadline)]
    for draw in range(1, settings.ORDERINGS):
        lateness = min(each.unslowed for each in tries)
        if not 1 < lateness <= settings.ORDERING_GAIN or deadline.passed():
            break
        tries.append(finished(target, found, effort, deadline, draw))
    return max(tries, key=lambda each: each.rank(target))


def finished(
    target: Target, found: RoutedFrame, effort: float, deadline: Deadline, draw: int = 0
) -> Candidate:
    """Order the frame, with a part of the full effort. Slow the rates if that meets the limits."""
    scenario, flow, shape = target.objective.scenario, found.flow.without_thin(0.0), found.shape
    hops = sum(len(path) for _, path in flow.paths)
    work = settings.ORDERING_WORK * hops * min(shape.length, settings.ORDERED_SLOTS)
    rows = ordered(
        target.empty_slots(shape),
        found.rows,
        flow,
        scenario.packet_mbps / shape.hold,
        target.limits / shape.hold,
        effort * min(work, settings.MOST_ORDERING_WORK),
        default_rng([scenario.seed, 7, shape.length, draw]),
    )
    frame = flow.mesh.frame((slot, shape.hold) for slot in slots_of(rows, shape.length))
    supply = supply_of(flow.mesh, frame)
    flow = flow.filling(supply.capacity)
    if scenario.planner.objective == "max-min" and not target.limited:
        # Ordering adds activations where there is room, which the better-off demands can use.
        again = routed(target, found._replace(capacity=supply.capacity, flow=flow), deadline).flow
        flow = max(again, flow, key=target.rank)
    if fairness := target.objective.fairness:
        most = (flow.rates / flow.mesh.demanded).min() / fairness * flow.mesh.demanded
        flow = flow.scaled_to(np.minimum(flow.rates, most))
    full = Candidate.of(Schedule(frame, supply, flow, PlannerResult(scheduler="")), target)
    if (lateness := full.lateness(target)) <= 1:
        return full
    alone = scenario.planner.objective != "concurrent" and not fairness
    slowed = (_slowed(full, target, together=each) for each in (True, False)[: 1 + alone])
    return max(slowed, key=lambda each: each.rank(target))._replace(unslowed=lateness)


def _slowed(full: Candidate, target: Target, *, together: bool) -> Candidate:
    """At lower rates that meet the limits, by ever finer steps; as it is if there are none.

    A route's part of a hop follows its rate, so a late demand gains only if all on its hops slow
    down. The others keep their rates, unless they must stay `together`.
    """
    flow, best = full.schedule.flow, full
    hops = [(q, arc) for q, path in flow.paths for arc in path]
    demands, arcs = np.array(hops).T
    parts, step = np.ones(len(flow.rates)), 0.5
    while step < _FINEST_STEP:
        late = best.bounds > target.limits
        if late.any():
            sharing = np.bincount(demands, np.isin(arcs, arcs[late[demands]]), len(parts)) > 0
            parts[sharing | together] *= step
        else:
            found, parts, step = best, np.minimum(1.0, parts / step), step**0.5
        if parts.min() < _SLOWEST:
            return found if step > 0.5 else full
        best = Candidate.of(full.schedule._replace(flow=flow.scaled_to(parts * flow.rates)), target)
    return found
