"""What fits in a slot: the radio model's constraints, in the form that a search needs.

It has three verbs: `in_the_way`, `place` and `remove`. The state is always feasible. It holds a
ring of slots, because a radio that takes time to retune ties each slot to those before it.
"""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.mesh import ArcSlot, Mesh
from meshsim.radio.conflicts import Conflicts, conflict
from meshsim.radio.interference import (
    EVICTED,
    Interference,
    make_way,
    no_interference,
    start_sending,
    stop_sending,
)
from meshsim.radio.numbering import groups_of

IDLE = -1
BLOCKED = -1


class Slots(NamedTuple):
    """κ alike radios with a delay of d slots use at most κ channels in any ⌊d⌋ + 1 slots in a row.

    Each is then idle for ⌊d⌋ slots before it retunes, and deaf for only the rest of d.
    """

    tail: Ints
    head: Ints
    rate: Floats
    """Arcs × channels: Mbit/s."""
    max_channels: Ints
    radios: Ints
    """For each radio, κ."""
    group: Ints
    """As in `Hops`."""
    conflicts: Conflicts
    guard: Ints
    """For each radio, ⌊d⌋, and at most the number of other slots."""
    deaf: Floats
    """For each radio, d - ⌊d⌋."""
    span: int
    """The most steps between any two channels of one radio, which caps a delay that grows so."""
    active: Ints
    """Nodes × slots × channels: the arc that the node is an end of, or IDLE."""
    held: Ints
    """Radios × slots × channels: the same. With no named radios it is the same array."""
    busy: Ints
    """Radios × slots: how many of the κ are in use."""
    uses: Ints
    """Radios × channels: the slots in which the radio is on the channel."""
    channels_used: Ints
    interference: Interference
    found: Ints
    """Rows of (arc, slot, channel), filled by `in_the_way`."""


def empty_slots(
    mesh: Mesh, length: int = 1, delays: Floats | float = 0.0, span: int | None = None
) -> Slots:
    """`delays` is each radio's switching delay in slots, and ∞ for those that never retune."""
    nodes, radios, channels = len(mesh.names), len(mesh.radios), mesh.rate.shape[1]
    deaf, guard = np.modf(np.minimum(np.broadcast_to(delays, radios), length - 1))
    most_found = 2 * int(np.diff(mesh.node_conflicts.starts).max()) + 1
    most_found += 2 * (int(guard.max()) + 1) ** 2
    most_found += 2 * length * channels * bool(span) + nodes // 2 * mesh.has_sinr
    active = np.full((nodes, length, channels), IDLE, dtype=np.intp)
    named = mesh.network.has_named_radios
    return Slots(
        mesh.tail,
        mesh.head,
        mesh.rate,
        np.where(mesh.limited, mesh.max_channels, channels),
        mesh.radios,
        mesh.radio_at,
        mesh.node_conflicts,
        guard.astype(np.intp),
        deaf,
        span or channels,
        active,
        np.full((radios, length, channels), IDLE, dtype=np.intp) if named else active,
        np.zeros((radios, length), dtype=np.intp),
        np.zeros((radios, channels), dtype=np.intp),
        np.zeros(radios, dtype=np.intp),
        no_interference(mesh.network, mesh.powers, length),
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
    slots.active[slots.tail[arc], slot, channel] = slots.active[slots.head[arc], slot, channel] = (
        arc
    )
    for radio in groups_of(slots.group, arc, channel):
        slots.held[radio, slot, channel] = arc
        slots.busy[radio, slot] += 1
        slots.channels_used[radio] += slots.uses[radio, channel] == 0
        slots.uses[radio, channel] += 1
    if slots.interference.adds_up:
        start_sending(slots.interference, arc, slot, channel)


@kernel
def remove(slots: Slots, arc: int, slot: int, channel: int) -> None:
    slots.active[slots.tail[arc], slot, channel] = IDLE
    slots.active[slots.head[arc], slot, channel] = IDLE
    for radio in groups_of(slots.group, arc, channel):
        slots.held[radio, slot, channel] = IDLE
        slots.busy[radio, slot] -= 1
        slots.uses[radio, channel] -= 1
        slots.channels_used[radio] -= slots.uses[radio, channel] == 0
    if slots.interference.adds_up:
        stop_sending(slots.interference, arc, slot, channel)


@kernel
def in_the_way(
    slots: Slots, arc: int, slot: int, channel: int, costs: Floats, budget: float
) -> tuple[int, float]:
    """How many activations must go to make room for this one, and the sum of their arcs' costs.

    They are the first rows of `slots.found`. Where there is a choice, they have the least costs.
    The count is BLOCKED if the sum exceeds `budget`, or the activation is impossible or present.
    """
    ends = slots.tail[arc], slots.head[arc]
    if slots.rate[arc, channel] == 0 or slots.active[ends[0], slot, channel] == arc:
        return BLOCKED, 0.0
    count, cost = 0, 0.0
    for end in ends:  # constraint (4)
        for at in range(slots.conflicts.starts[end], slots.conflicts.starts[end + 1]):
            node, on = conflict(slots.conflicts, at, channel)
            other = slots.active[node, slot, on]
            if other != IDLE and not _is_found(slots, count, other, slot, on):
                count, cost = _note(slots, count, other, slot, on), cost + costs[other]
                if cost > budget:
                    return BLOCKED, 0.0
    if slots.max_channels[arc] < slots.active.shape[2]:  # constraint (1)
        own, last = 0, 0
        for other_channel in range(slots.active.shape[2]):
            if slots.active[ends[0], slot, other_channel] == arc:
                own, last = own + 1, other_channel
        if own >= slots.max_channels[arc]:
            count, cost = _note(slots, count, arc, slot, last), cost + costs[arc]
    radios = groups_of(slots.group, arc, channel)
    if slots.span < slots.active.shape[2]:
        for radio in radios:
            count, more = _leave_far_channels(slots, radio, channel, costs, count)
            cost += more
    for radio in radios:  # constraint (2), in every stretch of slots that a retune ties together
        guard = slots.guard[radio]
        if guard == 0 and slots.busy[radio, slot] < slots.radios[radio]:
            continue
        if slots.channels_used[radio] + (slots.uses[radio, channel] == 0) > slots.radios[radio]:
            for back in range(1 if guard + 1 == slots.active.shape[1] else guard + 1):
                count, more = _free_a_radio(slots, radio, slot - back, channel, costs, count)
                if (cost := cost + more) > budget:
                    return BLOCKED, 0.0
    if slots.interference.adds_up and cost <= budget:
        count, more = _evict_interferers(slots, arc, slot, channel, costs, budget - cost, count)
        cost += more
    return (BLOCKED, 0.0) if cost > budget else (count, cost)


@kernel
def _evict_interferers(
    slots: Slots, arc: int, slot: int, channel: int, costs: Floats, budget: float, count: int
) -> tuple[int, float]:
    """The SINR constraint, once those that are already found have gone."""
    air = slots.interference
    for at in range(air.sending[slot, channel]):
        other = air.senders[slot, channel, at]
        air.suffered[at] = EVICTED * _is_found(slots, count, other, slot, channel)
    cost = make_way(air, arc, slot, channel, costs, budget)
    if cost > budget:
        return count, np.inf
    for at in range(air.sending[slot, channel]):
        other = air.senders[slot, channel, at]
        if air.suffered[at] == EVICTED and not _is_found(slots, count, other, slot, channel):
            count = _note(slots, count, other, slot, channel)
    return count, cost


@kernel
def _leave_far_channels(
    slots: Slots, radio: int, channel: int, costs: Floats, count: int
) -> tuple[int, float]:
    cost = 0.0
    for far in range(slots.active.shape[2]):
        if abs(far - channel) > slots.span and slots.uses[radio, far]:
            for slot in range(slots.active.shape[1]):
                other = slots.held[radio, slot, far]
                if other != IDLE and not _is_found(slots, count, other, slot, far):
                    count, cost = _note(slots, count, other, slot, far), cost + costs[other]
    return count, cost


@kernel
def _free_a_radio(
    slots: Slots, radio: int, first: int, channel: int, costs: Floats, count: int
) -> tuple[int, float]:
    """If other channels take all κ in this stretch, give up the cheapest one."""
    length, stretch = slots.active.shape[1], slots.guard[radio] + 1
    in_use, cheapest, least = 0, 0, np.inf
    for other_channel in range(slots.active.shape[2]):
        if other_channel != channel and slots.uses[radio, other_channel]:
            used, cost = False, 0.0
            for at in range(first, first + stretch):
                slot = _wrapped(at, length)
                other = slots.held[radio, slot, other_channel]
                if other != IDLE and not _is_found(slots, count, other, slot, other_channel):
                    used, cost = True, cost + costs[other]
            in_use += used
            if used and cost < least:
                cheapest, least = other_channel, cost
    if in_use < slots.radios[radio]:
        return count, 0.0
    for at in range(first, first + stretch):
        slot = _wrapped(at, length)
        other = slots.held[radio, slot, cheapest]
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
    for radio in groups_of(slots.group, arc, channel):
        if slots.deaf[radio] > lost and _must_hurry(slots, radio, slot, channel):
            lost = slots.deaf[radio]
    return 1 - lost


@kernel
def _must_hurry(slots: Slots, radio: int, slot: int, channel: int) -> bool:
    """Whether the channel is new, and no radio may have been idle for longer than the guard."""
    length, first, in_use = slots.active.shape[1], slot - slots.guard[radio] - 1, 1
    for other in range(slots.active.shape[2]):
        if slots.uses[radio, other]:
            for at in range(first, slot + (other != channel)):
                if slots.held[radio, _wrapped(at, length), other] != IDLE:
                    if other == channel:
                        return False
                    in_use += 1
                    break
    return bool(in_use > slots.radios[radio])
