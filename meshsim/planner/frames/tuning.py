"""Fixed channels for each node's radios: those of a frame, or any that give every demand a path."""

from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, kron
from scipy.sparse.csgraph import dijkstra

from meshsim.model.arrays import Bools, Floats, Ints
from meshsim.model.plan import Frame
from meshsim.model.scenario import ANY_GATEWAY
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.highs import choose
from meshsim.planner.mesh import Mesh

Tuning = Bools
"""Nodes × channels: whether the node has a radio on the channel."""


def tuning_of(mesh: Mesh, frame: Frame) -> Tuning:
    """The channels that a frame uses. A radio that it leaves idle joins the most neighbours."""
    tuning: Tuning = np.zeros((len(mesh.names), mesh.rate.shape[1]), dtype=bool)
    for a, b, channel in {activation for slot, _ in frame.runs for activation in slot}:
        tuning[[mesh.node_of[a], mesh.node_of[b]], mesh.network.channels.index(channel)] = True
    company = np.zeros(tuning.shape)
    np.add.at(company, mesh.tail, (tuning[mesh.head] + 0.01) * (mesh.rate > 0))
    rank = np.argsort(np.argsort(np.where(tuning, -np.inf, -company), kind="stable"))
    return rank < mesh.radios[:, None]


def open_arcs(mesh: Mesh, tuning: Tuning) -> Ints:
    """The arcs with a wire, or with a channel that both ends are on."""
    shared = tuning[mesh.tail] & tuning[mesh.head] & (mesh.rate > 0)
    return np.flatnonzero(shared.any(axis=1) | (mesh.wired > 0))


def connecting_tuning(mesh: Mesh, load: Floats, deadline: Deadline) -> Tuning:
    """Every node on the most useful channels, or else whatever an integer program finds."""
    usefulness = (load + 1e-6 * load.max()) @ (
        mesh.rate / np.maximum(mesh.best_rate, 1e-300)[:, None]
    )
    rank = np.argsort(np.argsort(-usefulness, kind="stable"))
    alike: Tuning = rank < mesh.radios[:, None]
    tuning: Tuning | None = alike
    cuts: list[Bools] = []
    while tuning is not None and (closed := _closed_cuts(mesh, tuning)):
        cuts += closed
        tuning = None if deadline.passed() else _opening(mesh, np.array(cuts), deadline)
    return alike if tuning is None else tuning


def _closed_cuts(mesh: Mesh, tuning: Tuning) -> list[Bools]:
    """Sets of arcs that are all closed, though some demand must use one of each."""
    arcs, nodes = open_arcs(mesh, tuning), len(tuning)
    graph = csr_array((np.ones(len(arcs)), (mesh.tail[arcs], mesh.head[arcs])), (nodes, nodes))

    @cache
    def reached(end: str, backward: bool) -> Bools:
        starts = [mesh.node_of[n] for n in (mesh.network.gateways if end == ANY_GATEWAY else [end])]
        return np.isfinite(dijkstra(graph.T if backward else graph, indices=starts, min_only=True))

    cuts = {}
    for demand in mesh.demands:
        near, far = reached(demand.source, False), reached(demand.target, True)
        if not (near & far).any():
            for cut in (near[mesh.tail] & ~near[mesh.head], ~far[mesh.tail] & far[mesh.head]):
                cuts[cut.tobytes()] = cut
    return list(cuts.values())


def _opening(mesh: Mesh, cuts: Bools, deadline: Deadline) -> Tuning | None:
    """Binaries y(node, channel) and z(arc, channel) ≤ y at both ends, with Σ z ≥ 1 on each cut.

    Opening many arcs leaves few cuts to be found later.
    """
    nodes, (arcs, channels) = len(mesh.names), mesh.rate.shape
    tails, heads = (csr_array(eye_array(nodes))[end] for end in (mesh.tail, mesh.head))
    each, total = eye_array(channels), np.ones((1, channels))
    on_arc = csr_array(kron(eye_array(arcs), total)).multiply(mesh.rate.ravel() > 0)
    blocks: list[tuple[Any, Any, Any]] = [
        (kron(eye_array(nodes), total), None, mesh.radios),
        (-kron(tails, each), eye_array(arcs * channels), np.zeros(arcs * channels)),
        (-kron(heads, each), eye_array(arcs * channels), np.zeros(arcs * channels)),
        (None, on_arc, np.ones(arcs)),
        (None, -csr_array(cuts.astype(float)) @ on_arc, -np.ones(len(cuts))),
    ]
    rows = csr_array(block_array([block[:2] for block in blocks]))
    rows.eliminate_zeros()
    gains = np.append(np.zeros(nodes * channels), np.sign(mesh.rate))
    limits = np.concatenate([block[2] for block in blocks])
    chosen = choose(gains, rows, limits, deadline.passed, mip_rel_gap=0.5).chosen
    return None if chosen is None else chosen[: nodes * channels].reshape(nodes, -1)
