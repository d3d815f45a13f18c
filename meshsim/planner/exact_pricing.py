"""The most valuable slot, as an integer program. Unlike a search, this proves a ceiling."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, kron, vstack

from meshsim.model.arrays import Floats, Ints
from meshsim.planner.deadline import Deadline
from meshsim.planner.highs import choose
from meshsim.planner.mesh import Mesh
from meshsim.planner.pricing import PipeSlot

_MOST_NODES = 200


class Ceiling(NamedTuple):
    """At these prices for each Mbit/s on these pipes, no feasible slot is worth `most` or more."""

    pipes: Ints
    prices: Floats
    most: float


def best_slot(
    mesh: Mesh, pipes: Ints, prices: Floats, deadline: Deadline
) -> tuple[PipeSlot, Ceiling | None]:
    """max Σ price·rate·x under (1), (2) and (4), with one binary x for each pipe and channel.

    The ceiling is the solver's dual bound, which holds even when it is stopped early.
    """
    worth = (prices[:, None] * mesh.rate[mesh.pipe_arc[pipes]]).ravel()
    rows, limits = constraints(mesh, pipes, len(mesh.network.channels), mesh.radios)
    active, most = most_valuable(worth, rows, limits, deadline.passed)
    at, channels = np.divmod(active, len(mesh.network.channels))
    slot = tuple(zip(pipes[at].tolist(), channels.tolist(), strict=True))
    return slot, Ceiling(pipes, prices, most) if most < np.inf else None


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
    mesh: Mesh, pipes: Ints, channels: int, radios: Ints, *, interfering: bool = True
) -> tuple[csr_array, Floats]:
    """The rows of (1), (2) and (4) over pipes × channels, of those that can bind."""
    arcs = mesh.pipe_arc[pipes]
    on_any, on_each = np.ones((1, channels)), eye_array(channels)
    zones = mesh.zone_pipes[: None if interfering else 0, pipes]
    blocks = (eye_array(len(pipes)), on_any), (mesh.touches[:, pipes], on_any), (zones, on_each)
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
