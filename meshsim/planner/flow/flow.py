"""Traffic laid along paths."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from typing import Self

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.plan import Route
from meshsim.planner.mesh import Mesh

Path = tuple[int, tuple[int, ...]]
"""A demand, and the arcs from its source to its target."""


@dataclass(frozen=True)
class Flow:
    mesh: Mesh
    paths: list[Path]
    mbps: Floats

    @classmethod
    def along(cls, mesh: Mesh, routes: Iterable[Route]) -> Self:
        routes = list(routes)
        paths = [(r.demand, tuple(mesh.arc_of[hop] for hop in pairwise(r.path))) for r in routes]
        return cls(mesh, paths, np.array([route.mbps for route in routes]))

    @cached_property
    def demands(self) -> Ints:
        """The demand of each path."""
        return np.array([demand for demand, _ in self.paths], dtype=np.intp)

    @cached_property
    def rates(self) -> Floats:
        """Mbit/s for each demand."""
        return np.bincount(self.demands, self.mbps, len(self.mesh.demands)).astype(float)

    @cached_property
    def load(self) -> Floats:
        """Mbit/s on each arc."""
        arcs = np.array([arc for _, path in self.paths for arc in path], dtype=np.intp)
        mbps = np.repeat(self.mbps, [len(path) for _, path in self.paths])
        return np.bincount(arcs, mbps, len(self.mesh.tail)).astype(float)

    @cached_property
    def radio_load(self) -> Floats:
        """Mbit/s on each arc that its wire, if any, cannot take. Rounding error needs no slot."""
        beyond = self.load - self.mesh.wired
        return np.where((beyond > 1e-6 * self.mesh.wired) & (self.mesh.best_rate > 0), beyond, 0.0)

    def within(self, capacity: Floats) -> "Flow":
        """The same paths, each slowed by the overload of its worst arc."""
        over = self.load > capacity * (1 + 1e-12)
        room = np.divide(capacity, self.load, out=np.ones(len(capacity)), where=over).tolist()
        factors = [min(room[arc] for arc in path) for _, path in self.paths]
        return Flow(self.mesh, self.paths, self.mbps * np.array(factors))

    def filling(self, capacity: Floats) -> "Flow":
        """The same paths, all faster or slower by as much as makes the fullest arc full."""
        fills = np.divide(self.load, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
        return Flow(self.mesh, self.paths, self.mbps / (fills.max() or 1.0)).within(capacity)

    def without_routes_under(self, mbps: Floats) -> "Flow":
        """Without the paths that carry less than their demand's `mbps`, except for its widest."""
        widest = np.zeros(len(mbps))
        np.maximum.at(widest, self.demands, self.mbps)
        kept = self.mbps >= np.minimum(mbps, widest)[self.demands]
        return Flow(self.mesh, list(compress(self.paths, kept)), self.mbps[kept])

    def without_thin(self, part: float) -> "Flow":
        """Without the paths that carry at most this part of their demand."""
        kept = self.mbps > part * self.rates[self.demands]
        return Flow(self.mesh, list(compress(self.paths, kept)), self.mbps[kept])

    def scaled_to(self, mbps: Floats) -> "Flow":
        """The same paths in the same proportions, with each demand that has one at this rate."""
        scaled = self.mbps * (mbps / np.maximum(self.rates, 1e-300))[self.demands]
        return Flow(self.mesh, self.paths, scaled).without_thin(0.0)

    def routes(self) -> tuple[Route, ...]:
        hops = self.mesh.network.hops
        return tuple(
            Route(demand, (hops[path[0]][0], *(hops[arc][1] for arc in path)), mbps)
            for (demand, path), mbps in zip(self.paths, self.mbps.tolist(), strict=True)
        )
