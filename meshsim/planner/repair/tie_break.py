"""Among repairs of one size, the one that carries most, and then moves its cells least far."""

from itertools import islice

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.slotframe import Change
from meshsim.planner.deadline import Deadline
from meshsim.planner.evaluation.supply import supply_of
from meshsim.planner.flow.objective import Objective
from meshsim.planner.flow.path_lp import routing_lp
from meshsim.planner.repair.fewest import MOST_SUBPROBLEMS, SMALL, FewestChanges
from meshsim.planner.repair.places import Occupancy
from meshsim.planner.repair.program import DROPPED, Layouts

_MOST_TRIED, _SLOTS_TRIED = 16, 200
_MOST_WORK = 4e5
"""In activations whose retunes are worked out. It takes a few seconds."""


def changes(layouts: Layouts, layout: Ints) -> list[Change]:
    """A cell that had no channel changes in any case."""
    has_channels, cell_at = layouts.places.slotframe.has_channels, layouts.places.cell_at
    changed = np.flatnonzero((layout != layouts.homes) | (not has_channels)).tolist()
    return [
        (layouts.cells[at], None if layout[at] == DROPPED else cell_at(layout[at]))
        for at in changed
    ]


class TieBreak:
    """An integer program settles what rates and drops decide. Retuning takes a local search."""

    def __init__(self, fewest: FewestChanges, objective: Objective, deadline: Deadline) -> None:
        self._fewest, self._objective, self._deadline = fewest, objective, deadline
        self._layouts, self._places, self._work = fewest.layouts, fewest.layouts.places, 0
        self._mesh, self._layout = self._places.mesh, fewest.layout
        self._capacity = self._capacity_of(self._layout)
        self._carried: dict[bytes, tuple[float, float, Floats]] = {}

    def best(self) -> Ints:
        rates = self._places.rates
        uneven = ((rates > 0) & (rates < rates.max(axis=1, keepdims=True) * (1 - 1e-9))).any()
        if uneven or (self._layout == DROPPED).any():
            self._program()
        while self._sweep():
            pass
        return self._layout

    def _program(self) -> None:
        fewest, places, mesh = self._fewest, self._places, self._mesh
        is_whole = places.count <= SMALL or not fewest.may_move
        if self._deadline.passed() or not (program := fewest.program(fewest.free | is_whole)):
            return
        arcs, ample = self._layouts.arcs(self._layouts.homes), mesh.wired.copy()
        np.add.at(ample, places.arcs[arcs], places.rates.max(axis=1)[arcs] / places.length)
        objective = self._objective.lowered_to(self._worth(self._capacity)[2])
        unfloored = objective.with_floors(0 * objective.floors)
        if most := unfloored.value(unfloored.best_flow(routing_lp(mesh, ample)).rates):
            found = program.fullest(
                objective, most * 1.001, self._deadline, mip_max_nodes=MOST_SUBPROBLEMS
            )
            if self._layouts.size(found) <= self._layouts.size(self._layout):
                self._try(found, is_nearer=False)

    def _sweep(self) -> bool:
        """Try each cell that has moved, or has no channel, in the nearest places that it fits."""
        layouts, places, gained = self._layouts, self._places, False
        delayed, placed = self._mesh.network.has_switch_delay, self._layout != DROPPED
        taken, kept = Occupancy.of(places, self._layout[placed]), layouts.kept(self._layout)
        for cell in np.flatnonzero(placed & (~kept | (delayed and layouts.width > 1))).tolist():
            home = int(layouts.homes[cell])
            slots = islice(places.around(home // places.columns), 1 if kept[cell] else _SLOTS_TRIED)
            taken.remove(int(self._layout[cell]))
            options = (place for slot in slots for place in taken.fitting(home, slot))
            for place in islice(options, _MOST_TRIED):
                if self._work > _MOST_WORK or self._deadline.passed():
                    return False
                layout = self._layout.copy()
                layout[cell] = place
                new, old = places.distance(np.array([place, self._layout[cell]]), np.array(home))
                gained |= place != self._layout[cell] and self._try(layout, is_nearer=new < old)
            taken.add(int(self._layout[cell]))
        return gained

    def _try(self, layout: Ints, *, is_nearer: bool) -> bool:
        """Take a layout if it carries more; or as much, with more capacity or nearer to home."""
        capacity = self._capacity_of(layout)
        gains = (capacity - self._capacity).round(12)
        is_better = bool((gains.sum(), is_nearer) > (0, False))
        if gains.min() < 0 < gains.max():
            new, old = (self._worth(each)[:2] for each in (capacity, self._capacity))
            is_better = new > old or (new == old and is_better)
        if is_better:
            self._layout, self._capacity = layout, capacity
        return is_better

    def _capacity_of(self, layout: Ints) -> Floats:
        mesh, places, taken = self._mesh, self._places, layout[layout != DROPPED]
        if not mesh.network.has_switch_delay:
            self._work += len(layout) // 200
            arcs = places.arcs[self._layouts.arcs(taken)]
            return mesh.wired + np.bincount(arcs, places.mbps(taken), len(mesh.wired))
        self._work += len(layout) * places.slotframe.turns + 20
        frame = places.slotframe.changed(changes(self._layouts, layout)).unrolled()
        return supply_of(mesh, frame).capacity

    def _worth(self, capacity: Floats) -> tuple[float, float, Floats]:
        """How far the floors are met, the objective's figure, and the rates."""
        objective, key = self._objective, capacity.tobytes()
        if key not in self._carried:
            self._work += 20 * int(np.count_nonzero(capacity)) + 300
            rates = objective.best_flow(routing_lp(self._mesh, capacity)).rates
            value = float(f"{objective.value(rates):.7g}")
            self._carried[key] = round(objective.floors_met(rates), 6), value, rates
        return self._carried[key]
