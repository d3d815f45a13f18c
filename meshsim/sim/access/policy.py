"""What a node knows when it bids for a channel, and how a user's policy is asked for its bids."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from meshsim.model.common.arrays import Floats
from meshsim.model.network import Hop
from meshsim.plugins.faults import Method, kind_of
from meshsim.sim.access.contention import Bids, blank_bids
from meshsim.sim.forwarding.backpressure import Pressures
from meshsim.sim.topology import Topology


class Bid(NamedTuple):
    """A wish to send to a neighbour on a channel. Higher weights are heard first."""

    weight: float
    neighbour: str
    channel: int


@dataclass(slots=True)
class LinkView:
    """One of a node's radio links, at the start of a slot."""

    neighbour: str
    capacity: Mapping[int, float]
    """Packets in a slot on each channel, net of loss."""
    _waits: Mapping[int, tuple[Mapping[int, float], Mapping[int, float]]]
    """For each channel, the waits of the radios that the two ends would use."""
    pressure: float = 0.0
    """The greatest difference between a queue here and the neighbour's, with the bias to short
    paths and the penalty on a detour. Zero if no packet would go this way."""
    backlog: float = 0.0
    """The packets that would go this way if there were room."""

    def delay(self, channel: int) -> float:
        """The slots that would pass before both ends are tuned to `channel`."""
        if channel not in self._waits:
            return 0.0
        here, there = self._waits[channel]
        return max(here[channel], there[channel])


class Policy(Protocol):
    """Decides, for one node at a time, which links and channels to ask for."""

    def bids(self, node: str, links: Iterable[LinkView], slot: int) -> Iterable[Bid]:
        """`links` are those of the node's radio links that are up and have a rate."""


class Bidders:
    """The nodes, each running a policy written in Python."""

    def __init__(self, topology: Topology, policy: Policy) -> None:
        self._topology, self._policy = topology, policy
        self._method = Method(policy, "bids")
        groups = topology.network.radio_numbering.entries
        self._waits = [dict.fromkeys(topology.channels, 0.0) for _ in groups]
        self._views: dict[Hop, LinkView] = {}
        for ends, link in topology.network.links.items():
            hop, waits = topology.hop_of[ends], {}
            for channel, at in topology.channel_of.items():
                sender, receiver = topology.groups_at(hop, at)
                waits[channel] = self._waits[sender], self._waits[receiver]
            packets = topology.capacity[hop].tolist()
            if usable := {c: packets[topology.channel_of[c]] for c in link.capacity}:
                self._views[ends] = LinkView(ends[1], usable, waits)

    def bids(self, now: int, pressures: Pressures, waits: Floats) -> Bids:
        """`waits` is groups × channels."""
        topology = self._topology
        if topology.network.has_switch_delay:
            for known, row in zip(self._waits, waits.tolist(), strict=True):
                known.update(zip(topology.channels, row, strict=True))
        with self._method.running():
            made = [
                self._numbered(node, bid, now)
                for node, links in self._links(pressures).items()
                for bid in self._asked(node, links, now)
            ]
        bids = blank_bids(len(made))
        if made:
            bids.weight[:], bids.hop[:], bids.channel[:] = zip(*made, strict=True)
        return bids

    def _links(self, pressures: Pressures) -> dict[str, list[LinkView]]:
        pressure, backlog = pressures.pressure.tolist(), pressures.backlog.tolist()
        is_up, hop_of = self._topology.hops.up.tolist(), self._topology.hop_of
        links: defaultdict[str, list[LinkView]] = defaultdict(list)
        for ends, view in self._views.items():
            if is_up[hop := hop_of[ends]]:
                view.pressure, view.backlog = pressure[hop], backlog[hop]
                links[ends[0]].append(view)
        return links

    def _asked(self, node: str, links: list[LinkView], now: int) -> Iterable[Bid]:
        bids: object = self._policy.bids(node, links, now)
        if isinstance(bids, Bid) or not isinstance(bids, Iterable):
            cause = f"must yield Bids or return a list of them, but in slot {now} returned"
            raise self._method.refusal(f"{cause} {kind_of(bids)}")
        return bids

    def _numbered(self, node: str, bid: Bid, now: int) -> tuple[float, int, int]:
        try:
            weight, neighbour, channel = bid
            wanted = self._views.get((node, neighbour))
            exists, is_nan = wanted is not None and channel in wanted.capacity, math.isnan(weight)
        except (TypeError, ValueError):
            cause = f"must give Bid(weight, neighbour, channel), but in slot {now} gave"
            raise self._method.refusal(f"{cause} {bid!r:.80}") from None
        if is_nan:
            raise self._method.refusal(f"in slot {now} gave a weight that is not a number")
        if not exists:
            cause = f"{node}→{neighbour} on channel {channel}, which the network does not have"
            raise self._method.refusal(f"in slot {now} bids for {cause}")
        return weight, self._topology.hop_of[node, neighbour], self._topology.channel_of[channel]
