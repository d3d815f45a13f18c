"""The optimal scheduler: a schedule from below and a bound from above, until they meet."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from meshsim.model.errors import InputError
from meshsim.model.progress import Progress
from meshsim.model.prose import figure
from meshsim.model.result import PlannerResult
from meshsim.planner.bound import Bound, ExactBound
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow import Flow
from meshsim.planner.goal import Goal
from meshsim.planner.greedy import greedy_schedule, need_of, pack, too_short
from meshsim.planner.lp import Floats
from meshsim.planner.master import SlotProgram
from meshsim.planner.mesh import Runs
from meshsim.planner.rounding import Mixture, Rounding, ShortestFrame, spread
from meshsim.planner.routing import Schedule, route
from meshsim.planner.slots import SlotBuilder

_SEED_RESOLUTION = 40
_SEARCH_SHARE = 0.25
"""The part of the gap that the search may use up. Rounding to whole slots gets the rest."""
_POLISHING_ROUNDS = 8
_FIRST_CUT_ROUNDS = 30
_ROUNDS_PER_CUT = 3


class Optimum(NamedTuple):
    """The best schedule found, with time shares that are not yet whole slots."""

    flow: Flow
    mixtures: list[Mixture]
    prices: Floats


def optimal_schedule(
    lp: Bound, goal: Goal, deadline: Deadline, progress: Progress
) -> tuple[Schedule, Bound]:
    """The schedule, which never carries less than the greedy's, and the bound proven beside it."""
    mesh, gap = lp.mesh, goal.scenario.planner.gap
    candidates = []
    with suppress(InputError):  # a frame too short for the greedy may yet do for a better packing
        candidates.append(greedy_schedule(lp, goal, progress))
    paths = [path for schedule in candidates for path in schedule.flow.paths]
    bound = ExactBound(mesh, paths)
    deadline.reserve = min(deadline.seconds / 2, deadline.seconds / 12 + 5 * deadline.elapsed)
    # Rounding takes a little from every demand, so the search leaves room above each floor.
    padded = goal.with_floors(goal.floors * (1 + gap / 4))
    optimum = find_optimum(padded, bound, deadline, progress)

    progress("Rounding to whole slots", None)
    deadline.reserve /= 4
    to_beat = [goal.value(c.flow.rates) for c in candidates if goal.floors_met(c.flow.rates) == 1]
    comparable = goal.lowered_to(optimum.flow.rates)
    within_gap = bound.value(comparable) / (1 + gap)
    if packed := _whole_slots(optimum, goal, max([within_gap, *to_beat]), deadline):
        frame, details = mesh.frame(spread(packed)), PlannerResult(scheduler="optimal")
        candidates.insert(0, route(mesh, goal, frame, details, optimum.flow.paths))
    if not candidates:
        raise too_short(goal.scenario)
    best = max(candidates, key=lambda schedule: goal.merit(schedule.flow))
    closed = goal.value(best.flow.rates) >= within_gap * (1 - 1e-7)
    stopped = deadline.cut_short or ("gap" if closed else "stalled")
    return best._replace(details=PlannerResult(scheduler="optimal", stopped=stopped)), bound


def find_optimum(goal: Goal, bound: ExactBound, deadline: Deadline, progress: Progress) -> Optimum:
    """Tightens `bound` as it goes."""
    random, cutting = np.random.default_rng([goal.scenario.seed, 2]), True
    for _ in range(_FIRST_CUT_ROUNDS):
        progress(f"Tightening the bound: {figure(bound.value(goal))}", deadline.spent)
        if deadline.passed() or not (cutting := bound.add_cliques(goal, random)):
            break
    guide, ideal = bound.prices(goal), bound.best_flow(goal)
    master = SlotProgram(bound.mesh, ideal.paths, guide, random, deadline)
    seeds = pack(SlotBuilder(bound.mesh), need_of(ideal.radio_load, _SEED_RESOLUTION), 1)
    master.add_slots(slot for slot, _ in seeds)
    close_enough = 1 + _SEARCH_SHARE * goal.scenario.planner.gap
    master.tolerance = (close_enough - 1) / 10

    objective, polished = goal.pose(master), 0
    for nth, solution in enumerate(master.rounds()):
        rates = objective.shares(solution) * master.mbps_per_share
        goal = goal.lowered_to(rates)
        _pass_on(master, bound)
        lower, upper = goal.value(rates), bound.value(goal)
        progress(
            f"Closing the gap: {figure(lower)} ≤ capacity ≤ {figure(upper)} {nth}", deadline.spent
        )
        if lower * close_enough >= upper:
            # A few more rounds often reach the exact optimum, whose frame is shorter.
            if (polished := polished + 1) > _POLISHING_ROUNDS:
                break
        elif cutting and nth % _ROUNDS_PER_CUT == 0 and not deadline.passed():
            cutting = bound.add_cliques(goal, random)
    _pass_on(master, bound)

    progress("Settling the routes", deadline.spent)
    prices = master.prices(solution)
    master.tolerance = close_enough - 1
    shares = objective.finish(solution)
    master.closed = True
    flow = master.shortest_flow(shares)
    return Optimum(flow, master.mixture(master.settled), prices)


def _pass_on(master: SlotProgram, bound: ExactBound) -> None:
    bound.add_ceilings(master.ceilings)
    master.ceilings = []


def _whole_slots(
    optimum: Optimum, goal: Goal, wanted: float, deadline: Deadline
) -> list[Runs] | None:
    """The shortest frame found that reaches the value `wanted`, or else nearly the optimum's."""
    settings, rates = goal.scenario.planner, optimum.flow.rates
    value = goal.value(rates)
    part = wanted / value if 0 < wanted <= value * (1 + 1e-6) else 1 / (1 + settings.gap / 2)
    target = np.minimum(np.maximum(rates * part * (1 + 1e-6), goal.floors), rates)
    rounding = Rounding(optimum.flow, optimum.mixtures)
    return ShortestFrame(rounding, target, optimum.prices, settings.max_frame).find(deadline)
