"""The repair that drops the fewest cells, and then moves the fewest.

The integer program is given first the *suspects*, which take part in a broken row; then the cells
in the way of those that are still dropped; and last all, if there are few.
"""

from collections.abc import Collection, Iterator
from itertools import islice

import numpy as np

from meshsim.model.common.arrays import Bools, Ints
from meshsim.planner.deadline import Deadline
from meshsim.planner.repair.places import Occupancy
from meshsim.planner.repair.program import DROPPED, Layouts, Program

_OPTIONS_PER_SECOND = 1000
"""Of `time_limit`. In a larger program, the solver finds and proves nothing in time."""
SMALL = 3000
"""With so few places in all, the whole program is as quick as a part."""
_NEAREST_SLOTS = 200
"""In a longer frame, a program has only so many for each cell."""
_BATCH, _FIRST_CHOICES, _MOST_CHOICES = 8, 16, 128
MOST_SUBPROBLEMS = 500
"""Of branch and bound, for a program over some of the cells."""


class FewestChanges:
    """`layout` is feasible from the start, and only ever gets smaller."""

    def __init__(self, layouts: Layouts, broken: Collection[int], deadline: Deadline) -> None:
        """`broken` has the slots with a violation. Here, no cell leaves its slot yet."""
        self.layouts, self._places, self._deadline = layouts, layouts.places, deadline
        self._most_options = max(SMALL, _OPTIONS_PER_SECOND * deadline.seconds)
        self.may_move = False
        self.free = self._suspects(broken) if layouts.width == 1 else layouts.homes >= 0
        self.layout = np.where(self.free, DROPPED, layouts.homes)
        self._first_fit()
        if layouts.width > 1:
            slots = layouts.homes // self._places.columns
            self.free = np.isin(slots, slots[self.layout == DROPPED])
        self.proven = self._solve(self.free) if self.free.any() else True

    def move(self) -> None:
        layouts, places = self.layouts, self._places
        fewest = layouts.size(self.layout)[1] if self.proven else 0
        unplaceable: Bools = places.rates.max(axis=1)[layouts.arcs(layouts.homes)] == 0
        self.may_move = True
        self._first_fit()
        if layouts.size(self.layout) > (unplaceable.sum(), fewest):
            is_best = self._solve(self.free, mip_max_nodes=MOST_SUBPROBLEMS)
            if is_best and fewest and layouts.width == 1 and places.length <= _NEAREST_SLOTS:
                # To move any cell but a suspect fixes no row, so it takes a change more.
                fewest += layouts.size(self.layout)[1] > fewest
            if places.count > SMALL:
                self._place_dropped(self.free & is_best, unplaceable)
        self.proven = layouts.size(self.layout) <= (int(unplaceable.sum()), fewest)
        if not self.proven and places.count < self._most_options:
            self.proven = self._solve(layouts.homes >= 0)

    def _place_dropped(self, always: Bools, unplaceable: Bools) -> None:
        """Free a few dropped cells at a time, and more of those in their way when that fails."""
        choices = _FIRST_CHOICES
        while choices <= _MOST_CHOICES and not self._deadline.passed():
            if not len(dropped := np.flatnonzero((self.layout == DROPPED) & ~unplaceable)):
                return
            for batch in np.array_split(dropped, -(-len(dropped) // _BATCH)):
                free = always | self._in_the_way(batch, always, choices)
                free[batch] = True
                self._solve(free, mip_max_nodes=MOST_SUBPROBLEMS)
            choices *= 1 + (((self.layout == DROPPED) & ~unplaceable).sum() >= len(dropped))

    def program(self, free: Bools) -> Program | None:
        """None if it is too large, or has no choice to make."""
        most = int(self._most_options) if self.may_move else None
        options = list(islice(self._options(free), most))
        if len(options) in (0, most):
            return None
        return Program(self.layouts, self.layout, free, np.unique(options))

    def _solve(self, free: Bools, **limits: float) -> bool:
        """Whether the layout is now proven the best that moves only these cells."""
        if self._deadline.passed():
            return False
        if not (program := self.program(free)):
            return next(self._options(free), None) is None
        self.free = free
        self.layout, is_best = program.smallest(self._deadline, **limits)
        return is_best

    def _options(self, free: Bools) -> Iterator[int]:
        """The places that are open to the free cells' arcs, beside the cells that stay put."""
        places, homes, layout = self._places, self.layouts.homes, self.layout
        fixed, tried = Occupancy.of(places, layout[~free & (layout != DROPPED)]), set()
        is_whole = places.count < self._most_options
        for home, now in zip(homes[free].tolist(), layout[free].tolist(), strict=True):
            slot, arc = home // places.columns, home % places.columns // places.lanes
            if not self.may_move:
                yield from self._fitting(fixed, home, slot)
                continue
            slots = islice(places.around(slot), None if is_whole else _NEAREST_SLOTS)
            for each in (*slots, slot if now == DROPPED else now // places.columns):
                if (arc, each) not in tried:
                    tried.add((arc, each))
                    yield from fixed.fitting(home, each)

    def _fitting(self, occupancy: Occupancy, home: int, slot: int) -> list[int]:
        """The places in a slot that a cell may take."""
        width, found = self.layouts.width, occupancy.fitting(home, slot)
        return found if self.may_move else [p for p in found if p // width == home // width]

    def _first_fit(self) -> None:
        """Each dropped cell takes the nearest place that has room."""
        places, layout = self._places, self.layout
        taken, full = Occupancy.of(places, layout[layout != DROPPED]), set()
        for cell in np.flatnonzero(layout == DROPPED).tolist():
            slot, column = divmod(home := int(self.layouts.homes[cell]), places.columns)
            is_open = self.may_move and column // places.lanes not in full
            slots = places.around(slot) if is_open and not self._deadline.passed() else [slot]
            found = (place for each in slots for place in self._fitting(taken, home, each))
            if (place := next(found, None)) is None:
                full.add(column // places.lanes)
            else:
                layout[cell] = place
                taken.add(place)

    def _suspects(self, broken: Collection[int]) -> Bools:
        places, found = self._places, []
        written = Occupancy(places, places.written)
        for slot in broken:
            matrix, columns = places.rows(slot).matrix, np.array(written.taken(slot))
            in_broken_row = (written.room(slot) < 0) @ matrix[:, columns] > 0
            found += (slot * places.columns + columns[in_broken_row]).tolist()
        return np.isin(self.layouts.homes, found)

    def _in_the_way(self, cells: Ints, free: Bools, choices: int) -> Bools:
        """The cells that are not free, and keep these out of so many of their likeliest places."""
        places, layout, dropped = self._places, self.layout, self.layouts.homes[cells]
        fixed = Occupancy.of(places, layout[~free & (layout != DROPPED)])
        arcs = np.unique(self.layouts.arcs(dropped))
        columns = (arcs[:, None] * places.lanes + np.arange(places.lanes)).ravel()
        starts = np.unique(dropped // places.columns).tolist()
        slots = {each for at in starts for each in islice(places.around(at), _NEAREST_SLOTS)}
        blockers: list[list[Ints]] = [[] for _ in arcs]
        for slot in () if self._deadline.passed() else sorted(slots):
            (matrix, _, mbps), taken = places.rows(slot), np.array(fixed.taken(slot), np.intp)
            overfull = matrix[:, columns]
            overfull.data = (overfull.data > fixed.room(slot)[overfull.indices]) * 1.0
            clashes = (overfull.T @ matrix[:, taken]).toarray() > 0
            for at in np.flatnonzero(clashes.any(axis=1) & (mbps[columns] > 0)).tolist():
                blockers[at // places.lanes].append(slot * places.columns + taken[clashes[at]])
        likeliest = [each for own in blockers for each in sorted(own, key=len)[:choices]]
        return np.isin(layout, np.concatenate([layout[:0], *likeliest]))
