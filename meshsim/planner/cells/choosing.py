"""The search for radio cells' channels: a colouring, annealing, and then branch and bound."""

from random import Random
from typing import NamedTuple

import numpy as np

from meshsim.model.common.progress import Progress
from meshsim.planner.cells.annealing import annealed
from meshsim.planner.cells.branch_and_bound import BranchAndBound
from meshsim.planner.cells.colouring import first_choice
from meshsim.planner.cells.crosstalk import Choice, Crosstalk
from meshsim.planner.cells.scoring import ChoiceRank, Scorer
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.objective import Objective

_AIMS = (1.0, 0.5, 0.25, 0.5, 0.1, 0.25)
"""For each round of annealing: how far from the best value toward the bound, on a log scale."""
_MOVES_A_CELL, _MOST_MOVES = 200, 30_000
_SOLVES, _SUBPROBLEMS = 4_000, 100_000
"""The LPs and subproblems that branch and bound may take, at an `effort` of 1."""
_FEW_CHOICES = 1e7
_WITH_MANY = 0.05
"""The part of that which it gets where there are more choices, and it seldom comes to its end."""


class Chosen(NamedTuple):
    choice: Choice
    bound: float | None
    """If proven: no other choice that meets the floors has a greater value."""


def choose(
    crosstalk: Crosstalk, objective: Objective, deadline: Deadline, progress: Progress
) -> Chosen:
    scenario, undisturbed = objective.scenario, crosstalk.mesh.best_rate
    best, effort = first_choice(crosstalk, scenario, deadline), scenario.planner.effort
    if crosstalk.allowed.sum(axis=1).max(initial=1) == 1:
        return Chosen(best, 0.0)
    scorer, random = Scorer(crosstalk, objective), Random(scenario.seed)
    ideal, ideal_load = scorer.of(undisturbed), scorer.load(undisturbed)

    def rank(choice: Choice) -> tuple[ChoiceRank, float]:
        rates = crosstalk.rates(choice)
        return scorer.of(rates).rank, float(rates.sum())

    moves = int(effort * min(_MOVES_A_CELL * len(best), _MOST_MOVES))
    for turn, aim in enumerate(_AIMS):
        progress("Choosing the cells' channels", turn / len(_AIMS))
        load, reached = ideal_load, scorer.of(rates := crosstalk.rates(best))
        if turn and (reached.rank >= ideal.rank or deadline.passed()):
            break
        if turn and 0 < reached.value < ideal.value:
            own = scorer.load(rates) if turn % 2 else ideal_load * reached.value / ideal.value
            load = own * (ideal.value / reached.value) ** aim
        found = annealed(crosstalk, best, load, moves, random, deadline.passed)
        best = max(best, found, key=rank)

    progress("Proving the channels", None)
    few = np.log(crosstalk.allowed.sum(axis=1)).sum() <= np.log(_FEW_CHOICES)
    search, part = BranchAndBound(crosstalk, scorer, best, ideal_load), 1 if few else _WITH_MANY

    def is_spent() -> bool:
        work = max(scorer.solves / _SOLVES, search.subproblems / _SUBPROBLEMS)
        return work > effort * part or deadline.passed()

    ended = search.run(is_spent)
    return Chosen(search.best, search.bound if ended else None)
