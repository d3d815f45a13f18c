"""Moving the packets that wait on one plan's routes to another's."""

from collections.abc import Iterator

import numpy as np

from meshsim.model.common.arrays import Bools
from meshsim.model.common.grouping import grouped
from meshsim.sim.forwarding.fifo import (
    BEHIND,
    BORN,
    NONE,
    SIZE,
    Fifos,
    empty_fifos,
    push,
    with_room,
)
from meshsim.sim.forwarding.routes import Routes
from meshsim.sim.measure.counts import NO_ROUTE, NODE_DOWN, Counts


def hand_over(old: Routes, fifos: Fifos, new: Routes, counts: Counts, node_up: Bools) -> Fifos:
    """Packets keep their node and their age. Returns the FIFOs of the new routes.

    They join the routes of their demand that leave that node, in proportion to those routes'
    rates. If there is none, they are dropped.
    """
    leaving = grouped(range(len(new.hop)), lambda q: (int(new.demand[q]), int(new.node[q])))
    rate, moved = new.flow_rate[new.route], empty_fifos(len(new.hop))
    for born, queue, packets in sorted(_waiting(old, fifos)):
        demand, node = int(old.demand[queue]), int(old.node[queue])
        counts.hop_depths.now[old.hop[queue]] -= packets
        if not (onward := leaving[demand, node]):
            counts.node_depths.now[node] -= packets
            counts.dropped[demand, NO_ROUTE if node_up[node] else NODE_DOWN] += packets
            continue
        shortest = onward[int(np.argmin((new.held[onward] + packets) / rate[onward]))]
        moved = with_room(moved, 1)
        push(moved, new.fifo[shortest], born, packets)
        new.held[shortest] += packets
        counts.hop_depths.now[new.hop[shortest]] += packets
    return moved


def _waiting(routes: Routes, fifos: Fifos) -> Iterator[tuple[int, int, int]]:
    """Each batch, as (slot born, queue, packets).

    Batches lag behind their packets, so they are read from each route's end back to its source,
    and dealt out to its queues by what those hold.
    """
    backwards = np.argsort(routes.fifo)[::-1].tolist()
    batches = (batch for queue in backwards for batch in _batches(fifos, routes.fifo[queue]))
    born = left = 0
    for queue in backwards:
        held = int(routes.held[queue])
        while held:
            if not left:
                born, left = next(batches)
            packets = min(held, left)
            yield born, queue, packets
            held, left = held - packets, left - packets


def _batches(fifos: Fifos, fifo: int) -> Iterator[tuple[int, int]]:
    batch = fifos.first[fifo]
    while batch != NONE:
        yield int(fifos.batches[batch, BORN]), int(fifos.batches[batch, SIZE])
        batch = fifos.batches[batch, BEHIND]
