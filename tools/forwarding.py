"""A scenario's flows forwarded by ns.py, the peer against which tools/speed.py times the engine."""

import random
import time
from functools import partial
from itertools import pairwise

import networkx as nx
import simpy
from ns.packet.dist_generator import DistPacketGenerator
from ns.packet.sink import PacketSink
from ns.switch.switch import SimplePacketSwitch

import meshsim


def packet_hops_per_second(scenario: meshsim.Scenario, seconds: float) -> float:
    """Poisson flows on shortest paths, through switches with one FIFO port for each neighbour."""
    env, network, draw = simpy.Environment(), scenario.network, random.Random(0).expovariate
    graph, size = nx.Graph(list(network.links)), scenario.simulation.packet_size
    bits_per_second = 1e6 * max(next(iter(network.links.values())).capacity.values())
    switches = {
        node: SimplePacketSwitch(env, len(graph[node]), bits_per_second, 10**9, node)
        for node in graph
    }
    for node, switch in switches.items():
        switch.demux.fib = {}
        for port, neighbour in zip(switch.ports, graph[node], strict=True):
            port.out = switches[neighbour]
    sinks = []
    for flow, demand in enumerate(scenario.demands):
        path = nx.shortest_path(graph, demand.source, demand.target)
        for a, b in pairwise(path):
            switches[a].demux.fib[flow] = list(graph[a]).index(b)
        sink = switches[demand.target].demux.ends[flow] = PacketSink(env, rec_arrivals=False)
        gaps = partial(draw, demand.rate * 1e6 / (8 * size))
        source = DistPacketGenerator(env, f"flow {flow}", gaps, lambda: size, flow_id=flow)
        source.out = switches[demand.source]
        sinks.append((sink, len(path) - 1))
    start = time.perf_counter()
    env.run(until=seconds)
    elapsed = time.perf_counter() - start
    return sum(sum(sink.packets_received.values()) * hops for sink, hops in sinks) / elapsed
