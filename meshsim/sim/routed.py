"""Queues for packets that follow the plan's routes.

Each route has a queue at every node along it, and one more that collects what it delivers. All
queues lie in one array, route after route, so a packet that is forwarded moves one place up, and
a slot costs the same whether it carries one packet or a million.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from meshsim.model.plan import Route
from meshsim.sim.books import Books, Depths, Queues
from meshsim.sim.ledger import Ledger
from meshsim.sim.medium import Floats, Ints, Medium, Openings

_MOST_CACHED = 6_000_000


class _Service(NamedTuple):
    """The queues behind a slot's open hops, hop after hop."""

    queues: Ints
    onward: Ints
    reserved: Floats
    """The packets that each queue may send whatever the others hold."""
    group: Ints
    """For each queue, the place of its hop in the fields below."""
    starts: Ints
    hops: Ints
    budgets: Floats


class RoutedQueues(Queues):
    """Routes share a hop in proportion to their planned rates; what one leaves, the others get."""

    def __init__(
        self, medium: Medium, books: Books, routes: Sequence[Route], offered: Floats, block: int
    ) -> None:
        self._medium, self._books = medium, books
        self.demand_of = np.array([route.demand for route in routes], dtype=np.intp)
        self.rates = offered * medium.packets_per_mbps
        hops = len(medium.hop_of)
        lengths = np.array([len(route.path) for route in routes], dtype=np.intp)
        self._sinks = np.cumsum(lengths) - 1
        self._sources = self._sinks - lengths + 1
        self._route = np.repeat(np.arange(len(routes)), lengths)
        along = ([*(medium.hop_of[hop] for hop in pairwise(r.path)), hops] for r in routes)
        self._hop = np.array([hop for path in along for hop in path], dtype=np.intp)
        planned = np.array([route.mbps for route in routes])[self._route]
        self._share: Floats = planned / np.bincount(self._hop, planned, hops + 1)[self._hop]
        self._by_hop = np.argsort(self._hop, kind="stable")
        self._hop_starts = np.searchsorted(self._hop[self._by_hop], np.arange(hops + 1))
        self._owners = csr_array(
            (np.ones(hops), (np.arange(hops), medium.tail)), shape=(hops, len(medium.node_of))
        )

        self._packets: Floats = np.zeros(len(self._hop))
        self._progress: Floats = np.zeros(len(self._hop))
        """How much of each queue's first packet is already across."""
        self._forwarded: Floats = np.zeros(len(self._hop))
        self._services: dict[Openings, _Service] = {}
        self._cached = 0
        self._last: tuple[_Service, Floats, Floats] | None = None

        self._ledger = Ledger(len(routes))
        self._first_slot = self._row = 0
        self._arrived: Floats = np.zeros((block, len(routes)))
        self._collected: Floats = np.zeros((block, len(routes)))
        self._depths: Floats = np.zeros((block, hops + 1))
        self._hop_depths = books.hop_depths = Depths(hops)

    def admit(self, arrivals: Floats) -> None:
        self._packets[self._sources] += arrivals
        self._arrived[self._row] = arrivals

    def transmit(self, openings: Openings) -> None:
        service = self._services.get(openings) or self._service(openings)
        if len(service.queues):
            self._serve(service)
        else:
            self._last = None
        self._collected[self._row] = self._packets[self._sinks]
        self._depths[self._row] = np.bincount(self._hop, self._packets, self._depths.shape[1])
        self._row += 1
        if self._row == len(self._depths):
            self.write_up()

    def _serve(self, service: _Service) -> None:
        queues, onward, reserved, group, starts, _, budgets = service
        held = self._packets[queues]
        work = held - self._progress[queues]
        sure = np.minimum(work, reserved)
        rest = work - sure
        spare = budgets - np.add.reduceat(sure, starts)
        wanted = np.add.reduceat(rest, starts)
        unserved = np.maximum(wanted - spare, 0.0) / (wanted + 1e-300)
        left = rest * unserved[group]
        staying = np.ceil(left)
        across = held - staying
        self._progress[queues] = staying - left
        self._packets[queues] = staying
        self._packets[onward] += across
        self._forwarded[queues] += across
        self._last = service, work, left

    def _service(self, openings: Openings) -> _Service:
        sizes = np.diff(self._hop_starts)[openings.hops]
        hops, budgets, sizes = (
            openings.hops[sizes > 0],
            openings.packets[sizes > 0],
            sizes[sizes > 0],
        )
        starts = np.cumsum(sizes) - sizes
        group = np.repeat(np.arange(len(hops)), sizes)
        queues = self._by_hop[np.arange(len(group)) + (self._hop_starts[hops] - starts)[group]]
        # The shares are a hair under one in all, so that the spare airtime is never negative.
        reserved = self._share[queues] * budgets[group] * (1 - 1e-12)
        service = _Service(queues, queues + 1, reserved, group, starts, hops, budgets)
        if self._cached < _MOST_CACHED:
            self._services[openings] = service
            self._cached += len(queues) + 50
        return service

    def last_sent(self) -> dict[int, float]:
        if self._last is None:
            return {}
        service, work, left = self._last
        sent = np.add.reduceat(work - left, service.starts)
        return dict(zip(service.hops.tolist(), sent.tolist(), strict=True))

    def write_up(self) -> None:
        books, rows = self._books, self._row
        arrived = self._arrived[:rows]
        delivered = np.diff(self._collected[:rows], axis=0, prepend=0.0)
        self._ledger.arrive(self._first_slot, arrived)
        routes, latencies, packets = self._ledger.deliver(self._first_slot, delivered)
        books.latencies.add(self.demand_of[routes], latencies, packets)
        books.timeline.add(self._first_slot, delivered.sum(axis=1))
        np.add.at(books.offered, self.demand_of, arrived.sum(axis=0))
        np.add.at(books.delivered, self.demand_of, self._packets[self._sinks])
        books.carried += np.bincount(self._hop, self._forwarded, len(books.carried) + 1)[:-1]
        self._hop_depths.add(self._depths[:rows, :-1])
        books.node_depths.add(np.asarray(self._depths[:rows, :-1] @ self._owners))
        self._packets[self._sinks] = self._forwarded[:] = 0
        self._first_slot, self._row = self._first_slot + rows, 0

    def queued(self) -> int:
        return int(self._packets.sum() - self._packets[self._sinks].sum())
