"""The planner's form of the SINR constraint.

An activation i with signal S, noise N and threshold θ can bear S/θ - N of interference. The
*affectance* a(i, j) is the part of that which sender j takes up, and a slot is feasible if

    Σ a(i, j) ≤ 1  over the other activations j on the channel, for each i
"""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.network import Network
from meshsim.model.physics.coupling import coupling_of

_LEAST_ROOM = 1e-12
"""As a part of the noise. It stands in for the zero of a link that only just works alone."""


class Affectance(NamedTuple):
    """The network's `Coupling`, and what each activation can bear."""

    tail: Ints
    head: Ints
    beam: Ints
    power: Floats
    gain: Floats
    carrier: Ints
    path: Floats
    frailty: Floats
    """Arcs × channels: 1 / (S/θ - N), in 1/mW. It is empty under the graph models."""


def affectance_of(network: Network) -> Affectance:
    coupling, (_, _, tail, head) = coupling_of(network), network.numbering
    arrays = coupling.beam, coupling.power, coupling.gain, coupling.carrier, coupling.path
    found = Affectance(tail, head, *arrays, np.zeros(coupling.threshold.shape))
    arcs = np.arange(len(tail))
    for channel in range(len(network.channels) if coupling.power.size else 0):
        noise = coupling.noise[coupling.beam[:, channel, 1]]
        room = _heard(found, arcs, arcs, channel) / coupling.threshold[:, channel] - noise
        found.frailty[:, channel] = 1 / np.maximum(room, _LEAST_ROOM * noise)
    return found


def among(of: Affectance, victims: Ints, senders: Ints, channel: int) -> Floats:
    """Victims × senders: a(i, j), for arcs that share no node."""
    rows = victims[:, None]
    parts: Floats = _heard(of, rows, senders[None], channel) * of.frailty[rows, channel]
    return parts


def heard_among(of: Affectance, arcs: Ints, channel: int) -> Floats:
    """Arcs × arcs: the mW of each column's sender at each row's receiver."""
    return _heard(of, arcs[:, None], arcs[None], channel)


@kernel
def between(of: Affectance, victim: int, sender: int, channel: int) -> float:
    """a(victim, sender)."""
    return float(_heard(of, victim, sender, channel) * of.frailty[victim, channel])  # type: ignore[arg-type]


@kernel
def _heard(of: Affectance, victim: Ints, sender: Ints, channel: int) -> Floats:
    """The mW of one arc's sender at another's receiver. Each may be one arc, or an array."""
    source, sink, beam = of.tail[sender], of.head[victim], of.beam[sender, channel, 0]
    sent = of.power[beam] * of.gain[beam, sink] * of.path[of.carrier[channel], source, sink]
    heard: Floats = sent * of.gain[of.beam[victim, channel, 1], source]
    return heard
