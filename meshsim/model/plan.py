"""What a planner decides: a repeating frame of slots, and routes over it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise, repeat
from typing import NamedTuple, Self

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.network import Hop


class Activation(NamedTuple):
    """One direction of a radio link, transmitting on one channel for one slot."""

    source: str
    target: str
    channel: int

    def __str__(self) -> str:
        return f"{self.source}→{self.target}"


Slot = tuple[Activation, ...]


@dataclass(frozen=True)
class Frame:
    """A list of slots that repeats, stored as runs of (slot, how many times in a row)."""

    runs: tuple[tuple[Slot, int], ...]
    first_slot: int = 0
    """The number that the frame's file gave its first slot."""

    @classmethod
    def of(cls, slots: Iterable[Iterable[tuple[str, str, int]]]) -> Self:
        """A frame from its slots, each a collection of (from, to, channel)."""
        plain = (tuple(Activation(*entry) for entry in slot) for slot in slots)
        return cls(tuple((slot, sum(1 for _ in run)) for slot, run in groupby(plain)))

    @cached_property
    def _length(self) -> int:
        return sum(times for _, times in self.runs)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Slot]:
        for slot, times in self.runs:
            yield from repeat(slot, times)


def spans(frame: Frame) -> Iterator[tuple[int, Slot, int]]:
    """Each run's first slot, counted from the frame's start; its activations; and its length."""
    start = 0
    for slot, times in frame.runs:
        yield start, slot, times
        start += times


class RadioUse(NamedTuple):
    """A radio's part in one run of slots, from `start` up to `end`."""

    node: str
    name: str | None
    """Which of the node's named radios it is, or is one of."""
    radio: int
    """Its number among those alike."""
    channel: int
    start: int
    end: int
    ready_at: float
    """When its last retune ends."""
    retune: float | None
    """The slots that that retune took, if it was for this run."""


TOKEN_SHARE = 1e-12
"""Of its demand: the rate of a route that is kept only in case the demand is offered traffic."""


@dataclass(frozen=True)
class Route:
    """A path, and the Mbit/s that it carries for the demand with that index."""

    demand: int
    path: tuple[str, ...]
    mbps: float


@dataclass(frozen=True)
class Plan:
    """A frame and its routes. Without routes, meshsim finds the best ones for the frame."""

    frame: Frame
    routes: tuple[Route, ...] | None = None


def planned_rates(plan: Plan, demands: int) -> Floats:
    """Each demand's Mbit/s."""
    planned = np.zeros(demands)
    for route in plan.routes or ():
        planned[route.demand] += route.mbps
    return planned


def planned_loads(plan: Plan) -> defaultdict[Hop, float]:
    """The Mbit/s that the routes send over each direction, by radio and by wire together."""
    load: defaultdict[Hop, float] = defaultdict(float)
    for route in plan.routes or ():
        for hop in pairwise(route.path):
            load[hop] += route.mbps
    return load
