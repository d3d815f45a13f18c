"""Repairing a schedule, or giving channels to one that has none."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Ints
from meshsim.model.common.errors import SolverError
from meshsim.model.slotframe import Change, Slotframe
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.objective import Objective
from meshsim.planner.mesh import Mesh
from meshsim.planner.repair.fewest import FewestChanges
from meshsim.planner.repair.places import Occupancy, Places, TooLargeError
from meshsim.planner.repair.program import DROPPED, Layouts
from meshsim.planner.repair.tie_break import TieBreak, changes

_MOST_CELLS = 1_000_000


class Edits(NamedTuple):
    changes: list[Change]
    proven: bool


class Repairer:
    """With no objective, because no demand crosses a link, all repairs of one size are alike."""

    def __init__(self, mesh: Mesh, objective: Objective | None, seconds: float) -> None:
        self._mesh, self._objective, self._seconds = mesh, objective, seconds

    def repaired(self, slotframe: Slotframe, broken: Collection[int]) -> Edits:
        """`broken` has the slots with a violation."""
        layouts, deadline = self._layouts(slotframe), Deadline(self._seconds)
        with deadline.catching_interrupt():
            with deadline.shortened(0.8):
                (fewest := FewestChanges(layouts, broken, deadline)).move()
            return Edits(changes(layouts, self._preferred(fewest, deadline)), fewest.proven)

    def with_channels(self, slotframe: Slotframe) -> Edits:
        """No cell leaves its slot. One that fits on no lane takes the least crowded."""
        layouts, deadline = self._layouts(slotframe), Deadline(self._seconds)
        places, fewest = layouts.places, FewestChanges(layouts, (), deadline)
        layout = self._preferred(fewest, deadline)
        taken = Occupancy.of(places, layout[layout != DROPPED])
        for cell in np.flatnonzero(layout == DROPPED).tolist():
            slot, column = divmod(home := int(layouts.homes[cell]), places.columns)
            unusable = places.mbps(home + np.arange(places.lanes)) == 0
            crowding = taken.overflows(column // places.lanes, slot)
            layout[cell] = home + np.lexsort([crowding, unusable])[0]
            taken.add(int(layout[cell]))
        return Edits(changes(layouts, layout), fewest.proven)

    def _preferred(self, fewest: FewestChanges, deadline: Deadline) -> Ints:
        objective = self._objective
        return TieBreak(fewest, objective, deadline).best() if objective else fewest.layout

    def _layouts(self, slotframe: Slotframe) -> Layouts:
        cells = sum(len(slot) * repeat for slot, repeat in slotframe.frame.runs)
        try:
            if cells <= _MOST_CELLS:
                return Layouts(Places(self._mesh, slotframe))
        except TooLargeError:
            pass
        raise SolverError(
            f"This schedule's {cells:,} cells are too many, or on too many links, "
            "for meshsim to repair it or choose its channels."
        )
