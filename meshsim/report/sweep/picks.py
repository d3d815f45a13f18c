"""Picking the value of a varied key for one replication: the best, or the one that breaks even."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from meshsim.model.results.study import FigureSpec, terms

LOWER_LIMIT, UPPER_LIMIT = "lower-limit", "upper-limit"
LIMITS = frozenset({LOWER_LIMIT, UPPER_LIMIT})

_GAINS = ("lp_bound", "upper_bound", "planned", "delivered", "paper_estimate")
_COSTS = ("latency_", "switches", "airtime_lost_s", "seconds")


class Sampled(NamedTuple):
    """One sampled value of the key, and what the criterion came to there."""

    size: float
    score: float
    flags: frozenset[str]


class Pick(NamedTuple):
    size: float
    marks: frozenset[str]
    """The flags of the trials that decided it, and whether it is only a limit."""


def merit(quantity: str) -> int:
    """1 where more of a quantity is better, -1 where less is, and 0 where neither is."""
    column = terms(quantity)[0]
    return (column in _GAINS) - column.startswith(_COSTS)


def pick(spec: FigureSpec, trials: Sequence[Sampled]) -> Pick | None:
    """`trials` rise in size."""
    if spec.best:
        return _best(trials, merit(spec.best) or 1)
    return _break_even(trials, 1 + spec.within)


def _best(trials: Sequence[Sampled], sign: int) -> Pick | None:
    """The least of equals. Where every trial carries nothing, none is best."""
    if all("empty" in trial.flags and not trial.score for trial in trials):
        return None
    best = max(trials, key=lambda trial: sign * trial.score)
    marks = best.flags
    if trials[-1].score == best.score:
        marks |= {LOWER_LIMIT}
    if best is trials[0] and best.size > 0:
        marks |= {UPPER_LIMIT}
    return Pick(best.size, marks)


def _break_even(trials: Sequence[Sampled], level: float) -> Pick:
    """Where the line through the scores comes down to `level` for the last time."""
    above = [nth for nth, trial in enumerate(trials) if trial.score > level * (1 + 1e-9)]
    if not above:
        first = trials[0]
        return Pick(first.size, first.flags | ({UPPER_LIMIT} if first.size > 0 else set()))
    ahead = trials[above[-1]]
    if ahead is trials[-1]:
        return Pick(ahead.size, ahead.flags | {LOWER_LIMIT})
    even = trials[above[-1] + 1]
    part = 1.0 if math.isinf(ahead.score) else (ahead.score - level) / (ahead.score - even.score)
    return Pick(ahead.size + part * (even.size - ahead.size), ahead.flags | even.flags)
