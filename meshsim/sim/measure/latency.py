"""Latencies of delivered packets, in memory that does not grow with their number."""

import numpy as np

from meshsim.model.arrays import Floats, Ints
from meshsim.model.result import Latency

# Whole slots up to 200, then bins half a percent wide, up to a billion slots.
_EDGES = np.unique(np.ceil(np.concatenate([np.arange(201), 200 * 1.005 ** np.arange(3100)])))


class Latencies:
    """A histogram for each demand, and its exact sum and greatest."""

    def __init__(self, demands: int, slot: float) -> None:
        self._ms = slot * 1e3
        self._counts: Floats = np.zeros((demands, 1))
        self._sums: Floats = np.zeros(demands)
        self._longest: Floats = np.zeros(demands)

    def add(self, demands: Ints, slots: Ints, packets: Floats) -> None:
        bins = np.searchsorted(_EDGES, slots, side="right") - 1
        if (missing := int(bins.max(initial=0)) + 1 - self._counts.shape[1]) > 0:
            self._counts = np.pad(self._counts, ((0, 0), (0, missing + 32)))
        np.add.at(self._counts.reshape(-1), demands * self._counts.shape[1] + bins, packets)
        np.add.at(self._sums, demands, slots * packets)
        np.maximum.at(self._longest, demands, slots * (packets > 0))

    def clear(self) -> None:
        self._counts[:] = self._sums[:] = self._longest[:] = 0

    def of(self, demands: slice) -> Latency | None:
        """The latency of those demands' packets together, or None if none arrived."""
        below = np.cumsum(self._counts[demands].sum(axis=0))
        if not below[-1]:
            return None
        bins = np.searchsorted(below, below[-1] * np.array([0.5, 0.99]))
        longest = float(self._longest[demands].max()) * self._ms
        p50, p99 = np.minimum(
            (_EDGES[bins] + _EDGES[bins + 1] - 1) / 2 * self._ms, longest
        ).tolist()
        mean = float(self._sums[demands].sum() / below[-1]) * self._ms
        return Latency(mean=mean, p50=p50, p99=p99, max=longest)
