"""The most valuable slot, as an integer program. Unlike a search, this proves a ceiling."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, kron, vstack

from meshsim.model.arrays import Floats, Ints
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.highs import choose
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.search import EdgeSlot

_MOST_NODES = 200


class Ceiling(NamedTuple):
    """At these prices for each Mbit/s on these edges, no feasible slot is worth `most` or more."""

    edges: Ints
    prices: Floats
    most: float


def best_slot(
    mesh: Mesh, edges: Ints, prices: Floats, deadline: Deadline
) -> tuple[EdgeSlot, Ceiling | None]:
    """max Σ price·rate·x under (1), (2) and (4), with one binary x for each edge and channel.

    The ceiling is the solver's dual bound, which holds even when it is stopped early.
    """
    worth = (prices[:, None] * mesh.rate[mesh.edge_arc[edges]]).ravel()
    rows, limits = constraints(mesh, edges, len(mesh.network.channels), mesh.radios)
    active, most = most_valuable(worth, rows, limits, deadline.passed)
    at, channels = np.divmod(active, len(mesh.network.channels))
    slot = tuple(zip(edges[at].tolist(), channels.tolist(), strict=True))
    return slot, Ceiling(edges, prices, most) if most < np.inf else None


def most_valuable(
    worth: Floats, rows: csr_array, limits: Floats, should_stop: Callable[[], bool] = bool
) -> tuple[Ints, float]:
    """The activations of the best slot found, and what no slot is worth more than."""
    unit = worth.max() / 100
    chosen, most = choose(
        worth / unit, rows, limits, should_stop, mip_max_nodes=_MOST_NODES, mip_rel_gap=1e-5
    )
    most *= unit * (1 + 1e-7)
    active = np.flatnonzero(worth * (False if chosen is None else chosen))
    # Any one activation is a slot, so a lower ceiling means that the solver never reached one.
    return active, most if most >= worth.max() else np.inf


def constraints(
    mesh: Mesh, edges: Ints, channels: int, radios: Ints, *, interfering: bool = True
) -> tuple[csr_array, Floats]:
    """The rows of (1), (2) and (4) over edges × channels, of those that can bind."""
    arcs = mesh.edge_arc[edges]
    on_any, on_each = np.ones((1, channels)), eye_array(channels)
    zones = mesh.zone_edges[: None if interfering else 0, edges]
    blocks = (eye_array(len(edges)), on_any), (mesh.touches[:, edges], on_any), (zones, on_each)
    rows = csr_array(vstack([kron(sets, each, "csr") for sets, each in blocks]))
    limits = np.concatenate(
        [
            np.where(mesh.limited[arcs], mesh.max_channels[arcs], np.inf),
            radios,
            np.ones(zones.shape[0] * channels),
        ]
    )
    can_bind = np.flatnonzero(np.diff(rows.indptr) > limits)
    return rows[can_bind], limits[can_bind].astype(float)
