"""How long a run warms up, and how long it then measures.

The overall window opens after the first warm-up, or at once if the scenario has events both at time
0 and later. Each phase warms up as a run does, for about half its length at most, so its rates
leave out the draining and refilling that follow an event.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.common.progress import Progress
from meshsim.model.plan import Plan
from meshsim.model.scenario import Scenario
from meshsim.sim.engine import Engine
from meshsim.sim.measure.meter import Meter
from meshsim.sim.measure.phases import BALANCED, Phases
from meshsim.sim.recovery import Recoverer

_PACKETS_PER_FLOW = 100
_RANDOM_PACKETS = 40_000
"""Enough for the count of a Poisson source to have a standard error of half a percent."""
LONGEST_ROUND = 250_000
_MOST_EXTENSIONS = 4
_STILL = 0.002
"""The part of a demand's packets by which its backlog may move, besides one for each flow."""


@dataclass(frozen=True, kw_only=True)
class Timing:
    """What is known about a run before it starts. Times are in slots."""

    frame: int
    rounds: int
    """The most rounds that filling the queues can take, unless the network is overloaded."""
    shortest_round: int
    steady: bool
    """Whether, once warm, every round delivers the same."""
    overloaded: bool
    """Whether a demand offers more than the plan gives it."""
    duration: int | None
    deaf: int
    """The longest switching delay."""
    events: tuple[int, ...]
    reaction: int | None
    """From an event to the recovery that may follow it."""
    least_random: float
    """The least that a run with random traffic or loss measures."""


def filling_rounds(plan: Plan) -> int:
    """Under replay, a hop holds a packet for at most one round."""
    return 2 + max((len(route.path) - 1 for route in plan.routes or ()), default=0)


def timing_of(scenario: Scenario, plan: Plan, *, live: bool, overloaded: bool) -> Timing:
    network, settings = scenario.network, scenario.simulation
    lossy = any(link.loss for links in (network.links, network.wires) for link in links.values())
    least_random = 20_000.0 if settings.traffic != "constant" else float(lossy)
    if settings.traffic == "on-off":
        cycle = settings.on_time.slots(network.slot) + settings.off_time.slots(network.slot)
        least_random = max(least_random, 5000 * cycle)
    deaf = math.ceil(network.longest_retune)
    recovers = not live and settings.on_failure != "drop"
    return Timing(
        frame=100 if live else len(plan.frame),
        rounds=10 if live else filling_rounds(plan),
        shortest_round=2000 if live else 200,
        steady=not live and not least_random,
        overloaded=overloaded,
        duration=None
        if isinstance(settings.duration, str)
        else round(settings.duration.slots(network.slot)),
        deaf=deaf,
        events=tuple(event.slot for event in scenario.events),
        reaction=math.ceil(settings.reaction_time.slots(network.slot)) if recovers else None,
        least_random=least_random,
    )


def likely_slots(timing: Timing, plan: Plan, offered: Floats) -> float:
    """About how long a replay lasts, from each demand's packets a slot."""
    routes = np.bincount([route.demand for route in plan.routes or ()], minlength=len(offered))
    slowest = float((offered / np.maximum(routes, 1))[offered > 0].min(initial=np.inf))
    one_round = max(_PACKETS_PER_FLOW / slowest, timing.shortest_round, timing.frame)
    random = timing.least_random and max(timing.least_random, _RANDOM_PACKETS / slowest)
    return timing.duration or max(timing.events, default=0) + 4 * one_round + random


class Window:
    """Runs in *rounds*: whole frames, and enough of them for the slowest demand to be counted."""

    def __init__(
        self,
        engine: Engine,
        phases: Phases,
        timing: Timing,
        progress: Progress,
        recoverer: Recoverer | None,
    ) -> None:
        self._engine, self._phases, self._recoverer = engine, phases, recoverer
        self.timing, self._progress = timing, progress
        self.least = 0.0
        """The slots in which the slowest demand sends enough to be measured."""
        self.ample = 0
        """The slots in which a run, or a phase, has time to settle and then to be measured."""
        self._size_rounds()

    def _size_rounds(self) -> None:
        phases, timing, rates = self._phases, self.timing, self._engine.loop.forwarding.admitted()
        sending = rates > 0
        slots_per_packet = float((phases.flows[sending] / rates[sending]).max(initial=0.0))
        countable = self._enough = _PACKETS_PER_FLOW * slots_per_packet
        if timing.least_random and sending.any():
            self._enough = max(timing.least_random, _RANDOM_PACKETS / rates[sending].min())
        self._round = self._frames(min(max(countable, timing.shortest_round), LONGEST_ROUND))
        self._filling = self._frames(timing.deaf) + timing.rounds * self._round
        self.least = max(self.least, countable, self._enough / 4)
        ample = 2 * self._frames(max(self._filling, self.least) + timing.frame)
        self.ample = max(self.ample, ample)

    def _frames(self, slots: float) -> int:
        """`slots`, rounded up to whole frames."""
        return math.ceil(slots / self.timing.frame) * self.timing.frame

    def measure(self) -> Meter:
        """Play the run. The meter opens when the first phase has warmed up."""
        engine, timing = self._engine, self.timing
        changes = {at + wait for at in timing.events for wait in (0, timing.reaction or 0)}
        ends = sorted(at for at in changes if 0 < at < (timing.duration or math.inf))
        # What events do belongs in the measurement, unless they only set the scene at time 0.
        meter = Meter(engine) if ends and 0 in timing.events else None
        for end in (*ends, timing.duration):
            start = engine.slots
            full = self._prepare_phase(end)
            meter = meter or Meter(engine)
            if end is None:
                self._measure_enough(warm_up=engine.slots - start, extend=timing.steady and full)
            else:
                self._play("Measuring", end - engine.slots)
        if self._recoverer and timing.duration is None:
            self._await_recoveries(self._recoverer, since=start)
        assert meter is not None
        return meter

    def _await_recoveries(self, recoverer: Recoverer, since: int) -> None:
        """Measure the recovery from a process's events too, unless they keep coming."""
        engine = self._engine
        for _ in range(_MOST_EXTENSIONS):
            done = recoverer.recoveries
            fresh = done and done[-1].at_s > engine.topology.seconds(since)
            if engine.halted or not (recoverer.due or fresh):
                return
            self._play("Measuring", max(recoverer.due, default=0) - engine.slots)
            since = engine.slots
            full = self._prepare_phase(None)
            self._measure_enough(warm_up=engine.slots - since, extend=self.timing.steady and full)

    def _prepare_phase(self, end: int | None) -> bool:
        """Warm up, leaving whole frames before the slot `end`. True if the queues have filled."""
        if self._recoverer:
            self._recoverer.catch_up()
            plan = self._recoverer.plan
            self.timing = replace(self.timing, frame=len(plan.frame), rounds=filling_rounds(plan))
            self._size_rounds()
        engine, timing, start = self._engine, self.timing, self._engine.slots
        full = self._warm_up(self._filling if end is None else (end - start) // 2)
        if end is None:
            self._play("Warming up", -engine.slots % timing.frame)
        elif end - engine.slots > timing.frame:
            self._play("Warming up", (end - engine.slots) % timing.frame)
        if engine.slots > start:
            # Steady rates that the plan carries are sure to settle, so only their counts can tell.
            may_drift = timing.overloaded or not timing.steady
            tried = engine.slots - start >= 2 * self._round
            self._phases.end_warm_up(drifting=may_drift and tried and not full)
        return full

    def _measure_enough(self, *, warm_up: int, extend: bool) -> None:
        """Play the last phase of a run with no set duration. `extend` it while a backlog moves."""
        slots = self._frames(max(2 * self._round, warm_up / 2, min(self._enough, LONGEST_ROUND)))
        self._play("Measuring", slots)
        for _ in range(_MOST_EXTENSIONS if extend else 0):
            counted = self._phases.measured()
            moved = np.abs(self._phases.growth(counted))
            still = moved <= _STILL * counted.offered + self._phases.flows
            if (still & (moved <= BALANCED * np.maximum(counted.offered, 1))).all():
                break
            self._play("Measuring", slots)

    def _warm_up(self, most: int) -> bool:
        """Play rounds until no demand's backlog moves; False if `most` slots are not enough."""
        engine, phases, timing = self._engine, self._phases, self.timing
        start, before = engine.slots, phases.tally()
        while engine.slots + self._round <= start + most and not engine.halted:
            self._play("Warming up", self._round, known=False)
            now = phases.tally()
            fresh, before = now - before, now
            noise = 0 if timing.steady else 3 * np.sqrt(fresh.offered)
            # Queues start empty and can only fill, but after an event they may drain as well.
            moved = np.abs(phases.growth(fresh)) if start else phases.growth(fresh)
            allowed = _STILL * fresh.offered + phases.flows + noise
            # Each hop may serve a route a packet early or late, but only at another's expense.
            each = moved <= allowed + phases.flows * (timing.rounds if timing.steady else 0)
            still = each.all() and moved.sum() <= allowed.sum()
            if still and engine.slots - start > timing.frame + timing.deaf:
                return True
        self._play("Warming up", start + most - engine.slots)
        return False

    def _play(self, doing: str, slots: int, *, known: bool = True) -> None:
        self._engine.play(slots, self._progress, doing, known=known)
