"""True capacity, with time shares that need not be whole slots: where both searches start from."""

import numpy as np

from meshsim.model.progress import Progress
from meshsim.planner.bounds.bound import Bound, ExactBound
from meshsim.planner.bounds.column_generation import Optimum, add_cliques, generate_columns
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.objective import Objective
from meshsim.planner.frames.aim import Aim
from meshsim.planner.frames.attempt import Attempt
from meshsim.planner.frames.shapes import Shape
from meshsim.planner.slots.state import slots_of

_CLIQUE_TIME, _COLUMN_TIME = 0.35, 0.65
"""The parts of the time by which each must end."""
_EDGES_PER_SECOND = 50
"""On a larger island, column generation gains less in the time limit than the frame search does."""
_SMALL_ISLAND = 200
_EFFORT_FOR_SHORT_FRAMES = 10_000
_SEED_SLOTS = 60
_SEED_MOVES_PER_ARC = 600


def true_capacity(
    lp: Bound, objective: Objective, deadline: Deadline, progress: Progress
) -> tuple[ExactBound, Optimum]:
    """The tightest bound that a part of the time allows, and the best schedule found beside it."""
    bound = lp.exact(objective)
    with deadline.shortened(_CLIQUE_TIME):
        add_cliques(objective, bound, deadline, progress)
    optimum = Optimum(bound.best_flow(objective), [], bound.prices(objective))
    most_edges = max(_SMALL_ISLAND, _EDGES_PER_SECOND * objective.scenario.planner.time_limit)
    if max(map(len, lp.mesh.radio_islands), default=0) <= most_edges:
        with deadline.shortened(_COLUMN_TIME):
            optimum = _from_a_quick_frame(objective, bound, optimum, deadline, progress) or optimum
    return bound, optimum


def _from_a_quick_frame(
    objective: Objective, bound: ExactBound, ideal: Optimum, deadline: Deadline, progress: Progress
) -> Optimum | None:
    """Column generation. Starting from a frame's slots saves it about half of its rounds."""
    mesh = bound.mesh
    aim = Aim.at(objective, bound, ideal, np.zeros(len(mesh.names)))
    shape = Shape(max(_SEED_SLOTS, 4 * ideal.fewest_slots()))
    attempt = Attempt(aim, shape, np.zeros(len(mesh.demands)))
    attempt.run(_SEED_MOVES_PER_ARC * int(np.count_nonzero(ideal.flow.radio_load)), deadline)
    seed = attempt.best()
    slots, paths = (slots_of(seed.rows, shape.length), seed.flow.paths) if seed else ([], [])
    # A short frame cannot use the last few percent, which take most of the time.
    short = aim.limited or objective.scenario.planner.max_frame < shape.length
    effort = _EFFORT_FOR_SHORT_FRAMES if short else np.inf
    return generate_columns(objective, bound, slots, paths, effort, deadline, progress)
