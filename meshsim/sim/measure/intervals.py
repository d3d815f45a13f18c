"""95% intervals for what one run measures, by batch means."""

import math
from typing import NamedTuple

from scipy.special import stdtrit

from meshsim.model.common.arrays import Floats

BATCHES = 10


class Estimate(NamedTuple):
    low: float
    value: float
    high: float

    def at_most(self, most: "Estimate") -> "Estimate":
        return Estimate(*map(min, self, most))


def exactly(value: float) -> Estimate:
    return Estimate(value, value, value)


def half_width(batches: Floats) -> float:
    """For the mean of independent batches, by Student's t."""
    if (count := len(batches)) < 2:
        return math.inf
    return float(stdtrit(count - 1, 0.975) * batches.std(ddof=1) / math.sqrt(count))
