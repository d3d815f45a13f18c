"""When each packet on a route arrived at its source.

A route never reorders its packets, so its queues need only count them: the n-th packet delivered
is the n-th that arrived and was not dropped.
"""

import numpy as np

from meshsim.model.arrays import Floats, Ints


class Ledger:
    """Runs of packets still under way, as (route, slot of arrival, how many), oldest first."""

    def __init__(self, routes: int) -> None:
        self._routes = routes
        self._route = self._slot = np.empty(0, dtype=np.intp)
        self._count: Floats = np.empty(0)
        self._drops: list[tuple[Ints, Ints, Floats, Floats]] = []

    def arrive(self, first_slot: int, table: Floats) -> None:
        """Enter a table of slots × routes."""
        route, row = np.nonzero(table.T)
        order = np.argsort(np.concatenate([self._route, route]), kind="stable")
        self._route = np.concatenate([self._route, route])[order]
        self._slot = np.concatenate([self._slot, row + first_slot])[order]
        self._count = np.concatenate([self._count, table[row, route]])[order]

    def drop(self, routes: Ints, stages: Ints, counts: Floats, kept: Floats) -> None:
        """Note that the newest packets at those stages of those routes were dropped.

        `kept` counts, from the route's oldest packet in the ledger, those that have reached the
        stage and have not been dropped there.
        """
        self._drops.append((routes, stages, counts, kept))

    def _strike_dropped(self) -> None:
        """Stage by stage, find how many of the first n packets to reach it were not dropped."""
        routes, stages, counts, kept = map(np.concatenate, zip(*self._drops, strict=True))
        self._drops = []
        for stage in np.unique(stages):
            here = np.flatnonzero(stages == stage)
            here = here[np.argsort(routes[here], kind="stable")]
            # Numbering the packets on from route to route lets one search serve all routes.
            waiting = np.bincount(self._route, self._count, self._routes)
            dropped = np.bincount(routes[here], counts[here], self._routes)
            survivors = waiting - dropped
            height = kept[here] + (np.cumsum(survivors) - survivors)[routes[here]]
            gone = np.cumsum(np.append(0.0, counts[here]))
            lowest_after = np.minimum.accumulate(np.append(height, np.inf)[::-1])[::-1]
            ends = np.cumsum(self._count)
            following = np.searchsorted(height + gone[1:], ends)
            ends = np.minimum(ends - gone[following], lowest_after[following])
            self._keep(np.diff(ends, prepend=0.0))

    def deliver(self, first_slot: int, table: Floats) -> tuple[Ints, Ints, Floats]:
        """Strike off a table of slots × routes; gives runs of (route, slots taken, packets)."""
        if self._drops:
            self._strike_dropped()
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
