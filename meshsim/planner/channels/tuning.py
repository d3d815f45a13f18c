"""Fixed channels for each radio: those of a frame, or any that give every demand a path."""

from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.plan import Frame
from meshsim.model.scenario import ANY_GATEWAY
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.integer_program import IntegerProgram
from meshsim.planner.mesh import Mesh

Tuning = Bools
"""Radios × channels: whether one of those alike is on the channel."""


def tunable(mesh: Mesh) -> Tuning:
    """The channels to choose from: for a named radio those that it has a link on, if any."""
    found = mesh.channels_of(mesh.rate > 0)
    for row, radio in zip(found, mesh.network.radio_numbering.entries, strict=True):
        if radio.name is None or not row.any():
            row[:] = np.isin(mesh.network.channels, radio.channels or mesh.network.channels)
    return found


def on_both_ends(radios: Ints, tuning: Tuning) -> Bools:
    """Arcs × channels, from their rows of `Mesh.radios_of`."""
    channels = np.arange(tuning.shape[1])
    both: Bools = tuning[radios[..., 0], channels] & tuning[radios[..., 1], channels]
    return both


def tuned(mesh: Mesh, tuning: Tuning) -> Mesh:
    """The network with each link on its ends' common channels. One with none still interferes."""
    network, links, shared = mesh.network, {}, on_both_ends(mesh.radios_of, tuning)
    for hop, link in network.links.items():
        on = set(compress(network.channels, shared[mesh.arc_of[hop]].tolist()))
        links[hop] = replace(link, capacity={c: x for c, x in link.capacity.items() if c in on})
    return Mesh(replace(network, links=links), mesh.demands, mesh.pinned, mesh.careful)


def installed(mesh: Mesh, frame: Frame) -> Tuning:
    """The channels that a frame uses. Idle radios, in turn, join the most of their neighbours."""
    tuning, allowed = used_by(mesh, frame), tunable(mesh)
    arcs, channels = np.nonzero(mesh.rate)
    senders, receivers = mesh.radios_of[arcs, channels].T
    for radio in np.flatnonzero(tuning.sum(axis=1) < mesh.radios):
        on, others = channels[own := senders == radio], receivers[own]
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


def connecting_tuning(mesh: Mesh, load: Floats, deadline: Deadline) -> Tuning:
    """Every radio on the most useful channels, or else whatever an integer program finds."""
    speed, allowed = mesh.rate / np.maximum(mesh.best_rate, 1e-300)[:, None], tunable(mesh)
    costs = np.where(allowed, -(load + 1e-6 * load.max()) @ speed, np.inf)
    alike = allowed & (np.argsort(np.argsort(costs, kind="stable")) < mesh.radios[:, None])
    tuning: Tuning | None = alike
    cuts: list[Bools] = []
    while tuning is not None and (closed := _closed_cuts(mesh, tuning)):
        cuts += closed
        tuning = None if deadline.passed() else _opening(mesh, np.array(cuts), deadline)
    return alike if tuning is None else tuning


def _closed_cuts(mesh: Mesh, tuning: Tuning) -> list[Bools]:
    """Sets of arcs that are all closed, though some demand must use one of each."""
    shared = on_both_ends(mesh.radios_of, tuning) & (mesh.rate > 0)
    arcs, nodes = np.flatnonzero(shared.any(axis=1) | (mesh.wired > 0)), len(mesh.names)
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
    """Binaries y(radio, channel) and x(arc, channel) ≤ y at both ends, with Σ x ≥ 1 on each cut.

    Opening many arcs leaves few cuts to be found later.
    """
    program, channels = IntegerProgram(), np.arange(mesh.rate.shape[1])
    tuned_to = program.columns(tunable(mesh), whole=True)
    is_open = program.columns(mesh.rate > 0, gain=1.0, whole=True)
    program.add(program.rows(mesh.radios)[:, None], tuned_to)
    program.add(program.rows(np.ones(len(mesh.tail)))[:, None], is_open)
    for radio in mesh.radios_of.transpose(2, 0, 1):
        program.at_most(0 * mesh.rate, (is_open, 1), (tuned_to[radio, channels], -1))
    cut, arc = np.nonzero(cuts)
    program.add(program.rows(-np.ones(len(cuts)))[cut, None], is_open[arc], -1)
    best = program.maximise(deadline.passed, mip_rel_gap=0.5).best
    return None if best is None else best[tuned_to] > 0.5
