"""The integer program of a repair, over some of the cells and some of the places."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import block_diag

from meshsim.model.common.arrays import Bools, Ints
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.integer_program import IntegerProgram
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.traffic import add_traffic
from meshsim.planner.repair.places import Occupancy, Places

DROPPED = -1


class Layouts:
    """A *layout* gives each cell its place, or DROPPED. A cell is *kept* if that is its home."""

    def __init__(self, places: Places) -> None:
        self.places, self.cells = places, list(places.slotframe.cells())
        self.homes: Ints = np.array(list(map(places.place_of, self.cells)), dtype=np.intp)
        self.width = 1 if places.slotframe.has_channels else places.lanes
        """The places in a home. A cell with no channel is at home on any lane."""

    def arcs(self, places: Ints) -> Ints:
        return places % self.places.columns // self.places.lanes

    def kept(self, layout: Ints) -> Bools:
        same: Bools = layout // self.width == self.homes // self.width
        return same

    def size(self, layout: Ints) -> tuple[int, int]:
        """The cells dropped, and those dropped or moved. Less is better."""
        return int((layout == DROPPED).sum()), int((~self.kept(layout)).sum())


class Program:
    """A binary x for each of `options`, and k for each `free` cell. The other cells stay put.

    A x ≤ room in each slot;  Σ x ≤ its free cells for each arc;  k ≤ Σ x over the cell's home
    """

    def __init__(self, layouts: Layouts, layout: Ints, free: Bools, options: Ints) -> None:
        """`options` are places in rising order, and include those of the free cells."""
        self._layouts, self._layout, self._options = layouts, layout, options
        self._free, self._fixed = np.flatnonzero(free), layout[~free & (layout != DROPPED)]
        places, blocks, limits = layouts.places, [], []
        fixed = Occupancy.of(places, self._fixed)
        slots, columns = np.divmod(options, places.columns)
        used, starts = np.unique(slots, return_index=True)
        for slot, some in zip(used.tolist(), np.split(columns, starts[1:]), strict=True):
            block, room = places.rows(slot).matrix[:, some].tocsr(), np.maximum(fixed.room(slot), 0)
            can_bind = np.flatnonzero(block.sum(axis=1) > room)
            blocks.append(block[can_bind])
            limits.append(room[can_bind])
        self._rows, self._room = block_diag(blocks, "coo"), np.concatenate(limits)

    def _posed(self, worth: float) -> tuple[IntegerProgram, Ints, Ints]:
        """To place a cell is worth more than to keep them all, times `worth`."""
        layouts, program, options = self._layouts, IntegerProgram(), self._options
        homes = layouts.homes[self._free]
        x = program.columns(np.ones(len(options)), worth * (len(homes) + 1), whole=True)
        k = program.columns(np.ones(len(homes)), worth, whole=True)
        program.add(program.rows(self._room)[self._rows.row], self._rows.col, self._rows.data)
        cells = np.bincount(layouts.arcs(homes), minlength=len(layouts.places.arcs))
        program.add(program.rows(cells)[layouts.arcs(options)], x)
        distinct, row = np.unique(homes // layouts.width, return_inverse=True)
        rows, at_home = program.rows(0 * distinct), np.isin(options // layouts.width, distinct)
        program.add(rows[row], k)
        program.add(rows[distinct.searchsorted(options[at_home] // layouts.width)], x[at_home], -1)
        for slot in layouts.places.slotframe.reserved:  # no more than are at home there
            own, here = (each // layouts.places.columns == slot for each in (homes, options))
            cells = np.bincount(layouts.arcs(homes[own]), minlength=len(cells))
            program.add(program.rows(cells)[layouts.arcs(options[here])], x[here])
        return program, x, k

    def _start(self) -> Ints:
        return np.append(np.isin(self._options, self._layout[self._free]), self._kept)

    @property
    def _kept(self) -> Bools:
        return self._layouts.kept(self._layout)[self._free]

    def smallest(self, deadline: Deadline, **limits: float) -> tuple[Ints, bool]:
        """The best layout found, and whether it is proven the best with these options."""
        program, x, _ = self._posed(1.0)
        best, most, _ = program.maximise(deadline.passed, self._start(), mip_rel_gap=0, **limits)
        found = self._layout if best is None else self._layout_on(self._options[best[x] > 0.5])
        found = min(self._layout, found, key=self._layouts.size)
        placed, kept = found[self._free] != DROPPED, self._layouts.kept(found)[self._free]
        return found, bool(most < (len(kept) + 1) * placed.sum() + kept.sum() + 0.99)

    def fullest(
        self, objective: Objective, most: float, deadline: Deadline, **limits: float
    ) -> Ints:
        """Of the same size, and carrying as much as can be if retuning is free: at most `most`."""
        (program, x, k), places = self._posed(0.0), self._layouts.places
        program.add(program.rows(-(self._layout[self._free] != DROPPED).sum()), x, -1)
        program.add(program.rows(-self._kept.sum()), k, -1)
        frame, worth = program.columns(1.0), program.columns(1.0, gain=1e3)
        program.at_most(-1, (frame, -1))
        _, capacity, unit = add_traffic(program, places.mesh, objective, frame, worth, most)
        for columns, some in ((x, self._options), (frame, self._fixed)):
            arcs = places.arcs[self._layouts.arcs(some)]
            program.add(capacity[arcs], columns, -places.mbps(some) / unit)
        best = program.maximise(deadline.passed, mip_rel_gap=1e-5, **limits).best
        return self._layout if best is None else self._layout_on(self._options[best[x] > 0.5])

    def _layout_on(self, chosen: Ints) -> Ints:
        """An arc's free cells take its places: as many as can their own, and the rest near ones."""
        layouts, places, layout = self._layouts, self._layouts.places, self._layout.copy()
        layout[self._free] = DROPPED
        of_cell, of_place = layouts.arcs(layouts.homes[self._free]), layouts.arcs(chosen)
        for arc in np.unique(of_place).tolist():
            cells, own = self._free[of_cell == arc], chosen[of_place == arc]
            homes = layouts.homes[cells, None]
            moved = homes // layouts.width != own // layouts.width
            distance = places.distance(homes, own)
            intrudes = (distance > 0) & np.isin(own // places.columns, [*places.slotframe.reserved])
            costs = len(cells) * intrudes + moved + distance / places.length / len(cells)
            which, where = linear_sum_assignment(costs)
            layout[cells[which]] = own[where]
        return layout
