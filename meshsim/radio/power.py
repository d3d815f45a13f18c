"""Received power, and the SINR constraint in its additive form.

An activation i with signal S, noise N and threshold θ tolerates S/θ - N of interference. The
*affectance* a(i, j) is the part of that which sender j causes, and a slot is feasible if

    Σ a(i, j) ≤ 1  over the other activations j on the channel, for each i
"""

from typing import NamedTuple, TypeVar

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.network import Network
from meshsim.model.physics.coupling import Coupling, coupling_of

Index = TypeVar("Index", bound=int | Ints)
"""One number, or an array of them that broadcasts."""

_LEAST_TOLERATED = 1e-12
"""As a part of the noise. It stands in for the zero of a link that only just works alone."""


class Powers(NamedTuple):
    """Its tables are empty under the graph models."""

    tail: Ints
    head: Ints
    coupling: Coupling
    inverse_tolerated: Floats
    """Hops × channels: 1 / (S/θ - N), in 1/mW."""


def powers_of(network: Network) -> Powers:
    coupling, (_, _, tail, head) = coupling_of(network), network.numbering
    powers = Powers(tail, head, coupling, np.zeros(coupling.threshold.shape))
    hops = np.arange(len(tail))
    for channel in range(coupling.threshold.shape[1]):
        noise = coupling.noise[coupling.beam[:, channel, 1]]
        tolerated = received(powers, hops, hops, channel) / coupling.threshold[:, channel] - noise
        powers.inverse_tolerated[:, channel] = 1 / np.maximum(tolerated, _LEAST_TOLERATED * noise)
    return powers


@kernel
def beam_to_beam(
    of: Coupling, source: Index, out: Index, sink: Index, into: Index, channel: int
) -> Floats:
    """The mW that the node `sink` receives on the beam `into`, from `source` on the beam `out`."""
    sent = of.power[out] * of.gain[out, sink] * of.path[of.carrier[channel], source, sink]
    heard: Floats = sent * of.gain[into, source]
    return heard


@kernel
def received(powers: Powers, victim: Index, sender: Index, channel: int) -> Floats:
    """The mW of one hop's sender at another's receiver. For a hop and itself, its signal."""
    beam = powers.coupling.beam
    source, out = powers.tail[sender], beam[sender, channel, 0]
    sink, into = powers.head[victim], beam[victim, channel, 1]
    return beam_to_beam(powers.coupling, source, out, sink, into, channel)


@kernel
def affectance(powers: Powers, victim: Index, sender: Index, channel: int) -> Floats:
    """a(victim, sender), for hops that share no node."""
    inverse: Floats = powers.inverse_tolerated[victim, channel]
    return received(powers, victim, sender, channel) * inverse
