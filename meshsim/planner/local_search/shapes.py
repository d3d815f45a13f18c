"""Which shapes of frame are worth trying."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.bounds.column_generation import Optimum
from meshsim.planner.local_search import settings

_MOST_ENTRIES = 20_000_000
"""In nodes × slots × channels."""


class Shape(NamedTuple):
    """A frame of `length` different slots, each held for `hold`."""

    length: int
    hold: int = 1
    span: int | None = None
    """The most steps between any two channels of one radio, if limited. With 0, none retunes."""
    rounds_up: bool = False
    """Whether a radio idles through the last part of a delay, as though that were a whole slot."""

    @property
    def slots(self) -> int:
        return self.length * self.hold

    def delays(self, slots: Floats) -> Floats:
        """Switching delays as the search is to treat them, in held slots."""
        return np.ceil(slots / self.hold) if self.rounds_up else slots / self.hold


def octaves(
    optimum: Optimum,
    part: float,
    delays: dict[int | None, float],
    fewest: int,
    most: int,
    effort: float = 1.0,
) -> Iterator[list[Shape]]:
    """The shapes of up to 4 slots, then up to 8, 16 and so on to `most`, from that of `fewest`.

    `part` of the optimum's flow is to be carried. `delays` has the longest retune for each span.
    """
    mesh, loaded = optimum.flow.mesh, int(np.count_nonzero(optimum.flow.radio_load))
    longest = min(most, max(16, _MOST_ENTRIES // (len(mesh.names) * mesh.rate.shape[1])))
    first = max(4, 2 ** math.ceil(math.log2(min(fewest, most) or 1)))
    low, high = (min(first, most) // 2 if first > 4 else 0), min(first, most)

    def roundest(low: int, high: int) -> list[int]:
        """Lengths above `low` and up to `high`, first those that suit the loads unusually well."""
        lengths = np.arange(high, max(low, high - 256), -1)
        waste = rounding_waste(optimum, part, lengths) * np.sqrt(lengths)
        return [int(lengths[at]) for at in np.argsort(waste.round(9), kind="stable")]

    def held(delay: float, span: int | None) -> Iterator[Shape]:
        """Those that dilute the delay, with one length from each octave."""
        top = min(longest, int(high / max(2, delay / settings.LONGEST_GUARD)))
        ends = sorted({0, top, *(2**n for n in range(1, top.bit_length()))})
        return (Shape(n := roundest(*each)[0], high // n, span) for each in pairwise(ends))

    def loss(shape: Shape) -> float:
        """A guess at what it loses to rounding and retuning, once it has been searched."""
        (rounding,) = rounding_waste(optimum, part, np.array([shape.length]))
        deaf, guard = math.modf(shape.delays(np.array(delays[shape.span])))
        return float(0.1 * rounding + 0.3 * rounding**2 + 0.6 * deaf + 0.06 * min(guard, 4) ** 0.5)

    while low < (most if 0 < delays[None] < math.inf else longest):
        widest = (
            max(4, settings.BREADTH * min(1, effort) ** 0.5)
            if high <= settings.SHORT
            else settings.LONG_BREADTH
        )
        breadth, shapes = int(np.clip(settings.BREADTH_BY_ARCS // (loaded + 1), 1, widest)), []
        lengths = roundest(low, min(high, longest))[:breadth]
        for span, delay in delays.items():
            if span == 0 and high > settings.SHORT:
                continue
            some = [
                Shape(n, 1, span) for n in lengths if not settings.LONGEST_GUARD < delay < math.inf
            ]
            some += held(delay, span) if 0 < delay < math.inf else ()
            some += [s._replace(rounds_up=True) for s in some if delay / s.hold % 1 > 0.04]
            shapes += sorted(some, key=loss)[: breadth * (3 if loaded < 50 else 1) + 2]
        if shapes:
            yield shapes
        low, high = high, min(2 * high, most)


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
