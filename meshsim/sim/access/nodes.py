"""Nodes that are SimPy processes. They act at the start of a slot, and the medium then plays it."""

from collections.abc import Iterable, Sequence

import numpy as np
import simpy

from meshsim.model.common.arrays import Floats, elements, integers
from meshsim.model.plan import Plan
from meshsim.model.scenario import Scenario
from meshsim.monitor import Breach
from meshsim.sim.access import Access
from meshsim.sim.access.grants import write_time
from meshsim.sim.access.timetable import Timetable
from meshsim.sim.forwarding.along_routes import AlongRoutes
from meshsim.sim.medium import Medium, Request
from meshsim.sim.node import Node, NodeProtocol
from meshsim.sim.requests import SENT, Requests, blank_requests
from meshsim.sim.supervisor import Supervisor
from meshsim.sim.topology import Topology
from meshsim.sim.world import World


def new_world(
    env: simpy.Environment, scenario: Scenario, topology: Topology, routed: AlongRoutes, plan: Plan
) -> World:
    """`plan` is what nodes are shown."""
    settings, seed, hops = scenario.simulation, scenario.simulation_seed, routed.queues.routes.hop
    fullest, worth = topology.capacity.max(axis=1), integers(len(topology.hop_of))
    used = hops[fullest[hops] > 0]
    worth[used] = np.clip(fullest[used], 1, routed.queues.buffer)
    medium = Medium(topology, settings.mini_slots, settings.carrier_sense, seed)
    return World(env, medium, plan, seed, worth)


class Nodes(Access):
    engine, stepwise = "nodes", True

    def __init__(self, world: World) -> None:
        super().__init__(world.medium.topology)
        self._world, self._medium = world, world.medium
        self._slot = Timetable(0, *integers((3, 1)))

    def _start(self, protocol: NodeProtocol, most_requests: int) -> None:
        """A leaf, which stands for an uplink, is no node of the user's."""
        self.requests = blank_requests(most_requests, len(self.topology.hop_of))
        self._rows = Requests(*map(elements, self.requests))
        stated = enumerate(self.topology.network.nodes.values())
        nodes = [Node(self._world, at) for at, node in stated if not node.leaf_of]
        Supervisor(self._world.env, protocol).start(nodes)

    def expect(self, now: int, arrivals: Floats) -> None:
        env, start = self._world.env, now * self.topology.network.slot
        env.timeout(max(0.0, start - env.now)).callbacks.append(lambda _: self._world.wake(now))

    def _written(self, rows: int, unchecked: int) -> tuple[Timetable, int]:
        self._slot.end[0], self._slot.unchecked[0] = rows, unchecked
        self.steps = 25 * rows + self.monitor.steps(unchecked)
        return self._slot, 1


class Negotiating(Nodes):
    """Nodes that run a protocol. Only the requests that were sent are the slot's activations."""

    scheduled = False

    def __init__(
        self,
        world: World,
        routed: AlongRoutes,
        protocol: NodeProtocol,
        installed: Sequence[Iterable[int]],
    ) -> None:
        """Each group of radios starts on its `installed` channels, if any are given."""
        super().__init__(world)
        topology, routes = self.topology, routed.queues.routes
        for group, channels in zip(self._medium.groups, installed, strict=False):
            for radio, channel in zip(group, channels, strict=False):
                radio.channel = topology.channel_of[channel]
        self._queued = routed.counts.hop_depths.now
        self._first_hop = np.append(routes.hop, len(self._queued))[routes.flow_queue]  # or none
        self._start(protocol, sum(map(len, self._medium.groups)))

    def announcements(self) -> dict[str, int] | None:
        return {"made": self._medium.announced, "heard": self._medium.heard}

    def expect(self, now: int, arrivals: Floats) -> None:
        """Show the nodes their backlogs, with the packets that arrive at the start of the slot."""
        arriving = np.bincount(self._first_hop, arrivals, len(self._queued) + 1)[:-1]
        self._world.show(now, self._queued, arriving)
        super().expect(now, arrivals)

    def prepare(self, now: int, arrivals: Floats) -> tuple[Timetable, int]:
        requests, heard = self._medium.negotiate()
        for listener, speaker, message in heard:
            for wait in self._world.waits[listener]:
                wait.heard.append((self._world.names[speaker], message))
        self._count_retunes()
        sent = [request for request in requests if request.outcome == SENT]
        self._write([*sent, *(each for each in requests if each.outcome != SENT)], now)
        return self._written(len(requests), len(sent))

    def breaches(self, slot: int, rows: range) -> tuple[Breach, ...]:
        return super().breaches(slot, range(self._slot.unchecked[0]))

    def _write(self, requests: list[Request], now: int) -> None:
        rows, since, overhead = self._rows, self._world.waiting_since, self.topology.hops.overhead
        hop, channel, outcome, usable = rows[:4]
        self.requests.deaf[: len(requests)] = 0
        for row, request in enumerate(requests):
            sender, receiver = request.sender, request.receiver
            hop[row], channel[row], outcome[row] = request.hop, sender.channel, request.outcome
            if receiver and request.outcome == SENT:
                usable[row], since[request.hop] = 1 - overhead, now + 1
                if sender.wait(now) or receiver.wait(now):
                    write_time(rows, row, sender.wait(now), receiver.wait(now), overhead)
            else:
                usable[row] = 0.0

    def _count_retunes(self) -> None:
        is_up, switches = self.topology.hops.node_up.data, self.airtime.switches.data
        retuning = elements(self.airtime.retuning)
        for radio, slots in self._medium.retunes:
            if is_up[radio.node]:
                switches[radio.node] += 1
                retuning[radio.node] += slots
        self._medium.retunes.clear()
