"""What fits in a slot: the planner's one statement of constraints (1), (2) and (4) for searching.

It has three verbs: `in_the_way`, `place` and `remove`. The state is always feasible. It holds a
ring of slots, because a radio that takes time to retune ties each slot to those before it.
"""

from typing import NamedTuple

import numpy as np

from meshsim.compiled import kernel
from meshsim.model.arrays import Floats, Ints
from meshsim.planner.mesh import ArcSlot, Mesh

IDLE = -1
BLOCKED = -1


class Slots(NamedTuple):
    """A node with a delay of d slots uses at most κ channels in any ⌊d⌋ + 1 slots in a row.

    Each radio is then idle for ⌊d⌋ slots before it retunes, and deaf for only the rest of d.
    """

    tail: Ints
    head: Ints
    rate: Floats
    """Arcs × channels: Mbit/s."""
    max_channels: Ints
    radios: Ints
    earshot_starts: Ints
    earshot: Ints
    """Node after node, those that must keep off a channel while it uses it."""
    guard: Ints
    """For each node, ⌊d⌋, and at most the number of other slots."""
    deaf: Floats
    """For each node, d - ⌊d⌋."""
    span: int
    """The most steps between any two channels of one node, which caps a delay that grows so."""
    active: Ints
    """Nodes × slots × channels: the arc that the node is an end of, or IDLE."""
    busy: Ints
    """Nodes × slots: the radios in use."""
    uses: Ints
    """Nodes × channels: the slots in which the node is on the channel."""
    channels_used: Ints
    found: Ints
    """Rows of (arc, slot, channel), filled by `in_the_way`."""


def empty_slots(
    mesh: Mesh, length: int = 1, delays: Floats | float = 0.0, span: int | None = None
) -> Slots:
    """`delays` is each node's switching delay in slots, and ∞ for radios that never retune."""
    nodes, channels = len(mesh.names), mesh.rate.shape[1]
    deaf, guard = np.modf(np.minimum(np.broadcast_to(delays, nodes), length - 1))
    most_found = 2 * int(np.diff(mesh.hearing.indptr).max()) + 2 * (int(guard.max()) + 1) ** 2 + 1
    most_found += 2 * length * channels * bool(span)
    return Slots(
        mesh.tail,
        mesh.head,
        mesh.rate,
        np.where(mesh.limited, mesh.max_channels, channels),
        mesh.radios,
        mesh.hearing.indptr.astype(np.intp),
        mesh.hearing.indices.astype(np.intp),
        guard.astype(np.intp),
        deaf,
        span or channels,
        np.full((nodes, length, channels), IDLE, dtype=np.intp),
        np.zeros((nodes, length), dtype=np.intp),
        np.zeros((nodes, channels), dtype=np.intp),
        np.zeros(nodes, dtype=np.intp),
        np.zeros((min(most_found, nodes * length * channels), 3), dtype=np.intp),
    )


def activations(slots: Slots) -> Ints:
    """Rows of (arc, slot, channel)."""
    node, slot, channel = np.nonzero(slots.active != IDLE)
    arc = slots.active[node, slot, channel]
    return np.column_stack([arc, slot, channel]).compress(slots.tail[arc] == node, axis=0)


def slots_of(rows: Ints, length: int) -> list[ArcSlot]:
    """Rows of (arc, slot, channel) as slots of (arc, channel)."""
    slots: list[list[tuple[int, int]]] = [[] for _ in range(length)]
    for arc, slot, channel in rows.tolist():
        slots[slot].append((arc, channel))
    return list(map(tuple, slots))


@kernel
def place(slots: Slots, arc: int, slot: int, channel: int) -> None:
    """Add an activation that has nothing in its way."""
    for node in (slots.tail[arc], slots.head[arc]):
        slots.active[node, slot, channel] = arc
        slots.busy[node, slot] += 1
        slots.channels_used[node] += slots.uses[node, channel] == 0
        slots.uses[node, channel] += 1


@kernel
def remove(slots: Slots, arc: int, slot: int, channel: int) -> None:
    for node in (slots.tail[arc], slots.head[arc]):
        slots.active[node, slot, channel] = IDLE
        slots.busy[node, slot] -= 1
        slots.uses[node, channel] -= 1
        slots.channels_used[node] -= slots.uses[node, channel] == 0


@kernel
def in_the_way(
    slots: Slots, arc: int, slot: int, channel: int, stakes: Floats, budget: float
) -> tuple[int, float]:
    """How many activations must go to make room for this one, and the sum of their arcs' stakes.

    They are the first rows of `slots.found`. Where there is a choice, they have the least stakes.
    The count is BLOCKED if the sum exceeds `budget`, or the activation is impossible or present.
    """
    ends = slots.tail[arc], slots.head[arc]
    if slots.rate[arc, channel] == 0 or slots.active[ends[0], slot, channel] == arc:
        return BLOCKED, 0.0
    count, cost = 0, 0.0
    for end in ends:  # constraint (4)
        for at in range(slots.earshot_starts[end], slots.earshot_starts[end + 1]):
            other = slots.active[slots.earshot[at], slot, channel]
            if other != IDLE and not _is_found(slots, count, other, slot, channel):
                count, cost = _note(slots, count, other, slot, channel), cost + stakes[other]
                if cost > budget:
                    return BLOCKED, 0.0
    if slots.busy[ends[0], slot] >= slots.max_channels[arc]:  # constraint (1)
        own, last = 0, 0
        for other_channel in range(slots.active.shape[2]):
            if slots.active[ends[0], slot, other_channel] == arc:
                own, last = own + 1, other_channel
        if own >= slots.max_channels[arc]:
            count, cost = _note(slots, count, arc, slot, last), cost + stakes[arc]
    if slots.span < slots.active.shape[2]:
        for end in ends:
            count, more = _leave_far_channels(slots, end, channel, stakes, count)
            cost += more
    for end in ends:  # constraint (2), in every stretch of slots that a retune ties together
        guard = slots.guard[end]
        if guard == 0 and slots.busy[end, slot] < slots.radios[end]:
            continue
        if slots.channels_used[end] + (slots.uses[end, channel] == 0) > slots.radios[end]:
            for back in range(1 if guard + 1 == slots.active.shape[1] else guard + 1):
                count, more = _free_a_radio(slots, end, slot - back, channel, stakes, count)
                cost += more
    return (BLOCKED, 0.0) if cost > budget else (count, cost)


@kernel
def _leave_far_channels(
    slots: Slots, node: int, channel: int, stakes: Floats, count: int
) -> tuple[int, float]:
    cost = 0.0
    for far in range(slots.active.shape[2]):
        if abs(far - channel) > slots.span and slots.uses[node, far]:
            for slot in range(slots.active.shape[1]):
                other = slots.active[node, slot, far]
                if other != IDLE and not _is_found(slots, count, other, slot, far):
                    count, cost = _note(slots, count, other, slot, far), cost + stakes[other]
    return count, cost


@kernel
def _free_a_radio(
    slots: Slots, node: int, first: int, channel: int, stakes: Floats, count: int
) -> tuple[int, float]:
    """If other channels take all the node's radios in this stretch, give up the cheapest one."""
    length, stretch = slots.active.shape[1], slots.guard[node] + 1
    in_use, cheapest, least = 0, 0, np.inf
    for other_channel in range(slots.active.shape[2]):
        if other_channel != channel and slots.uses[node, other_channel]:
            used, cost = False, 0.0
            for at in range(first, first + stretch):
                slot = _wrapped(at, length)
                other = slots.active[node, slot, other_channel]
                if other != IDLE and not _is_found(slots, count, other, slot, other_channel):
                    used, cost = True, cost + stakes[other]
            in_use += used
            if used and cost < least:
                cheapest, least = other_channel, cost
    if in_use < slots.radios[node]:
        return count, 0.0
    for at in range(first, first + stretch):
        slot = _wrapped(at, length)
        other = slots.active[node, slot, cheapest]
        if other != IDLE and not _is_found(slots, count, other, slot, cheapest):
            count = _note(slots, count, other, slot, cheapest)
    return count, least


@kernel
def _wrapped(slot: int, length: int) -> int:
    """A slot's place in the ring, from at most one turn outside it."""
    return slot + length if slot < 0 else slot - length if slot >= length else slot


@kernel
def _is_found(slots: Slots, count: int, arc: int, slot: int, channel: int) -> bool:
    found = slots.found
    for at in range(count):
        if found[at, 0] == arc and found[at, 1] == slot and found[at, 2] == channel:
            return True
    return False


@kernel
def _note(slots: Slots, count: int, arc: int, slot: int, channel: int) -> int:
    slots.found[count, 0], slots.found[count, 1], slots.found[count, 2] = arc, slot, channel
    return count + 1


@kernel
def usable_part(slots: Slots, arc: int, slot: int, channel: int) -> float:
    """At least this part of the slot is left once both ends are on the channel."""
    lost = 0.0
    for node in (slots.tail[arc], slots.head[arc]):
        if slots.deaf[node] > lost and _must_hurry(slots, node, slot, channel):
            lost = slots.deaf[node]
    return 1 - lost


@kernel
def _must_hurry(slots: Slots, node: int, slot: int, channel: int) -> bool:
    """Whether the channel is new, and no radio may have been idle for longer than the guard."""
    length, first, in_use = slots.active.shape[1], slot - slots.guard[node] - 1, 1
    for other in range(slots.active.shape[2]):
        if slots.uses[node, other]:
            for at in range(first, slot + (other != channel)):
                if slots.active[node, _wrapped(at, length), other] != IDLE:
                    if other == channel:
                        return False
                    in_use += 1
                    break
    return bool(in_use > slots.radios[node])
