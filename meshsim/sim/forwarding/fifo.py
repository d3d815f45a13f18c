"""First-in, first-out queues that hold *batches*: packets that reached their source in one slot.

Moving a batch costs the same however many packets it has, so a faster link is no slower to play.
"""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Ints, integers
from meshsim.sim.measure.latency import Latencies, count_latency

NONE = -1
BORN, SIZE, AHEAD, BEHIND = range(4)


class Fifos(NamedTuple):
    """Doubly linked lists in one pool of batches."""

    packets: Ints
    """For each queue."""
    first: Ints
    """For each queue, the batch that leaves next, or NONE."""
    last: Ints
    batches: Ints
    """Rows of (slot BORN, SIZE, batch AHEAD, batch BEHIND)."""
    unused: Ints
    """A stack of the rows that hold no batch."""
    spare: Ints
    """One number: the height of that stack."""


def empty_fifos(queues: int) -> Fifos:
    first, last = integers((2, queues), NONE)
    return Fifos(integers(queues), first, last, integers((0, 4)), integers(0), integers(1))


def with_room(fifos: Fifos, batches: int) -> Fifos:
    """The same queues, with at least so many spare rows."""
    rows, spare = len(fifos.batches), int(fifos.spare[0])
    if spare >= batches:
        return fifos
    more = max(rows // 2, 2 * batches)
    unused = integers(rows + more)
    unused[:more] = np.arange(rows, rows + more)[::-1]
    unused[more : more + spare] = fifos.unused[:spare]
    fifos.spare[0] += more
    return fifos._replace(batches=np.pad(fifos.batches, ((0, more), (0, 0))), unused=unused)


@kernel
def push(fifos: Fifos, queue: int, born: int, packets: int) -> None:
    """Add packets at the back. This takes at most one spare row."""
    batches, last = fifos.batches, fifos.last[queue]
    fifos.packets[queue] += packets
    if last != NONE and batches[last, BORN] == born:
        batches[last, SIZE] += packets
        return
    fifos.spare[0] -= 1
    new = fifos.last[queue] = fifos.unused[fifos.spare[0]]
    batches[new, BORN], batches[new, SIZE] = born, packets
    batches[new, AHEAD], batches[new, BEHIND] = last, NONE
    if last == NONE:
        fifos.first[queue] = new
    else:
        batches[last, BEHIND] = new


@kernel
def move(fifos: Fifos, queue: int, onward: int, packets: int) -> None:
    """Move the first packets of one queue to another. This takes at most one spare row."""
    while packets:
        born, taken = _take(fifos, queue, fifos.first[queue], packets)
        push(fifos, onward, born, taken)
        packets -= taken


@kernel
def deliver(
    fifos: Fifos, queue: int, packets: int, latencies: Latencies, demand: int, now: int
) -> None:
    """Remove the first packets. Each took from the start of its first slot to the end of this."""
    while packets:
        born, taken = _take(fifos, queue, fifos.first[queue], packets)
        count_latency(latencies, demand, now + 1 - born, taken)
        packets -= taken


@kernel
def drop_last(fifos: Fifos, queue: int, packets: int) -> None:
    while packets:
        packets -= _take(fifos, queue, fifos.last[queue], packets)[1]


@kernel
def _take(fifos: Fifos, queue: int, batch: int, most: int) -> tuple[int, int]:
    """Remove up to `most` packets of a batch. Returns when they were born, and how many."""
    batches = fifos.batches
    taken = min(most, batches[batch, SIZE])
    fifos.packets[queue] -= taken
    batches[batch, SIZE] -= taken
    if batches[batch, SIZE] == 0:
        ahead, behind = batches[batch, AHEAD], batches[batch, BEHIND]
        if ahead == NONE:
            fifos.first[queue] = behind
        else:
            batches[ahead, BEHIND] = behind
        if behind == NONE:
            fifos.last[queue] = ahead
        else:
            batches[behind, AHEAD] = ahead
        fifos.unused[fifos.spare[0]] = batch
        fifos.spare[0] += 1
    return batches[batch, BORN], taken
