"""For each fault in a schedule, somewhere else that one of its cells would fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from meshsim.model.plan import Frame
from meshsim.model.slotframe import ScheduleCell, Slotframe
from meshsim.planner.repair.places import Occupancy, Places
from meshsim.radio.uses import deaf_uses

_MOST_WORK = 400_000
"""In slots tried for a cell, or retunes worked out. It takes a few seconds."""
_MOST_TRIED = 20
"""Of the places that fit, in search of one that has no drawback."""


class Suggestions:
    """Each holds if it alone is followed. If it can, each also leaves room for the others."""

    def __init__(self, places: Places) -> None:
        self._places, self._work = places, 0
        self._written = Occupancy(places, places.written)
        self._promised = Occupancy(places, places.written)
        """With every suggestion so far added, and nothing removed."""
        self._made: dict[ScheduleCell, ScheduleCell | None] = {}
        self._nearby: dict[frozenset[str], tuple[Slotframe, int]] = {}

    @property
    def is_spent(self) -> bool:
        return self._work > _MOST_WORK

    def for_violation(
        self, culprits: Sequence[ScheduleCell]
    ) -> tuple[ScheduleCell, ScheduleCell] | None:
        """A culprit that moves already, or else the one that moves least."""
        known = [(cell, new) for cell in culprits if (new := self._made.get(cell))]
        return known[0] if known else self._best([c for c in culprits[::-1] if c not in self._made])

    def for_retune_loss(self, cell: ScheduleCell) -> tuple[ScheduleCell, ScheduleCell] | None:
        """A move that was suggested already and also saves this cell, or else one of its own."""
        ends = frozenset(cell.activation[:2])
        for other, new in self._made.items():
            if new and ends & {*other.activation[:2]} and not self.is_spent:
                after = self._lost(self._near(ends)[0].changed([(other, new)]), ends)
                if not self._times(cell) & after:
                    return other, new
        return self._best([cell], must_gain=True)

    def _best(
        self, cells: list[ScheduleCell], *, must_gain: bool = False
    ) -> tuple[ScheduleCell, ScheduleCell] | None:
        first = None
        for nth, (cell, place, is_alone) in enumerate(self._fitting(cells)):
            move = cell, self._places.cell_at(place)
            if is_alone or not first:
                keeps_time = self._keeps_time(*move, gain=must_gain)
                if is_alone and keeps_time:
                    first = move
                    break
                first = first or (move if keeps_time or not must_gain else None)
            if first and nth >= _MOST_TRIED:
                break
        if first:
            self._made[first[0]] = first[1]
            self._promised.add(self._places.place_of(first[1]))
        elif not self.is_spent:
            self._made |= dict.fromkeys(cells)
        return first

    def _fitting(self, cells: list[ScheduleCell]) -> Iterator[tuple[ScheduleCell, int, bool]]:
        """The nearest first. With each, whether it also fits beside the earlier suggestions."""
        places, states = self._places, (self._written, self._promised)
        for slot in places.around(cells[0].slot) if cells else ():
            for cell in cells:
                self._work += 1
                if self.is_spent:
                    return
                own, left = places.place_of(cell), states if slot == cell.slot else ()
                for state in left:
                    state.remove(own)
                found = [each for each in self._written.fitting(own, slot) if each != own]
                alone = self._promised.fitting(own, slot) if found else []
                for state in left:
                    state.add(own)
                yield from ((cell, place, place in alone) for place in found)

    def _keeps_time(self, cell: ScheduleCell, new: ScheduleCell, *, gain: bool) -> bool:
        """Whether it is then heard, and its nodes lose no more to retuning, or with `gain` less."""
        if self._places.mesh.network.longest_retune < 1:
            return True
        near, before = self._near(ends := frozenset(cell.activation[:2]))
        after = self._lost(near.changed([(cell, new)]), ends)
        return not self._times(new) & after and len(after) + gain <= before

    def _times(self, cell: ScheduleCell) -> set[tuple[int, int]]:
        """Its slot and channel in each turn."""
        whole, length = self._places.slotframe, self._places.length
        numbers = range(cell.slot, length * whole.turns, length)
        return {(n, whole.played(cell.activation, n).channel) for n in numbers}

    def _near(self, ends: frozenset[str]) -> tuple[Slotframe, int]:
        """The cells that touch a link's ends, and how many of their slots those ends miss."""
        if ends not in self._nearby:
            whole = self._places.slotframe
            runs = ((tuple(a for a in slot if ends & {*a[:2]}), n) for slot, n in whole.frame.runs)
            near = replace(whole, frame=Frame(tuple(runs)))
            self._nearby[ends] = near, len(self._lost(near, ends))
        return self._nearby[ends]

    def _lost(self, slotframe: Slotframe, nodes: frozenset[str]) -> set[tuple[int, int]]:
        """The slots and channels that those nodes' radios miss."""
        frame = slotframe.unrolled()
        self._work += sum(len(slot) for slot, _ in frame.runs) + len(frame.runs) // 10
        uses = deaf_uses(self._places.mesh.network, frame)
        return {
            (x.start + n, x.channel) for x, slots in uses if x.node in nodes for n in range(slots)
        }
