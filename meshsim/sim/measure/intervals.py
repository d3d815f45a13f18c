"""95% intervals for what one run measures, by batch means."""

from typing import NamedTuple

BATCHES = 10


class Estimate(NamedTuple):
    low: float
    value: float
    high: float

    def at_most(self, most: "Estimate") -> "Estimate":
        return Estimate(*map(min, self, most))


def exactly(value: float) -> Estimate:
    return Estimate(value, value, value)
