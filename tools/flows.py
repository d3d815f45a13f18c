"""The work that the peers are given: a scenario's demands as Poisson flows on shortest paths."""

import math
from typing import NamedTuple

import networkx as nx

import meshsim


class PeerMissingError(Exception):
    """A peer is not installed. The message says what to install."""


class Flow(NamedTuple):
    packets_per_second: float
    path: list[int]


class Workload(NamedTuple):
    graph: nx.Graph
    """Its nodes are numbered from 0."""
    bits_per_second: float
    packet_bytes: int
    flows: list[Flow]


class Forwarded(NamedTuple):
    packet_hops: int
    seconds: float
    """On the wall clock."""

    @property
    def speed(self) -> float:
        return self.packet_hops / self.seconds


def workload(scenario: meshsim.Scenario) -> Workload:
    """For a network whose links all have one rate."""
    network, size = scenario.network, round(scenario.simulation.packet_size)
    number = network.numbering.node_of
    graph = nx.Graph((number[a], number[b]) for a, b in network.links)
    flows = [
        Flow(d.rate * 1e6 / (8 * size), nx.shortest_path(graph, number[d.source], number[d.target]))
        for d in scenario.demands
    ]
    (mbps,) = {rate for link in network.links.values() for rate in link.capacity.values()}
    return Workload(graph, 1e6 * mbps, size, flows)


def check_count(packet_hops: int, work: Workload, duration: float) -> None:
    """Flows of r packets a second over h hops make T·Σ r·h packet-hops, with variance T·Σ r·h².

    The count may be off by four deviations, and by 1% for the packets still on their way.
    """
    mean, variance = (
        duration * sum(rate * (len(path) - 1) ** power for rate, path in work.flows)
        for power in (1, 2)
    )
    if abs(packet_hops - mean) > 4 * math.sqrt(variance) + 0.01 * mean:
        raise RuntimeError(f"counted {packet_hops:,} packet-hops, but the flows make {mean:,.0f}")
