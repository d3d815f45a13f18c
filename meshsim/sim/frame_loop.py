"""The slot loop in which nodes replay a frame."""

from dataclasses import replace
from functools import cache

from meshsim.model.common.arrays import Floats, elements
from meshsim.model.plan import Frame, Plan
from meshsim.sim.medium import UNTUNED, Transceiver
from meshsim.sim.node_loop import NodeLoop
from meshsim.sim.protocols.replay import Replay
from meshsim.sim.requests import REFUSED, collide
from meshsim.sim.slot_loop import Run
from meshsim.sim.supervisor import Supervisor


class FrameLoop(NodeLoop):
    """Nodes follow a frame. A retune that is made ahead of need counts once it is needed."""

    def __init__(self, run: Run, shown: Plan) -> None:
        super().__init__(run, shown)
        self._last_used: dict[Transceiver, tuple[int, int, float]] = {}
        """Each radio's channel then, and the start and length of its retune."""
        self._ahead: dict[Transceiver, float] = {}
        """The radios that have retuned since they were last used, and what that took."""
        self._groups_at = cache(run.topology.groups_at)
        self._follow(run.plan.frame)

    def _follow(self, frame: Frame) -> None:
        self._replay = Replay(frame, self.topology)
        self._make_room(max(len(slot) for slot, _ in frame.runs))
        self._retunes, self._retuning = map(
            elements, (self.requests.retunes, self.requests.retuning)
        )
        self._start_nodes(Supervisor(self._world.env, self._replay))

    def _change_frame(self, frame: Frame, now: int) -> None:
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

    def play(self, now: int, arrivals: Floats) -> Floats:
        """A frame may ask more of a node than it can do. The monitor sees that too."""
        medium, replay = self._medium, self._replay
        self._ahead.update(medium.retunes)
        medium.retunes.clear()
        asked = {(r.hop, r.sender.channel): r.outcome for r in medium.negotiate()[0]}
        asked |= replay.beyond_radios.pop(now, {})
        for row, request in enumerate(sorted(asked, key=replay.order(now).__getitem__)):
            self._hop[row], self._channel[row] = request
            self._outcome[row] = asked[request]
            if asked[request] == REFUSED:
                self._usable[row] = 0.0
            else:
                self._use_radios(row, now)
        rows = range(len(asked))
        if self._check(rows):
            self._record(now, collide(self.requests, rows, self.topology, self._monitor))
            self.halted = not self._keep_going
        return self._finish(now, arrivals, len(asked))

    def _use_radios(self, row: int, now: int) -> None:
        medium, channel = self._medium, self._channel[row]
        sending, receiving = self._groups_at(self._hop[row], channel)
        sender = medium.radio_on(medium.groups[sending], channel)
        receiver = medium.radio_on(medium.groups[receiving], channel)
        assert sender
        assert receiver
        self._write_time(row, sender, receiver, now)
        for end, radio in enumerate((sender, receiver)):
            retune = self._ahead.pop(radio, None)
            self._retunes[row, end] = retune is not None
            self._retuning[row, end] = retune or 0.0
            if retune is not None or radio not in self._last_used:
                self._last_used[radio] = radio.channel, radio.retuned_at, radio.retune_time
