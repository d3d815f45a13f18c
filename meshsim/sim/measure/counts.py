"""The counts that queues keep as packets pass through them."""

from abc import ABC, abstractmethod
from collections import Counter

import numpy as np

from meshsim.model.arrays import Bools, Floats, Ints
from meshsim.sim.measure.latency import Latencies
from meshsim.sim.medium import Medium, Openings

_MOST_INTERVALS = 200


class Depths:
    """The mean and the greatest depth of some queues."""

    def __init__(self, queues: int) -> None:
        self.total: Floats = np.zeros(queues)
        self.peak: Floats = np.zeros(queues)

    def add(self, table: Floats) -> None:
        """Enter a table of slots × queues."""
        self.total += table.sum(axis=0)
        self.peak = np.maximum(self.peak, table.max(axis=0, initial=0.0))

    def clear(self) -> None:
        self.total[:] = self.peak[:] = 0


class Timeline:
    """Packets delivered in each interval. Intervals double in length to stay few."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.packets: Floats = np.zeros(_MOST_INTERVALS)

    def add(self, first_slot: int, per_slot: Floats) -> None:
        while first_slot + len(per_slot) > self.width * _MOST_INTERVALS:
            halved = self.packets.reshape(-1, 2).sum(axis=1)
            self.packets, self.width = np.append(halved, np.zeros_like(halved)), 2 * self.width
        np.add.at(self.packets, (first_slot + np.arange(len(per_slot))) // self.width, per_slot)


class Counts:
    """Counts of packets since the run began; depths and latencies since they were cleared."""

    def __init__(self, medium: Medium, demands: int, interval: int) -> None:
        self.offered: Floats = np.zeros(demands)
        self.delivered: Floats = np.zeros(demands)
        self.dropped: Floats = np.zeros(demands)
        self.drops: Counter[str] = Counter()
        self.carried: Floats = np.zeros(len(medium.hop_of))
        """Packets that got across each hop."""
        self.resent: Floats = np.zeros(len(medium.hop_of))
        """Packets that were lost on each hop, and so sent again."""
        self.hop_depths: Depths | None = None
        self.node_depths = Depths(len(medium.node_of))
        self.latencies = Latencies(demands, medium.network.slot)
        self.timeline = Timeline(interval)

    def drop(self, demands: Ints, packets: Floats, cause: str) -> None:
        np.add.at(self.dropped, demands, packets)
        self.drops[cause] += int(packets.sum())


class Queues(ABC):
    """Where packets wait, and how they are forwarded. A *flow* is one stream from a source."""

    demand_of: Ints
    """For each flow, its demand."""
    rates: Floats
    """For each flow, the packets offered per slot."""

    @abstractmethod
    def admit(self, arrivals: Floats) -> None:
        """Begin a slot: queue each flow's new packets at its source."""

    @abstractmethod
    def transmit(self, openings: Openings) -> None:
        """End a slot: move packets over the open hops."""

    @abstractmethod
    def last_sent(self) -> dict[int, float]:
        """The packets' worth of airtime that each hop used in the slot just ended."""

    @abstractmethod
    def write_up(self) -> None:
        """Bring the counts up to date."""

    @abstractmethod
    def at_nodes(self) -> Floats:
        """Count the packets that are waiting at each node."""

    @abstractmethod
    def cut_off(self) -> Bools:
        """For each demand, whether failures now block every way that its packets may take."""

    def notice_failures(self) -> None:  # noqa: B027
        """Called after a node or link has gone down or come back."""
