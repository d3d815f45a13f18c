"""How long a run warms up, and how long it then measures."""

import math
from dataclasses import dataclass

import numpy as np

from meshsim.model.progress import Progress
from meshsim.sim.books import Books
from meshsim.sim.engine import Engine
from meshsim.sim.measurement import Measurement, Meter

_PACKETS_PER_FLOW = 100
_RANDOM_PACKETS = 40_000
"""Enough for the count of a Poisson source to have a standard error of half a percent."""
_LONGEST_ROUND = 250_000
_BALANCED = 0.01
_STRAGGLERS = 5
_MOST_EXTENSIONS = 4
_BETWEEN_REPORTS = 500

_STILL_FILLING = (
    "Queues had not settled while measuring, so latencies depend on the run's length: "
    "the network is overloaded, or the warm-up was too short."
)
_TOO_FEW = (
    "The slowest demand sends too little to be measured to 1%. "
    "Set a longer simulation.duration or a smaller simulation.packet_size."
)


@dataclass(frozen=True, kw_only=True)
class Timing:
    """What is known about a run before it starts. Times are in slots."""

    frame: int
    rounds: int
    """The most rounds that filling the queues can take, unless the network is overloaded."""
    shortest_round: int
    steady: bool
    """Whether, once warm, every round delivers the same."""
    duration: int | None
    deaf: int
    """The longest switching delay."""
    events: tuple[int, ...]
    least_random: float
    """The least that a run with random traffic or loss measures."""


class Window:
    """Runs in *rounds*: whole frames, and enough of them for the slowest demand to be counted."""

    def __init__(self, engine: Engine, books: Books, timing: Timing, progress: Progress) -> None:
        self._engine, self._books, self._timing, self._progress = engine, books, timing, progress
        queues, demands = engine.queues, len(books.offered)
        self._flows = np.bincount(queues.demand_of, minlength=demands)
        rates = np.bincount(queues.demand_of, queues.rates, demands)
        sending = rates > 0
        slots_per_packet = float((self._flows[sending] / rates[sending]).max(initial=0.0))
        self._countable = self._enough = _PACKETS_PER_FLOW * slots_per_packet
        if timing.least_random and sending.any():
            self._enough = max(timing.least_random, _RANDOM_PACKETS / rates[sending].min())
        self._round = self._frames(min(max(self._countable, timing.shortest_round), _LONGEST_ROUND))

    def _frames(self, slots: float) -> int:
        """`slots`, rounded up to whole frames."""
        return math.ceil(slots / self._timing.frame) * self._timing.frame

    def measure(self) -> Measurement:
        engine, timing = self._engine, self._timing
        # What events do belongs in the measurement, unless they only set the scene at time 0.
        first_event = min(timing.events) if any(timing.events) else math.inf
        if timing.duration is None:
            most = self._frames(timing.deaf) + timing.rounds * self._round
            full = self._warm_up(int(min(most, first_event)))
            settled = max(2 * self._round, engine.slots / 2, min(self._enough, _LONGEST_ROUND))
            slots = self._frames(max(0, max(timing.events, default=0) - engine.slots) + settled)
        else:
            full = self._warm_up(int(min(timing.duration // 2, first_event)))
            spare = timing.duration - engine.slots
            slots = spare if timing.events else spare // timing.frame * timing.frame or spare
            self._play("Warming up", spare - slots)
        never_settled = not full and engine.slots >= 2 * self._round
        meter = Meter(engine, self._books)
        self._play("Measuring", slots)
        if timing.duration is None and timing.steady and full and not timing.events:
            for _ in range(_MOST_EXTENSIONS):
                if meter.imbalance(0) <= _BALANCED:
                    break
                self._play("Measuring", slots)
        notes = []
        if never_settled or slots < timing.frame or meter.imbalance(_STRAGGLERS) > 2 * _BALANCED:
            notes.append(_STILL_FILLING)
        if slots < max(self._countable, self._enough / 4):
            notes.append(_TOO_FEW)
        return meter.read([] if engine.halted else notes)

    def _warm_up(self, most: int) -> bool:
        """Play rounds until no demand's backlog grows; False if `most` slots are not enough."""
        engine, books, timing = self._engine, self._books, self._timing
        backlog = offered = np.zeros(len(books.offered))
        while engine.slots + self._round <= most and not engine.halted:
            self._play("Warming up", self._round, known=False)
            engine.write_up()
            growth = books.offered - books.delivered - books.dropped - backlog
            fresh = books.offered - offered
            allowed = 0.002 * fresh + self._flows + (0 if timing.steady else 3 * np.sqrt(fresh))
            if (growth <= allowed).all() and engine.slots > timing.frame + timing.deaf:
                return True
            backlog, offered = backlog + growth, books.offered.copy()
        self._play("Warming up", most - engine.slots)
        return False

    def _play(self, doing: str, slots: int, *, known: bool = True) -> None:
        for done in range(0, slots, _BETWEEN_REPORTS):
            if not self._engine.halted:
                self._progress(
                    f"{doing}: slot {self._engine.slots:,}", done / slots if known else None
                )
                self._engine.play(min(_BETWEEN_REPORTS, slots - done))
