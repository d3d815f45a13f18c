"""The most valuable slot, as an integer program. Unlike a search, this proves a bound."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, kron, vstack

from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.integer_program import IntegerProgram
from meshsim.planner.mesh import Mesh
from meshsim.planner.slots.search import EdgeSlot
from meshsim.radio.power import affectance

MOST_EDGES_UNDER_SINR = 60
"""With more, the integer program takes long and proves little."""
_MOST_SUBPROBLEMS = 200
_FAINT = 1e-6
"""Leaving out so small an affectance only loosens a row, and HiGHS refuses tiny ones."""


class PricingBound(NamedTuple):
    """At these prices for each Mbit/s on these edges, no feasible slot is worth `most` or more."""

    edges: Ints
    prices: Floats
    most: float


def best_slot(
    mesh: Mesh, edges: Ints, prices: Floats, deadline: Deadline
) -> tuple[EdgeSlot, PricingBound | None]:
    """max Σ price·rate·x under the constraints, with one binary x for each edge and channel.

    The pricing bound is the solver's dual bound, which holds even when it is stopped early.
    """
    worth = (prices[:, None] * mesh.rate[mesh.edge_arc[edges]]).ravel()
    rows, limits = constraints(mesh, edges, range(len(mesh.network.channels)), mesh.radios)
    active, most = most_valuable(worth, rows, limits, deadline.passed)
    at, channels = np.divmod(active, len(mesh.network.channels))
    slot = tuple(zip(edges[at].tolist(), channels.tolist(), strict=True))
    return slot, PricingBound(edges, prices, most) if most < np.inf else None


def most_valuable(
    worth: Floats, rows: csr_array, limits: Floats, should_stop: Callable[[], bool] = bool
) -> tuple[Ints, float]:
    """The activations of the best slot found, and what no slot is worth more than."""
    program, unit, entries = IntegerProgram(), worth.max() / 100, rows.tocoo()
    program.columns(np.ones(len(worth)), worth / unit, whole=True)
    program.add(program.rows(limits)[entries.row], entries.col, entries.data)
    best, most, _ = program.maximise(should_stop, mip_max_nodes=_MOST_SUBPROBLEMS, mip_rel_gap=1e-5)
    most *= unit * (1 + 1e-7)
    active = np.flatnonzero(worth * (False if best is None else best > 0.5))
    # Any one activation is a slot, so a lower bound means that the solver never reached one.
    return active, most if most >= worth.max() else np.inf


def constraints(
    mesh: Mesh,
    edges: Ints,
    channels: Sequence[int],
    radios: Ints,
    *,
    interfering: bool = True,
    bearable: float = 1 + _FAINT,
) -> tuple[csr_array, Floats]:
    """The rows of (1), (2), (4) and SINR over edges × these channels, of those that can bind.

    `bearable` is the most affectance. By default it errs toward allowing a slot, as a bound must.
    """
    arcs, each = mesh.edge_arc[edges], csr_array(eye_array(len(channels)))
    zones = mesh.zone_edges[: None if interfering else 0, edges]
    taken = [kron(mesh.takes(c)[:, edges], each[[at]], "csr") for at, c in enumerate(channels)]
    blocks = [
        (
            kron(eye_array(len(edges)), np.ones((1, len(channels))), "csr"),
            np.where(mesh.limited[arcs], mesh.max_channels[arcs], np.inf),
        ),
        (sum(taken[1:], taken[0]), radios),
        (kron(zones, each, "csr"), np.ones(zones.shape[0] * len(channels))),
    ]
    for at, channel in enumerate(channels if interfering and mesh.has_sinr else ()):
        sinr, most = _sinr_rows(mesh, arcs, channel, bearable)
        blocks.append((kron(sinr, each[[at]], "csr"), most))
    rows = csr_array(vstack([block[0] for block in blocks]))
    limits = np.concatenate([block[1] for block in blocks])
    can_bind = np.flatnonzero(rows.sum(axis=1) > limits)
    return rows[can_bind], limits[can_bind].astype(float)


def _sinr_rows(mesh: Mesh, arcs: Ints, channel: int, bearable: float) -> tuple[csr_array, Floats]:
    """x(i) + x(j) ≤ 1 where either drowns the other. Over the rest, with M = Σ a(i, j) - 1:

    Σ a(i, j)·x(j) + M·x(i) ≤ 1 + M
    """
    usable, touches = mesh.rate[arcs, channel] > 0, mesh.touches[:, mesh.edge_of[arcs]]
    apart = ((touches.T @ touches).toarray() == 0) & usable & usable[:, None]
    parts = np.where(apart, affectance(mesh.powers, arcs[:, None], arcs, channel), 0.0)
    clash = np.maximum(parts, parts.T) > bearable
    parts[clash | (parts < _FAINT)] = 0.0
    spare = np.maximum(parts.sum(axis=1) - min(bearable, 1), _FAINT)
    one, other = np.nonzero(np.triu(clash))
    unit = csr_array(eye_array(len(arcs)))
    rows = vstack([unit[one] + unit[other], csr_array(parts + np.diag(spare))])
    return csr_array(rows), np.append(np.ones(len(one)), bearable + spare)
