"""ns.py as a peer: switches with one FIFO port for each neighbour."""

import random
import time
from functools import partial
from itertools import pairwise

import simpy

from tools.flows import Forwarded, PeerMissingError, Workload, check_count


def forward(work: Workload, duration: float) -> Forwarded:
    """Simulates `duration` seconds. Building the network is not timed."""
    try:
        from ns.packet.dist_generator import DistPacketGenerator
        from ns.packet.sink import PacketSink
        from ns.switch.switch import SimplePacketSwitch
    except ImportError as error:
        raise PeerMissingError("it needs `pip install ns.py`") from error

    env, graph, draw = simpy.Environment(), work.graph, random.Random(0).expovariate
    switches = {
        node: SimplePacketSwitch(env, len(graph[node]), work.bits_per_second, 10**9, f"n{node}")
        for node in graph
    }
    for node, switch in switches.items():
        switch.demux.fib = {}
        for port, neighbour in zip(switch.ports, graph[node], strict=True):
            port.out = switches[neighbour]
    sinks = []
    for flow, (rate, path) in enumerate(work.flows):
        for a, b in pairwise(path):
            switches[a].demux.fib[flow] = list(graph[a]).index(b)
        sink = switches[path[-1]].demux.ends[flow] = PacketSink(env, rec_arrivals=False)
        source = DistPacketGenerator(
            env, f"flow {flow}", partial(draw, rate), lambda: work.packet_bytes, flow_id=flow
        )
        source.out = switches[path[0]]
        sinks.append((sink, len(path) - 1))
    start = time.perf_counter()
    env.run(until=duration)
    seconds = time.perf_counter() - start
    packet_hops = sum(sum(sink.packets_received.values()) * hops for sink, hops in sinks)
    check_count(packet_hops, work, duration)
    return Forwarded(packet_hops, seconds)
