"""Choosing each radio's channel so that a given load interferes with itself as little as it can."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from meshsim.model.arrays import Floats, Ints
from meshsim.planner.affectance import among
from meshsim.planner.flow.shortest_paths import NO_ARC, PathFinder
from meshsim.planner.frames.tuning import Tuning, on_both_ends, open_arcs, tunable
from meshsim.planner.mesh import Mesh

_MOST_EDGES = 4000
_MOVES_PER_RADIO = 50
_MOST_MOVES = 30_000
_LONGEST_CHAIN = 12
_DETOUR = 8.0
"""What losing a link costs, as a multiple of the interference that its load would meet."""
_HOTTEST = 0.15
"""The first temperature, as a part of the mean cost of losing a link."""


class Annealer:
    """An edge's load is split over the channels that its ends share, as airtime s.

    The energy is Σ s(e, c)·s(f, c) over conflicting edges, weighted toward crowded places. A move
    retunes one radio, and with it every neighbour that it would otherwise cut off.
    """

    def __init__(self, mesh: Mesh, tuning: Tuning, load: Floats, blame: Floats) -> None:
        """For each arc, `load` is its Mbit/s, and `blame` how much it has held the bound down."""
        self._mesh, self._tuning = mesh, tuning.copy()
        airtime = mesh.by_edge(load / np.maximum(mesh.best_rate, 1e-300) * (mesh.best_rate > 0))
        edges = np.argsort(-airtime, kind="stable")[: min(np.count_nonzero(airtime), _MOST_EDGES)]
        arcs = mesh.edge_arc[edges]
        self._ends, self._tunable = mesh.radios_of[arcs], tunable(mesh)
        self._load, self._rates = mesh.by_edge(load)[edges], mesh.rate[arcs]
        taken = mesh.may_take[:, edges].sorted_indices()
        self._at = np.split(taken.indices.astype(np.intp), taken.indptr[1:-1])
        conflicts = _clashes(mesh, edges)
        heat = conflicts @ airtime[edges]
        for island in np.unique(islands := mesh.radio_island_of[edges]):
            heat[islands == island] /= heat[islands == island].max()
        heat = (heat**3 + blame[arcs]).astype(np.float32)
        self._weights = conflicts * (heat[:, None] + heat)
        channels = np.maximum((self._rates > 0).sum(axis=1), 1)
        self._loss = _DETOUR * airtime[edges] * (self._weights @ airtime[edges]) / channels
        self._shares = self._shares_of(np.arange(len(edges)))
        self._field = self._weights @ self._shares
        self._on = [_bits(channels) for channels in tuning]
        self._vital: list[set[tuple[int, int]]] = [set() for _ in tuning]
        """For each radio, the neighbours that it must keep, with the channels that could do it."""
        for arc in _vital_arcs(mesh, tuning, load):
            ends, offered = mesh.radios_of[arc], mesh.rate[arc] > 0
            a, b = ends[(on_both_ends(ends[None], tuning)[0] & offered).argmax()].tolist()
            usable = _bits(offered & (ends == (a, b)).all(axis=1))
            self._vital[a].add((b, usable))
            self._vital[b].add((a, usable))

    def _shares_of(self, edges: Ints) -> Floats:
        rates = self._rates[edges] * on_both_ends(self._ends[edges], self._tuning)
        shares: Floats = (rates > 0) * (self._load[edges] / (rates.sum(axis=1) + 1e-300))[:, None]
        return shares

    def anneal(self, random: np.random.Generator) -> Tuning:
        number, choices = (
            self._mesh.radios.tolist(),
            [np.flatnonzero(row).tolist() for row in self._tunable],
        )
        radios = [n for n, at in enumerate(self._at) if len(at) and number[n] < len(choices[n])]
        moves = min(_MOVES_PER_RADIO * len(radios), _MOST_MOVES)
        hottest = _HOTTEST * float(self._loss.mean()) if radios else 0.0
        for move, (which, off, on, luck) in enumerate(random.random((moves, 4)).tolist()):
            radio = radios[int(which * len(radios))]
            used = [c for c in choices[radio] if self._on[radio] >> c & 1]
            unused = [c for c in choices[radio] if c not in used]
            old = 1 << used[int(off * len(used))] if len(used) == number[radio] else 0
            if chain := self._chain(radio, old, new := 1 << unused[int(on * len(unused))]):
                temperature = hottest * 0.01 ** (move / moves)
                self._try(chain, old | new, -temperature * math.log(1 - luck))
        return self._tuning

    def _chain(self, radio: int, old: int, new: int) -> list[int]:
        """The radios that must swap the `old` channel for the `new`; none if that cannot work."""
        chain = [radio]
        for member in chain:
            for other, usable in self._vital[member]:
                theirs = self._on[other] ^ (old | new if other in chain else 0)
                if not (self._on[member] ^ (old | new)) & theirs & usable:
                    if not usable & new or len(chain) == _LONGEST_CHAIN:
                        return []
                    chain.append(other)
        return chain

    def _try(self, chain: list[int], flipped: int, allowed: float) -> None:
        """Make the move, unless it would add more than `allowed` to the energy."""
        self._flip(chain, flipped)
        around = [self._at[radio] for radio in chain]
        edges = around[0] if len(chain) == 1 else np.unique(np.concatenate(around))
        shares, earlier = self._shares_of(edges), self._shares[edges]
        change, rows = shares - earlier, self._weights[edges]
        rise = np.vdot(change, 2 * self._field[edges] + rows[:, edges] @ change)
        lost = earlier.any(axis=1) * 1.0 - shares.any(axis=1)
        if rise + self._loss[edges] @ lost <= allowed:
            self._shares[edges] = shares
            self._field += rows.T @ change
        else:
            self._flip(chain, flipped)

    def _flip(self, radios: list[int], channels: int) -> None:
        mask = [bool(channels >> c & 1) for c in range(self._tuning.shape[1])]
        for radio in radios:
            self._on[radio] ^= channels
            self._tuning[radio] ^= mask


def _clashes(mesh: Mesh, edges: Ints) -> NDArray[np.float32]:
    """Edges × edges: 1 where two conflict. Under SINR, less where they only add to the noise."""
    clashes: NDArray[np.float32] = mesh.conflicts(edges, 0).astype(np.float32).toarray()
    for channel, *_ in mesh.bands if mesh.has_sinr else ():
        on = np.flatnonzero(mesh.rate[edges, channel])  # each edge is one arc
        parts = among(mesh.affectance, edges[on], edges[on], channel)
        here = np.ix_(on, on)
        clashes[here] = np.maximum(clashes[here], np.minimum(1.0, np.maximum(parts, parts.T)))
    return clashes


def _bits(channels: Tuning) -> int:
    return sum(1 << c for c in np.flatnonzero(channels).tolist())


def _vital_arcs(mesh: Mesh, tuning: Tuning, load: Floats) -> list[int]:
    """Radio arcs that give every demand a path, along the busiest spanning tree."""
    arcs, nodes = open_arcs(mesh, tuning), len(mesh.names)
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
