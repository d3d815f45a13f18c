"""The paper's LP by a primal-dual shortest-path scheme, with no LP solver.

Each constraint has a length that grows exponentially with how full it is. Every round routes all
demands on their shortest paths and blends that routing into the flow. The flow, scaled until it
fits, bounds λ* from below. The lengths bound it from above, by weak duality. The scheme stops
when the two are within a factor of 1 + ε, so its answer comes with its own proof.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array

from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import figure
from meshsim.model.results.result import Bottleneck
from meshsim.planner.bounds.bottlenecks import bottlenecks
from meshsim.planner.bounds.bound import BottleneckJob, ExactBound
from meshsim.planner.bounds.dual_shares import blended, places_of
from meshsim.planner.bounds.paper_lp import (
    Limit,
    link_limits,
    members,
    radio_limits,
    spectrum_limit,
)
from meshsim.planner.flow.flow import Flow, Path
from meshsim.planner.flow.objective import MET, Objective
from meshsim.planner.flow.shortest_paths import NO_ARC, PathFinder, listed
from meshsim.planner.mesh import Mesh


class ApproximateBound:
    """For the concurrent objective. Its flow carries at least its value divided by 1 + ε."""

    def __init__(self, mesh: Mesh, epsilon: float, progress: Progress) -> None:
        self.mesh, self._epsilon = mesh, epsilon
        self._router = router = _Router(mesh)
        self._bound, self._lengths = np.inf, np.ones(router.fills.shape[0])
        paths, self._carried = router.route(self._lengths)
        history, fill = [(paths, 1.0)], router.fills @ self._carried
        sharpness = 1 / fill.max()
        while (gap := self._bound * fill.max() - 1) > epsilon:
            sharpness = _sharpened(sharpness, fill, min(gap, 1.0))
            lengths = np.exp(sharpness * (fill - fill.max()))
            paths, rerouted = router.route(lengths)
            new_fill = router.fills @ rerouted
            if (dual := lengths.sum() / (lengths @ new_fill)) < self._bound:
                self._bound, self._lengths = float(dual), lengths
            step = _best_step(sharpness * fill, sharpness * new_fill)
            fill += step * (new_fill - fill)
            self._carried += step * (rerouted - self._carried)
            history.append((paths, step))
            progress(f"Approximating: {figure(1 / fill.max())} ≤ λ* ≤ {figure(self._bound)}", None)
        self._flow = _blend(mesh, history, 1 / fill.max())

    def value(self, objective: Objective) -> float:
        return self._bound

    def best_flow(self, objective: Objective) -> Flow:
        return self._flow

    def exact(self, objective: Objective) -> ExactBound:
        return ExactBound(self.mesh, self._flow.without_thin(0.02).paths)

    def rules_out(self, mbps: Floats) -> bool:
        return bool(self._bound < (mbps / self.mesh.demanded).min() * MET)

    def bottleneck_job(self, objective: Objective) -> BottleneckJob:
        return lambda: self._router.bottlenecks(self._lengths, self._carried, self._epsilon)


def _sharpened(sharpness: float, fill: Floats, gap: float) -> float:
    """How steeply lengths must grow for the mean fill under them to be near the fullest.

    It never falls, so the potential that the rounds descend settles, and they converge.
    """
    fullest = float(fill.max())
    while np.average(fill, weights=np.exp(sharpness * (fill - fullest))) * (1 + gap / 2) < fullest:
        sharpness *= 1.2
    return sharpness


def _best_step(start: Floats, end: Floats) -> float:
    """How far toward `end` the potential log Σ exp keeps falling, by bisection on its slope."""
    low, high = 0.0, 1.0
    while high - low > 0.05 * high and high > 1e-9:
        middle = (low + high) / 2
        at = start + middle * (end - start)
        low, high = (middle, high) if np.exp(at - at.max()) @ (end - start) < 0 else (low, middle)
    return (low + high) / 2


def _blend(mesh: Mesh, history: list[tuple[list[Path], float]], scale: float) -> Flow:
    shares: defaultdict[Path, float] = defaultdict(float)
    remaining = scale
    for paths, step in reversed(history):
        for path in paths:
            shares[path] += remaining * step
        remaining *= 1 - step
    paths = sorted(shares)
    return Flow(mesh, paths, np.array([shares[path] * mesh.demanded[path[0]] for path in paths]))


class _Router:
    """An edge's flow may take any band, or its wire. Those are its *modes*."""

    def __init__(self, mesh: Mesh) -> None:
        self._limits = limits = [*link_limits(mesh), *radio_limits(mesh)]
        for band in range(len(mesh.bands)):
            zones = (members(mesh.zone_edges, zone) for zone in range(len(mesh.zones)))
            limits += [spectrum_limit(mesh, edges, band) for edges in zones]
        self._mesh, self._finder = mesh, PathFinder(mesh, mesh.usable)
        self._rates = np.column_stack([mesh.band_rates, mesh.wired[mesh.edge_arc]])
        edges, modes = self._rates.shape
        bands = np.arange(modes - 1)
        rows = [
            (limit.edges[:, None] * modes + bands)[limit.weighting(len(bands)) > 0]
            for limit in limits
        ]
        self._wired = np.flatnonzero(self._rates[:, -1])
        rows += [np.array([edge * modes + modes - 1]) for edge in self._wired]
        bounds = np.array([*(limit.bound for limit in limits), *np.ones(len(self._wired))])
        sizes, flat = [len(some) for some in rows], np.concatenate(rows)
        self._time = np.divide(1, self._rates, out=np.zeros((edges, modes)), where=self._rates > 0)
        values = self._time.flat[flat] / np.repeat(bounds, sizes)
        self.fills = csr_array((values, flat, np.cumsum([0, *sizes])), (len(rows), edges * modes))
        """Constraints × modes: how much of a constraint one Mbit/s in a mode fills."""

    def route(self, lengths: Floats) -> tuple[list[Path], Floats]:
        """Every demand's shortest path, and the Mbit/s that they put in each mode."""
        mesh, everyone = self._mesh, np.arange(len(self._mesh.demands))
        costs = np.where(self._rates > 0, (lengths @ self.fills).reshape(self._rates.shape), np.inf)
        prices = costs.min(axis=1)
        least = 1e-12 * prices[np.isfinite(prices)].max()  # a dead link has no mode
        paths = self._finder.cheapest(prices[mesh.edge_of] + least, everyone)
        demands, places = np.nonzero(paths != NO_ARC)
        load = np.bincount(mesh.edge_of[paths[demands, places]], mesh.demanded[demands], len(costs))
        carried = np.zeros(costs.shape)
        carried[np.arange(len(costs)), costs.argmin(axis=1)] = load
        return listed(everyone, paths), carried.ravel()

    def bottlenecks(
        self, lengths: Floats, carried: Floats, epsilon: float
    ) -> tuple[Bottleneck, ...]:
        """Every constraint has some length, but only those within ε of full can be to blame."""
        limits = [*self._limits, *(Limit("wire", np.array([edge]), 1.0) for edge in self._wired)]
        airtime = (carried.reshape(self._time.shape) * self._time)[:, :-1]
        fills = self.fills @ carried
        full = np.flatnonzero(fills * (1 + epsilon) >= fills.max())
        parts = lengths[full] + 1e-12
        places = [places_of(limits[at], airtime) for at in full]
        return bottlenecks(self._mesh, [blended(places, parts / parts.sum())])
