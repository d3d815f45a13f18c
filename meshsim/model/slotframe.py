"""A schedule as its author wrote it: cells that may hop, or may have no channel yet."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

from meshsim.model.plan import Activation, Frame, Slot, spans

NO_CHANNEL = -1


class ScheduleCell(NamedTuple):
    """A cell as in TSCH: an activation, in a slot that counts from the frame's start."""

    slot: int
    activation: Activation


Change = tuple[ScheduleCell, ScheduleCell | None]
"""A cell and what takes its place, if anything does."""


@dataclass(frozen=True)
class Slotframe:
    """A frame whose activations have a *lane* for a channel: under `hopping` a channel offset.

    Each time that the slotframe comes round is a *turn*.
    """

    frame: Frame
    hopping: tuple[int, ...] = ()
    has_channels: bool = True
    """If not, every lane is NO_CHANNEL."""
    reserved: frozenset[int] = frozenset()
    """The slots that hold a broadcast cell. Nothing is moved into them."""

    @property
    def turns(self) -> int:
        """How many it takes for the channels to repeat."""
        return math.lcm(len(self.frame), len(self.hopping) or 1) // len(self.frame)

    def played(self, activation: Activation, slot: int) -> Activation:
        """With its channel in that slot of the unrolled frame: hopping[(n + offset) mod H]."""
        if not self.hopping:
            return activation
        a, b, offset = activation
        return Activation(a, b, self.hopping[(slot + offset) % len(self.hopping)])

    def unrolled(self) -> Frame:
        if not self.hopping:
            return self.frame

        @cache
        def hopped(slot: Slot, phase: int) -> Slot:
            return tuple(dict.fromkeys(self.played(each, phase) for each in slot))

        length, runs = len(self.frame), list[tuple[Slot, int]]()
        for turn in range(self.turns):
            for start, slot, repeat in spans(self.frame):
                numbers = range(turn * length + start, turn * length + start + repeat)
                if slot:
                    runs += ((hopped(slot, n % len(self.hopping)), 1) for n in numbers)
                else:
                    runs.append(((), repeat))
        return replace(self.frame, runs=tuple(runs))

    def cells(self) -> Iterator[ScheduleCell]:
        for start, slot, repeat in spans(self.frame):
            for number in range(start, start + repeat) if slot else ():
                yield from (ScheduleCell(number, each) for each in slot)

    def changed(self, changes: Iterable[Change]) -> Self:
        """A run of slots is split where a change falls in it."""
        gone, new = defaultdict(set), defaultdict(list)
        for before, after in changes:
            gone[before.slot].add(before.activation)
            if after:
                new[after.slot].append(after.activation)
        edited, runs = sorted({*gone, *new}), list[tuple[Slot, int]]()
        for start, slot, repeat in spans(self.frame):
            done, end = start, start + repeat
            for at in edited[bisect_left(edited, start) : bisect_left(edited, end)]:
                kept = (each for each in slot if each not in gone[at])
                runs += (slot, at - done), ((*kept, *new[at]), 1)
                done = at + 1
            runs.append((slot, end - done))
        frame = replace(self.frame, runs=tuple(run for run in runs if run[1]))
        return replace(self, frame=frame, has_channels=True)
