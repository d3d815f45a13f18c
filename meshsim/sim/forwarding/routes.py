"""The plan's routes as arrays: a queue for each route at each of its hops."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.model.plan import Route
from meshsim.sim.forwarding.fifo import NONE
from meshsim.sim.topology import Topology


class Routes(NamedTuple):
    """Queues are numbered hop after hop.

    A *flow* is one stream from a source: each route, and then each demand that offers traffic but
    has no route.
    """

    flow_demand: Ints
    flow_rate: Floats
    """The packets offered in a slot."""
    flow_queue: Ints
    """The flow's first queue, or NONE."""
    starts: Ints
    """For each hop and one more, its first queue."""
    begun: Ints
    """For each hop, the queue whose first packet is part of the way across, or NONE."""
    progress: Floats
    """For each hop, that part."""
    hop: Ints
    """For each queue, as are the fields below."""
    node: Ints
    route: Ints
    demand: Ints
    onward: Ints
    """The route's next queue, or NONE at its last hop."""
    share: Floats
    """The route's part of the planned rates over the hop."""
    spacing: Floats
    """1 / share."""
    fifo: Ints
    """Its FIFO. Those are numbered route after route, from source to destination."""
    held: Ints
    """The packets that wait in it."""
    fresh: Ints
    """Those that have come since the buffer was last checked."""
    lead: Floats
    """By how much its next packet starts after the time on the hop's virtual clock."""
    chosen: Ints
    """Zero, except while the hop is served: the packets that are to cross."""
    line: Ints
    """Room for a heap of that hop's queues."""
    due: Floats
    """The heap's keys."""
    crossing: Ints
    """Rows of (queue, packets) that cross in this slot."""


def lay_out_routes(topology: Topology, routes: Sequence[Route], offered: Floats) -> Routes:
    """`offered` is each demand's Mbit/s, which its routes split as they do the planned rate."""
    demand = np.array([route.demand for route in routes], dtype=np.intp)
    mbps = np.array([route.mbps for route in routes])
    planned = np.bincount(demand, mbps, len(offered))
    stranded = np.flatnonzero((planned == 0) & (offered > 0))
    split = offered[demand] * mbps / planned[demand]

    # These are in the order of the routes' paths, and `queue` gives each place its number.
    lengths = np.array([len(route.path) - 1 for route in routes], dtype=np.intp)
    ends, route = np.cumsum(lengths), np.repeat(np.arange(len(routes)), lengths)
    hop = np.array([topology.hop_of[h] for r in routes for h in pairwise(r.path)], dtype=np.intp)
    by_hop = np.argsort(hop, kind="stable")
    queue = np.argsort(by_hop)
    onward = np.roll(queue, -1)
    onward[ends - 1] = NONE
    share = mbps[route] / np.bincount(hop, mbps[route])[hop]
    return Routes(
        flow_demand=np.concatenate([demand, stranded]),
        flow_rate=np.concatenate([split, offered[stranded]]) * topology.packets_per_mbps,
        flow_queue=np.concatenate([queue[ends - lengths], integers(len(stranded), NONE)]),
        starts=np.searchsorted(hop[by_hop], np.arange(len(topology.hop_of) + 1)),
        begun=integers(len(topology.hop_of), NONE),
        progress=np.zeros(len(topology.hop_of)),
        hop=hop[by_hop],
        node=topology.tail[hop[by_hop]],
        route=route[by_hop],
        demand=demand[route[by_hop]],
        onward=onward[by_hop],
        share=share[by_hop],
        spacing=1 / share[by_hop],
        fifo=by_hop,
        held=integers(len(hop)),
        fresh=integers(len(hop)),
        lead=np.zeros(len(hop)),
        chosen=integers(len(hop)),
        line=integers(len(hop)),
        due=np.zeros(len(hop)),
        crossing=integers((len(hop), 2)),
    )


def blocked_demands(routes: Routes, hop_up: Bools, demands: int) -> Bools:
    """For each demand, whether it has routes and each of them has a hop that is down."""
    routed = routes.flow_demand[routes.flow_queue != NONE]
    working = np.delete(routed, routes.route[~hop_up[routes.hop]])
    return (np.bincount(routed, minlength=demands) > 0) & ~np.isin(np.arange(demands), working)
