"""Under SINR, who sends in each slot and on each channel, and the interference that each receives.

All of it is affectance: a part of what the receiver tolerates.
"""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.model.network import Network
from meshsim.radio.power import Powers, affectance

_TOLERATED = 1 - 1e-9
"""Just under 1, so that rounding in the running sums never lets an infeasible slot through."""
EVICTED = -1.0


class Interference(NamedTuple):
    adds_up: bool
    """False under the graph models, where nothing here is kept."""
    powers: Powers
    sending: Ints
    """Slots × channels: how many hops are sending."""
    senders: Ints
    """Slots × channels × the most at once: they come first."""
    received: Floats
    """For each of those, Σ a(it, other)."""
    suffered: Floats
    """By a newcomer, from each on its channel: a(newcomer, it), or EVICTED if that must go."""
    caused: Floats
    """By the newcomer, at each: a(it, newcomer)."""


def no_interference(network: Network, powers: Powers, slots: int) -> Interference:
    adds_up = network.interference_model == "sinr"
    shape = slots, len(network.channels), len(network.nodes) // 2 * adds_up
    count, senders = integers(shape[:2]), np.zeros(shape, dtype=np.intp)
    return Interference(adds_up, powers, count, senders, np.zeros(shape), *np.zeros((2, shape[2])))


@kernel
def start_sending(air: Interference, hop: int, slot: int, channel: int) -> None:
    count, own = air.sending[slot, channel], 0.0
    for at in range(count):
        other = air.senders[slot, channel, at]
        air.received[slot, channel, at] += _between(air, other, hop, channel)
        own += _between(air, hop, other, channel)
    air.senders[slot, channel, count], air.received[slot, channel, count] = hop, own
    air.sending[slot, channel] += 1


@kernel
def stop_sending(air: Interference, hop: int, slot: int, channel: int) -> None:
    last = air.sending[slot, channel] = air.sending[slot, channel] - 1
    for at in range(last):
        if air.senders[slot, channel, at] == hop:
            air.senders[slot, channel, at] = air.senders[slot, channel, last]
            air.received[slot, channel, at] = air.received[slot, channel, last]
        other = air.senders[slot, channel, at]
        air.received[slot, channel, at] -= _between(air, other, hop, channel)


@kernel
def is_tolerated(air: Interference, hop: int, slot: int, channel: int) -> bool:
    """Whether a hop can join the senders with nobody drowned."""
    own = 0.0
    for at in range(air.sending[slot, channel]):
        other = air.senders[slot, channel, at]
        own += _between(air, hop, other, channel)
        if own > _TOLERATED:
            return False
        if air.received[slot, channel, at] + _between(air, other, hop, channel) > _TOLERATED:
            return False
    return True


@kernel
def make_way(
    air: Interference, hop: int, slot: int, channel: int, costs: Floats, budget: float
) -> float:
    """Mark as EVICTED those that must stop for a hop to send, and give the sum of their costs.

    Those that are going anyway are EVICTED in `suffered` already. It gives up once over `budget`.
    """
    count, cost, own = air.sending[slot, channel], 0.0, 0.0
    for at in range(count):  # those that it cannot coexist with, even in a pair
        if air.suffered[at] != EVICTED:
            other = air.senders[slot, channel, at]
            air.suffered[at] = _between(air, hop, other, channel)
            air.caused[at] = _between(air, other, hop, channel)
            if max(air.suffered[at], air.caused[at]) > _TOLERATED:
                air.suffered[at], cost = EVICTED, cost + costs[other]
                if cost > budget:
                    return float(cost)
            else:
                own += air.suffered[at]
    for at in range(count):  # those that it would take over their threshold
        if air.suffered[at] != EVICTED and _is_drowned(air, at, slot, channel):
            own, air.suffered[at] = own - air.suffered[at], EVICTED
            cost += costs[air.senders[slot, channel, at]]
    while own > _TOLERATED and cost <= budget:  # those that drown it, by relief for the cost
        best, most = 0, -1.0
        for at in range(count):
            price = costs[air.senders[slot, channel, at]] + 1e-9
            relief = min(air.suffered[at], own - _TOLERATED) / price
            if air.suffered[at] != EVICTED and relief > most:
                best, most = at, relief
        own, air.suffered[best] = own - air.suffered[best], EVICTED
        cost += costs[air.senders[slot, channel, best]]
    return cost


@kernel
def _is_drowned(air: Interference, victim: int, slot: int, channel: int) -> bool:
    """With the newcomer, and without those that are EVICTED."""
    hop = air.senders[slot, channel, victim]
    total = air.received[slot, channel, victim] + air.caused[victim]
    for at in range(air.sending[slot, channel] if total > _TOLERATED else 0):
        if air.suffered[at] == EVICTED:
            total -= _between(air, hop, air.senders[slot, channel, at], channel)
    return bool(total > _TOLERATED)


@kernel
def _between(air: Interference, victim: int, sender: int, channel: int) -> float:
    return float(affectance(air.powers, victim, sender, channel))
