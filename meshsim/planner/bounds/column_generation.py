"""True capacity: a schedule from below and a bound from above, until they meet.

The first slots come from letting prices follow backlogs, and later ones from annealing on the
smoothed duals. An integer program takes over when that finds none. A search that finds no slot
proves nothing, so only that program's dual bound adds a row to the bound.
"""

import math
from collections import deque
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.random import default_rng

from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import figure
from meshsim.planner.bounds.bound import Bound, ExactBound
from meshsim.planner.bounds.slot_lp import Mixture, SlotLP
from meshsim.planner.bounds.subgradient import visited_columns
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Flow
from meshsim.planner.flow.linear_program import StoppedError
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.path_lp import PathLP
from meshsim.planner.slots.packing import need_of, pack

_SEED_RESOLUTION = 40
_SEARCH_SHARE = 0.25
"""The part of the gap that the search may use up. Rounding to whole slots gets the rest."""
_POLISHING_EFFORT = 500
"""In rounds × edges."""
_RECENT_ROUNDS = 8
_SHORT_FRAME = 60
_EFFORT_FOR_SHORT_FRAMES = 5000
_FIRST_CUT_ROUNDS = 30
_CLIQUE_TIME, _COLUMN_TIME = 0.3, 0.68
"""The parts of the time left that each may take."""
_EDGES_PER_SECOND = 50
"""On a larger island, column generation gains less in the time limit than the frame search does."""
_SMALL_ISLAND = 200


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
        return math.ceil(float(max(on_spectrum, (mesh.may_take @ arcs / mesh.radios).max())))


def true_capacity(
    lp: Bound, objective: Objective, deadline: Deadline, progress: Progress
) -> tuple[ExactBound, Optimum]:
    """The tightest bound that a part of the time allows, and the best schedule found beside it."""
    bound, optimum = lp.exact(objective), None
    random = np.random.default_rng([objective.scenario.seed, 2])
    tighten(bound, objective, random, deadline, progress)
    ideal = Optimum(bound.best_flow(objective), [], bound.prices(objective))
    most_edges = max(_SMALL_ISLAND, _EDGES_PER_SECOND * objective.scenario.planner.time_limit)
    with deadline.shortened(_COLUMN_TIME):
        largest = max(map(len, lp.mesh.radio_islands), default=0)
        if largest <= most_edges and not deadline.passed():
            optimum = _generate_columns(objective, bound, ideal, random, deadline, progress)
    return bound, optimum or ideal


def tighten(
    bound: ExactBound,
    objective: Objective,
    random: np.random.Generator,
    deadline: Deadline,
    progress: Progress,
) -> None:
    """Add the cliques that the optimum overfills, round after round."""
    with deadline.shortened(_CLIQUE_TIME):
        for _ in range(_FIRST_CUT_ROUNDS):
            progress(f"Tightening the bound: {figure(bound.value(objective))}", deadline.spent)
            if deadline.passed() or not bound.add_cliques(objective, random):
                break


def _generate_columns(
    objective: Objective,
    bound: ExactBound,
    first: Optimum,
    random: np.random.Generator,
    deadline: Deadline,
    progress: Progress,
) -> Optimum | None:
    """Tightens `bound` as it goes. None if time runs out before there is any schedule."""
    mesh, ideal = bound.mesh, first.flow
    slots, paths = visited_columns(
        ideal, first.prices, default_rng([objective.scenario.seed, 8]), deadline
    )
    master = SlotLP(mesh, [*ideal.paths, *paths], first.prices, random, deadline)
    master.add_slots(tuple((mesh.edge_arc[edge], c) for edge, c in slot) for slot in slots)
    master.add_slots(pack(mesh, need_of(ideal.radio_load, _SEED_RESOLUTION)))
    # Rounding takes a little from every demand, so the search leaves room above each floor.
    objective = objective.with_floors(objective.floors * (1 + objective.scenario.planner.gap / 4))
    with suppress(StoppedError):
        _close_gap(master, objective, bound, random, deadline, progress)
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
    random: np.random.Generator,
    deadline: Deadline,
    progress: Progress,
) -> None:
    close_enough = 1 + _SEARCH_SHARE * objective.scenario.planner.gap
    # A short frame cannot use the last few percent, which take most of the time.
    scenario = objective.scenario
    limited = scenario.planner.max_latency or all(each.max_latency for each in scenario.demands)
    short = limited or scenario.planner.max_frame < _SHORT_FRAME
    effort = _EFFORT_FOR_SHORT_FRAMES if short else math.inf
    master.tolerance = max(1e-7, (close_enough - 1) / 10)
    formulation, polished, cutting = objective.pose(master), 0, True
    size = max(map(len, master.mesh.radio_islands), default=0)
    recent: deque[float] = deque(maxlen=_RECENT_ROUNDS)
    for solution in master.rounds():
        rates = formulation.rates(solution)
        objective = objective.lowered_to(rates)
        _pass_on(master, bound)
        lower, upper = objective.value(rates), bound.value(objective)
        progress(f"Closing the gap: {figure(lower)} ≤ capacity ≤ {figure(upper)}", deadline.spent)
        recent.append(lower)
        stalled = len(recent) == _RECENT_ROUNDS and lower < recent[0] * close_enough**0.5
        if (effort := effort - size) < 0 or (stalled and size > _SMALL_ISLAND):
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
    bound.add_pricing_bounds(master.pricing_bounds)
    master.pricing_bounds = []
