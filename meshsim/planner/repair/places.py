"""Where a slotframe's cells could be, and the room that each slot has left.

A *column* is an arc on a lane, and a *place* is a column in a slot. A slot's constraints, over all
of its turns, are rows A x ≤ b with A ≥ 0. So whatever fits still does once something else has gone.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, eye_array, vstack

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.plan import Activation, spans
from meshsim.model.slotframe import ScheduleCell, Slotframe
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.exact_pricing import constraints

SLACK = 1e-9
_BEARABLE = 1 - 2e-4
"""Of the interference that drowns an activation: 0.001 dB less, for the solver's tolerances."""
_MOST_ENTRIES = 3e7
_MOST_REMEMBERED = 2e7


class TooLargeError(Exception):
    """The rows would take gigabytes."""


class Rows(NamedTuple):
    matrix: csc_array
    limits: Floats
    mbps: Floats
    """By column: the mean rate over the turns, or 0 if it has none in some turn."""


class Places:
    """A place is numbered slot × `columns` + column, and a column arc × lanes + lane."""

    def __init__(self, mesh: Mesh, slotframe: Slotframe) -> None:
        self.mesh, self.slotframe, self.length = mesh, slotframe, len(slotframe.frame)
        hopping, channels = slotframe.hopping, mesh.network.channels
        self._hops = sorted({each[:2] for slot, _ in slotframe.frame.runs for each in slot})
        self._index = {hop: at for at, hop in enumerate(self._hops)}
        self.arcs: Ints = np.array([mesh.arc_of[hop] for hop in self._hops], dtype=np.intp)
        self._lanes = tuple(range(len(hopping))) if hopping else channels
        self.lanes, self.columns = len(self._lanes), len(self._lanes) * len(self.arcs)
        self.count = self.length * self.columns
        self._entries: dict[tuple[int, int], tuple[Ints, Floats, Ints]] = {}
        self._starts = [start for start, _, _ in spans(slotframe.frame)]
        near = len(self.arcs) if mesh.has_sinr else 4 * mesh.hearing.nnz / len(mesh.names)
        if near * len(self.arcs) * (len(channels) + len(hopping) ** 2) > _MOST_ENTRIES:
            raise TooLargeError
        # Slots that are equal modulo this step see the same phases of the hopping.
        step = math.gcd(self.length, len(hopping) or 1)
        edges, every = mesh.edge_of[self.arcs], range(len(channels))
        rows, limits = constraints(mesh, edges, every, mesh.radios, bearable=_BEARABLE)
        # A place takes one cell, or none if it has no rate.
        mbps = mesh.rate[self.arcs].ravel()
        matrix = csc_array(vstack([rows, eye_array(len(mbps))]))
        unhopped = Rows(matrix, np.append(limits, mbps > 0), mbps)
        self._rows = (
            [self._hopped(unhopped, at, step) for at in range(step)] if hopping else [unhopped]
        )

    def _hopped(self, rows: Rows, slot: int, step: int) -> Rows:
        """The rows of each phase, over channel offsets. Those that repeat are kept once."""
        channels = self.mesh.network.channels
        sequence = np.array([channels.index(each) for each in self.slotframe.hopping])
        firsts = len(channels) * np.arange(len(self.arcs))[:, None]
        phases = [(firsts + np.roll(sequence, -n)).ravel() for n in range(slot, self.lanes, step)]
        matrix = vstack([rows.matrix[:, each] for each in phases], "csr")
        limits, rates = np.tile(rows.limits, len(phases)), rows.mbps[phases]
        fingerprints = matrix @ np.random.default_rng(0).random(self.columns) + math.pi * limits
        kept = np.unique(fingerprints.round(11), return_index=True)[1]
        return Rows(csc_array(matrix[kept]), limits[kept], rates.mean(axis=0) * rates.all(axis=0))

    def rows(self, slot: int) -> Rows:
        return self._rows[slot % len(self._rows)]

    def entries(self, arc: int, slot: int) -> tuple[Ints, Floats, Ints]:
        """The rows and the weights of an arc's columns, and where among them each lane begins."""
        if (key := (arc, slot % len(self._rows))) not in self._entries:
            matrix = self.rows(slot).matrix
            starts = matrix.indptr[arc * self.lanes : (arc + 1) * self.lanes + 1].astype(np.intp)
            own = slice(starts[0], starts[-1])
            rows = matrix.indices[own].astype(np.intp)
            self._entries[key] = rows, matrix.data[own], starts[:-1] - starts[0]
        return self._entries[key]

    def mbps(self, places: Ints) -> Floats:
        """What each gives its arc, if no time is lost to retuning."""
        slots, columns = np.divmod(places, self.columns)
        rates = np.array([each.mbps for each in self._rows])
        mbps: Floats = rates[slots % len(rates), columns] / self.length
        return mbps

    @property
    def rates(self) -> Floats:
        """Arcs × all their lanes in all kinds of slot."""
        return np.hstack([each.mbps.reshape(-1, self.lanes) for each in self._rows])

    def place_of(self, cell: ScheduleCell) -> int:
        """One that has no channel yet is on the first lane."""
        a, b, lane = cell.activation
        lane = lane if self.slotframe.has_channels else self._lanes[0]
        at = lane % self.lanes if self.slotframe.hopping else self._lanes.index(lane)
        return cell.slot * self.columns + self._index[a, b] * self.lanes + at

    def cell_at(self, place: int) -> ScheduleCell:
        slot, column = divmod(int(place), self.columns)
        arc, lane = divmod(column, self.lanes)
        return ScheduleCell(slot, Activation(*self._hops[arc], self._lanes[lane]))

    def written(self, slot: int) -> list[int]:
        """The columns that the slotframe has there."""
        active, _ = self.slotframe.frame.runs[bisect_right(self._starts, slot) - 1]
        return [self.place_of(ScheduleCell(0, each)) for each in active]

    def around(self, slot: int) -> Iterator[int]:
        """It, and then the others that a cell may move to, the nearest first."""
        yield slot
        for step in range(2, self.length + 1):
            other = (slot + step // 2 * (-1) ** step) % self.length
            if other not in self.slotframe.reserved:
                yield other

    def distance(self, one: Ints, other: Ints) -> Ints:
        """Between places, in slots around the frame."""
        apart: Ints = abs(one // self.columns - other // self.columns)
        return np.minimum(apart, self.length - apart)


class Occupancy:
    """The columns in each slot, feasible or not. A slot is worked out only when asked for."""

    def __init__(self, places: Places, at_first: Callable[[int], Iterable[int]]) -> None:
        self._places, self._at_first = places, at_first
        self._taken: dict[int, list[int]] = {}
        self._room: dict[int, Floats] = {}

    @classmethod
    def of(cls, places: Places, taken: Ints) -> "Occupancy":
        slots, columns = np.divmod(np.sort(taken), places.columns)
        return cls(places, lambda at: columns[slice(*slots.searchsorted([at, at + 1]))].tolist())

    def taken(self, slot: int) -> list[int]:
        if slot not in self._taken:
            self._taken[slot] = list(self._at_first(slot))
        return self._taken[slot]

    def add(self, place: int) -> None:
        slot, column = divmod(place, self._places.columns)
        self.taken(slot).append(column)
        self._room.pop(slot, None)

    def remove(self, place: int) -> None:
        slot, column = divmod(place, self._places.columns)
        self.taken(slot).remove(column)
        self._room.pop(slot, None)

    def room(self, slot: int) -> Floats:
        """b - A x."""
        if slot not in self._room:
            matrix, limits, _ = self._places.rows(slot)
            if len(self._room) * len(limits) > _MOST_REMEMBERED:
                self._room.clear()
            room = self._room[slot] = limits + SLACK
            for column in self.taken(slot):
                own = slice(matrix.indptr[column], matrix.indptr[column + 1])
                room[matrix.indices[own]] -= matrix.data[own]
        return self._room[slot]

    def overflows(self, arc: int, slot: int) -> list[int]:
        """By lane: how many rows the arc would break there."""
        rows, weights, starts = self._places.entries(arc, slot)
        broken: list[int] = np.add.reduceat(weights > self.room(slot)[rows], starts).tolist()
        return broken

    def fitting(self, like: int, slot: int) -> list[int]:
        """The places in a slot where the arc of that place fits: the fastest, then its own lane."""
        places = self._places
        arc, lane = divmod(like % places.columns, places.lanes)
        if all(broken := self.overflows(arc, slot)):
            return []
        first, free = arc * places.lanes, [at for at, rows in enumerate(broken) if not rows]
        mbps = places.rows(slot).mbps[first : first + places.lanes].round(9).tolist()
        free.sort(key=lambda each: (-mbps[each], each != lane))
        return [slot * places.columns + first + each for each in free]
