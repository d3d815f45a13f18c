"""Which lengths of frame are worth trying."""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from meshsim.model.arrays import Floats, Ints
from meshsim.planner.bounds.column_generation import Optimum

_MOST_CELLS = 20_000_000
"""In nodes × slots × channels."""
_LONGEST_GUARD = 4
_LONGEST_UNTUNED = 32


class Retuning(IntEnum):
    """What a radio does about a delay, or the part of one, that is shorter than a slot."""

    NEVER = 0
    """It keeps its channel."""
    PATIENT = 1
    """It stays idle for the whole slot."""
    HURRIED = 2
    """It is deaf for that part of its next activation."""


class Shape(NamedTuple):
    """A frame of `length` different slots, each held for `hold`."""

    length: int
    hold: int = 1
    retuning: Retuning = Retuning.HURRIED
    span: int | None = None
    """If a delay grows with distance: the most steps between any two channels of one radio."""

    @property
    def slots(self) -> int:
        return self.length * self.hold

    @property
    def rank(self) -> tuple[int, int]:
        """Of two that carry the same, the shorter is better, and then one that never retunes."""
        return self.slots, self.retuning

    def delays(self, slots: Floats) -> Floats:
        """Switching delays as the search is to treat them, in held slots."""
        if self.retuning == Retuning.NEVER:
            return np.where(slots > 0, np.inf, 0.0)
        return (
            np.ceil(slots / self.hold) if self.retuning == Retuning.PATIENT else slots / self.hold
        )


def octaves(
    optimum: Optimum, part: float, delay: float, fewest: int, most: int
) -> Iterator[list[Shape]]:
    """The shapes of up to 4 slots, then up to 8, 16 and so on to `most`; the likeliest first.

    `part` of the optimum's flow is to be carried. `delay` is the longest that a retune takes.
    Octaves that end below `fewest` slots are left out.
    """
    mesh, loaded = optimum.flow.mesh, int(np.count_nonzero(optimum.flow.radio_load))
    longest = min(most, max(16, _MOST_CELLS // (len(mesh.names) * mesh.rate.shape[1])))
    first = max(4, 2 ** math.ceil(math.log2(fewest or 1)))
    low, high = (min(first, most) // 2 if first > 4 else 0), min(first, most)
    while low < (most if 0 < delay < math.inf else longest):
        breadth = int(np.clip(8000 // (loaded + 1), 2, 8 if high <= 32 else 3))
        lengths = _roundest(optimum, part, low, min(high, longest))[:breadth]
        shapes = [Shape(n) for n in lengths if delay <= _LONGEST_GUARD or delay == math.inf]
        if 0 < delay < math.inf:
            shapes += _held(optimum, part, delay, high, longest)
            hurried = [shape for shape in shapes if delay / shape.hold % 1 > 0.04]
            shapes += [shape._replace(retuning=Retuning.PATIENT) for shape in hurried]
            shapes += [Shape(n, 1, Retuning.NEVER) for n in lengths if n <= _LONGEST_UNTUNED]
        shapes.sort(key=lambda shape: _loss(optimum, part, delay, shape))
        if shapes:
            yield shapes[: None if high <= 4 else breadth * (3 if loaded < 50 else 1) + 2]
        low, high = high, min(2 * high, most)


def _held(optimum: Optimum, part: float, delay: float, slots: int, longest: int) -> list[Shape]:
    """Shapes of about so many slots that dilute the delay by holding each slot."""
    shapes, low, most = [], 0, min(longest, int(slots / max(2, delay / _LONGEST_GUARD)))
    while low < most:
        length = _roundest(optimum, part, low, high := min(most, max(2, 2 * low)))[0]
        shapes.append(Shape(length, slots // length))
        low = high
    return shapes


def _roundest(optimum: Optimum, part: float, low: int, high: int) -> list[int]:
    """Lengths above `low` and up to `high`, first those that suit the loads unusually well."""
    lengths = np.arange(high, max(low, high - 256), -1)
    waste = rounding_waste(optimum, part, lengths)
    return lengths[np.argsort((waste * np.sqrt(lengths)).round(9), kind="stable")].tolist()  # type: ignore[no-any-return]


def rounding_waste(optimum: Optimum, part: float, lengths: Ints) -> Floats:
    """For each length, the part of the dear airtime that rounding up to whole slots would add."""
    mesh, load = optimum.flow.mesh, optimum.flow.radio_load
    arcs = np.flatnonzero(load)
    prices = optimum.prices[mesh.edge_of[arcs]]
    prices = prices + (0.01 * prices.sum() or 1.0) / max(len(arcs), 1)
    need = np.outer(lengths, min(part, 1.0) * load[arcs] / mesh.best_rate[arcs])
    given = np.ceil(need * (1 - 1e-7)) @ prices
    waste: Floats = 1 - need @ prices / np.maximum(given, 1e-300)
    return waste


def _loss(optimum: Optimum, part: float, delay: float, shape: Shape) -> float:
    """A guess at what a shape loses to rounding and retuning, once it has been searched."""
    rounding = float(rounding_waste(optimum, part, np.array([shape.length]))[0])
    deaf, guard = math.modf(shape.delays(np.array([delay]))[0])
    return 0.1 * rounding + 0.3 * rounding**2 + 0.6 * deaf + 0.06 * math.sqrt(min(guard, 4))
