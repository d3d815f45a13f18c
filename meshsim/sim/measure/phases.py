"""A run as *phases*: the stretches between events and recoveries. With none, it is one phase."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.results.measured import Change, Phase, RecoveryAction
from meshsim.model.results.result import tidy
from meshsim.sim.engine import Engine

BALANCED = 0.01
"""The part of a demand's packets by which a settled backlog may move."""
_STRAGGLERS = 5


@dataclass(frozen=True)
class Tally:
    """Each demand's packets in some slots. The difference of two covers the slots between them."""

    slots: int
    offered: Floats
    delivered: Floats
    dropped: Floats

    def __sub__(self, earlier: Self) -> "Tally":
        return Tally(
            self.slots - earlier.slots,
            self.offered - earlier.offered,
            self.delivered - earlier.delivered,
            self.dropped - earlier.dropped,
        )


class Phases:
    """Takes a tally at each event, and another where a phase's warm-up ends.

    `steady` is whether, once the queues have settled, every frame delivers the same.
    """

    def __init__(self, engine: Engine, *, frame: int, steady: bool) -> None:
        self._engine, self._frame, self._steady = engine, frame, steady
        self._ended: list[Phase] = []
        self._events: list[Change] = []
        self._recovery: RecoveryAction | None = None
        self._start = self._warm = self.tally()
        self._drifting = False

    @property
    def flows(self) -> Ints:
        return self._engine.loop.forwarding.flows()

    def tally(self) -> Tally:
        """The counts since the run began."""
        counts = self._engine.loop.counts
        totals = counts.offered, counts.delivered, counts.dropped.sum(axis=1)
        return Tally(self._engine.slots, *(each.copy() for each in totals))

    def growth(self, counted: Tally) -> Floats:
        """The packets that each backlog gained. It is no news if one that is cut off gains some."""
        gained = counted.offered - counted.delivered - counted.dropped
        return np.where(self._engine.loop.forwarding.cut_off(), np.minimum(gained, 0), gained)

    def before(self, event: Change) -> None:
        """Call this before an event takes effect. Events in one slot begin one phase."""
        self._begin()
        self._events.append(event)

    def before_recovery(self, action: RecoveryAction, *, frame: int) -> None:
        """Call this before the plan changes to one whose frame has so many slots."""
        self._begin()
        self._recovery, self._frame = action, frame

    def _begin(self) -> None:
        if self._engine.slots > self._start.slots:
            self._ended.append(self._current())
            self._start = self._warm = self.tally()
            self._events, self._recovery, self._drifting = [], None, False

    def end_warm_up(self, *, drifting: bool) -> None:
        """Count the current phase's rates from here. `drifting` if it is known not to settle."""
        self._warm, self._drifting = self.tally(), drifting

    def measured(self) -> Tally:
        """The current phase since its warm-up, or all of it if an event left too little of that."""
        now = self.tally()
        warm, whole = now - self._warm, now - self._start
        return warm if warm.slots >= min(self._frame, whole.slots / 2) else whole

    def read(self) -> tuple[Phase, ...]:
        """Every phase so far that has lasted a slot."""
        begun = self._engine.slots > self._start.slots
        return (*self._ended, self._current()) if begun else tuple(self._ended)

    def _current(self) -> Phase:
        topology, counted = self._engine.topology, self.measured()
        packets_per_mbps = counted.slots * topology.packets_per_mbps
        end = self._engine.slots
        return Phase(
            start_s=topology.seconds(self._start.slots),
            measured_from_s=topology.seconds(end - counted.slots),
            end_s=topology.seconds(end),
            events=tuple(self._events),
            recovery=self._recovery,
            offered_mbps=tidy(counted.offered.sum() / packets_per_mbps),
            delivered_mbps=tidy(counted.delivered.sum() / packets_per_mbps),
            delivered_by_demand_mbps=tuple(map(tidy, counted.delivered / packets_per_mbps)),
            cut_off=tuple(np.flatnonzero(self._engine.loop.forwarding.cut_off()).tolist()),
            settled=self._settled(counted),
        )

    def _settled(self, counted: Tally) -> bool:
        sending = (self.flows > 0) & ~self._engine.loop.forwarding.cut_off()
        if self._drifting or (counted.slots < self._frame and sending.any()):
            return False
        return bool((np.abs(self.growth(counted)) <= self._allowed(counted)).all())

    def _allowed(self, counted: Tally) -> Floats:
        if self._steady:
            return np.maximum(BALANCED * counted.offered, self.flows)
        return 2 * BALANCED * counted.offered + _STRAGGLERS
