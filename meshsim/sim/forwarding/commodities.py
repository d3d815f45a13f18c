"""The queues of backpressure as arrays: one for each demand at each node."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.model.scenario import Scenario
from meshsim.radio.numbering import net_rates
from meshsim.sim.topology import Topology


class Commodities(NamedTuple):
    """Demand d has queue v × demands + d at node v, and after all those an *entry* queue.

    That is where its packets wait at the source until they are let into the network.
    """

    step: float
    """The bias of a typical hop, in packets."""
    detour: float
    """The penalty on a hop that leads no nearer the destination, in packets."""
    bias: Floats
    """Nodes × demands: grows with the distance to the destination."""
    is_source: Bools
    """Nodes × demands."""
    is_destination: Bools
    """Nodes × demands."""
    queue: Ints
    """Nodes × demands. Gateways that are all one demand's source draw on one queue."""
    source: Ints
    """For each demand, the node that keeps that queue: the one nearest the destination."""
    allowance: Floats
    """For each demand, its planned packets in a slot."""
    tokens: Floats
    """For each demand, the allowance that it has not used."""
    out_starts: Ints
    out: Ints
    """Node after node, the hops that leave it."""
    room: Floats
    """For each node, the packets that its links' buffers hold together."""


def lay_out_commodities(scenario: Scenario, topology: Topology, planned: Floats) -> Commodities:
    """`planned` is each demand's Mbit/s."""
    step, bias = _biases(scenario, topology)
    nodes, demands = bias.shape
    is_destination, is_source = bias == 0, np.zeros(bias.shape, dtype=bool)
    queue, source = np.arange(bias.size).reshape(bias.shape), integers(demands)
    for d, demand in enumerate(scenario.demands):
        ends = [topology.node_of[node] for node in scenario.ends(demand.source)]
        source[d] = nearest = ends[bias[ends, d].argmin()]
        queue[ends, d], bias[ends, d] = queue[nearest, d], bias[nearest, d]
        is_source[ends, d] = True
    buffer, leaving = scenario.simulation.buffer, np.bincount(topology.tail, minlength=nodes)
    return Commodities(
        step=step,
        detour=_detour_penalty(step, np.inf if isinstance(buffer, str) else buffer),
        bias=bias,
        is_source=is_source,
        is_destination=is_destination,
        queue=queue,
        source=source,
        allowance=planned * topology.packets_per_mbps,
        tokens=np.zeros(demands),
        out_starts=np.append(0, np.cumsum(leaving)),
        out=np.argsort(topology.tail, kind="stable"),
        room=np.full(nodes, np.inf if isinstance(buffer, str) else buffer * leaving, dtype=float),
    )


def _detour_penalty(step: float, buffer: float) -> float:
    """The bias of a hop there and a hop back, or less where the buffers are small.

    A queue that overflows before it outgrows the penalty would never find its way round a failure.
    """
    return float(np.clip(buffer / 2 - step, 0, 2 * step))


def disconnected_demands(commodities: Commodities, topology: Topology) -> Bools:
    """For each demand, whether no path that is up leads from a source to a destination."""
    up, (nodes, demands) = topology.hops.up & topology.has_rate, commodities.bias.shape
    ends = topology.tail[up].astype(np.int32), topology.head[up].astype(np.int32)
    graph = csr_array((np.ones(up.sum()), ends), shape=(nodes, nodes))
    islands, island_of = connected_components(graph)
    # Both are islands × demands: whether the island holds a source, and a destination.
    sends, receives = np.zeros((2, islands, demands), dtype=bool)
    np.logical_or.at(sends, island_of, commodities.is_source)
    np.logical_or.at(receives, island_of, commodities.is_destination)
    return np.logical_not((sends & receives).any(axis=0))


def _biases(scenario: Scenario, topology: Topology) -> tuple[float, Floats]:
    """A *step*, the bias of a typical hop, and each node's bias for each demand, in packets."""
    by_radio, by_wire = net_rates(topology.hops)
    fastest = by_radio.max(axis=1)
    typical = float(np.median(fastest[fastest > 0])) if fastest.any() else 0.0
    mbps, usable = fastest + by_wire, topology.has_rate
    typical = typical or (float(np.median(mbps[usable])) if usable.any() else 0.0)
    step = max(4.0, typical * topology.packets_per_mbps)
    # Even the fastest hop must fall by over half a step, or a lone packet would not take it.
    lengths = step * np.clip(typical / mbps[usable], 0.6, 3.0)
    ends = topology.head[usable], topology.tail[usable]
    backward = csr_array((lengths, ends), shape=(len(topology.node_of),) * 2)
    distances = {
        target: dijkstra(
            backward, indices=[topology.node_of[n] for n in scenario.ends(target)], min_only=True
        )
        for target in dict.fromkeys(demand.target for demand in scenario.demands)
    }
    table = np.column_stack([distances[demand.target] for demand in scenario.demands])
    return step, np.ascontiguousarray(np.minimum(table, 1e15))
