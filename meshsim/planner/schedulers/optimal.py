"""The optimal scheduler: the best of several ways to turn true capacity into a frame."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from meshsim.model.errors import InputError
from meshsim.model.progress import Progress
from meshsim.model.result import PlannerResult
from meshsim.planner.bounds.bound import Bound, ExactBound
from meshsim.planner.bounds.column_generation import find_optimum
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.frames.holding import held_frame
from meshsim.planner.frames.supply import Schedule, route
from meshsim.planner.schedulers.greedy import greedy_schedule, too_short
from meshsim.planner.schedulers.static import static_schedule


def optimal_schedule(
    lp: Bound, objective: Objective, deadline: Deadline, progress: Progress
) -> tuple[Schedule, Bound]:
    """The schedule, and the bound proven beside it.

    The greedy's plan is a candidate. Under a switching delay so are the static plan and the greedy
    at other dwells. The result never carries less than any of them.
    """
    mesh, gap, delayed = lp.mesh, objective.scenario.planner.gap, lp.mesh.network.has_switch_delay
    candidates = _if_it_fits(lambda: greedy_schedule(lp, objective, progress))
    ending = min(deadline.seconds / 2, deadline.seconds / 12 + 3 * deadline.elapsed)
    if delayed:
        with deadline.shortened(0.6):
            candidates += _if_it_fits(lambda: static_schedule(lp, objective, deadline, progress))
    bound = ExactBound(mesh, lp.best_flow(objective).paths)
    deadline.reserve = max(ending, (deadline.seconds - deadline.elapsed) * 0.4 * delayed)
    optimum = find_optimum(objective, bound, deadline, progress)

    deadline.reserve = ending / 3
    if optimum:
        progress("Rounding to whole slots", deadline.spent)
        to_beat = [
            value for met, value in (objective.merit(c.flow) for c in candidates) if met == 1
        ]
        target = optimum.target(objective, bound, max(to_beat, default=0.0))
        if delayed:
            frame = held_frame(optimum, target, objective.scenario.planner.max_frame, deadline)
        else:
            frame = optimum.shortest_frame(objective, target, deadline)
        if frame is not None:
            details = PlannerResult(scheduler="optimal")
            candidates.insert(0, route(mesh, objective, frame, details, optimum.flow.paths))
    if delayed:
        candidates += _dwelling(lp, objective, candidates, deadline, progress)
    if not candidates:
        raise too_short(objective.scenario)
    enough = bound.value(objective) / (1 + gap) * MET
    best = candidates[objective.best([schedule.flow for schedule in candidates], enough)]
    rates = best.flow.rates
    closed = objective.value(rates) * (1 + gap) >= bound.value(objective.lowered_to(rates)) * MET
    details = replace(
        best.details,
        scheduler="optimal",
        stopped=deadline.cut_short or ("gap" if closed else "stalled"),
        resolution=None,
        periods=None,
        paper_estimate=None,
    )
    return best._replace(details=details), bound


def _dwelling(
    lp: Bound, objective: Objective, rivals: list[Schedule], deadline: Deadline, progress: Progress
) -> list[Schedule]:
    """The greedy at ever longer dwells, for as long as it could win if retuning were free."""
    scenario, found = objective.scenario, []
    to_beat = max((objective.value(rival.flow.rates) for rival in rivals), default=0.0)
    dwell = 1
    while (dwell := math.ceil(1.3 * dwell)) <= scenario.planner.max_frame and not deadline.passed():
        found += (latest := _if_it_fits(partial(greedy_schedule, lp, objective, progress, dwell)))
        if not latest or (latest[0].details.paper_estimate or 0.0) < 0.97 * to_beat:
            break
    return found


def _if_it_fits(make: Callable[[], Schedule]) -> list[Schedule]:
    """A `max_frame` too short for one way of packing may yet do for another."""
    with suppress(InputError):
        return [make()]
    return []
