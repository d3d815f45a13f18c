"""Under SINR, whether one more sender can join a channel without drowning anyone, or drowning."""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.physics.coupling import Coupling, coupling_of
from meshsim.sim.requests import Requests
from meshsim.sim.topology import Hops, Topology

# Without it, a link whose SNR is exactly its threshold might never be let in.
_SLACK = 1 + 1e-10


class Admission(NamedTuple):
    """A receiver's *headroom* is signal / threshold − noise − interference, in milliwatts."""

    applies: bool
    coupling: Coupling
    place: Ints
    """For each channel, its place in the scenario's list, by which `coupling` numbers it."""
    headroom: Floats
    """For each request that has been granted in this slot."""


def new_admission(topology: Topology) -> Admission:
    network = topology.network
    applies = network.interference_model == "sinr"
    # A node is on a channel at most once.
    most = len(topology.node_of) // 2 * len(topology.channels)
    headroom = np.zeros(most if applies else 0)
    return Admission(applies, coupling_of(network), np.argsort(network.channels), headroom)


@kernel
def admit_sender(
    admission: Admission, requests: Requests, granted: int, hops: Hops, hop: int, channel: int
) -> bool:
    """Let a hop join the first `granted` requests, if that leaves no receiver's headroom below 0.

    If it does join, it must become the next row of `requests`.
    """
    coupling, place = admission.coupling, admission.place[channel]
    bearable = _heard(coupling, hops, hop, hop, place) * _SLACK / coupling.threshold[hop, place]
    headroom = bearable - coupling.noise[coupling.beam[hop, place, 1]]
    if headroom < 0:
        return False
    for row in range(granted):
        if requests.channel[row] == channel:
            other = requests.hop[row]
            headroom -= _heard(coupling, hops, other, hop, place)
            if headroom < 0 or _heard(coupling, hops, hop, other, place) > admission.headroom[row]:
                return False
    for row in range(granted):
        if requests.channel[row] == channel:
            admission.headroom[row] -= _heard(coupling, hops, hop, requests.hop[row], place)
    admission.headroom[granted] = headroom
    return True


@kernel
def _heard(coupling: Coupling, hops: Hops, sending: int, listening: int, place: int) -> float:
    """The milliwatts with which one hop's sender reaches another's receiver."""
    sender, receiver = hops.tail[sending], hops.head[listening]
    out, into = coupling.beam[sending, place, 0], coupling.beam[listening, place, 1]
    gains = coupling.gain[out, receiver] * coupling.gain[into, sender]
    path = coupling.path[coupling.carrier[place], sender, receiver]
    return float(coupling.power[out] * gains * path)
