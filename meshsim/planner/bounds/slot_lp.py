"""Routing and scheduling in one LP, whose columns are paths and feasible slots.

    for each radio island:  Σ t(slot) ≤ 1,  and each slot supplies its edges with t·rate

Islands cannot disturb each other, so each has slots of its own and they run side by side.
"""

from collections.abc import Iterable

import numpy as np
from numpy.random import default_rng

from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.flow import Path
from meshsim.planner.flow.linear_program import Solution, StoppedError
from meshsim.planner.flow.path_lp import PathLP
from meshsim.planner.mesh import ArcSlot, Mesh
from meshsim.planner.slots.exact_pricing import MOST_EDGES_UNDER_SINR, PricingBound, best_slot
from meshsim.planner.slots.search import EdgeSlot, SlotSearch

Mixture = list[tuple[EdgeSlot, float]]
"""An island's slots, each with its part of the time."""

_SMOOTHING = 0.85
_SEARCHES = 48
_SWEEPS = 4
_PATIENCE = 2


class _Island:
    def __init__(self, edges: Ints, row: int) -> None:
        self.edges, self.row = edges, row
        self.columns: dict[EdgeSlot, int] = {}
        self.exhausted = np.zeros(len(edges))
        """The prices at which no better slot was last found."""


class SlotLP(PathLP):
    """Any solution is a schedule, so the value only ever rises toward the true capacity."""

    def __init__(
        self,
        mesh: Mesh,
        paths: Iterable[Path],
        guide: Floats,
        random: np.random.Generator,
        deadline: Deadline,
    ) -> None:
        """`guide` is a guess at the optimal prices."""
        super().__init__(mesh, mesh.edge_of, mesh.wired[mesh.edge_arc], mesh.edge_capacity, paths)
        rows = self.lp.add_rows(np.ones(len(mesh.radio_islands))).tolist()
        self._islands = [
            _Island(edges, row) for edges, row in zip(mesh.radio_islands, rows, strict=True)
        ]
        self._supply: list[list[float]] = (
            mesh.rate[mesh.edge_arc] / self.edge_units[:, None]
        ).tolist()
        self._smoothed = guide / (guide.sum() or 1.0)
        self._random = random
        self._slot_search = SlotSearch(mesh, default_rng(random.integers(2**31)))
        self._deadline = deadline
        self.tolerance = 1e-6
        """A slot is added only if it is worth this much more than the island's current ones."""
        self._last_value = -np.inf
        self.lp.stop_when(deadline.passed)
        self.pricing_bounds: list[PricingBound] = []
        """What exact pricing has proven, for the bound to use."""

    def add_slots(self, slots: Iterable[ArcSlot]) -> None:
        edge_of, island_of = self.mesh.edge_of.tolist(), self.mesh.radio_island_of.tolist()
        parts: list[list[EdgeSlot]] = [[] for _ in self._islands]
        for slot in slots:
            split: dict[int, list[tuple[int, int]]] = {}
            for arc, channel in slot:
                split.setdefault(island_of[edge_of[arc]], []).append((edge_of[arc], channel))
            for index, part in split.items():
                parts[index].append(tuple(sorted(part)))
        for island, found in zip(self._islands, parts, strict=True):
            self._add(island, found)

    def mixtures(self, solution: Solution) -> list[Mixture]:
        """For each island, the slots in use, stretched to fill all of its time."""
        mixtures, times = [], solution.columns.tolist()
        for island in self._islands:
            known = {slot: times[at] for slot, at in island.columns.items() if at < len(times)}
            total = sum(known.values())
            mixtures.append([(slot, time / total) for slot, time in known.items() if time > 0])
        return mixtures

    def extend(self, solution: Solution, *, paths_added: bool) -> bool:
        prices = self.prices(solution)
        if not prices.any():
            return False
        # The duals of one round swing wildly. Their running mean points to columns that last.
        self._smoothed = _SMOOTHING * self._smoothed + (1 - _SMOOTHING) * _shape(prices)
        self._forget_stale(solution.value)
        added = self.add_cheap_paths(solution, prices, guide=self._smoothed * prices.sum())
        attempts = (self._smoothed, _SWEEPS), (prices, _SWEEPS), (prices, 8 * _SWEEPS)
        unsettled = []
        for island, mixture in zip(self._islands, self.mixtures(solution), strict=True):
            own = prices[island.edges]
            if own.any() and not np.allclose(_shape(own), island.exhausted):
                starts = [slot for slot, _ in mixture] or [()]
                found = (self._search(island, starts, *attempt) for attempt in attempts)
                added |= any(self._offer(island, slots, solution) for slots in found)
                unsettled.append(island)
        if added or paths_added:
            return True
        return sum(self._prove(island, solution) for island in unsettled) > 0

    def _search(
        self, island: _Island, in_use: list[EdgeSlot], prices: Floats, sweeps: int
    ) -> list[EdgeSlot]:
        searches = min(_SEARCHES, 2 * len(island.edges))
        starts = [in_use[at] for at in self._random.integers(len(in_use), size=searches)]
        return self._slot_search.improve(island.edges, starts, prices, sweeps)

    def _prove(self, island: _Island, solution: Solution) -> bool:
        """Price exactly. That finds a slot that the search missed, or proves that there is none."""
        if self._deadline.passed():
            raise StoppedError
        prices = self.prices(solution)
        priced = island.edges[prices[island.edges] > 1e-9 * prices[island.edges].max()]
        if self.mesh.has_sinr and len(priced) > MOST_EDGES_UNDER_SINR:
            return False
        slot, proven = best_slot(
            self.mesh, priced, (prices / self.edge_units)[priced], self._deadline
        )
        if self.mesh.has_sinr:
            slot = self._slot_search.feasible_part(slot)
        if proven:
            self.pricing_bounds.append(proven)
        if not (found := self._offer(island, [slot], solution)):
            island.exhausted = _shape(prices[island.edges])
        return found

    def _offer(self, island: _Island, slots: list[EdgeSlot], solution: Solution) -> bool:
        """Add those of the slots that would raise the value."""
        prices, supply = self.prices(solution).tolist(), self._supply
        going_rate = solution.duals[island.row] * (1 + self.tolerance)
        worth = {slot: sum(prices[p] * supply[p][c] for p, c in slot) for slot in slots}
        return self._add(island, [slot for slot in worth if worth[slot] > going_rate])

    def _add(self, island: _Island, slots: list[EdgeSlot]) -> bool:
        new = [slot for slot in dict.fromkeys(slots) if slot not in island.columns]
        entries = []
        for slot in new:
            column = {island.row: 1.0}
            for edge, channel in slot:
                row = int(self.edge_rows[edge])
                column[row] = column.get(row, 0.0) - self._supply[edge][channel]
            entries.append((list(column), list(column.values())))
        if new:
            island.columns.update(zip(new, self.lp.add_columns(entries).tolist(), strict=True))
        return bool(new)

    def _forget_stale(self, value: float) -> None:
        """A small LP solves faster. Forgetting only after progress rules out going in circles."""
        if value > self._last_value * (1 + 1e-6):
            self.lp.remove_stale(self.path_columns, _PATIENCE)
            for island in self._islands:
                self.lp.remove_stale(island.columns, _PATIENCE)
        self._last_value = value


def _shape(prices: Floats) -> Floats:
    return prices / float(prices.sum())
