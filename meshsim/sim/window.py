"""How long a run warms up, and how long it then measures."""

import math
from dataclasses import dataclass

import numpy as np

from meshsim.model.progress import Progress
from meshsim.sim.books import Books
from meshsim.sim.engine import Engine
from meshsim.sim.measurement import Measurement, Meter

_PACKETS_PER_FLOW = 100
_SHORTEST_ROUND = 200
_LONGEST_ROUND = 250_000
_BETWEEN_REPORTS = 2000


@dataclass(frozen=True)
class Timing:
    """What is known about a run before it starts. Times are in slots."""

    frame: int
    hops: int
    """The longest path. Each hop holds a packet for at most one round, unless it is overloaded."""
    duration: int | None = None
    deaf: int = 0
    """The longest switching delay."""


class Window:
    """Runs in *rounds*: whole frames, and enough of them for the slowest demand to be counted."""

    def __init__(self, engine: Engine, books: Books, timing: Timing, progress: Progress) -> None:
        self._engine, self._books, self._timing, self._progress = engine, books, timing, progress
        queues, demands = engine.queues, len(books.offered)
        self._flows = np.bincount(queues.demand_of, minlength=demands)
        rates = np.bincount(queues.demand_of, queues.rates, demands)
        sending = rates > 0
        self._slots_per_packet = float((self._flows[sending] / rates[sending]).max(initial=0.0))
        wanted = _PACKETS_PER_FLOW * self._slots_per_packet
        self._round = self._frames(min(max(wanted, _SHORTEST_ROUND), _LONGEST_ROUND))
        self._notes: list[str] = []

    def _frames(self, slots: float) -> int:
        """`slots`, rounded up to whole frames."""
        return math.ceil(slots / self._timing.frame) * self._timing.frame

    def measure(self) -> Measurement:
        engine, duration, frame = self._engine, self._timing.duration, self._timing.frame
        if duration is None:
            self._warm_up(self._frames(self._timing.deaf) + (self._timing.hops + 2) * self._round)
            slots = max(2 * self._round, self._frames(engine.slots / 2))
        else:
            full = self._warm_up(duration // 2)
            spare = duration - engine.slots
            slots = spare // frame * frame or spare
            self._play("Warming up", spare - slots)
            if not full or slots < frame:
                self._notes.append(
                    "Queues were still filling when measuring began: the network is overloaded, "
                    "or simulation.duration is too short."
                )
        if slots < _PACKETS_PER_FLOW * self._slots_per_packet and not engine.halted:
            self._notes.append(
                "The slowest demand sends too few packets to be measured to 1%. "
                "Set a longer simulation.duration or a smaller simulation.packet_size."
            )
        meter = Meter(engine, self._books)
        self._play("Measuring", slots)
        return meter.read([] if engine.halted else self._notes)

    def _warm_up(self, most: int) -> bool:
        """Play rounds until no demand's backlog grows; False if `most` slots are not enough."""
        engine, books = self._engine, self._books
        backlog = offered = np.zeros(len(books.offered))
        while engine.slots + self._round <= most and not engine.halted:
            self._play("Warming up", self._round, known=False)
            engine.write_up()
            growth = books.offered - books.delivered - books.dropped - backlog
            allowed = 0.002 * (books.offered - offered) + self._flows
            if (growth <= allowed).all() and engine.slots > self._timing.frame + self._timing.deaf:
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
