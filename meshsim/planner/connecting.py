"""A first choice of channels for each node's radios, under which every demand has a path."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import bmat, csr_array, eye_array, kron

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
    """Binaries y(node, channel); z(arc, channel) ≤ y at both ends; unit flows ≤ Σ z on each arc."""
    nodes, (arcs, channels), demands = len(mesh.names), mesh.rate.shape, len(mesh.demands)
    tails, heads = (
        csr_array((np.ones(arcs), (np.arange(arcs), end)), (arcs, nodes))
        for end in (mesh.tail, mesh.head)
    )
    each, total = eye_array(channels), np.ones((1, channels))
    net_low, net_high = np.zeros((2, demands, nodes))
    for q, demand in enumerate(mesh.demands):
        for end, sign in ((demand.source, 1.0), (demand.target, -1.0)):
            if end in mesh.node_of:
                net_low[q, mesh.node_of[end]] = net_high[q, mesh.node_of[end]] = sign
            else:
                gateways = [mesh.node_of[name] for name in mesh.network.gateways]
                net_low[q, gateways], net_high[q, gateways] = -1.0, 1.0
    rows = [
        ([kron(eye_array(nodes), total), None, None], -np.inf, mesh.radios),
        (
            [-kron(tails, each), eye_array(arcs * channels), None],
            -np.inf,
            np.zeros(arcs * channels),
        ),
        (
            [-kron(heads, each), eye_array(arcs * channels), None],
            -np.inf,
            np.zeros(arcs * channels),
        ),
        (
            [
                None,
                -kron(np.ones((demands, 1)), kron(eye_array(arcs), total)),
                eye_array(demands * arcs),
            ],
            -np.inf,
            np.tile(mesh.wired > 0, demands),
        ),
        (
            [None, None, kron(eye_array(demands), (tails - heads).T)],
            net_low.ravel(),
            net_high.ravel(),
        ),
    ]
    lower = np.concatenate([np.broadcast_to(low, len(high)) for _, low, high in rows])
    matrix = bmat([blocks for blocks, _, _ in rows], format="csr")
    upper = np.concatenate(
        [np.ones(nodes * channels), (mesh.rate > 0).ravel(), np.ones(demands * arcs)]
    )
    solved = milp(
        np.zeros(len(upper)),
        constraints=LinearConstraint(matrix, lower, np.concatenate([high for _, _, high in rows])),
        integrality=np.arange(len(upper)) < nodes * channels,
        bounds=Bounds(0, upper),
        options={"time_limit": seconds},
    )
    return None if solved.x is None else solved.x[: nodes * channels].reshape(nodes, channels) > 0.5
