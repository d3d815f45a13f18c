"""The most valuable slot, as an integer program. Unlike a search, this proves a ceiling."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, kron, vstack

from meshsim.planner.deadline import Deadline
from meshsim.planner.lp import Floats, Ints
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
    rows, limits = _constraints(mesh, pipes)
    n, unit = len(worth), worth.max() / 100
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "mip_max_nodes": _MOST_NODES,
        "mip_rel_gap": 1e-5,
    }
    for option, value in options.items():
        highs.setOptionValue(option, value)
    everyone = np.arange(n, dtype=np.int32)
    highs.addVars(n, np.zeros(n), (worth > 0).astype(float))
    highs.changeColsCost(n, everyone, -worth / unit)
    highs.changeColsIntegrality(n, everyone, np.ones(n, dtype=np.uint8))
    unlimited = np.full(len(limits), -np.inf)
    highs.addRows(len(limits), unlimited, limits, rows.nnz, rows.indptr, rows.indices, rows.data)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed()))
    status = highspy.HighsModelStatus
    highs.run()
    if highs.getModelStatus() not in (status.kOptimal, status.kSolutionLimit, status.kInterrupt):
        return (), None
    found = highs.getSolution()
    active = np.flatnonzero(np.array(found.col_value) > 0.5) if found.value_valid else everyone[:0]
    at, channels = np.divmod(active, len(mesh.network.channels))
    slot = tuple(zip(pipes[at].tolist(), channels.tolist(), strict=True))
    most = -highs.getInfo().mip_dual_bound * unit * (1 + 1e-8)
    # Any one activation is a slot, so a lower ceiling means that the solver never reached one.
    return slot, Ceiling(pipes, prices, most) if worth.max() <= most < np.inf else None


def _constraints(mesh: Mesh, pipes: Ints) -> tuple[csr_array, Floats]:
    channels, arcs = len(mesh.network.channels), mesh.pipe_arc[pipes]
    on_any, on_each = np.ones((1, channels)), eye_array(channels)
    zones = mesh.zone_pipes[:, pipes]
    rows = csr_array(
        vstack(
            [
                kron(eye_array(len(pipes)), on_any, "csr"),
                kron(mesh.touches[:, pipes], on_any, "csr"),
                kron(zones, on_each, "csr"),
            ]
        )
    )
    limits = np.concatenate(
        [mesh.max_channels[arcs], mesh.radios, np.ones(zones.shape[0] * channels)]
    )
    can_bind = np.flatnonzero(np.diff(rows.indptr) > limits)
    return rows[can_bind], limits[can_bind].astype(float)
