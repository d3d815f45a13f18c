"""Links as the simulation sees them: how many packets each can move in a slot."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from meshsim.model.arrays import Floats, Ints
from meshsim.model.network import Network
from meshsim.model.plan import Activation
from meshsim.sim.access.negotiation import Outcome

# Without it, a link that fits exactly one packet in a slot might fit 0.9999999999999999.
_SLACK = 1 + 1e-10


@dataclass(frozen=True, eq=False)
class Openings:
    """The hops that can send in a slot, wires included."""

    hops: Ints
    packets: Floats
    """How many packets' worth of airtime each has."""
    loss: Floats
    """The chance that a packet sent over each must be sent again."""


class Medium:
    """Knows which hops and nodes are up."""

    def __init__(self, network: Network, packet_size: float) -> None:
        self.network = network
        self.node_of, self.hop_of, self.tail, self.head = network.numbering
        self.packets_per_mbps = network.slot * 1e6 / (8 * packet_size)
        """Packets in a slot, at 1 Mbit/s."""
        self.node_up = np.ones(len(self.node_of), dtype=bool)
        self.hop_up = np.ones(len(self.hop_of), dtype=bool)
        self._link_up = self.hop_up.copy()
        self.closed = Openings(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0))

    def set_down(self, nodes: tuple[str, ...], *, down: bool) -> None:
        """A hop is up when its link and both of its ends are."""
        if len(nodes) == 1:
            self.node_up[self.node_of[nodes[0]]] = not down
        else:
            a, b = nodes
            self._link_up[[self.hop_of[a, b], self.hop_of[b, a]]] = not down
        self.hop_up = self._link_up & self.node_up[self.tail] & self.node_up[self.head]

    def seconds(self, slots: int) -> float:
        return round(slots * self.network.slot, 9)

    def mbps(self, activation: Activation) -> float:
        return self.network.links[activation[:2]].capacity[activation.channel]

    def openings(self, outcome: Outcome) -> Openings:
        """A hop with several activations, or a wire as well, gets their sum."""
        network = self.network
        mbps: defaultdict[int, float] = defaultdict(float)
        lost: defaultdict[int, float] = defaultdict(float)
        for hop, wire in network.wires.items():
            mbps[self.hop_of[hop]] += wire.capacity
            lost[self.hop_of[hop]] += wire.capacity * wire.loss
        for (a, b, channel), usable in zip(outcome.granted, outcome.usable, strict=True):
            link = network.links[a, b]
            mbps[self.hop_of[a, b]] += link.capacity[channel] * usable
            lost[self.hop_of[a, b]] += link.capacity[channel] * usable * link.loss
        hops = np.array(list(mbps), dtype=np.intp)
        rates, losses = np.array(list(mbps.values())), np.array(list(lost.values()))
        is_open = self.hop_up[hops] & (rates > 0)
        packets = rates[is_open] * self.packets_per_mbps * _SLACK
        return Openings(hops[is_open], packets, losses[is_open] / rates[is_open])
