"""The slot loop in which each node is a SimPy process."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager

import numpy as np

from meshsim.model.common.arrays import Floats, elements, integers
from meshsim.model.plan import Plan
from meshsim.sim.medium import Medium, Request, Transceiver
from meshsim.sim.node import Node, NodeProtocol
from meshsim.sim.requests import SENT, blank_requests
from meshsim.sim.routed_loop import SILENT, RoutedLoop
from meshsim.sim.slot_loop import Run
from meshsim.sim.supervisor import Supervisor
from meshsim.sim.world import World


class NodeLoop(RoutedLoop):
    """Nodes act at the start of a slot. The medium then plays their requests."""

    engine, stepwise = "nodes", True

    def __init__(self, run: Run, shown: Plan) -> None:
        super().__init__(run)
        settings, seed = run.scenario.simulation, run.scenario.simulation_seed
        self._medium = Medium(run.topology, settings.mini_slots, settings.carrier_sense, seed)
        fullest, worth = run.topology.capacity.max(axis=1), integers(len(run.topology.hop_of))
        used = self._routes.hop[fullest[self._routes.hop] > 0]
        worth[used] = np.clip(fullest[used], 1, self._losses.buffer)
        self._world = World(run.env, self._medium, shown, seed, worth)
        self._start, self._end = integers((2, 1))
        self._make_room(sum(map(len, self._medium.groups)))

    def _make_room(self, rows: int) -> None:
        self.requests = blank_requests(rows, len(self.topology.hop_of))
        views = map(elements, self.requests[:5])
        self._hop, self._channel, self._outcome, self._usable, self._deaf = views

    def _start_nodes(self, supervisor: Supervisor) -> None:
        """A leaf, which stands for an uplink, is no node of the user's."""
        stated = enumerate(self.topology.network.nodes.values())
        supervisor.start([Node(self._world, at) for at, node in stated if not node.leaf_of])

    def expect(self, now: int, arrivals: Floats) -> None:
        env, start = self._world.env, now * self.topology.network.slot
        env.timeout(max(0.0, start - env.now)).callbacks.append(lambda _: self._world.wake(now))

    def _write_time(self, row: int, sender: Transceiver, receiver: Transceiver, now: int) -> None:
        """Data crosses once the overhead is over and both ends are tuned."""
        overhead = self.topology.hops.overhead
        here = max(0.0, min(1.0, sender.wait(now)) - overhead)
        there = max(0.0, min(1.0, receiver.wait(now)) - overhead)
        self._deaf[row, 0], self._deaf[row, 1] = here, there
        self._usable[row] = (1 - overhead) - max(here, there)

    def _finish(self, now: int, arrivals: Floats, rows: int) -> Floats:
        self._start[0], self._end[0] = SILENT if self.halted else 0, rows
        self.rows = range(rows)
        return self._forward(now, arrivals, self._start, self._end, rows)


class ProtocolLoop(NodeLoop):
    """The medium should never break a constraint, so a slot that does always stops the run."""

    scheduled = False

    def __init__(
        self, run: Run, shown: Plan, protocol: NodeProtocol, installed: Sequence[Iterable[int]]
    ) -> None:
        """Each group of radios starts on its `installed` channels, if any are given."""
        super().__init__(run, shown)
        topology, world, routes = self.topology, self._world, self._routes
        for group, channels in zip(self._medium.groups, installed, strict=False):
            for radio, channel in zip(group, channels, strict=False):
                radio.channel = topology.channel_of[channel]
        hops = len(topology.hop_of)
        self._first_hop = np.append(routes.hop, hops)[routes.flow_queue]  # or none, at the end
        self._supervisor = Supervisor(world.env, protocol)
        self._start_nodes(self._supervisor)

    def running(self) -> AbstractContextManager[None]:
        return self._supervisor.watching()

    def announcements(self) -> dict[str, int] | None:
        return {"made": self._medium.announced, "heard": self._medium.heard}

    def expect(self, now: int, arrivals: Floats) -> None:
        """Show the nodes their backlogs, with the packets that arrive at the start of the slot."""
        queued = self.counts.hop_depths.now
        arriving = np.bincount(self._first_hop, arrivals, len(queued) + 1)[:-1]
        self._world.show(now, queued, arriving)
        super().expect(now, arrivals)

    def play(self, now: int, arrivals: Floats) -> Floats:
        medium, world = self._medium, self._world
        requests, heard = medium.negotiate()
        for listener, speaker, message in heard:
            for wait in world.waits[listener]:
                wait.heard.append((world.names[speaker], message))
        self._count_retunes()
        sent = [request for request in requests if request.outcome == SENT]
        failed = [request for request in requests if request.outcome != SENT]
        self._write(sent, failed, now)
        if breaches := self._check(range(len(sent))):
            self._record(now, breaches)
            self.halted = True
        return self._finish(now, arrivals, len(requests))

    def _write(self, sent: list[Request], failed: list[Request], now: int) -> None:
        hop, channel, outcome, usable = self._hop, self._channel, self._outcome, self._usable
        since, whole = self._world.waiting_since, 1 - self.topology.hops.overhead
        self.requests.deaf[: len(sent) + len(failed)] = 0
        for row, request in enumerate((*sent, *failed)):
            sender, receiver = request.sender, request.receiver
            hop[row], channel[row], outcome[row] = request.hop, sender.channel, request.outcome
            if receiver and request.outcome == SENT:
                usable[row], since[request.hop] = whole, now + 1
                if sender.wait(now) or receiver.wait(now):
                    self._write_time(row, sender, receiver, now)
            else:
                usable[row] = 0.0

    def _count_retunes(self) -> None:
        is_up, switches = self.topology.node_up.data, self.airtime.switches.data
        retuning = elements(self.airtime.retuning)
        for radio, slots in self._medium.retunes:
            if is_up[radio.node]:
                switches[radio.node] += 1
                retuning[radio.node] += slots
        self._medium.retunes.clear()
