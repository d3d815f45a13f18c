"""What a reader of a plan's figures should know."""

from collections.abc import Iterator

import numpy as np

from meshsim.model.prose import figure, listing
from meshsim.planner.bound import Bound
from meshsim.planner.goal import Goal
from meshsim.planner.routing import Schedule

_WIDE_GAP = 0.05
_STOPS = {
    "time-limit": "The search stopped at planner.time_limit, so another run may differ a little.",
    "interrupted": "The search was interrupted. This is the best plan that it had found.",
    "stalled": "No frame within planner.max_frame was found that comes within planner.gap.",
}


def advice(schedule: Schedule, goal: Goal, bound: Bound, upper_bound: float) -> Iterator[str]:
    yield from _on_starvation(schedule, goal)
    yield from _on_floors(schedule, goal, bound)
    details = schedule.details
    if details.stopped in _STOPS:
        yield _STOPS[details.stopped]
    wide = goal.value(schedule.flow.rates) < (1 - _WIDE_GAP) * upper_bound
    if wide and details.scheduler == "greedy":
        yield (
            "The greedy is more than 5% under the bound. To close the gap from both sides, "
            "add --set planner.scheduler=optimal."
        )


def _on_starvation(schedule: Schedule, goal: Goal) -> Iterator[str]:
    scenario = goal.scenario
    starved = [scenario.demands[q] for q in np.flatnonzero(schedule.flow.rates == 0)]
    if starved and scenario.planner.objective == "throughput":
        yield f"The plan gives nothing to {listing(starved)}. A min_rate prevents that."
    elif starved:
        yield f"The plan gives nothing to {listing(starved)}."


def _on_floors(schedule: Schedule, goal: Goal, bound: Bound) -> Iterator[str]:
    demands, rates = goal.scenario.demands, schedule.flow.rates
    if short := goal.short_of_floors(rates):
        reach = listing(
            f"{demands[q]} gets {figure(rates[q])} of {figure(goal.floors[q])} Mbit/s"
            for q in short
        )
        if bound.rules_out(goal.floors):
            yield f"No plan can meet every min_rate. In this one, {reach}."
        else:
            yield f"This plan misses a min_rate that another might meet: {reach}."
