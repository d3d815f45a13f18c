"""The counts that queues keep as packets pass through them."""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats
from meshsim.model.scenario import Scenario, latency_limits
from meshsim.sim.measure.latency import Latencies, no_latencies
from meshsim.sim.topology import Topology

DROP_CAUSES = ("buffer", "link-down", "no-route", "node-down", "no-capacity")
BUFFER, LINK_DOWN, NO_ROUTE, NODE_DOWN, NO_CAPACITY = range(len(DROP_CAUSES))
_MOST_INTERVALS = 200


class Depths(NamedTuple):
    """The packets in some queues: now, and summed and at most over the ends of slots."""

    now: Floats
    total: Floats
    peak: Floats

    def clear(self) -> None:
        self.total[:] = self.peak[:] = 0


class Counts(NamedTuple):
    """Counts of packets since the run began; depths and latencies since they were cleared."""

    offered: Floats
    """For each demand."""
    delivered: Floats
    dropped: Floats
    """Demands × DROP_CAUSES."""
    carried: Floats
    """For each hop, the packets that got across."""
    resent: Floats
    """For each hop, the packets that were lost, and so sent again."""
    hop_depths: Depths
    """Empty if packets wait at nodes, and not for a certain hop."""
    node_depths: Depths
    latencies: Latencies


def no_counts(topology: Topology, scenario: Scenario, *, queues_at_hops: bool) -> Counts:
    hops, demands = len(topology.hop_of), len(scenario.demands)
    return Counts(
        offered=np.zeros(demands),
        delivered=np.zeros(demands),
        dropped=np.zeros((demands, len(DROP_CAUSES))),
        carried=np.zeros(hops),
        resent=np.zeros(hops),
        hop_depths=Depths(*np.zeros((3, hops * queues_at_hops))),
        node_depths=Depths(*np.zeros((3, len(topology.node_of)))),
        latencies=no_latencies(latency_limits(scenario)),
    )


@kernel
def sample(depths: Depths) -> None:
    """Note the depths at the end of a slot."""
    now, total, peak = depths
    for at in range(len(now)):
        depth = now[at]
        total[at] += depth
        peak[at] = depth if depth > peak[at] else peak[at]


class Timeline:
    """Packets delivered in each interval. Intervals double in length to stay few."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.packets: Floats = np.zeros(_MOST_INTERVALS)

    def add(self, first_slot: int, per_slot: Floats) -> None:
        while first_slot + len(per_slot) > self.width * _MOST_INTERVALS:
            halved = self.packets.reshape(-1, 2).sum(axis=1)
            self.packets, self.width = np.append(halved, np.zeros_like(halved)), 2 * self.width
        if len(per_slot) == 1:
            self.packets[first_slot // self.width] += per_slot[0]
        else:
            np.add.at(self.packets, (first_slot + np.arange(len(per_slot))) // self.width, per_slot)
