"""What the radios did, summed over slots."""

from typing import NamedTuple

import numpy as np

from meshsim.compiled import kernel
from meshsim.model.arrays import Floats, Ints, integers
from meshsim.sim.access.budgets import Budgets
from meshsim.sim.access.negotiation import GRANTED, REFUSED, Requests
from meshsim.sim.medium import Hops, Medium


class Airtime(NamedTuple):
    """Totals since the run began. Times are in slots."""

    activations: Floats
    """For each hop."""
    capacity: Floats
    """For each hop, the packets for which it had airtime."""
    lost: Floats
    """For each hop, the time that its activations lost to either end's retuning."""
    switches: Ints
    """For each node."""
    deaf: Floats
    """For each node, the time that its radios spent retuning while in an activation."""
    failed: Ints
    """How many requests ended as REFUSED, and as COLLIDED, at those indices."""


def no_airtime(medium: Medium) -> Airtime:
    hops, nodes = len(medium.hop_of), len(medium.node_of)
    activations, capacity, lost = np.zeros((3, hops))
    return Airtime(activations, capacity, lost, integers(nodes), np.zeros(nodes), integers(3))


@kernel
def count_requests(airtime: Airtime, hops: Hops, requests: Requests, rows: tuple[int, int]) -> None:
    for row in range(rows[0], rows[1]):
        hop, outcome = requests.hop[row], requests.outcome[row]
        if outcome != GRANTED:
            airtime.failed[outcome] += 1
        if outcome == REFUSED:
            continue
        tail, head = hops.tail[hop], hops.head[hop]
        airtime.switches[tail] += requests.retunes[row, 0] if hops.node_up[tail] else 0
        airtime.switches[head] += requests.retunes[row, 1] if hops.node_up[head] else 0
        if hops.up[hop]:
            airtime.activations[hop] += 1
            if requests.usable[row] < 1:
                airtime.deaf[tail] += requests.deaf[row, 0]
                airtime.deaf[head] += requests.deaf[row, 1]
                airtime.lost[hop] += max(requests.deaf[row, 0], requests.deaf[row, 1])


@kernel
def count_capacity(airtime: Airtime, budgets: Budgets, active: int) -> None:
    for at in range(active):
        hop = budgets.active[at]
        airtime.capacity[hop] += budgets.packets[hop]
