"""Forwarding for packets that find their own way, from longer queues to shorter ones.

A queue's *height* is its packets plus a bias that grows with the distance to the destination.
Packets move from higher to lower queues, so at light load they take short paths, and around a jam
or a failure the backlog pushes them onto others.

The bias is about one slot's packets a hop. Distances are those of the intact network, so the way
around a failure is found by backlog alone. A node pools the buffers of its links.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.radio.numbering import Hops
from meshsim.sim.forwarding.budgets import Budgets
from meshsim.sim.forwarding.commodities import Commodities
from meshsim.sim.forwarding.fifo import Fifos, deliver, drop_last, move, push
from meshsim.sim.forwarding.loss import binomial
from meshsim.sim.measure.counts import BUFFER, NODE_DOWN, Counts
from meshsim.sim.ranking import rank


class Pressures(NamedTuple):
    """The queues as they stood at the start of the slot."""

    height: Floats
    """Nodes × demands."""
    unsent: Ints
    """For each queue, the packets that it held then and has not sent since."""
    pressure: Floats
    """For each hop, the greatest difference in height that has packets behind it."""
    backlog: Floats
    """For each hop, all the packets that would cross it."""
    progress: Floats
    """For each hop, how much of a packet is already across."""
    difference: Floats
    """For each demand, its difference in height over the hop being served."""
    order: Ints
    """Room to sort the demands in."""


def no_pressures(commodities: Commodities) -> Pressures:
    nodes, demands = commodities.bias.shape
    pressure, backlog, progress = np.zeros((3, len(commodities.out)))
    return Pressures(
        height=np.zeros((nodes, demands)),
        unsent=integers(nodes * demands),
        pressure=pressure,
        backlog=backlog,
        progress=progress,
        difference=np.zeros(demands),
        order=integers(demands),
    )


class CommodityQueues(NamedTuple):
    commodities: Commodities
    pressures: Pressures
    fifos: Fifos
    room: int
    """The most batches that a slot may add."""
    random: Generator

    @kernel
    def admit(self, counts: Counts, hops: Hops, arrivals: Floats, nth: int, now: int) -> None:
        for demand in range(arrivals.shape[1]):
            _admit(self.commodities, self.fifos, counts, demand, int(arrivals[nth, demand]), now)
        _weigh(self.pressures, self.commodities, self.fifos, hops)

    @kernel
    def transmit(self, counts: Counts, hops: Hops, budgets: Budgets, active: int, now: int) -> int:
        """Hops are served by falling difference, and so are each hop's demands."""
        commodities, pressures, fifos = self.commodities, self.pressures, self.fifos
        delivered = 0
        rank(budgets.active, active, pressures.pressure)
        for at in range(active):
            hop = budgets.active[at]
            tail, head = hops.tail[hop], hops.head[hop]
            budget = budgets.packets[hop] + pressures.progress[hop]
            pressures.progress[hop] = 0.0
            for nth in range(_rank_demands(pressures, commodities, tail, head)):
                demand = pressures.order[nth]
                queue = commodities.queue[tail, demand]
                movable = _movable(pressures.difference[demand], commodities.step)
                wanted = min(movable, pressures.unsent[queue])
                tried = min(wanted, int(budget))
                lost = binomial(self.random, tried, budgets.loss[hop]) if budgets.loss[hop] else 0
                pressures.unsent[queue] -= tried - lost
                counts.carried[hop] += tried - lost
                counts.resent[hop] += lost
                delivered += _cross(commodities, fifos, counts, queue, head, tried - lost, now)
                budget -= tried
                if tried < wanted:  # what is left starts a packet, which a later slot completes
                    pressures.progress[hop], budget = budget, 0.0
                    break
            budgets.spent[hop] = max(0.0, budgets.packets[hop] - budget)
        return delivered

    @kernel
    def drop(self, counts: Counts, hops: Hops) -> bool:
        _drop_at_failed_nodes(self.commodities, self.fifos, counts, hops)
        _drop_overflow(self.commodities, self.fifos, counts)
        return bool(self.fifos.spare[0] >= self.room)


@kernel
def _admit(
    commodities: Commodities, fifos: Fifos, counts: Counts, demand: int, packets: int, now: int
) -> None:
    """A source admits its planned rate always, and more only while its queue is short.

    Otherwise a demand that offers too much would build a queue high enough to win every bid.
    """
    source, entry = commodities.source[demand], _entry(commodities, demand)
    if packets:
        push(fifos, entry, now, packets)
        counts.offered[demand] += packets
        counts.node_depths.now[source] += packets
    queue = commodities.queue[source, demand]
    tokens = min(commodities.tokens[demand], commodities.step) + commodities.allowance[demand]
    room = 4 * commodities.step - fifos.packets[queue]
    entering = min(fifos.packets[entry], math.floor(max(tokens, room)))
    commodities.tokens[demand] = max(tokens - entering, 0.0)
    move(fifos, entry, queue, entering)


@kernel
def _entry(commodities: Commodities, demand: int) -> int:
    return len(commodities.room) * len(commodities.source) + demand


@kernel
def _weigh(pressures: Pressures, commodities: Commodities, fifos: Fifos, hops: Hops) -> None:
    """Work out each queue's height, and from those each hop's pressure and backlog."""
    height, (nodes, demands) = pressures.height, commodities.queue.shape
    for node in range(nodes):
        for demand in range(demands):
            queue = commodities.queue[node, demand]
            pressures.unsent[queue] = fifos.packets[queue]
            height[node, demand] = fifos.packets[queue] + commodities.bias[node, demand]
    for hop in range(len(hops.head)):
        pressures.pressure[hop] = pressures.backlog[hop] = 0.0
    for node in range(nodes):
        for demand in range(demands):
            held = fifos.packets[commodities.queue[node, demand]]
            if not held:
                continue
            for at in range(commodities.out_starts[node], commodities.out_starts[node + 1]):
                hop = commodities.out[at]
                difference = _difference(height, commodities, node, hops.head[hop], demand)
                if difference > commodities.step / 2:
                    pressures.pressure[hop] = max(pressures.pressure[hop], difference)
                    pressures.backlog[hop] += min(held, _movable(difference, commodities.step))


@kernel
def _difference(
    height: Floats, commodities: Commodities, tail: int, head: int, demand: int
) -> float:
    """The fall in height over a hop, less a penalty if the hop leads no nearer the destination.

    Without the penalty, every passing queue would spill into all its neighbours. Those packets
    spend airtime on going nowhere, and then wait for as long as the way back stays busy.
    """
    nearer = commodities.bias[head, demand] < commodities.bias[tail, demand] - 1e-6
    penalty = 0.0 if nearer else commodities.detour
    return float(height[tail, demand] - height[head, demand] - penalty)


@kernel
def _movable(difference: float, step: float) -> int:
    """Packets cross a difference of over half a step, but never so many that some would return."""
    return math.floor(difference / 2 + step / 4)


@kernel
def _rank_demands(pressures: Pressures, commodities: Commodities, tail: int, head: int) -> int:
    """Begin `order` with the demands that have packets to send, and return their number."""
    count = 0
    for demand in range(len(pressures.order)):
        if pressures.unsent[commodities.queue[tail, demand]]:
            difference = _difference(pressures.height, commodities, tail, head, demand)
            if difference > commodities.step / 2:
                pressures.difference[demand], pressures.order[count] = difference, demand
                count += 1
    rank(pressures.order, count, pressures.difference)
    return count


@kernel
def _cross(
    commodities: Commodities,
    fifos: Fifos,
    counts: Counts,
    queue: int,
    head: int,
    packets: int,
    now: int,
) -> int:
    """Take packets from a queue to the node `head`. Returns how many that delivers."""
    demands = len(commodities.source)
    demand = queue % demands
    counts.node_depths.now[queue // demands] -= packets
    if commodities.is_destination[head, demand]:
        deliver(fifos, queue, packets, counts.latencies, demand, now)
        counts.delivered[demand] += packets
        return packets
    onward = commodities.queue[head, demand]
    move(fifos, queue, onward, packets)
    counts.node_depths.now[onward // demands] += packets
    return 0


@kernel
def _drop_at_failed_nodes(
    commodities: Commodities, fifos: Fifos, counts: Counts, hops: Hops
) -> None:
    """A source's queues are lost only when every node that draws on them is down."""
    for node in range(len(hops.node_up)):
        if hops.node_up[node]:
            continue
        for demand in range(len(commodities.source)):
            own = node * len(commodities.source) + demand
            entry, is_source = _entry(commodities, demand), commodities.is_source[node, demand]
            if not is_source or (
                commodities.source[demand] == node and not _can_send(commodities, hops, demand)
            ):
                for queue in (own, entry if is_source else own):
                    _drop(fifos, counts, node, demand, queue, fifos.packets[queue], NODE_DOWN)


@kernel
def _can_send(commodities: Commodities, hops: Hops, demand: int) -> bool:
    found = False
    for node in range(len(hops.node_up)):
        found |= hops.node_up[node] and commodities.is_source[node, demand]
    return found


@kernel
def _drop_overflow(commodities: Commodities, fifos: Fifos, counts: Counts) -> None:
    """A node over its room drops a quarter of its longest queue at a time."""
    for node in range(len(commodities.room)):
        while counts.node_depths.now[node] > commodities.room[node]:
            excess = counts.node_depths.now[node] - commodities.room[node]
            queue = _longest_queue(commodities, fifos, node)
            packets = min(math.ceil(excess), (fifos.packets[queue] + 3) // 4)
            _drop(fifos, counts, node, queue % len(commodities.source), queue, packets, BUFFER)


@kernel
def _longest_queue(commodities: Commodities, fifos: Fifos, node: int) -> int:
    """Of the node's entry queues while they hold any packet, and then of its others."""
    demands, longest, most = len(commodities.source), 0, 0
    for demand in range(demands):
        entry = _entry(commodities, demand)
        if commodities.source[demand] == node and fifos.packets[entry] > most:
            longest, most = entry, fifos.packets[entry]
    if most == 0:
        for queue in range(node * demands, (node + 1) * demands):
            if fifos.packets[queue] > most:
                longest, most = queue, fifos.packets[queue]
    return longest


@kernel
def _drop(
    fifos: Fifos, counts: Counts, node: int, demand: int, queue: int, packets: int, cause: int
) -> None:
    drop_last(fifos, queue, packets)
    counts.node_depths.now[node] -= packets
    counts.dropped[demand, cause] += packets
