"""True capacity: a schedule from below and a bound from above, until they meet."""

from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from meshsim.model.arrays import Floats
from meshsim.model.plan import Frame
from meshsim.model.progress import Progress
from meshsim.model.prose import figure
from meshsim.planner.bound import ExactBound
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow import Flow
from meshsim.planner.goal import Goal
from meshsim.planner.greedy import need_of, pack
from meshsim.planner.lp import StoppedError
from meshsim.planner.master import Mixture, SlotProgram
from meshsim.planner.program import FlowProgram
from meshsim.planner.rounding import Rounding, ShortestFrame, spread
from meshsim.planner.slots import SlotBuilder

_SEED_RESOLUTION = 40
_SEARCH_SHARE = 0.25
"""The part of the gap that the search may use up. Rounding to whole slots gets the rest."""
_POLISHING_EFFORT = 500
"""In rounds × pipes."""
_FIRST_CUT_ROUNDS = 30


class Optimum(NamedTuple):
    """The best schedule found, with time shares that are not yet whole slots."""

    flow: Flow
    mixtures: list[Mixture]
    prices: Floats

    def target(self, goal: Goal, bound: ExactBound, to_beat: float = 0.0) -> Floats:
        """The rates for a frame to reach.

        They are within the gap of the bound and worth `to_beat`, or else nearly as much as these.
        """
        rates, gap = self.flow.rates, goal.scenario.planner.gap
        wanted = max(bound.value(goal.lowered_to(rates)) / (1 + gap), to_beat)
        value = goal.value(rates)
        part = wanted / value if 0 < wanted <= value * (1 + 1e-6) else 1 / (1 + gap / 2)
        target: Floats = np.minimum(np.maximum(rates * part * (1 + 1e-6), goal.floors), rates)
        return target

    def shortest_frame(self, goal: Goal, target: Floats, deadline: Deadline) -> Frame | None:
        """A frame that reaches `target` if retuning is free, or the one that comes closest."""
        rounding, most = Rounding(self.flow, self.mixtures), goal.scenario.planner.max_frame
        packed = ShortestFrame(rounding, target, self.prices, most).find(deadline)
        return self.flow.mesh.frame(spread(packed)) if packed else None


def find_optimum(
    goal: Goal, bound: ExactBound, deadline: Deadline, progress: Progress
) -> Optimum | None:
    """Tightens `bound` as it goes. None if time runs out before there is any schedule."""
    mesh, random = bound.mesh, np.random.default_rng([goal.scenario.seed, 2])
    for _ in range(_FIRST_CUT_ROUNDS):
        progress(f"Tightening the bound: {figure(bound.value(goal))}", deadline.spent)
        if deadline.passed() or not bound.add_cliques(goal, random):
            break
    if deadline.passed():
        return None
    guide, ideal = bound.prices(goal), bound.best_flow(goal)
    master = SlotProgram(mesh, ideal.paths, guide, random, deadline)
    seeds = pack(SlotBuilder(mesh), need_of(ideal.radio_load, _SEED_RESOLUTION), 1)
    master.add_slots(slot for slot, _ in seeds)
    # Rounding takes a little from every demand, so the search leaves room above each floor.
    goal = goal.with_floors(goal.floors * (1 + goal.scenario.planner.gap / 4))
    with suppress(StoppedError):
        _close_gap(master, goal, bound, random, deadline, progress)
    bound.add_cliques(goal, random, fill=1 - 1e-6)  # so that bottlenecks can name those that tie
    if master.latest is None:
        return None

    progress("Settling the routes", deadline.spent)
    mixtures, capacity = master.mixtures(master.latest), mesh.wired[mesh.pipe_arc]
    for slot, time in chain.from_iterable(mixtures):
        for pipe, channel in slot:
            capacity[pipe] += time * mesh.rate[mesh.pipe_arc[pipe], channel]
    # The solver may give no time to a load too light for it to see.
    capacity = np.maximum(capacity, mesh.by_pipe(master.carried(master.latest).load))
    paths = [*master.path_columns, *ideal.paths]
    flow = goal.best_flow(FlowProgram(mesh, mesh.pipe_of, capacity, capacity, paths))
    return Optimum(flow, mixtures, master.prices(master.latest) / master.pipe_units)


def _close_gap(
    master: SlotProgram,
    goal: Goal,
    bound: ExactBound,
    random: np.random.Generator,
    deadline: Deadline,
    progress: Progress,
) -> None:
    close_enough = 1 + _SEARCH_SHARE * goal.scenario.planner.gap
    master.tolerance = max(1e-7, (close_enough - 1) / 10)
    objective, polished, cutting = goal.pose(master), 0, True
    for solution in master.rounds():
        rates = objective.rates(solution)
        goal = goal.lowered_to(rates)
        _pass_on(master, bound)
        lower, upper = goal.value(rates), bound.value(goal)
        progress(f"Closing the gap: {figure(lower)} ≤ capacity ≤ {figure(upper)}", deadline.spent)
        if lower * close_enough < upper:
            cutting = cutting and bound.add_cliques(goal, random)
        # On a small network a few more rounds reach the exact optimum, whose frame is shorter.
        elif (polished := polished + len(master.pipe_rows)) > _POLISHING_EFFORT:
            break
    _pass_on(master, bound)
    progress("Raising the other demands", deadline.spent)
    master.tolerance = max(1e-7, close_enough - 1)
    objective.finish(solution)


def _pass_on(master: SlotProgram, bound: ExactBound) -> None:
    bound.add_ceilings(master.ceilings)
    master.ceilings = []
