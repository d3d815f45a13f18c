"""Nodes that replay a frame."""

from dataclasses import replace
from functools import cache

from meshsim.model.common.arrays import Floats
from meshsim.model.plan import Frame
from meshsim.monitor import Breach
from meshsim.radio.retuning import UNTUNED
from meshsim.sim.access.grants import write_time
from meshsim.sim.access.nodes import Nodes
from meshsim.sim.access.timetable import Timetable
from meshsim.sim.medium import Transceiver
from meshsim.sim.protocols.replay import Replay
from meshsim.sim.requests import COLLIDED, REFUSED, collide
from meshsim.sim.world import World


class Replaying(Nodes):
    """A retune that is made ahead of need counts once it is needed."""

    def __init__(self, world: World, frame: Frame) -> None:
        super().__init__(world)
        self._last_used: dict[Transceiver, tuple[int, int, float]] = {}
        """Each radio's channel then, and the start and length of its retune."""
        self._ahead: dict[Transceiver, float] = {}
        """The radios that have retuned since they were last used, and what that took."""
        self._groups_at = cache(self.topology.groups_at)
        self._follow(frame)

    def _follow(self, frame: Frame) -> None:
        self._replay = Replay(frame, self._medium)
        self._start(self._replay, max(len(slot) for slot, _ in frame.runs))

    def change_frame(self, frame: Frame, now: int) -> None:
        """No radio foresaw it, so each stays on the channel that it last used."""
        medium, self._world.plan = self._medium, replace(self._world.plan, frame=frame)
        for group in medium.groups:
            for radio in group:
                radio.channel, start, time = self._last_used.get(radio, (UNTUNED, 0, 0.0))
                radio.retune(start, time)
        for outdated in (medium.intents, medium.retunes, self._ahead):
            outdated.clear()
        self._world.forget_waits()
        self._follow(frame)

    def prepare(self, now: int, arrivals: Floats) -> tuple[Timetable, int]:
        """A frame may ask more of a node than it can do. The monitor sees that too."""
        medium, rows, slot = self._medium, self._rows, self._replay.asks(now)
        self._ahead.update(medium.retunes)
        medium.retunes.clear()
        asked = {(each.hop, each.sender.channel): each.outcome for each in medium.negotiate()[0]}
        for row, (hop, channel, outcome) in enumerate(slot):
            rows.hop[row], rows.channel[row] = hop, channel
            if outcome == REFUSED:
                rows.outcome[row], rows.usable[row] = REFUSED, 0.0
            else:  # a radio that is to send to two at once asks only the first
                rows.outcome[row] = asked.get((hop, channel), COLLIDED)
                self._use_radios(row, now)
        if self.monitor.allows_rows(self.requests.hop, self.requests.channel, range(len(slot))):
            return self._written(len(slot), 0)
        self._breaches = collide(self.requests, range(len(slot)), self.topology, self.monitor)
        return self._written(len(slot), len(slot))

    def breaches(self, slot: int, rows: range) -> tuple[Breach, ...]:
        return self._breaches

    def _use_radios(self, row: int, now: int) -> None:
        medium, rows, channel = self._medium, self._rows, self._rows.channel[row]
        sending, receiving = self._groups_at(rows.hop[row], channel)
        sender = medium.radio_on(medium.groups[sending], channel)
        receiver = medium.radio_on(medium.groups[receiving], channel)
        assert sender
        assert receiver
        write_time(rows, row, sender.wait(now), receiver.wait(now), self.topology.hops.overhead)
        for end, radio in enumerate((sender, receiver)):
            retune = self._ahead.pop(radio, None)
            rows.retunes[row, end], rows.retuning[row, end] = retune is not None, retune or 0.0
            if retune is not None or radio not in self._last_used:
                self._last_used[radio] = radio.channel, radio.retuned_at, radio.retune_time
