"""Means over replications, with 95% intervals by Student's t."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import NamedTuple

from meshsim.model.common.student import half_width

Replications = Mapping[Hashable, float]
"""One value for each independent replication."""


class SampleMean(NamedTuple):
    mean: float
    margin: float
    """Half the width of the interval. 0 where n is 1, which has none."""
    n: int

    @property
    def interval(self) -> tuple[float, float] | None:
        return (self.mean - self.margin, self.mean + self.margin) if self.n > 1 else None


def sample_mean(values: Collection[float]) -> SampleMean:
    n = len(values)
    return SampleMean(statistics.fmean(values), half_width(values) if n > 1 else 0.0, n)


def averaged(values: Iterable[tuple[Hashable, float]]) -> Replications:
    """Values that share a replication are not independent, and count as their mean."""
    shared = defaultdict(list)
    for replication, value in values:
        shared[replication].append(value)
    return {replication: statistics.fmean(some) for replication, some in shared.items()}


def difference(these: Replications, those: Replications) -> SampleMean | None:
    """In pairs, over the replications that both have. What is only rounding counts as 0."""
    pairs = [(value, those[key]) for key, value in these.items() if key in those]
    gaps = [0.0 if math.isclose(a, b, rel_tol=1e-7) else a - b for a, b in pairs]
    return sample_mean(gaps) if gaps else None
