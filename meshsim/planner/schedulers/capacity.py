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

_TIME_SHARE = 0.6
_EFFORT_FOR_SHORT_FRAMES = 10_000
_SEED_SLOTS = 60
_SEED_MOVES_PER_ARC = 600


def true_capacity(
    lp: Bound, objective: Objective, deadline: Deadline, progress: Progress
) -> tuple[ExactBound, Optimum]:
    """The tightest bound that a part of the time allows, and the best schedule found beside it."""
    mesh = lp.mesh
    bound = ExactBound(mesh, lp.best_flow(objective).paths)
    with deadline.shortened(_TIME_SHARE):
        add_cliques(objective, bound, deadline, progress)
        ideal = Optimum(bound.best_flow(objective), [], bound.prices(objective))
        # One quick frame saves column generation about half of its rounds.
        aim = Aim.at(objective, bound, ideal, np.zeros(len(mesh.names)))
        shape = Shape(max(_SEED_SLOTS, 4 * ideal.fewest_slots()))
        attempt = Attempt(aim, shape, np.zeros(len(mesh.demands)))
        attempt.run(_SEED_MOVES_PER_ARC * int(np.count_nonzero(ideal.flow.radio_load)), deadline)
        seed = attempt.best()
        slots, paths = (slots_of(seed.rows, shape.length), seed.flow.paths) if seed else ([], [])
        # A short frame cannot use the last few percent, which take most of the time.
        short = aim.limited or objective.scenario.planner.max_frame < shape.length
        effort = _EFFORT_FOR_SHORT_FRAMES if short else np.inf
        optimum = generate_columns(objective, bound, slots, paths, effort, deadline, progress)
    return bound, optimum or ideal
