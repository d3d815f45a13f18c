"""True capacity: a schedule from below and a bound from above, until they meet."""

from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from meshsim.model.arrays import Floats
from meshsim.model.plan import Frame
from meshsim.model.progress import Progress
from meshsim.model.prose import figure
from meshsim.planner.bounds.bound import ExactBound
from meshsim.planner.bounds.slot_lp import Mixture, SlotLP
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.linear_program import StoppedError
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.path_lp import PathLP
from meshsim.planner.frames.rounding import Rounding, ShortestFrame, spread
from meshsim.planner.schedulers.greedy import need_of, pack
from meshsim.planner.slots.state import SlotBuilder

_SEED_RESOLUTION = 40
_SEARCH_SHARE = 0.25
"""The part of the gap that the search may use up. Rounding to whole slots gets the rest."""
_POLISHING_EFFORT = 500
"""In rounds × edges."""
_FIRST_CUT_ROUNDS = 30


class Optimum(NamedTuple):
    """The best schedule found, with time shares that are not yet whole slots."""

    flow: Flow
    mixtures: list[Mixture]
    prices: Floats

    def target(self, objective: Objective, bound: ExactBound, to_beat: float = 0.0) -> Floats:
        """The rates for a frame to reach.

        They are within the gap of the bound and worth `to_beat`, or else nearly as much as these.
        """
        rates, gap = self.flow.rates, objective.scenario.planner.gap
        wanted = max(bound.value(objective.lowered_to(rates)) / (1 + gap), to_beat)
        value = objective.value(rates)
        part = wanted / value if 0 < wanted <= value * (1 + 1e-6) else 1 / (1 + gap / 2)
        target: Floats = np.minimum(np.maximum(rates * part * (1 + 1e-6), objective.floors), rates)
        return target

    def shortest_frame(
        self, objective: Objective, target: Floats, deadline: Deadline
    ) -> Frame | None:
        """A frame that reaches `target` if retuning is free, or the one that comes closest."""
        rounding, most = Rounding(self.flow, self.mixtures), objective.scenario.planner.max_frame
        packed = ShortestFrame(rounding, target, self.prices, most).find(deadline)
        return self.flow.mesh.frame(spread(packed)) if packed else None


def find_optimum(
    objective: Objective, bound: ExactBound, deadline: Deadline, progress: Progress
) -> Optimum | None:
    """Tightens `bound` as it goes. None if time runs out before there is any schedule."""
    mesh, random = bound.mesh, np.random.default_rng([objective.scenario.seed, 2])
    for _ in range(_FIRST_CUT_ROUNDS):
        progress(f"Tightening the bound: {figure(bound.value(objective))}", deadline.spent)
        if deadline.passed() or not bound.add_cliques(objective, random):
            break
    if deadline.passed():
        return None
    guide, ideal = bound.prices(objective), bound.best_flow(objective)
    master = SlotLP(mesh, ideal.paths, guide, random, deadline)
    seeds = pack(SlotBuilder(mesh), need_of(ideal.radio_load, _SEED_RESOLUTION), 1)
    master.add_slots(slot for slot, _ in seeds)
    # Rounding takes a little from every demand, so the search leaves room above each floor.
    objective = objective.with_floors(objective.floors * (1 + objective.scenario.planner.gap / 4))
    with suppress(StoppedError):
        _close_gap(master, objective, bound, random, deadline, progress)
    bound.add_cliques(
        objective, random, fill=1 - 1e-6
    )  # so that bottlenecks can name those that tie
    if master.latest is None:
        return None

    progress("Settling the routes", deadline.spent)
    mixtures, capacity = master.mixtures(master.latest), mesh.wired[mesh.edge_arc]
    for slot, time in chain.from_iterable(mixtures):
        for edge, channel in slot:
            capacity[edge] += time * mesh.rate[mesh.edge_arc[edge], channel]
    # The solver may give no time to a load too light for it to see.
    capacity = np.maximum(capacity, mesh.by_edge(master.carried(master.latest).load))
    paths = [*master.path_columns, *ideal.paths]
    flow = objective.best_flow(PathLP(mesh, mesh.edge_of, capacity, capacity, paths))
    return Optimum(flow, mixtures, master.prices(master.latest) / master.edge_units)


def _close_gap(
    master: SlotLP,
    objective: Objective,
    bound: ExactBound,
    random: np.random.Generator,
    deadline: Deadline,
    progress: Progress,
) -> None:
    close_enough = 1 + _SEARCH_SHARE * objective.scenario.planner.gap
    master.tolerance = max(1e-7, (close_enough - 1) / 10)
    formulation, polished, cutting = objective.pose(master), 0, True
    for solution in master.rounds():
        rates = formulation.rates(solution)
        objective = objective.lowered_to(rates)
        _pass_on(master, bound)
        lower, upper = objective.value(rates), bound.value(objective)
        progress(f"Closing the gap: {figure(lower)} ≤ capacity ≤ {figure(upper)}", deadline.spent)
        if lower * close_enough < upper:
            cutting = cutting and bound.add_cliques(objective, random)
        # On a small network a few more rounds reach the exact optimum, whose frame is shorter.
        elif (polished := polished + len(master.edge_rows)) > _POLISHING_EFFORT:
            break
    _pass_on(master, bound)
    progress("Raising the other demands", deadline.spent)
    master.tolerance = max(1e-7, close_enough - 1)
    formulation.finish(solution)


def _pass_on(master: SlotLP, bound: ExactBound) -> None:
    bound.add_ceilings(master.ceilings)
    master.ceilings = []
