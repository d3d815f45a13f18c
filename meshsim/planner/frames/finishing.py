"""From what an attempt has found to a schedule: its last routing, and the order of its slots."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from meshsim.compiled import new_seed
from meshsim.model.arrays import Floats
from meshsim.model.result import PlannerResult
from meshsim.model.scenario import Scenario
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.formulations import Concurrent
from meshsim.planner.flow.linear_program import StoppedError
from meshsim.planner.flow.objective import MET
from meshsim.planner.flow.path_lp import PathLP, routing_lp
from meshsim.planner.frames.aim import Aim
from meshsim.planner.frames.attempt import Found
from meshsim.planner.frames.latency import latencies
from meshsim.planner.frames.ordering import ordered
from meshsim.planner.frames.supply import REROUTING_EFFORT, Schedule, supply_of
from meshsim.planner.slots.state import slots_of

QUICK_ORDERING = 0.04
"""A part of the full effort."""
_THIN_PARTS = (0.25, 0.1, 0.04, 0.01)
_ORDERING_WORK = 40_000
"""For each hop of each route, and each slot up to the next number."""
_ORDERED_SLOTS = 30
_MOST_ORDERING_WORK = 1.5e9


class Candidate(NamedTuple):
    """A schedule, with what it takes to choose between it and others."""

    schedule: Schedule
    mean_latency: float
    lateness: float
    """The greatest ratio of a demand's latency bound to its limit."""
    unslowed: float
    """The same, before its rates were lowered to meet the limits."""

    @classmethod
    def of(cls, schedule: Schedule, scenario: Scenario, limits: Floats) -> "Candidate":
        bounds, mean = latencies(scenario, schedule.supply, schedule.flow)
        lateness = float(np.nanmax(bounds / limits, initial=0.0))
        return cls(schedule, mean, lateness, lateness)


def best_of(aim: Aim, candidates: Sequence[Candidate]) -> Schedule:
    """The best that meets the latency limits or, if none does, of those that come closest."""
    carrying = [each for each in candidates if aim.objective.value(each.schedule.flow.rates)]
    candidates = carrying or candidates  # a demand that gets nothing is not on time
    allowed = max(1.0, min(each.lateness for each in candidates))
    close = [each for each in candidates if each.lateness <= allowed]
    flows = [each.schedule.flow for each in close]
    return close[aim.choose(flows, [each.mean_latency for each in close])].schedule


def routed(aim: Aim, found: Found, deadline: Deadline) -> Found:
    """With the best routing that has no thin routes, or as it is if time runs out."""
    mesh, capacity, objective = found.flow.mesh, found.capacity, aim.objective
    with suppress(StoppedError):
        program = routing_lp(mesh, capacity, found.flow.paths)
        program.effort = REROUTING_EFFORT
        program.lp.stop_when(deadline.passed)
        # The objective alone would take back what light demands were given for their latency.
        best = _scaled_up(program, found.flow) if aim.limited else objective.best_flow(program)
        if not aim.limited and objective.merit(best)[0] < 1:
            return found._replace(flow=best.within(capacity))
        spare = objective.scenario.planner.gap / 2
        if aim.is_reached(best):
            spare = min(spare, 1 - aim.enough / MET / objective.value(best.rates))
        for part in _THIN_PARTS:
            fat = _without_thin(
                best, capacity, np.maximum(part * best.rates, found.least), deadline
            )
            kept = (fat.rates >= best.rates * (1 - spare - 1e-7)).all()
            if kept and objective.merit(fat)[0] >= objective.merit(best)[0]:
                return found._replace(flow=fat)
        choice = (found.flow, fat) if aim.limited else (best.within(capacity),)
        return found._replace(flow=max(choice, key=objective.merit))
    return found


def _scaled_up(program: PathLP, flow: Flow, most: float = np.inf) -> Flow:
    """The greatest multiple of a flow's rates that a program carries."""
    return program.shortest_flow(Concurrent(program, flow.rates, most).finish(program.solve()))


def _without_thin(flow: Flow, capacity: Floats, least: Floats, deadline: Deadline) -> Flow:
    """Drop the routes under each demand's `least`, and route again over those that are left."""
    fat = flow
    while len((fewer := fat.without_routes_under(least)).paths) < len(fat.paths):
        program = routing_lp(flow.mesh, capacity, fewer.paths, closed=True)
        program.lp.stop_when(deadline.passed)
        fat = _scaled_up(program, flow, most=1.0)
    return fat.within(capacity)


def finished(aim: Aim, found: Found, effort: float, deadline: Deadline) -> Candidate:
    """Order the frame, with a part of the full effort. Slow the rates if that meets the limits."""
    scenario, flow, shape = aim.objective.scenario, found.flow, found.shape
    hops = sum(len(path) for _, path in flow.paths)
    work = min(_ORDERING_WORK * hops * min(shape.length, _ORDERED_SLOTS), _MOST_ORDERING_WORK)
    rows = ordered(
        aim.empty_slots(shape),
        found.rows,
        flow,
        scenario.packet_mbps / shape.hold,
        aim.limits / shape.hold,
        effort * work,
        new_seed(scenario.seed, 7, shape.length),
    )
    frame = flow.mesh.frame((slot, shape.hold) for slot in slots_of(rows, shape.length))
    supply = supply_of(flow.mesh, frame)
    flow = flow.filling(supply.capacity)
    if scenario.planner.objective == "max-min" and not aim.limited:
        # Ordering adds activations where there is room, which the better-off demands can use.
        again = routed(aim, found._replace(capacity=supply.capacity, flow=flow), deadline).flow
        flow = again if aim.objective.is_fairer(again, flow) else flow

    def slowed(part: float) -> Candidate:
        schedule = Schedule(
            frame, supply, flow.scaled_to(part * flow.rates), PlannerResult(scheduler="")
        )
        return Candidate.of(schedule, scenario, aim.limits)

    full, low, high = slowed(1.0), 0.0, 1.0
    if full.lateness <= 1 or slowed(0.01).lateness > 1:
        return full
    while high - low > 0.004:
        middle = (low + high) / 2
        low, high = (middle, high) if slowed(middle).lateness <= 1 else (low, middle)
    return slowed(max(low, 0.01))._replace(unslowed=full.lateness)
