"""The paper's LP: time shares g under constraints (6), (7) and (8). Its optimum is a bound."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from meshsim.planner.flow import Path
from meshsim.planner.lp import Floats, Ints, Solution
from meshsim.planner.mesh import Mesh
from meshsim.planner.program import FlowProgram

_VIOLATED = 1 + 1e-8


class Limit(NamedTuple):
    """Σ weight·g ≤ bound, over some pipes in one band or in all. Every feasible slot obeys it."""

    kind: Literal["radios", "spectrum", "link-limit"]
    pipes: Ints
    bound: float
    band: int | None = None
    weights: Floats | None = None
    """Pipes × bands, where they are not all 1."""
    node: int | None = None


def link_limits(mesh: Mesh) -> Iterator[Limit]:
    """Constraint (6): Σᵢ gᵢ(e) ≤ ϱ(e)."""
    for arc in np.flatnonzero(mesh.limited):
        yield Limit("link-limit", mesh.pipe_of[[arc]], float(mesh.max_channels[arc]))


def radio_limits(mesh: Mesh) -> Iterator[Limit]:
    """Constraint (7): Σ gᵢ(e) ≤ κ(v), over the links at v and all channels."""
    for node, radios in enumerate(mesh.radios.tolist()):
        if len(pipes := members(mesh.touches, node)):
            yield Limit("radios", pipes, radios, node=node)


def spectrum_limit(mesh: Mesh, pipes: Ints, band: int) -> Limit:
    """Constraint (8): Σ gᵢ(e) ≤ 1 on each channel of a band, over pipes that all conflict."""
    return Limit("spectrum", pipes, len(mesh.bands[band]), band)


def members(sets: csr_array, row: int) -> Ints:
    return sets.indices[sets.indptr[row] : sets.indptr[row + 1]].astype(np.intp)


class Relaxation(FlowProgram):
    """Few of the rows of (8) ever bind, so each is added only once a solution breaks it."""

    def __init__(self, mesh: Mesh, paths: Iterable[Path] = ()) -> None:
        super().__init__(mesh, mesh.pipe_of, mesh.wired[mesh.pipe_arc], mesh.usable, paths)
        self.rates = mesh.band_rates
        self._offered = self.rates > 0
        pipes, _ = np.nonzero(self._offered)
        supply = zip(self.pipe_rows[pipes], self.rates[self._offered] / self.unit, strict=True)
        self._columns = np.zeros(self.rates.shape, dtype=np.intp)
        self._columns[self._offered] = self.lp.add_columns(
            [([row], [-rate]) for row, rate in supply]
        )
        self.band_sizes = np.array([len(band) for band in mesh.bands])
        self.limits: list[Limit] = []
        self.limit_rows = np.empty(0, dtype=np.intp)
        self._terms: list[tuple[Ints, Floats]] = []
        self._zone_added = np.zeros((len(mesh.zones), len(mesh.bands)), dtype=bool)
        self.add_limits([*link_limits(mesh), *radio_limits(mesh)])

    def add_limits(self, limits: Sequence[Limit]) -> None:
        terms = [self._cells(limit) for limit in limits]
        entries = [(self._columns.flat[cells], weights) for cells, weights in terms]
        rows = self.lp.add_rows([limit.bound for limit in limits], entries)
        self.limits += limits
        self.limit_rows = np.concatenate([self.limit_rows, rows])
        self._terms += terms

    def _cells(self, limit: Limit) -> tuple[Ints, Floats]:
        """A limit's places in the flattened pipes × bands table, and its weights there."""
        weights = self._offered[limit.pipes] * (1.0 if limit.weights is None else limit.weights)
        if limit.band is not None:
            weights = weights * (np.arange(len(self.band_sizes)) == limit.band)
        at, bands = np.nonzero(weights)
        return limit.pipes[at] * len(self.band_sizes) + bands, weights[at, bands].astype(float)

    def airtime(self, solution: Solution) -> Floats:
        """Pipes × bands: g, summed over each band's channels."""
        return np.where(self._offered, solution.columns[self._columns], 0.0)

    def limit_duals(self, solution: Solution) -> Floats:
        """Limits added since `solution` was found count as zero."""
        return np.append(solution.duals, 0.0).take(self.limit_rows, mode="clip")

    def prices(self, solution: Solution) -> Floats:
        """Each pipe at what its airtime would cost.

        The solver may price an unused pipe at zero, even in the thick of the bottleneck. Raising
        it to this keeps the duals optimal, and saves generating every path through such pipes.
        """
        costs = np.zeros(self.rates.shape)
        duals = self.limit_duals(solution)
        for index in np.flatnonzero(duals).tolist():
            cells, weights = self._terms[index]
            costs.flat[cells] += duals[index] * weights
        per_unit = np.divide(
            costs * self.unit, self.rates, out=np.full(costs.shape, np.inf), where=self._offered
        )
        wired = self.mesh.wired[self.mesh.pipe_arc] > 0
        cheapest = per_unit.min(axis=1, initial=np.inf)
        return np.where(wired | np.isinf(cheapest), super().prices(solution), cheapest)

    def extend(self, solution: Solution, *, paths_added: bool) -> bool:
        """Add the worst broken rows of (8), at most one around each node in each band."""
        mesh = self.mesh
        crowding = mesh.zone_pipes @ self.airtime(solution) / self.band_sizes
        zones, bands = np.nonzero((crowding > _VIOLATED) & ~self._zone_added)
        covered: set[tuple[int, int]] = set()
        limits = []
        for index in np.argsort(-crowding[zones, bands], kind="stable").tolist():
            zone, band = int(zones[index]), int(bands[index])
            places = [(node, band) for node in mesh.zones[zone]]
            if not covered.issuperset(places):
                covered.update(places)
                self._zone_added[zone, band] = True
                limits.append(spectrum_limit(mesh, members(mesh.zone_pipes, zone), band))
        if limits:
            self.add_limits(limits)
        return bool(limits)
