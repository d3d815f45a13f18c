"""Fixed channels for each radio: those of a frame, or any that give every demand a path."""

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
"""Radios × channels: whether one of those alike is on the channel."""


def tunable(mesh: Mesh) -> Tuning:
    """The channels to choose from: for a named radio those that it has a link on, if any."""
    found: Tuning = np.zeros((len(mesh.radios), mesh.rate.shape[1]), dtype=bool)
    arcs, channels = np.nonzero(mesh.rate)
    found[mesh.radios_of[arcs, channels], channels[:, None]] = True
    for row, radio in zip(found, mesh.network.radio_numbering.entries, strict=True):
        if radio.name is None or not row.any():
            row[:] = np.isin(mesh.network.channels, radio.channels or mesh.network.channels)
    return found


def on_both_ends(radios: Ints, tuning: Tuning) -> Bools:
    """Arcs × channels, from their rows of `Mesh.radios_of`."""
    channels = np.arange(tuning.shape[1])
    both: Bools = tuning[radios[..., 0], channels] & tuning[radios[..., 1], channels]
    return both


def tuning_of(mesh: Mesh, frame: Frame) -> Tuning:
    """The channels that a frame uses. A radio that it leaves idle joins the most neighbours."""
    tuning = used_by(mesh, frame)
    return _best(mesh, np.where(tuning, -np.inf, -_company(mesh, tuning)))


def installed(mesh: Mesh, frame: Frame) -> Tuning:
    """The same, with idle radios choosing in turn, so that both ends of an idle link agree."""
    tuning, allowed = used_by(mesh, frame), tunable(mesh)
    arcs, channels = np.nonzero(mesh.rate)
    senders, receivers = mesh.radios_of[arcs, channels].T
    for radio in np.flatnonzero(tuning.sum(axis=1) < mesh.radios):
        on, others = channels[senders == radio], receivers[senders == radio]
        company = np.bincount(on, tuning[others, on] + 0.01, tuning.shape[1])
        free = np.flatnonzero(allowed[radio] & ~tuning[radio])
        idle = mesh.radios[radio] - tuning[radio].sum()
        tuning[radio, free[np.argsort(-company[free], kind="stable")[:idle]]] = True
    return tuning


def used_by(mesh: Mesh, frame: Frame) -> Tuning:
    tuning: Tuning = np.zeros((len(mesh.radios), mesh.rate.shape[1]), dtype=bool)
    for a, b, number in {activation for slot, _ in frame.runs for activation in slot}:
        channel = mesh.network.channels.index(number)
        tuning[mesh.radios_of[mesh.arc_of[a, b], channel], channel] = True
    return tuning


def _company(mesh: Mesh, tuning: Tuning) -> Floats:
    """Radios × channels: how many neighbours are there, and a little for each that could be."""
    company, (arcs, channels) = np.zeros(tuning.shape), np.nonzero(mesh.rate)
    senders, receivers = mesh.radios_of[arcs, channels].T
    np.add.at(company, (senders, channels), tuning[receivers, channels] + 0.01)
    return company


def _best(mesh: Mesh, costs: Floats) -> Tuning:
    """Each radio on its κ cheapest channels."""
    allowed = tunable(mesh)
    rank = np.argsort(np.argsort(np.where(allowed, costs, np.inf), kind="stable"))
    return allowed & (rank < mesh.radios[:, None])


def open_arcs(mesh: Mesh, tuning: Tuning) -> Ints:
    """The arcs with a wire, or with a channel that both ends are on."""
    shared = on_both_ends(mesh.radios_of, tuning) & (mesh.rate > 0)
    return np.flatnonzero(shared.any(axis=1) | (mesh.wired > 0))


def connecting_tuning(mesh: Mesh, load: Floats, deadline: Deadline) -> Tuning:
    """Every radio on the most useful channels, or else whatever an integer program finds."""
    usefulness = (load + 1e-6 * load.max()) @ (
        mesh.rate / np.maximum(mesh.best_rate, 1e-300)[:, None]
    )
    alike = _best(mesh, -usefulness)
    tuning: Tuning | None = alike
    cuts: list[Bools] = []
    while tuning is not None and (closed := _closed_cuts(mesh, tuning)):
        cuts += closed
        tuning = None if deadline.passed() else _opening(mesh, np.array(cuts), deadline)
    return alike if tuning is None else tuning


def _closed_cuts(mesh: Mesh, tuning: Tuning) -> list[Bools]:
    """Sets of arcs that are all closed, though some demand must use one of each."""
    arcs, nodes = open_arcs(mesh, tuning), len(mesh.names)
    if mesh.pinned is not None:
        closed = np.setdiff1d(mesh.pinned[mesh.pinned >= 0], arcs)
        return [np.arange(len(mesh.tail)) == arc for arc in closed]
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
    """Binaries y(radio, channel) and z(arc, channel) ≤ y at both ends, with Σ z ≥ 1 on each cut.

    Opening many arcs leaves few cuts to be found later.
    """
    radios, (arcs, channels) = len(mesh.radios), mesh.rate.shape
    y, total = csr_array(eye_array(radios * channels)), np.ones((1, channels))
    tails, heads = (
        y[(mesh.radios_of[..., end] * channels + range(channels)).ravel()] for end in (0, 1)
    )
    on_arc = csr_array(kron(eye_array(arcs), total)).multiply(mesh.rate.ravel() > 0)
    blocks: list[tuple[Any, Any, Any]] = [
        (kron(eye_array(radios), total), None, mesh.radios),
        (-tails, eye_array(arcs * channels), np.zeros(arcs * channels)),
        (-heads, eye_array(arcs * channels), np.zeros(arcs * channels)),
        (None, on_arc, np.ones(arcs)),
        (None, -csr_array(cuts.astype(float)) @ on_arc, -np.ones(len(cuts))),
    ]
    rows = csr_array(block_array([block[:2] for block in blocks]))
    rows.eliminate_zeros()
    gains = np.append(np.zeros(radios * channels), np.sign(mesh.rate))
    limits = np.concatenate([block[2] for block in blocks])
    chosen = choose(gains, rows, limits, deadline.passed, mip_rel_gap=0.5).chosen
    return (
        None if chosen is None else chosen[: radios * channels].reshape(radios, -1) & tunable(mesh)
    )
