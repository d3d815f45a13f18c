"""Every demand's cheapest path, for any prices on the arcs."""

from collections import Counter
from copy import copy

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.scenario import ANY_GATEWAY
from meshsim.planner.flow.flow import Path
from meshsim.planner.mesh import Mesh

NO_ARC = -1
_MOST_ENTRIES = 4_000_000


class PathFinder:
    """Searches the usable arcs. Gateways hang off two hubs, one to leave and one to reach."""

    def __init__(self, mesh: Mesh, usable: Ints) -> None:
        nodes, self._pinned = len(mesh.names), mesh.pinned
        self._careful, self._lossy = mesh.careful, mesh.lossy
        if mesh.pinned is not None:
            is_open = np.isin(mesh.pinned, np.append(usable, NO_ARC)).all(axis=1, keepdims=True)
            self._pinned = np.where(is_open, mesh.pinned, NO_ARC)
        leave, reach = nodes, nodes + 1
        gateways = [mesh.node_of[name] for name in mesh.network.gateways]
        tail = np.array([*mesh.tail[usable], *[leave] * len(gateways), *gateways], dtype=np.intp)
        head = np.array([*mesh.head[usable], *gateways, *[reach] * len(gateways)], dtype=np.intp)
        arcs = np.array([*usable, *[NO_ARC] * (2 * len(gateways))], dtype=np.intp)
        sources = [
            leave if d.source == ANY_GATEWAY else mesh.node_of[d.source] for d in mesh.demands
        ]
        targets = [
            reach if d.target == ANY_GATEWAY else mesh.node_of[d.target] for d in mesh.demands
        ]
        # One tree serves all the demands that share its root, so grow it from the busier end.
        leaving, reaching = Counter(sources), Counter(targets)
        self._backward = np.array(
            [reaching[t] > leaving[s] for s, t in zip(sources, targets, strict=True)]
        )
        if len(leaving) <= len(reaching) and reaching[reach] <= 1:
            self._backward[:] = False
        self._roots = np.where(self._backward, targets, sources)
        self._leaves = np.where(self._backward, sources, targets)
        self._graphs = _Graph(tail, head, arcs, nodes + 2), _Graph(head, tail, arcs, nodes + 2)

    def cheapest(self, prices: Floats, demands: Ints) -> Ints:
        """One row of arcs for each demand, from source to target, with NO_ARC as filler.

        Prices must be positive. A demand with no path gets a row of filler.
        """
        if self._pinned is not None:
            return self._pinned.take(demands, axis=0)
        blocks = []
        kinds = self._backward[demands] + 2 * self._careful[demands]
        for kind in np.unique(kinds).tolist():
            (careful, backward), places = divmod(kind, 2), np.flatnonzero(kinds == kind)
            graph, paid = self._graphs[backward], np.where(self._lossy * careful, np.inf, prices)
            roots, tree_of = np.unique(self._roots[demands[places]], return_inverse=True)
            step = max(1, _MOST_ENTRIES // graph.size)
            for start in range(0, len(roots), step):
                chosen = (start <= tree_of) & (tree_of < start + step)
                leaves = self._leaves[demands[places[chosen]]]
                arcs = graph.climb(
                    paid, roots[start : start + step], tree_of[chosen] - start, leaves
                )
                blocks.append((places[chosen], arcs if backward else arcs[:, ::-1]))
        paths = np.full((len(demands), max((a.shape[1] for _, a in blocks), default=0)), NO_ARC)
        for places, arcs in blocks:
            paths[places, : arcs.shape[1]] = arcs
        return paths


def shortest_routes(mesh: Mesh, usable: Ints | None = None, rates: Floats | None = None) -> Ints:
    """Each demand's path of least Σ 1/rate, as rows of arcs. An uplink adds nothing to it."""
    network, everyone = mesh.network, np.arange(len(mesh.demands))
    airtime = 1 / np.maximum((mesh.best_rate if rates is None else rates) + mesh.wired, 1e-300)
    uplinks = [mesh.arc_of[hop] for hop in network.wires if network.uplink_on(hop)]
    airtime[uplinks] = 1e-12 * airtime.min()
    return PathFinder(mesh, mesh.usable if usable is None else usable).cheapest(airtime, everyone)


def listed(demands: Ints, paths: Ints) -> list[Path]:
    """Rows of `PathFinder.cheapest` without their filler."""
    return [
        (demand, tuple(arc for arc in path if arc != NO_ARC))
        for demand, path in zip(demands.tolist(), paths.tolist(), strict=True)
    ]


def path_costs(paths: Ints, prices: Floats) -> Floats:
    """The price of each row of `PathFinder.cheapest`."""
    costs: Floats = np.append(prices, 0.0)[paths].sum(axis=1)
    return costs


class _Graph:
    def __init__(self, tail: Ints, head: Ints, arcs: Ints, size: int) -> None:
        order = np.lexsort((head, tail))
        self.size = size
        self._keys = (tail * size + head)[order]
        self._arcs = arcs[order]
        starts = np.searchsorted(tail[order], np.arange(size + 1)).astype(np.int32)
        self._matrix = csr_array(
            (np.ones(len(order)), head[order].astype(np.int32), starts), shape=(size, size)
        )

    def climb(self, prices: Floats, roots: Ints, trees: Ints, leaves: Ints) -> Ints:
        """The arcs from each leaf up to the root of its shortest-path tree."""
        matrix = copy(self._matrix)  # copies of an LP share this graph, and run on other threads
        matrix.data = np.append(prices, np.finfo(float).tiny)[self._arcs]
        _, parents = dijkstra(matrix, indices=roots, return_predecessors=True)
        chain = [leaves]
        while (onward := (parent := parents[trees, chain[-1]]) >= 0).any():
            chain.append(np.where(onward, parent, chain[-1]))
        nodes = np.column_stack(chain)
        below, above = nodes[:, :-1], nodes[:, 1:]
        arcs = np.full(below.shape, NO_ARC)
        moved = below != above
        arcs[moved] = self._arcs[np.searchsorted(self._keys, (above * self.size + below)[moved])]
        return arcs
