"""Queues for packets that follow the plan's routes.

Each route has a queue at every node along it, and one more that collects what it delivers. All
queues lie in one array, route after route, so a packet that is forwarded moves one place up, and
a slot costs the same whether it carries one packet or a million.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from meshsim.model.arrays import Bools, Floats, Ints
from meshsim.model.plan import Route
from meshsim.model.scenario import Scenario
from meshsim.sim.measure.counts import Counts, Depths, Queues
from meshsim.sim.medium import Medium, Openings
from meshsim.sim.queues.ledger import Ledger
from meshsim.sim.queues.sharing import Service, Sharing

_MOST_CACHED = 6_000_000


class RoutedQueues(Queues):
    """The flows are the routes, and then the demands that offer traffic but have no route."""

    def __init__(
        self,
        scenario: Scenario,
        medium: Medium,
        counts: Counts,
        routes: Sequence[Route],
        offered: Floats,
        block: int,
    ) -> None:
        self._medium, self._counts = medium, counts
        self._random = np.random.default_rng([scenario.seed, 5])
        buffer = scenario.simulation.buffer
        self._buffer = None if isinstance(buffer, str) else buffer
        self._demands = np.array([route.demand for route in routes], dtype=np.intp)
        mbps = np.array([route.mbps for route in routes])
        planned = np.bincount(self._demands, mbps, len(offered))
        self._stranded = np.flatnonzero((planned == 0) & (offered > 0))
        self.demand_of = np.concatenate([self._demands, self._stranded])
        split = offered[self._demands] * mbps / planned[self._demands]
        self.rates = np.concatenate([split, offered[self._stranded]]) * medium.packets_per_mbps

        hops = len(medium.hop_of)
        lengths = np.array([len(route.path) for route in routes], dtype=np.intp)
        self._sinks = np.cumsum(lengths) - 1
        self._sources = self._sinks - lengths + 1
        self._route = np.repeat(np.arange(len(routes)), lengths)
        along = ([*(medium.hop_of[hop] for hop in pairwise(r.path)), hops] for r in routes)
        self._hop = np.array([hop for path in along for hop in path], dtype=np.intp)
        self._sharing = Sharing(self._hop, mbps[self._route], hops)
        self._owners = csr_array(
            (np.ones(hops), (np.arange(hops), medium.tail)), shape=(hops, len(medium.node_of))
        )

        self._packets: Floats = np.zeros(len(self._hop))
        self._progress: Floats = np.zeros(len(self._hop))
        """How much of each queue's first packet is already across."""
        self._forwarded, self._resent, self._dropped = np.zeros((3, len(self._hop)))
        self._services: dict[Openings, Service] = {}
        self._cached = 0
        self._last: tuple[Service, Floats, Floats] | None = None
        self._failed: dict[str, Ints] = {}

        self._ledger = Ledger(len(routes))
        self._first_slot = self._row = 0
        self._arrived: Floats = np.zeros((block, len(self.rates)))
        self._collected: Floats = np.zeros((block, len(routes)))
        self._depths: Floats = np.zeros((block, hops + 1))
        self._hop_depths = counts.hop_depths = Depths(hops)

    def admit(self, arrivals: Floats) -> None:
        self._packets[self._sources] += arrivals[: len(self._sources)]
        self._arrived[self._row] = arrivals

    def transmit(self, openings: Openings) -> None:
        self._serve(self._services.get(openings) or self._service(openings))
        for cause, queues in self._failed.items():
            if len(lost := queues[self._packets[queues] > 0]):
                self._drop(lost, self._packets[lost], cause)
        depths = self._hop_totals(self._packets)
        if self._buffer is not None and depths[:-1].max() > self._buffer:
            offset = self._random.random()
            self._drop(
                *self._sharing.overflow(self._packets, depths[:-1], self._buffer, offset), "buffer"
            )
            depths = self._hop_totals(self._packets)
        self._collected[self._row] = self._packets[self._sinks]
        self._depths[self._row] = depths
        self._row += 1
        if self._row == len(self._depths):
            self.write_up()

    def _hop_totals(self, per_queue: Floats) -> Floats:
        """One for each hop, and a last for the sinks."""
        return np.bincount(self._hop, per_queue, self._depths.shape[1]).astype(float, copy=False)

    def _service(self, openings: Openings) -> Service:
        service = self._sharing.service(openings)
        if self._cached < _MOST_CACHED:
            self._services[openings] = service
            self._cached += len(service.queues) + 50
        return service

    def _serve(self, service: Service) -> None:
        queues, self._last = service.queues, None
        if not len(queues):
            return
        held = self._packets[queues]
        work = held - self._progress[queues]
        left = service.unserved(work)
        staying = np.ceil(left)
        across = held - staying
        self._progress[queues] = staying - left
        if service.loss is not None:
            lost = self._random.binomial(across.astype(np.int64), service.loss)
            self._resent[queues] += lost
            across, staying = across - lost, staying + lost
        self._packets[queues] = staying
        self._packets[service.onward] += across
        self._forwarded[queues] += across
        self._last = service, work, left

    def _drop(self, queues: Ints, counts: Floats, cause: str) -> None:
        """Drop the newest packets of some queues."""
        self._packets[queues] -= counts
        self._dropped[queues] += counts
        self._progress[queues] *= self._packets[queues] > 0
        routes, totals = self._route[queues], np.cumsum(self._packets + self._dropped)
        kept = totals[self._sinks[routes]] - totals[queues] + self._packets[queues]
        self._ledger.drop(routes, queues - self._sources[routes], counts, kept)
        self._counts.drop(self._demands[routes], counts, cause)

    def notice_failures(self) -> None:
        """A packet is dropped where it waits at a failed node, or for a hop that has failed."""
        medium = self._medium
        at_failed_node = ~medium.node_up[medium.tail]
        causes = {"node-down": at_failed_node | ~medium.node_up[medium.head]}
        causes["link-down"] = ~medium.hop_up & ~causes["node-down"]
        self._failed = {
            cause: np.flatnonzero(np.append(hops, False)[self._hop])
            for cause, hops in causes.items()
            if hops.any()
        }
        self._services, self._cached = {}, 0

    def cut_off(self) -> Bools:
        blocked = self._route[~np.append(self._medium.hop_up, True)[self._hop]]
        demands = np.arange(len(self._counts.offered))
        return np.isin(demands, self._demands) & ~np.isin(
            demands, np.delete(self._demands, blocked)
        )

    def last_sent(self) -> dict[int, float]:
        if self._last is None:
            return {}
        service, work, left = self._last
        sent = np.add.reduceat(work - left, service.starts)
        return dict(zip(service.hops.tolist(), sent.tolist(), strict=True))

    def write_up(self) -> None:
        counts, rows, routed = self._counts, self._row, len(self._sources)
        arrived = self._arrived[:rows].sum(axis=0)
        delivered = np.diff(self._collected[:rows], axis=0, prepend=0.0)
        self._ledger.arrive(self._first_slot, self._arrived[:rows, :routed])
        routes, latencies, packets = self._ledger.deliver(self._first_slot, delivered)
        counts.latencies.add(self._demands[routes], latencies, packets)
        counts.timeline.add(self._first_slot, delivered.sum(axis=1))
        np.add.at(counts.offered, self.demand_of, arrived)
        np.add.at(counts.delivered, self._demands, self._packets[self._sinks])
        counts.drop(self._stranded, arrived[routed:], "no-route")
        counts.carried += self._hop_totals(self._forwarded)[:-1]
        counts.resent += self._hop_totals(self._resent)[:-1]
        self._hop_depths.add(self._depths[:rows, :-1])
        counts.node_depths.add(np.asarray(self._depths[:rows, :-1] @ self._owners))
        self._packets[self._sinks] = self._forwarded[:] = self._resent[:] = self._dropped[:] = 0
        self._first_slot, self._row = self._first_slot + rows, 0

    def at_nodes(self) -> Floats:
        return np.asarray(self._hop_totals(self._packets)[:-1] @ self._owners)
