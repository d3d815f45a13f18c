"""True capacity: a schedule from below and a bound from above, until they meet."""

import math
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from meshsim.model.arrays import Floats
from meshsim.model.progress import Progress
from meshsim.model.prose import figure
from meshsim.planner.bounds.bound import ExactBound
from meshsim.planner.bounds.slot_lp import Mixture, SlotLP
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.linear_program import StoppedError
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.path_lp import PathLP
from meshsim.planner.mesh import ArcSlot
from meshsim.planner.slots.packing import need_of, pack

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
    """For each edge, what all of its capacity is worth."""

    def fewest_slots(self) -> int:
        """About how many it takes to activate each arc of each demand's widest route once."""
        mesh = self.flow.mesh
        widest = self.flow.without_routes_under(self.flow.rates)
        arcs = mesh.by_edge(np.sign(widest.radio_load))
        on_spectrum = (mesh.zone_edges @ arcs).max(initial=0.0) / mesh.rate.shape[1]
        return math.ceil(float(max(on_spectrum, (mesh.touches @ arcs / mesh.radios).max())))


def add_cliques(
    objective: Objective, bound: ExactBound, deadline: Deadline, progress: Progress
) -> None:
    """Tighten the bound with cliques, for as long as its optimum overfills some."""
    random = np.random.default_rng([objective.scenario.seed, 3])
    for _ in range(_FIRST_CUT_ROUNDS):
        progress(f"Tightening the bound: {figure(bound.value(objective))}", deadline.spent)
        if deadline.passed() or not bound.add_cliques(objective, random):
            break


def generate_columns(
    objective: Objective,
    bound: ExactBound,
    slots: list[ArcSlot],
    paths: list[Path],
    effort: float,
    deadline: Deadline,
    progress: Progress,
) -> Optimum | None:
    """From these slots and paths, for at most `effort` rounds × edges. Tightens `bound` too.

    None if time runs out before there is any schedule.
    """
    if deadline.passed():
        return None
    mesh, random = bound.mesh, np.random.default_rng([objective.scenario.seed, 2])
    guide, ideal = bound.prices(objective), bound.best_flow(objective)
    master = SlotLP(mesh, paths or ideal.paths, guide, random, deadline)
    master.add_slots(slots or pack(mesh, need_of(ideal.radio_load, _SEED_RESOLUTION)))
    # Rounding takes a little from every demand, so the search leaves room above each floor.
    objective = objective.with_floors(objective.floors * (1 + objective.scenario.planner.gap / 4))
    with suppress(StoppedError):
        _close_gap(master, objective, bound, effort, random, deadline, progress)
    # Cliques that are just full let the bottlenecks name every limit that ties.
    bound.add_cliques(objective, random, fill=1 - 1e-6)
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
    return Optimum(flow, mixtures, master.prices(master.latest))


def _close_gap(
    master: SlotLP,
    objective: Objective,
    bound: ExactBound,
    effort: float,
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
        if (effort := effort - len(master.edge_rows)) < 0:
            return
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
