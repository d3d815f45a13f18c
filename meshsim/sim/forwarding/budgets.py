"""How many packets each hop may send in a slot, given what was granted."""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.radio.numbering import Hops
from meshsim.sim.requests import Requests
from meshsim.sim.topology import Topology

# Without it, a link that fits exactly one packet in a slot might fit 0.9999999999999999.
_SLACK = 1 + 1e-10


class Budgets(NamedTuple):
    """The slot being played. The other fields are over all hops, and hold for the active ones."""

    active: Ints
    """Begins with the hops that can send, wires included."""
    packets: Floats
    """How many packets' worth of airtime the hop has."""
    loss: Floats
    """The chance that a packet sent over it must be sent again."""
    spent: Floats
    """How much of `packets` it used."""
    mbps: Floats
    """Zero, except while being summed."""
    lost_mbps: Floats
    packets_per_mbps: float


def blank_budgets(topology: Topology) -> Budgets:
    hops = len(topology.hop_of)
    packets, loss, spent, mbps, lost_mbps = np.zeros((5, hops))
    return Budgets(integers(hops), packets, loss, spent, mbps, lost_mbps, topology.packets_per_mbps)


@kernel
def set_budgets(budgets: Budgets, hops: Hops, requests: Requests, rows: tuple[int, int]) -> int:
    """A hop that is up gets its wire plus Σ capacity × usable time. Returns how many get any."""
    active = 0
    for hop in hops.wired:
        if hops.up[hop]:
            active = _add(budgets, active, hop, hops.wire_mbps[hop], hops.wire_loss[hop])
    for row in range(rows[0], rows[1]):
        hop = requests.hop[row]
        if hops.up[hop]:
            mbps = hops.mbps[hop, requests.channel[row]] * requests.usable[row]
            active = _add(budgets, active, hop, mbps, hops.loss[hop])
    for at in range(active):
        hop = budgets.active[at]
        budgets.packets[hop] = budgets.mbps[hop] * budgets.packets_per_mbps * _SLACK
        budgets.loss[hop] = budgets.lost_mbps[hop] / budgets.mbps[hop]
        budgets.spent[hop] = budgets.mbps[hop] = budgets.lost_mbps[hop] = 0.0
    return active


@kernel
def _add(budgets: Budgets, active: int, hop: int, mbps: float, loss: float) -> int:
    if mbps > 0 and budgets.mbps[hop] == 0:
        budgets.active[active] = hop
        active += 1
    budgets.mbps[hop] += mbps
    budgets.lost_mbps[hop] += mbps * loss
    return active
