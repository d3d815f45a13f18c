"""How the routes through a hop share its airtime and its buffer: by their planned rates."""

from typing import NamedTuple

import numpy as np

from meshsim.model.arrays import Floats, Ints
from meshsim.sim.medium import Openings


class Service(NamedTuple):
    """The queues behind a slot's open hops, hop after hop."""

    queues: Ints
    onward: Ints
    reserved: Floats
    """The packets that each queue may send whatever the others hold."""
    loss: Floats | None
    group: Ints
    """For each queue, the place of its hop in the fields below."""
    starts: Ints
    hops: Ints
    budgets: Floats

    def unserved(self, work: Floats) -> Floats:
        """What is left of each queue's work. Airtime that one queue leaves, the others share."""
        sure = np.minimum(work, self.reserved)
        rest = work - sure
        spare = self.budgets - np.add.reduceat(sure, self.starts)
        wanted = np.add.reduceat(rest, self.starts)
        return rest * (np.maximum(wanted - spare, 0.0) / (wanted + 1e-300))[self.group]


class Sharing:
    def __init__(self, hop: Ints, planned: Floats, hops: int) -> None:
        """For each queue, its hop and planned rate. A hop numbered `hops` or above is no hop."""
        self._hop = hop
        self._share: Floats = planned / np.bincount(hop, planned)[hop]
        self._by_hop = np.argsort(hop, kind="stable")
        self._starts = np.searchsorted(hop[self._by_hop], np.arange(hops + 1))
        self._sizes = np.diff(self._starts)

    def _behind(self, hops: Ints) -> tuple[Ints, Ints, Ints]:
        """The queues of some hops, the place of each one's hop, and where each hop's begin."""
        sizes = self._sizes[hops]
        starts, group = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(hops)), sizes)
        return (
            self._by_hop[np.arange(len(group)) + (self._starts[hops] - starts)[group]],
            group,
            starts,
        )

    def service(self, openings: Openings) -> Service:
        used = self._sizes[openings.hops] > 0
        hops, budgets, loss = openings.hops[used], openings.packets[used], openings.loss[used]
        queues, group, starts = self._behind(hops)
        # The shares are a hair under one in all, so that the spare airtime is never negative.
        reserved = self._share[queues] * budgets[group] * (1 - 1e-12)
        losses = loss[group] if loss.any() else None
        return Service(queues, queues + 1, reserved, losses, group, starts, hops, budgets)

    def overflow(
        self, packets: Floats, depths: Floats, buffer: int, offset: float
    ) -> tuple[Ints, Floats]:
        """The queues that must drop, and how many. One within its share of the buffer never does.

        `offset`, between 0 and 1, decides which queues lose the odd packets.
        """
        hops = np.flatnonzero(depths > buffer)
        queues, group, starts = self._behind(hops)
        excess = np.maximum(packets[queues] - self._share[queues] * buffer, 0.0)
        due = excess * ((depths[hops] - buffer) / np.add.reduceat(excess, starts))[group]
        drops = np.diff(np.floor(np.cumsum(due).round(6) + offset), prepend=0.0)
        drops = np.minimum(drops, packets[queues])
        return queues[drops > 0], drops[drops > 0]
