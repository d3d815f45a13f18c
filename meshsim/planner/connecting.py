"""A first choice of channels for each node's radios, under which every demand has a path."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import bmat, csr_array, eye_array, kron

from meshsim.model.scenario import ANY_GATEWAY
from meshsim.planner.lp import Floats, Ints
from meshsim.planner.mesh import Mesh
from meshsim.planner.paths import NO_ARC, PathFinder

Tuning = NDArray[np.bool_]
"""Nodes × channels: whether the node has a radio on the channel."""


def open_arcs(mesh: Mesh, tuning: Tuning) -> Ints:
    """The arcs with a wire, or with a channel that both ends are on."""
    shared = tuning[mesh.tail] & tuning[mesh.head] & (mesh.rate > 0)
    return np.flatnonzero(shared.any(axis=1) | (mesh.wired > 0))


def connecting_tuning(mesh: Mesh, load: Floats, seconds: float) -> Tuning:
    """Every node on the most useful channels, or else whatever an integer program finds."""
    usefulness = (load + 1e-6 * load.max()) @ (
        mesh.rate / np.maximum(mesh.best_rate, 1e-300)[:, None]
    )
    rank = np.argsort(np.argsort(-usefulness, kind="stable"))
    alike: Tuning = rank < mesh.radios[:, None]
    finder = PathFinder(mesh, open_arcs(mesh, alike))
    paths = finder.cheapest(np.ones(len(load)), np.arange(len(mesh.demands)))
    if (paths != NO_ARC).any(axis=1).all():
        return alike
    found = _exact(mesh, seconds)
    return alike if found is None else found


def _exact(mesh: Mesh, seconds: float) -> Tuning | None:
    """Binaries y(node, channel), z(arc, channel) ≤ y at both ends, and unit flows ≤ Σ z."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and rarely needed

    nodes, (arcs, channels), demands = len(mesh.names), mesh.rate.shape, len(mesh.demands)
    tails, heads = (csr_array(eye_array(nodes))[end] for end in (mesh.tail, mesh.head))
    each, total = eye_array(channels), np.ones((1, channels))
    on_arc = kron(np.ones((demands, 1)), kron(eye_array(arcs), total))
    blocks: list[list[Any]] = [
        [kron(eye_array(nodes), total), None, None],
        [-kron(tails, each), eye_array(arcs * channels), None],
        [-kron(heads, each), eye_array(arcs * channels), None],
        [None, -on_arc, eye_array(demands * arcs)],
        [None, None, kron(eye_array(demands), (tails - heads).T)],
    ]
    limits = np.concatenate(
        [mesh.radios, np.zeros(2 * arcs * channels), np.tile(mesh.wired > 0, demands)]
    )
    least_out, most_out = _net_outflows(mesh)
    lower = np.concatenate([np.full(len(limits), -np.inf), least_out])
    free = np.concatenate(
        [np.ones(nodes * channels), mesh.rate.ravel() > 0, np.ones(demands * arcs)]
    )
    solved = milp(
        np.zeros(len(free)),
        constraints=LinearConstraint(bmat(blocks), lower, np.concatenate([limits, most_out])),
        integrality=np.arange(len(free)) < nodes * channels,
        bounds=Bounds(0, free),
        options={"time_limit": seconds},
    )
    return None if solved.x is None else solved.x[: nodes * channels].reshape(nodes, -1) > 0.5


def _net_outflows(mesh: Mesh) -> tuple[Floats, Floats]:
    """The least and the most of each demand's unit that may leave each node."""
    least, most = np.zeros((2, len(mesh.demands), len(mesh.names)))
    gateways = [mesh.node_of[name] for name in mesh.network.gateways]
    for q, demand in enumerate(mesh.demands):
        for end, sign in ((demand.source, 1.0), (demand.target, -1.0)):
            if end == ANY_GATEWAY:
                least[q, gateways], most[q, gateways] = -1.0, 1.0
            else:
                least[q, mesh.node_of[end]] = most[q, mesh.node_of[end]] = sign
    return least.ravel(), most.ravel()
