"""Links as the simulation sees them: which are up, and how fast each is."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.model.network import Network
from meshsim.model.plan import Activation


class Hops(NamedTuple):
    """The network as arrays over its hops. A hop has a radio link, a wire, or both."""

    tail: Ints
    head: Ints
    up: Bools
    node_up: Bools
    """For each node."""
    mbps: Floats
    """Hops × channels: the radio link's capacity, or 0 where it cannot use the channel."""
    loss: Floats
    max_channels: Ints
    wired: Ints
    """The hops that have a wire."""
    wire_mbps: Floats
    wire_loss: Floats
    packets_per_mbps: float
    overhead: float
    """The part at the start of each slot in which no radio link carries data."""


class Topology:
    """Numbers the nodes, hops and channels, and knows which are up. Channels go in rising order."""

    def __init__(self, network: Network, packet_size: float) -> None:
        self.network = network
        self.node_of, self.hop_of, self.tail, self.head = network.numbering
        self.channels = sorted(network.channels)
        self.channel_of = {channel: at for at, channel in enumerate(self.channels)}
        self.places = [network.channels.index(channel) for channel in self.channels]
        """For each channel, its place in the scenario's list."""
        self.packets_per_mbps = network.slot * 1e6 / (8 * packet_size)
        """Packets in a slot, at 1 Mbit/s."""
        self.node_up = np.ones(len(self.node_of), dtype=bool)
        self.hop_up = np.ones(len(self.hop_of), dtype=bool)
        self._link_up = self.hop_up.copy()
        self.hops = self._as_arrays()
        self.has_rate = self.hops.mbps.any(axis=1) | (self.hops.wire_mbps > 0)
        """For each hop. A radio link may be too weak to have one on any channel."""
        net = self.packets_per_mbps * (1 - self.hops.overhead) * (1 - self.hops.loss)
        self.capacity: Floats = self.hops.mbps * net[:, None]
        """Hops × channels: packets in a slot, net of loss and overhead."""

    @cached_property
    def radio_links(self) -> list[list[tuple[int, int]]]:
        """For each node, its (neighbour, hop) over each radio link."""
        links: list[list[tuple[int, int]]] = [[] for _ in self.node_of]
        for a, b in self.network.links:
            links[self.node_of[a]].append((self.node_of[b], self.hop_of[a, b]))
        return links

    def groups_at(self, hop: int, channel: int) -> tuple[int, int]:
        """The sender's and the receiver's alike radios, as in `Network.radio_numbering`."""
        place = self.places[channel] if self.network.has_named_radios else 0
        sender, receiver = self.network.radio_numbering.at[hop, place].tolist()
        return sender, receiver

    def groups_on(self, hop: int, channel: int) -> tuple[int, int] | None:
        """The same, or None if the link has no rate on that channel."""
        return self.groups_at(hop, channel) if self.hops.mbps[hop, channel] else None

    def _as_arrays(self) -> Hops:
        network, hops = self.network, len(self.hop_of)
        mbps, max_channels = np.zeros((hops, len(self.channels))), integers(hops)
        loss, wire_mbps, wire_loss = np.zeros((3, hops))
        for ends, link in network.links.items():
            hop = self.hop_of[ends]
            mbps[hop] = [link.capacity.get(channel, 0.0) for channel in self.channels]
            loss[hop], max_channels[hop] = link.loss, min(link.max_channels, len(self.channels))
        wired = np.array([self.hop_of[ends] for ends in network.wires], dtype=np.intp)
        wire_mbps[wired] = [wire.capacity for wire in network.wires.values()]
        wire_loss[wired] = [wire.loss for wire in network.wires.values()]
        return Hops(
            tail=self.tail,
            head=self.head,
            up=self.hop_up,
            node_up=self.node_up,
            mbps=mbps,
            loss=loss,
            max_channels=max_channels,
            wired=wired,
            wire_mbps=wire_mbps,
            wire_loss=wire_loss,
            packets_per_mbps=self.packets_per_mbps,
            overhead=network.slot_overhead,
        )

    def set_down(self, nodes: tuple[str, ...], *, down: bool) -> None:
        """A hop is up when its link and both of its ends are."""
        if len(nodes) == 1:
            self.node_up[self.node_of[nodes[0]]] = not down
        else:
            a, b = nodes
            self._link_up[[self.hop_of[a, b], self.hop_of[b, a]]] = not down
        self.hop_up[:] = self._link_up & self.node_up[self.tail] & self.node_up[self.head]

    def seconds(self, slots: int) -> float:
        return round(slots * self.network.slot, 9)

    def activation(self, hop: int, channel: int) -> Activation:
        return Activation(*self.network.hops[hop], self.channels[channel])
