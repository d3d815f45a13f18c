"""Latencies of delivered packets, in memory that does not grow with their number."""

import math
from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.model.results.measured import Latency, LatencyHistogram

# Whole slots up to 200, then bins half a percent wide, up to a billion slots.
_EXACT, _RATIO = 200, 1.005
_EDGES = np.unique(np.ceil(np.append(np.arange(_EXACT), _EXACT * _RATIO ** np.arange(3100))))
# Where a result has too many bins to keep: each percentile, and the tail more closely.
_QUANTILES = np.append(np.arange(1, 100) / 100, [0.995, 0.998, 0.999, 0.9999, 1.0])


class Latencies(NamedTuple):
    """In slots: a histogram for each demand, and its exact sum and greatest."""

    edges: Floats
    """The least latency in each bin."""
    packets: Floats
    """Bins × demands. Bins past the greatest latency are never touched, and so take no memory."""
    total: Floats
    longest: Ints
    limit: Floats
    late: Floats
    """The packets that took longer than that."""

    def clear(self) -> None:
        self.packets[: self._bins(slice(None))] = self.total[:] = self.longest[:] = 0
        self.late[:] = 0

    def of(self, demands: slice, slot_ms: float) -> Latency | None:
        """The latency of those demands' packets together, or None if none arrived."""
        below = np.cumsum(self.packets[: self._bins(demands), demands].sum(axis=1))
        if not below[-1]:
            return None
        bins = np.searchsorted(below, below[-1] * np.array([0.5, 0.99]))
        longest = float(self.longest[demands].max()) * slot_ms
        middles = (self.edges[bins] + self.edges[bins + 1] - 1) / 2 * slot_ms
        p50, p99 = np.minimum(middles, longest).tolist()
        mean = float(self.total[demands].sum() / below[-1]) * slot_ms
        return Latency(mean=mean, p50=p50, p99=p99, max=longest)

    def histogram(self, slot_ms: float) -> LatencyHistogram | None:
        """All demands' packets in about 200 bins at most, or None if none arrived.

        Bins are merged but never split, so the count up to each edge is exact.
        """
        packets = self.packets[: self._bins(slice(None))].sum(axis=1)
        below = np.append(0, np.cumsum(packets))  # [i]: packets in the bins before bin i
        if not below[-1]:
            return None
        kept = np.flatnonzero(packets)
        if len(kept) > len(_QUANTILES):
            kept = np.append(kept[0], np.searchsorted(below[1:], below[-1] * _QUANTILES))
        cuts = np.union1d(kept, kept + 1)  # all that lies between two kept bins becomes one bin
        slots = self.edges[cuts] - 1  # the greatest latency before each cut
        slots[-1] = self.longest.max()
        return LatencyHistogram(
            edges_ms=tuple((slots * slot_ms).tolist()),
            counts=tuple(int(count) for count in np.diff(below[cuts])),
        )

    def _bins(self, demands: slice) -> int:
        return int(np.searchsorted(self.edges, self.longest[demands].max(initial=0), side="right"))


def no_latencies(limits: Floats) -> Latencies:
    """`limits` has the most slots that each demand allows."""
    histogram = np.zeros((len(_EDGES) - 1, len(limits)))
    total, late = np.zeros((2, len(limits)))
    return Latencies(_EDGES, histogram, total, integers(len(limits)), limits, late)


@kernel
def count_latency(latencies: Latencies, demand: int, slots: int, packets: int) -> None:
    at = slots
    if slots > _EXACT:  # the logarithm finds the bin but for rounding
        last = len(latencies.packets) - 1
        at = min(last, _EXACT + 1 + int(math.log(slots / _EXACT) / math.log(_RATIO)))
        while latencies.edges[at] > slots:
            at -= 1
    latencies.packets[at, demand] += packets
    latencies.total[demand] += slots * packets
    if slots > latencies.limit[demand]:
        latencies.late[demand] += packets
    if slots > latencies.longest[demand]:
        latencies.longest[demand] = slots
