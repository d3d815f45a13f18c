"""Forwarding along the plan's routes, which share a hop's airtime and buffer by planned rate.

A route never reorders its packets, so forwarding only changes the counts in `Routes.held`. Their
batches lag behind in the route's FIFOs, which read end to end are still in the packets' order.
They catch up only when a drop must find the packets of one queue.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats
from meshsim.radio.numbering import Hops
from meshsim.sim.forwarding.budgets import Budgets
from meshsim.sim.forwarding.fifo import NONE, Fifos, deliver, drop_last, move, push
from meshsim.sim.forwarding.loss import binomial
from meshsim.sim.forwarding.routes import Routes
from meshsim.sim.forwarding.service import serve
from meshsim.sim.measure.counts import BUFFER, LINK_DOWN, NO_ROUTE, NODE_DOWN, Counts


class RoutedQueues(NamedTuple):
    routes: Routes
    fifos: Fifos
    room: int
    """The most batches that a slot may add."""
    buffer: float
    random: Generator

    @kernel
    def admit(self, counts: Counts, hops: Hops, arrivals: Floats, nth: int, now: int) -> None:
        routes = self.routes
        for flow in range(arrivals.shape[1]):
            if arrivals[nth, flow]:
                packets, queue = int(arrivals[nth, flow]), routes.flow_queue[flow]
                counts.offered[routes.flow_demand[flow]] += packets
                if queue == NONE:
                    counts.dropped[routes.flow_demand[flow], NO_ROUTE] += packets
                else:
                    push(self.fifos, routes.fifo[queue], now, packets)
                    _deepen(routes, counts, queue, packets)

    @kernel
    def transmit(self, counts: Counts, hops: Hops, budgets: Budgets, active: int, now: int) -> int:
        """All hops send at once."""
        routes, moves, delivered = self.routes, 0, 0
        for at in range(active):
            if counts.hop_depths.now[budgets.active[at]]:
                moves = serve(routes, counts, budgets, budgets.active[at], moves)
        for at in range(moves):
            queue, packets = routes.crossing[at, 0], routes.crossing[at, 1]
            hop, onward = routes.hop[queue], routes.onward[queue]
            if budgets.loss[hop]:
                lost = binomial(self.random, packets, budgets.loss[hop])
                counts.resent[hop] += lost
                packets -= lost
            counts.carried[hop] += packets
            _deepen(routes, counts, queue, -packets)
            if onward == NONE:
                _deliver(routes, self.fifos, counts, queue, packets, now)
                delivered += packets
            else:
                _deepen(routes, counts, onward, packets)
        return delivered

    @kernel
    def drop(self, counts: Counts, hops: Hops) -> bool:
        """A packet is dropped where it waits at a failed node, or for a hop that has failed."""
        routes, fifos = self.routes, self.fifos
        for hop in hops.down:
            ends_up = hops.node_up[hops.tail[hop]] and hops.node_up[hops.head[hop]]
            for queue in range(routes.starts[hop], routes.starts[hop + 1]):
                cause = LINK_DOWN if ends_up else NODE_DOWN
                _drop(routes, fifos, counts, queue, routes.held[queue], cause)
        if self.buffer < math.inf:
            _drop_overflow(routes, fifos, counts, self.buffer, self.random)
        return bool(fifos.spare[0] >= self.room)


@kernel
def _deliver(
    routes: Routes, fifos: Fifos, counts: Counts, queue: int, packets: int, now: int
) -> None:
    """The route's oldest batches are in the last of its FIFOs that has any."""
    demand, fifo = routes.demand[queue], routes.fifo[queue]
    counts.delivered[demand] += packets
    while packets:
        if fifos.packets[fifo]:
            here = min(packets, fifos.packets[fifo])
            deliver(fifos, fifo, here, counts.latencies, demand, now)
            packets -= here
        fifo -= 1


@kernel
def _drop_overflow(
    routes: Routes, fifos: Fifos, counts: Counts, buffer: float, random: Generator
) -> None:
    """Drop from the queues that hold more than their share of a full buffer.

    Packets that have just come go first, as in a drop-tail queue. A draw decides which queues lose
    the odd packets.
    """
    for hop in range(len(counts.hop_depths.now)):
        if counts.hop_depths.now[hop] > buffer:
            offset = random.random()
            for only_fresh in (True, False):
                _drop_excess(routes, fifos, counts, hop, buffer, offset, only_fresh)
    for queue in range(len(routes.fresh)):
        routes.fresh[queue] = 0


@kernel
def _drop_excess(
    routes: Routes,
    fifos: Fifos,
    counts: Counts,
    hop: int,
    buffer: float,
    offset: float,
    only_fresh: bool,
) -> None:
    """In proportion to each queue's excess, until the buffer holds the rest or none is left."""
    queues, excess = range(routes.starts[hop], routes.starts[hop + 1]), 0
    for queue in queues:
        excess += _excess(routes, queue, buffer, only_fresh)
    part = min(1.0, (counts.hop_depths.now[hop] - buffer) / max(excess, 1))
    due, dropped = 0.0, 0
    for queue in queues:
        due += _excess(routes, queue, buffer, only_fresh) * part
        whole = math.floor(np.rint(due * 1e6) / 1e6 + offset)
        _drop(routes, fifos, counts, queue, whole - dropped, BUFFER)
        dropped = whole


@kernel
def _excess(routes: Routes, queue: int, buffer: float, only_fresh: bool) -> int:
    """The packets that do not fit in its share. One that has begun to cross keeps its place."""
    begun = routes.begun[routes.hop[queue]]
    room = int(routes.share[queue] * (buffer - int(begun != NONE)) + 1e-6) + int(begun == queue)
    excess = max(routes.held[queue] - room, 0)
    return int(min(excess, routes.fresh[queue]) if only_fresh else excess)


@kernel
def _drop(
    routes: Routes, fifos: Fifos, counts: Counts, queue: int, packets: int, cause: int
) -> None:
    """Drop a queue's newest packets, once the batches before them have caught up."""
    if packets == 0:
        return
    upstream = routes.flow_queue[routes.route[queue]]
    while upstream != queue:
        fifo = routes.fifo[upstream]
        move(fifos, fifo, fifo + 1, fifos.packets[fifo] - routes.held[upstream])
        upstream = routes.onward[upstream]
    drop_last(fifos, routes.fifo[queue], packets)
    _deepen(routes, counts, queue, -packets)
    counts.dropped[routes.demand[queue], cause] += packets
    if routes.held[queue] == 0:
        routes.lead[queue], hop = max(routes.lead[queue], 0.0), routes.hop[queue]
        if routes.begun[hop] == queue:
            routes.progress[hop], routes.begun[hop] = 0.0, NONE


@kernel
def _deepen(routes: Routes, counts: Counts, queue: int, packets: int) -> None:
    routes.held[queue] += packets
    routes.fresh[queue] += max(packets, 0)
    counts.hop_depths.now[routes.hop[queue]] += packets
    counts.node_depths.now[routes.node[queue]] += packets
