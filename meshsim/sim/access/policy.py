"""What a node knows when it bids for a channel, and the built-in way of bidding."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from meshsim.sim.access.radios import Outlook

_RETUNE_AVERSION = 4.0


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
    _ends: tuple[Outlook, Outlook]
    pressure: float = 0.0
    """The greatest difference between a queue here and the neighbour's, with the bias to short
    paths. Zero if no packet would go this way."""
    backlog: float = 0.0
    """The packets that would go this way if there were room."""

    def delay(self, channel: int) -> float:
        """The slots that would pass before both ends are tuned to `channel`."""
        here, there = self._ends
        one, other = here.waits.get(channel, here.other), there.waits.get(channel, there.other)
        return one if one > other else other


class Policy(Protocol):
    """Decides, for one node at a time, which links and channels to ask for."""

    def bids(self, node: str, links: Iterable[LinkView], slot: int) -> Iterable[Bid]:
        """`links` are those of the node's radio links that are up."""


class Backpressure:
    """Bid queue difference times capacity, or times the backlog if that would not fill the slot."""

    def bids(self, node: str, links: Iterable[LinkView], slot: int) -> Iterator[Bid]:
        for link in links:
            if link.backlog:
                for channel, capacity in link.capacity.items():
                    # A retune wins only once its queues far outweigh those that are being served,
                    # so the longer the delay, the longer a radio stays on a channel.
                    aversion = 1 + _RETUNE_AVERSION * link.delay(channel)
                    weight = link.pressure * min(capacity, link.backlog) / aversion
                    yield Bid(weight, link.neighbour, channel)
