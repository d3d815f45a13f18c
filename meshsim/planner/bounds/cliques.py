"""Cliques of the conflict graph. At most one edge of a clique is active on each channel."""

import numpy as np
from numpy.typing import NDArray

from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.mesh import Mesh

_MOST_EDGES = 1500
_MOST_SEEDS = 96


def crowded_cliques(
    mesh: Mesh, edges: Ints, band: int, airtime: Floats, most: float, random: np.random.Generator
) -> list[Ints]:
    """Maximal cliques among `edges` whose airtime adds up to more than `most`, fullest first."""
    if airtime[edges].sum() <= most:
        return []
    conflicts = mesh.conflicts(edges, band)
    around = conflicts @ airtime[edges]
    kept = np.sort(np.argsort(-around, kind="stable")[:_MOST_EDGES])
    edges, weights, around = edges[kept], airtime[edges[kept]], around[kept]
    adjacent = conflicts[kept][:, kept].astype(np.float32).toarray()
    promising = np.flatnonzero((weights > 0) & (around > most))
    seeds = random.permutation(promising)[:_MOST_SEEDS]
    found = {clique.tobytes(): clique for clique in _grown(adjacent, weights, seeds)}.values()
    crowded = sorted((c for c in found if weights @ c > most), key=lambda c: -(weights @ c))
    return [edges[clique] for clique in crowded]


def _grown(adjacent: NDArray[np.float32], weights: Floats, seeds: Ints) -> NDArray[np.bool_]:
    """From each seed, keep adding the edge that rules out the least weight."""
    # Idle edges get a little weight: a clique that includes them stays tight when flow moves there.
    padded = (weights + 1e-3 * weights[weights > 0].mean()).astype(np.float32)
    apart = 1 - adjacent
    possible = adjacent[seeds]
    growing = np.arange(len(seeds))
    while len(growing):
        ruled_out = (possible[growing] * padded) @ apart
        cost = np.where((ruled_out > 0) & (possible[growing] > 0), ruled_out - padded, np.inf)
        undecided = np.isfinite(cost).any(axis=1)
        growing = growing[undecided]
        possible[growing] *= adjacent[cost[undecided].argmin(axis=1)]
    return possible > 0
