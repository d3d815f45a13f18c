"""What a frame offers its routes, once every pass through it finds the radios as the last did."""

import math
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.plan import Plan, Route
from meshsim.sim.access.timetable import Timetabled
from meshsim.sim.topology import Topology

_PASSES = 3
"""Besides those that a retune outlasts."""


class FrameService:
    def __init__(self, topology: Topology, plan: Plan) -> None:
        self._topology, self._plan, length = topology, plan, len(plan.frame)
        access = Timetabled(topology, plan.frame)
        for nth in range(_PASSES + math.ceil(topology.network.longest_retune / length)):
            access.prepare(nth * length, np.empty((length, 0)))
        (_, start, end, _), requests = access.timetable, access.requests
        slot = np.repeat(np.arange(length), end - start)
        rows = np.arange(len(slot)) + (end - np.cumsum(end - start))[slot]
        hop, channel = requests.hop[rows], requests.channel[rows]
        mbps = topology.hops.mbps[hop, channel] * requests.usable[rows]
        self._mbps = csr_array((mbps, (hop, slot)), shape=(len(topology.hop_of), length))
        """Hops × slots, by radio."""

    def highest_load(self) -> float:
        """The factor on all routes that fills the fullest hop. No hop idles while packets wait."""
        hops, load = self._topology.hops, np.zeros(self._mbps.shape[0])
        for route in self._plan.routes or ():
            load[self._hops(route)] += route.mbps
        capacity = self._mbps.mean(axis=1) * (1 - hops.loss) + hops.wire_mbps * (1 - hops.wire_loss)
        return float((capacity[load > 0] / load[load > 0]).min()) if load.any() else 0.0

    def lone_latency(self, route: Route) -> Floats:
        """For each slot of the frame, the slots that a lone packet born in it takes."""
        topology, length = self._topology, len(self._plan.frame)
        born = ready = np.arange(length)
        for hop in self._hops(route):
            mbps = self._mbps[[hop]].toarray()[0] + topology.hops.wire_mbps[hop]
            # No slot is of more use to it than one that it fills.
            before = np.append(0, np.cumsum(np.minimum(mbps * topology.packets_per_mbps, 1)))
            turns, rest = np.divmod(before[ready % length] + 1 - 1e-9, before[-1])
            ready = (ready // length + turns.astype(np.intp)) * length + before.searchsorted(rest)
        return (ready - born).astype(float)

    def _hops(self, route: Route) -> Ints:
        return np.array([self._topology.hop_of[hop] for hop in pairwise(route.path)], dtype=np.intp)
