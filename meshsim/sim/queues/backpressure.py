"""Queues for packets that find their own way, down the gradient of the backlog.

Each node has a queue for each demand. A queue's *height* is its packets plus a bias that grows with
the distance to the destination. Packets move from higher to lower queues, so at light load they
take short paths, and around a jam or a failure the backlog pushes them onto others.
"""

from collections import defaultdict, deque

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from meshsim.model.arrays import Bools, Floats, Ints
from meshsim.model.scenario import Scenario
from meshsim.sim.measure.counts import Counts, Queues
from meshsim.sim.medium import Medium, Openings

_OUTSIDE = -1
"""The row for packets that have arrived at a source, but have not yet been let into its queue."""

_Runs = deque[tuple[int, int]]
"""Packets as (slot of arrival, how many), oldest first."""


class BackpressureQueues(Queues):
    """A source admits its planned rate always, and more only while its queue is short.

    Otherwise a demand that offers too much would build a queue high enough to win every bid.
    """

    def __init__(
        self, scenario: Scenario, medium: Medium, counts: Counts, planned: Floats, offered: Floats
    ) -> None:
        self._medium, self._counts = medium, counts
        self._random = np.random.default_rng([scenario.seed, 5])
        self.demand_of = np.arange(len(offered))
        self.rates = offered * medium.packets_per_mbps
        self._allowance = planned * medium.packets_per_mbps
        self._tokens = np.zeros(len(offered))
        self._step, self._bias = _biases(scenario, medium)
        self._arrived = self._bias == 0
        nodes = len(medium.node_of)
        self._row = np.repeat(np.arange(nodes)[:, None], len(offered), axis=1)
        self._source = np.zeros(len(offered), dtype=np.intp)
        self._sources = np.zeros(self._row.shape, dtype=bool)
        for q, demand in enumerate(scenario.demands):
            # Gateways draw on one queue, which is kept at the one nearest the destination.
            ends = [medium.node_of[node] for node in scenario.ends(demand.source)]
            self._source[q] = self._row[ends, q] = ends[self._bias[ends, q].argmin()]
            self._bias[ends, q] = self._bias[ends, q].min()
            self._sources[ends, q] = True
        self._packets = np.zeros((nodes + 1, len(offered)))
        self._runs: defaultdict[tuple[int, int], _Runs] = defaultdict(deque)
        buffer = scenario.simulation.buffer
        hops_at = np.bincount(medium.tail, minlength=nodes)
        self._room = None if isinstance(buffer, str) else buffer * hops_at
        self._credit: dict[int, float] = {}
        self._sent: dict[int, float] = {}
        self._drop = self._movable = np.zeros((len(medium.tail), len(offered)))
        self._delivered: list[tuple[int, int, int, int]] = []
        self._now = 0

    def admit(self, arrivals: Floats) -> None:
        self._counts.offered += arrivals
        for q in np.flatnonzero(arrivals).tolist():
            self._put(_OUTSIDE, q, [(self._now, int(arrivals[q]))])
        self._tokens = np.minimum(self._tokens, self._step) + self._allowance
        room = 4 * self._step - self._packets[self._source, self.demand_of]
        entering = np.floor(np.minimum(self._packets[_OUTSIDE], np.maximum(self._tokens, room)))
        self._tokens = np.maximum(self._tokens - entering, 0.0)
        for q in np.flatnonzero(entering).tolist():
            self._put(int(self._source[q]), q, self._take(_OUTSIDE, q, int(entering[q])))
        medium, held = self._medium, np.take_along_axis(self._packets, self._row, axis=0)
        height = held + self._bias
        self._drop = height[medium.tail] - height[medium.head]
        # Packets move down a drop of over half a step, and never so many that some would move back.
        most = np.minimum(held[medium.tail], np.floor(self._drop / 2 + self._step / 4))
        self._movable = most * (self._drop > self._step / 2)

    def pressures(self) -> tuple[list[float], list[float]]:
        """For each hop, the steepest drop that has packets behind it, and all such packets."""
        steepest = (self._drop * (self._movable > 0)).max(axis=1)
        return steepest.tolist(), self._movable.sum(axis=1).tolist()

    def transmit(self, openings: Openings) -> None:
        medium, self._sent = self._medium, {}
        underway = []
        for at in np.argsort(-self._drop[openings.hops].max(axis=1), kind="stable").tolist():
            hop = int(openings.hops[at])
            moves = self._send(hop, float(openings.packets[at]), float(openings.loss[at]))
            underway += [(int(medium.head[hop]), q, runs) for q, runs in moves]
        for node, q, runs in underway:
            if self._arrived[node, q]:
                self._delivered += [(q, self._now, born, count) for born, count in runs]
            else:
                self._put(int(self._row[node, q]), q, runs)
        if not medium.node_up.all():
            self._empty_failed_nodes()
        if self._room is not None:
            self._shed(self._room)
        self._counts.node_depths.add(self.at_nodes()[None, :])
        self._now += 1
        if len(self._delivered) > 50_000:
            self.write_up()

    def _send(
        self, hop: int, airtime: float, loss: float
    ) -> list[tuple[int, list[tuple[int, int]]]]:
        """Spend a hop's airtime on its queues, steepest first."""
        credit, moves, node = self._credit.pop(hop, 0.0), [], self._medium.tail[hop]
        budget, waiting = airtime + credit, np.flatnonzero(self._movable[hop])
        for q in waiting[np.argsort(-self._drop[hop, waiting], kind="stable")].tolist():
            row = int(self._row[node, q])
            wanted = int(min(self._movable[hop, q], self._packets[row, q]))
            tried = min(wanted, int(budget))
            across = self._random.binomial(tried, 1 - loss) if loss else tried
            moves.append((q, self._take(row, q, across)))
            self._counts.carried[hop] += across
            self._counts.resent[hop] += tried - across
            budget -= tried
            if tried < wanted:  # what is left starts a packet, which a later slot completes
                self._credit[hop], budget = budget, 0.0
                break
        self._sent[hop] = max(0.0, airtime - budget)
        return moves

    def _put(self, row: int, q: int, runs: list[tuple[int, int]]) -> None:
        self._runs[row, q].extend(runs)
        self._packets[row, q] += sum(count for _, count in runs)

    def _take(
        self, row: int, q: int, wanted: int, *, newest: bool = False
    ) -> list[tuple[int, int]]:
        queue, taken = self._runs[row, q], []
        take, put_back = (queue.pop, queue.append) if newest else (queue.popleft, queue.appendleft)
        self._packets[row, q] -= wanted
        while wanted:
            born, count = take()
            if count > wanted:
                put_back((born, count - wanted))
                count = wanted
            taken.append((born, count))
            wanted -= count
        return taken

    def _discard(self, row: int, q: int, count: float, cause: str) -> None:
        self._take(row, q, int(count), newest=True)
        self._counts.drop(np.array([q]), np.array([count]), cause)

    def _empty_failed_nodes(self) -> None:
        up = self._medium.node_up
        sourceless = ~(self._sources & up[:, None]).any(axis=0)
        lost = np.vstack([np.where(self._sources, sourceless, ~up[:, None]), sourceless])
        for row, q in np.argwhere(lost & (self._packets > 0)).tolist():
            self._discard(
                _OUTSIDE if row == len(up) else row, q, self._packets[row, q], "node-down"
            )

    def _shed(self, room: Ints) -> None:
        """A node pools its links' buffers. It drops what is not yet let in, then its longest."""
        excess = self.at_nodes() - room
        for node in np.flatnonzero(excess > 0).tolist():
            for row, own in ((_OUTSIDE, self._source == node), (node, True)):
                held = self._packets[row] * own
                while excess[node] > 0 and held.any():
                    q = int(held.argmax())
                    count = min(excess[node], np.ceil(held[q] / 4))
                    self._discard(row, q, count, "buffer")
                    held[q] -= count
                    excess[node] -= count

    def at_nodes(self) -> Floats:
        inside = self._packets[:_OUTSIDE].sum(axis=1)
        total: Floats = inside + np.bincount(self._source, self._packets[_OUTSIDE], len(inside))
        return total

    def cut_off(self) -> Bools:
        medium, up = self._medium, self._medium.hop_up
        nodes = len(medium.node_of)
        ends = medium.tail[up].astype(np.int32), medium.head[up].astype(np.int32)
        graph = csr_array((np.ones(up.sum()), ends), shape=(nodes, nodes))
        islands, island_of = connected_components(graph)
        # Both are islands × demands: whether the island holds a source, and a destination.
        sends, receives = np.zeros((2, islands, len(self.rates)), dtype=bool)
        np.logical_or.at(sends, island_of, self._sources)
        np.logical_or.at(receives, island_of, self._arrived)
        return (self.rates > 0) & ~(sends & receives).any(axis=0)

    def last_sent(self) -> dict[int, float]:
        return self._sent

    def write_up(self) -> None:
        if self._delivered:
            demands, slots, born, packets = np.array(self._delivered).T
            counts, self._delivered = self._counts, []
            np.add.at(counts.delivered, demands, packets)
            counts.latencies.add(demands, slots + 1 - born, packets)
            counts.timeline.add(int(slots[0]), np.bincount(slots - slots[0], packets).astype(float))
        self._counts.timeline.add(self._now, np.zeros(0))


def _biases(scenario: Scenario, medium: Medium) -> tuple[float, Floats]:
    """A *step*, the bias of a typical hop, and each node's bias for each demand, in packets."""
    network = medium.network
    mbps = np.zeros(len(medium.hop_of))
    for hop, link in network.links.items():
        mbps[medium.hop_of[hop]] = max(link.capacity.values()) * (1 - link.loss)
    typical = float(np.median(mbps[mbps > 0])) if network.links else 0.0
    for hop, wire in network.wires.items():
        mbps[medium.hop_of[hop]] += wire.capacity * (1 - wire.loss)
    typical = typical or float(np.median(mbps))
    step = max(4.0, typical * medium.packets_per_mbps)
    # Even the fastest hop must fall by over half a step, or a lone packet would not take it.
    lengths = step * np.clip(typical / mbps, 0.6, 3.0)
    backward = csr_array((lengths, (medium.head, medium.tail)), shape=(len(medium.node_of),) * 2)
    distances = {
        target: dijkstra(
            backward, indices=[medium.node_of[n] for n in scenario.ends(target)], min_only=True
        )
        for target in dict.fromkeys(demand.target for demand in scenario.demands)
    }
    table = np.column_stack([distances[demand.target] for demand in scenario.demands])
    return step, np.minimum(table, 1e15)
