"""Dividing what sources offer among the routes of a plan that may carry less."""

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.sim.forwarding.routes import Routes
from meshsim.sim.measure.counts import NO_CAPACITY, NO_ROUTE, Counts


class Policer:
    """Each route takes its rate's part of its demand's packets, evenly. The rest are dropped.

    Of the n packets that a demand's earlier routes have left so far, a route has had ⌊n × part⌋.
    So every packet is whole, and is counted once.
    """

    def __init__(self, source_demand: Ints, offered: Floats, routes: Routes) -> None:
        """`source_demand` is for each flow that sources send; `offered`, packets a slot."""
        self._source_demand, self._flow_demand = source_demand, routes.flow_demand
        self._parts, left = np.zeros(len(routes.flow_demand)), offered.copy()
        turn, turns = np.zeros(len(self._parts), np.intp), np.zeros(len(offered), np.intp)
        for flow, (demand, rate) in enumerate(
            zip(self._flow_demand, routes.flow_rate, strict=True)
        ):
            self._parts[flow] = 1.0 if rate >= left[demand] * (1 - 1e-6) else rate / left[demand]
            left[demand] -= rate
            turn[flow] = turns[demand]
            turns[demand] += 1
        self._turns = [np.flatnonzero(turn == nth) for nth in range(turns.max())]
        """Every demand's first route, then every demand's second, and so on."""
        self._cause = np.where(turns > 0, NO_CAPACITY, NO_ROUTE)
        self._sent = np.zeros(len(offered))

    def admitted(self, arrivals: Floats) -> Floats:
        """From slots × the sources' flows to slots × routes. `count` those that get played."""
        left = self._sent + np.cumsum(np.pad(self._by_demand(arrivals), ((1, 0), (0, 0))), axis=0)
        taken = np.zeros((len(left), len(self._parts)))
        for flows in self._turns:
            demands = self._flow_demand[flows]
            taken[:, flows] = np.floor(left[:, demands] * self._parts[flows])
            left[:, demands] -= taken[:, flows]
        self._last = arrivals, np.diff(taken, axis=0)
        return self._last[1]

    def count(self, counts: Counts, played: int) -> None:
        """Count what so many of those slots did not admit, as offered and dropped."""
        demands, (arrivals, admitted) = len(self._sent), (each[:played] for each in self._last)
        sent = np.bincount(self._source_demand, arrivals.sum(axis=0), demands)
        refused = sent - np.bincount(self._flow_demand, admitted.sum(axis=0), demands)
        self._sent += sent
        counts.offered[:] += refused
        counts.dropped[np.arange(demands), self._cause] += refused

    def _by_demand(self, arrivals: Floats) -> Floats:
        packets = np.zeros((len(arrivals), len(self._sent)))
        np.add.at(packets.T, self._source_demand, arrivals.T)
        return packets
