"""Choosing each radio's channel so that a given load interferes with itself as little as it can."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from meshsim.planner.connecting import Tuning, open_arcs
from meshsim.planner.lp import Floats, Ints
from meshsim.planner.mesh import Mesh
from meshsim.planner.paths import NO_ARC, PathFinder

_MOST_PIPES = 4000
_MOVES_PER_NODE = 50
_MOST_MOVES = 30_000
_LONGEST_CHAIN = 12
_DETOUR = 8.0
"""What losing a link costs, as a multiple of the interference that its load would meet."""
_HOTTEST = 0.15
"""The first temperature, as a part of the mean cost of losing a link."""


class Annealer:
    """A pipe's load is split over the channels that its ends share, as airtime s.

    The energy is Σ s(e, c)·s(f, c) over conflicting pipes, weighted toward crowded places. A move
    retunes one radio, and with it every neighbour that it would otherwise cut off.
    """

    def __init__(self, mesh: Mesh, tuning: Tuning, load: Floats) -> None:
        """`load` is in Mbit/s for each arc."""
        self._mesh, self._tuning = mesh, tuning.copy()
        airtime = mesh.by_pipe(load / np.maximum(mesh.best_rate, 1e-300) * (mesh.best_rate > 0))
        pipes = np.argsort(-airtime, kind="stable")[: min(np.count_nonzero(airtime), _MOST_PIPES)]
        arcs = mesh.pipe_arc[pipes]
        self._ends = np.array([mesh.tail[arcs], mesh.head[arcs]])
        self._load, self._rates = mesh.by_pipe(load)[pipes], mesh.rate[arcs]
        self._at = [np.flatnonzero((self._ends == node).any(axis=0)) for node in range(len(tuning))]
        conflicts = mesh.conflicts(pipes).astype(np.float32).toarray()
        heat = conflicts @ airtime[pipes]
        for island in np.unique(islands := mesh.radio_island_of[pipes]):
            heat[islands == island] /= heat[islands == island].max()
        heat = (heat**3).astype(np.float32)
        self._weights = conflicts * (heat[:, None] + heat)
        channels = np.maximum((self._rates > 0).sum(axis=1), 1)
        self._loss = _DETOUR * airtime[pipes] * (self._weights @ airtime[pipes]) / channels
        self._shares = self._shares_of(np.arange(len(pipes)))
        self._field = self._weights @ self._shares
        self._vital: list[list[int]] = [[] for _ in tuning]
        """For each node, the arcs at it that must keep a channel."""
        for arc in _vital_arcs(mesh, tuning, load):
            self._vital[mesh.tail[arc]].append(arc)
            self._vital[mesh.head[arc]].append(arc)

    def _shares_of(self, pipes: Ints) -> Floats:
        rates = self._rates[pipes] * self._tuning[self._ends[:, pipes]].all(axis=0)
        shares: Floats = (rates > 0) * (self._load[pipes] / (rates.sum(axis=1) + 1e-300))[:, None]
        return shares

    def anneal(self, random: np.random.Generator) -> Tuning:
        tuning, radios = self._tuning, self._mesh.radios
        nodes = [n for n, at in enumerate(self._at) if len(at) and radios[n] < tuning.shape[1]]
        moves = min(_MOVES_PER_NODE * len(nodes), _MOST_MOVES)
        hottest = _HOTTEST * float(self._loss.mean()) if nodes else 0.0
        for move, (which, off, on, luck) in enumerate(random.random((moves, 4)).tolist()):
            node = nodes[int(which * len(nodes))]
            used, unused = np.flatnonzero(tuning[node]), np.flatnonzero(~tuning[node])
            old = int(used[int(off * len(used))]) if len(used) == radios[node] else None
            temperature = hottest * 0.01 ** (move / moves)
            self._try(
                node, old, int(unused[int(on * len(unused))]), -temperature * math.log(1 - luck)
            )
        return tuning

    def _try(self, node: int, old: int | None, new: int, allowed: float) -> None:
        """Make the move, unless it would add more than `allowed` to the energy."""
        before: dict[int, Tuning] = {}
        if self._retune(node, old, new, before):
            pipes = (
                self._at[node]
                if len(before) == 1
                else np.unique(np.concatenate([self._at[n] for n in before]))
            )
            shares, earlier = self._shares_of(pipes), self._shares[pipes]
            change, rows = shares - earlier, self._weights[pipes]
            rise = np.vdot(change, 2 * self._field[pipes] + rows[:, pipes] @ change)
            lost = earlier.any(axis=1) * 1.0 - shares.any(axis=1)
            if rise + self._loss[pipes] @ lost <= allowed:
                self._shares[pipes] = shares
                self._field += rows.T @ change
                return
        for changed, channels in before.items():
            self._tuning[changed] = channels

    def _retune(self, node: int, old: int | None, new: int, before: dict[int, Tuning]) -> bool:
        """False if some vital arc cannot be kept. `before` collects what to restore."""
        mesh, tuning = self._mesh, self._tuning
        if node in before or len(before) == _LONGEST_CHAIN or tuning[node, new]:
            return False
        before[node] = tuning[node].copy()
        tuning[node, new] = True
        if old is None:
            return True
        tuning[node, old] = False
        for arc in self._vital[node]:
            other = int(mesh.tail[arc] + mesh.head[arc]) - node
            if not mesh.rate[arc] @ (tuning[node] & tuning[other]) and not (
                mesh.rate[arc, new] and self._retune(other, old, new, before)
            ):
                return False
        return True


def _vital_arcs(mesh: Mesh, tuning: Tuning, load: Floats) -> list[int]:
    """Radio arcs that give every demand a path, along the busiest spanning tree."""
    arcs, nodes = open_arcs(mesh, tuning), len(tuning)
    lengths = np.where(
        mesh.wired > 0, 0.5, 2 - (load + load[mesh.reverse]) / (2 * load.max() or 1.0)
    )
    tree = minimum_spanning_tree(
        csr_array((lengths[arcs], (mesh.tail[arcs], mesh.head[arcs])), (nodes, nodes))
    )
    in_tree = (tree + tree.T)[mesh.tail, mesh.head] > 0
    prices = np.where(in_tree, lengths, 2.0 * nodes)
    used = np.unique(PathFinder(mesh, arcs).cheapest(prices, np.arange(len(mesh.demands))))
    return [int(arc) for arc in used if arc != NO_ARC and not mesh.wired[arc]]
