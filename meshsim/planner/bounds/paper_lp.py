"""The paper's LP: time shares g under constraints (6), (7) and (8). Its optimum is a bound."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.derived.cells import Cells
from meshsim.planner.flow.flow import Path
from meshsim.planner.flow.linear_program import Solution
from meshsim.planner.flow.path_lp import PathLP
from meshsim.planner.mesh import Mesh

_VIOLATED = 1 + 1e-8


class Limit(NamedTuple):
    """Σ weight·g ≤ bound, over some edges in one band or in all. Every feasible slot obeys it."""

    kind: Literal["radios", "spectrum", "link-limit", "pricing", "wire"]
    edges: Ints
    bound: float
    band: int | None = None
    weights: Floats | None = None
    """Edges × bands, where they are not all 1."""
    radio: int | None = None

    def weighting(self, bands: int) -> Floats:
        """Its edges × bands: the weight of each g."""
        weights = np.ones((len(self.edges), bands)) if self.weights is None else self.weights
        return weights if self.band is None else weights * (np.arange(bands) == self.band)


def link_limits(mesh: Mesh) -> Iterator[Limit]:
    """Constraint (6): Σᵢ gᵢ(e) ≤ ϱ(e)."""
    for arc in np.flatnonzero(mesh.limited):
        yield Limit("link-limit", mesh.edge_of[[arc]], float(mesh.max_channels[arc]))


def radio_limits(mesh: Mesh) -> Iterator[Limit]:
    """Constraint (7): Σ gᵢ(e) ≤ κ for each radio, over the links and channels that take it."""
    firsts = [band[0] for band in mesh.bands]
    for radio, number in enumerate(mesh.radios.tolist()):
        if len(edges := members(mesh.may_take, radio)):
            weights = None
            if mesh.network.has_named_radios:
                ends = mesh.radios_of[mesh.edge_arc[edges]][:, firsts]
                weights = (ends == radio).any(axis=2).astype(float)
            yield Limit("radios", edges, number, weights=weights, radio=radio)


def cell_limits(mesh: Mesh) -> Iterator[Limit]:
    """With no clock, Σ gᵢ(e) ≤ 1 over a cell. Where one radio is on all its links, that is (7)."""
    if mesh.network.synchronised:
        return
    for cell, hops in enumerate((cells := Cells(mesh.network)).hops):
        if not cells.hub(cell):
            yield Limit("spectrum", mesh.edge_of[[mesh.arc_of[hop] for hop in hops]], 1.0)


def spectrum_limit(mesh: Mesh, edges: Ints, band: int) -> Limit:
    """Constraint (8): Σ gᵢ(e) ≤ 1 on each channel of a band, over edges that all conflict."""
    return Limit("spectrum", edges, len(mesh.bands[band]), band)


def members(sets: csr_array, row: int) -> Ints:
    return sets.indices[sets.indptr[row] : sets.indptr[row + 1]].astype(np.intp)


class PaperLP(PathLP):
    """Few of the rows of (8) ever bind, so each is added only once a solution breaks it."""

    def __init__(self, mesh: Mesh, paths: Iterable[Path] = ()) -> None:
        super().__init__(mesh, mesh.edge_of, mesh.wired[mesh.edge_arc], mesh.edge_capacity, paths)
        self.rates = mesh.band_rates / self.edge_units[:, None]
        self._offered = self.rates > 0
        edges, _ = np.nonzero(self._offered)
        supply = zip(self.edge_rows[edges], self.rates[self._offered], strict=True)
        self._columns = np.zeros(self.rates.shape, dtype=np.intp)
        self._columns[self._offered] = self.lp.add_columns(
            [([row], [-rate]) for row, rate in supply]
        )
        self.band_sizes = np.array([len(band) for band in mesh.bands])
        self.limits: list[Limit] = []
        self.limit_rows = np.empty(0, dtype=np.intp)
        self._terms: list[tuple[Ints, Floats]] = []
        self._zone_added = np.zeros((len(mesh.zones), len(mesh.bands)), dtype=bool)
        self.add_limits([*link_limits(mesh), *radio_limits(mesh), *cell_limits(mesh)])

    def add_limits(self, limits: Sequence[Limit]) -> None:
        terms = [self._cells(limit) for limit in limits]
        entries = [(self._columns.flat[cells], weights) for cells, weights in terms]
        rows = self.lp.add_rows([limit.bound for limit in limits], entries)
        self.limits += limits
        self.limit_rows = np.concatenate([self.limit_rows, rows])
        self._terms += terms

    def _cells(self, limit: Limit) -> tuple[Ints, Floats]:
        """A limit's places in the flattened edges × bands table, and its weights there."""
        weights = self._offered[limit.edges] * limit.weighting(len(self.band_sizes))
        at, bands = np.nonzero(weights)
        return limit.edges[at] * len(self.band_sizes) + bands, weights[at, bands].astype(float)

    def airtime(self, solution: Solution) -> Floats:
        """Edges × bands: g, summed over each band's channels."""
        return np.where(self._offered, solution.columns[self._columns], 0.0)

    def limit_duals(self, solution: Solution) -> Floats:
        """Limits added since `solution` was found count as zero."""
        return np.append(solution.duals, 0.0).take(self.limit_rows, mode="clip")

    def prices(self, solution: Solution) -> Floats:
        """Each edge at what its airtime would cost.

        The solver may price an unused edge at zero, even in the thick of the bottleneck. Raising
        it to this keeps the duals optimal, and saves generating every path through such edges.
        """
        costs = np.zeros(self.rates.shape)
        duals = self.limit_duals(solution)
        for index in np.flatnonzero(duals).tolist():
            cells, weights = self._terms[index]
            costs.flat[cells] += duals[index] * weights
        per_unit = np.divide(
            costs, self.rates, out=np.full(costs.shape, np.inf), where=self._offered
        )
        wired = self.mesh.wired[self.mesh.edge_arc] > 0
        cheapest = per_unit.min(axis=1, initial=np.inf)
        return np.where(wired | np.isinf(cheapest), super().prices(solution), cheapest)

    def fills(self, airtime: Floats) -> Floats:
        """The part of each limit that this airtime takes up."""
        used = [airtime.flat[cells] @ weights for cells, weights in self._terms]
        return np.array(used) / [limit.bound for limit in self.limits]

    def extend(self, solution: Solution, *, paths_added: bool) -> bool:
        """Add the worst broken rows of (8), at most one around each node in each band."""
        covered: set[tuple[int, int]] = set()
        worst = []
        for zone, band in self._missing_zones(self.airtime(solution), _VIOLATED):
            if not covered.issuperset(places := [(node, band) for node in self.mesh.zones[zone]]):
                covered.update(places)
                worst.append((zone, band))
        self._add_zones(worst)
        return bool(worst)

    def add_zones_that_fill(self, airtime: Floats, part: float) -> None:
        self._add_zones(self._missing_zones(airtime, part))

    def _missing_zones(self, airtime: Floats, part: float) -> list[tuple[int, int]]:
        """The (zone, band) of each row of (8) that is not in yet and is fuller, fullest first."""
        crowding = self.mesh.zone_edges @ airtime / self.band_sizes
        zones, bands = np.nonzero((crowding > part) & ~self._zone_added)
        order = np.argsort(-crowding[zones, bands], kind="stable")
        return list(zip(zones[order].tolist(), bands[order].tolist(), strict=True))

    def _add_zones(self, zones: list[tuple[int, int]]) -> None:
        mesh = self.mesh
        self._zone_added = self._zone_added.copy()
        for place in zones:
            self._zone_added[place] = True
        if zones:
            self.add_limits(
                [spectrum_limit(mesh, members(mesh.zone_edges, z), b) for z, b in zones]
            )
