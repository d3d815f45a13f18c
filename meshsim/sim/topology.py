"""Links as the simulation sees them: which are up, and how many packets each carries."""

from functools import cached_property

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.network import Network
from meshsim.model.plan import Activation
from meshsim.radio.numbering import groups_of, hops_of


class Topology:
    def __init__(self, network: Network, packet_size: float) -> None:
        self.network, self.hops, self.channels = network, hops_of(network), network.channels
        self.node_of, self.hop_of, self.tail, self.head = network.numbering
        self.channel_of = {channel: at for at, channel in enumerate(self.channels)}
        self.packets_per_mbps = network.slot * 1e6 / (8 * packet_size)
        """Packets in a slot, at 1 Mbit/s."""
        self._link_up = self.hops.up.copy()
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
        """The sender's and the receiver's."""
        sender, receiver = groups_of(self.hops.group, hop, channel)
        return int(sender), int(receiver)

    def groups_on(self, hop: int, channel: int) -> tuple[int, int] | None:
        """The same, or None if the link has no rate on that channel."""
        return self.groups_at(hop, channel) if self.hops.mbps[hop, channel] else None

    def set_down(self, nodes: tuple[str, ...], *, down: bool) -> None:
        """A hop is up when its link and both of its ends are."""
        node_up = self.hops.node_up
        if len(nodes) == 1:
            node_up[self.node_of[nodes[0]]] = not down
        else:
            a, b = nodes
            self._link_up[[self.hop_of[a, b], self.hop_of[b, a]]] = not down
        self.hops.up[:] = self._link_up & node_up[self.tail] & node_up[self.head]
        self.hops = self.hops._replace(down=np.flatnonzero(~self.hops.up))

    def seconds(self, slots: int) -> float:
        return round(slots * self.network.slot, 9)

    def activation(self, hop: int, channel: int) -> Activation:
        return Activation(*self.network.hops[hop], self.channels[channel])
