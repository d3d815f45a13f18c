"""When each packet on a route arrived at its source.

A route never reorders its packets, so its queues need only count them: the n-th packet delivered
is the n-th that arrived and was not dropped.
"""

import numpy as np

from meshsim.sim.medium import Floats, Ints


class Ledger:
    """Runs of packets still under way, as (route, slot of arrival, how many), oldest first."""

    def __init__(self, routes: int) -> None:
        self._routes = routes
        self._route = self._slot = np.empty(0, dtype=np.intp)
        self._count: Floats = np.empty(0)

    def arrive(self, first_slot: int, table: Floats) -> None:
        """Enter a table of slots × routes."""
        route, row = np.nonzero(table.T)
        order = np.argsort(np.concatenate([self._route, route]), kind="stable")
        self._route = np.concatenate([self._route, route])[order]
        self._slot = np.concatenate([self._slot, row + first_slot])[order]
        self._count = np.concatenate([self._count, table[row, route]])[order]

    def deliver(self, first_slot: int, table: Floats) -> tuple[Ints, Ints, Floats]:
        """Strike off a table of slots × routes; gives runs of (route, slots taken, packets)."""
        route, row = np.nonzero(table.T)
        count = table[row, route]
        # Number all packets consecutively, route after route, and cut the numbers wherever a run
        # of arrivals or of deliveries ends. Each piece then has one latency.
        arrived = np.cumsum(self._count)
        waiting, leaving = np.bincount(self._route, self._count, self._routes), table.sum(axis=0)
        before = np.cumsum(waiting) - waiting
        delivered = np.cumsum(count) + (before - (np.cumsum(leaving) - leaving))[route]
        remaining = np.clip(arrived - (before + leaving)[self._route], 0, self._count)
        cuts = np.sort(np.concatenate([arrived[remaining == 0], delivered]), kind="stable")
        arrival, delivery = np.searchsorted(arrived, cuts), np.searchsorted(delivered, cuts)
        packets = cuts - np.maximum(np.append(0.0, cuts[:-1]), before[route[delivery]])
        latency = first_slot + row[delivery] + 1 - self._slot[arrival]
        self._keep(remaining)
        return route[delivery], latency, packets

    def _keep(self, count: Floats) -> None:
        some = count > 0
        self._route, self._slot, self._count = self._route[some], self._slot[some], count[some]
