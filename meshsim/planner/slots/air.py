"""Who is sending in each slot and on each channel, and how much interference each has to bear."""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.planner.affectance import Affectance, between
from meshsim.planner.mesh import Mesh

_ROOM = 1 - 1e-9
"""Just under 1, so that rounding in the running sums never lets an infeasible slot through."""
GONE = -1.0


class Air(NamedTuple):
    """Kept only under SINR."""

    kept: bool
    affectance: Affectance
    senders: Ints
    """Slots × channels: how many there are."""
    arcs: Ints
    """Slots × channels × the most at once: the senders come first."""
    borne: Floats
    """For each of those, Σ a(it, other)."""
    hurt: Floats
    """For those of one slot and channel: a(newcomer, it), or GONE if it has to make way."""
    harm: Floats
    """Likewise, a(it, newcomer)."""


def still_air(mesh: Mesh, length: int) -> Air:
    shape = length, mesh.rate.shape[1], len(mesh.names) // 2 * mesh.has_sinr
    hurt, harm = np.zeros((2, shape[2]))
    count, arcs = integers(shape[:2]), np.zeros(shape, dtype=np.intp)
    return Air(mesh.has_sinr, mesh.affectance, count, arcs, np.zeros(shape), hurt, harm)


@kernel
def start_sending(air: Air, arc: int, slot: int, channel: int) -> None:
    count, own = air.senders[slot, channel], 0.0
    for at in range(count):
        other = air.arcs[slot, channel, at]
        air.borne[slot, channel, at] += between(air.affectance, other, arc, channel)
        own += between(air.affectance, arc, other, channel)
    air.arcs[slot, channel, count], air.borne[slot, channel, count] = arc, own
    air.senders[slot, channel] += 1


@kernel
def stop_sending(air: Air, arc: int, slot: int, channel: int) -> None:
    last = air.senders[slot, channel] = air.senders[slot, channel] - 1
    for at in range(last):
        if air.arcs[slot, channel, at] == arc:
            air.arcs[slot, channel, at] = air.arcs[slot, channel, last]
            air.borne[slot, channel, at] = air.borne[slot, channel, last]
        other = air.arcs[slot, channel, at]
        air.borne[slot, channel, at] -= between(air.affectance, other, arc, channel)


@kernel
def make_way(air: Air, arc: int, slot: int, channel: int, costs: Floats, budget: float) -> float:
    """Mark as GONE those that must stop for an arc to send, and give the sum of their costs.

    Those that are going anyway are GONE in `hurt` already. It gives up once over `budget`.
    """
    count, cost, own = air.senders[slot, channel], 0.0, 0.0
    for at in range(count):  # those that it cannot coexist with, even in a pair
        if air.hurt[at] != GONE:
            other = air.arcs[slot, channel, at]
            air.hurt[at] = between(air.affectance, arc, other, channel)
            air.harm[at] = between(air.affectance, other, arc, channel)
            if max(air.hurt[at], air.harm[at]) > _ROOM:
                air.hurt[at], cost = GONE, cost + costs[other]
                if cost > budget:
                    return float(cost)
            else:
                own += air.hurt[at]
    for at in range(count):  # those for which it is the last straw
        if air.hurt[at] != GONE and _is_drowned(air, at, slot, channel):
            own, air.hurt[at] = own - air.hurt[at], GONE
            cost += costs[air.arcs[slot, channel, at]]
    while own > _ROOM and cost <= budget:  # and those that drown it, most relief for the cost first
        best, most = 0, -1.0
        for at in range(count):
            relief = min(air.hurt[at], own - _ROOM) / (costs[air.arcs[slot, channel, at]] + 1e-9)
            if air.hurt[at] != GONE and relief > most:
                best, most = at, relief
        own, air.hurt[best] = own - air.hurt[best], GONE
        cost += costs[air.arcs[slot, channel, best]]
    return cost


@kernel
def _is_drowned(air: Air, victim: int, slot: int, channel: int) -> bool:
    """With the newcomer, and without those that are GONE."""
    borne, arc = (
        air.borne[slot, channel, victim] + air.harm[victim],
        air.arcs[slot, channel, victim],
    )
    for at in range(air.senders[slot, channel] if borne > _ROOM else 0):
        if air.hurt[at] == GONE:
            borne -= between(air.affectance, arc, air.arcs[slot, channel, at], channel)
    return bool(borne > _ROOM)
