"""What the engine asks of a slot loop."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

import numpy as np
import simpy

from meshsim.jit.compiled import new_seed
from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.plan import Plan
from meshsim.model.results.findings import Violation
from meshsim.model.scenario import Scenario
from meshsim.monitor import Breach, Monitor
from meshsim.sim.forwarding.budgets import blank_budgets
from meshsim.sim.measure.airtime import no_airtime
from meshsim.sim.measure.counts import no_counts
from meshsim.sim.requests import Requests
from meshsim.sim.topology import Topology

_MOST_VIOLATIONS = 1000


class Run(NamedTuple):
    """What a slot loop is to play."""

    name: str
    """The policy's."""
    env: simpy.Environment
    scenario: Scenario
    topology: Topology
    plan: Plan
    """With the routes that packets follow, and their rates."""
    offered: Floats
    """Each demand's Mbit/s."""
    keep_going: bool


class SlotLoop(ABC):
    """Plays slots, and counts what happens in them. A *flow* is one stream from a source."""

    engine: str
    stepwise = False
    """Whether code that SimPy runs has a part in every slot, so that they are played one by one."""
    scheduled = True
    """Whether a request holds its link even if a radio is deaf, as under a frame or bids."""
    demand_of: Ints
    """For each flow, its demand."""
    rates: Floats
    """For each flow, the packets offered in a slot."""
    requests: Requests
    rows: range
    """Those of `requests` that were played last."""

    def __init__(self, run: Run, *, queues_at_hops: bool) -> None:
        scenario, topology = run.scenario, run.topology
        self.name, self.topology = run.name, topology
        self.counts = no_counts(topology, scenario, queues_at_hops=queues_at_hops)
        self.airtime = no_airtime(topology, scheduled=self.scheduled)
        self.budgets = blank_budgets(len(topology.hop_of))
        self.violations: list[Violation] = []
        self.halted = False
        """Whether an infeasible slot has stopped the run. In that slot, nothing was sent."""
        self._monitor = Monitor(topology.network, topology.channels)
        self._loss_seed = new_seed(scenario.simulation_seed, 6)

    @abstractmethod
    def play(self, now: int, arrivals: Floats) -> Floats:
        """Play one or more of the slots for which `arrivals`, slots × flows, has a row.

        Returns the packets delivered in each slot that it began.
        """

    @abstractmethod
    def cut_off(self) -> Bools:
        """For each demand, whether failures now block every way that its packets may take."""

    def flows(self) -> Ints:
        """How many each demand has. Counting whole packets can put each of them off by one."""
        return np.bincount(self.demand_of, minlength=len(self.counts.offered))

    def admitted(self) -> Floats:
        """For each demand, the packets in a slot that are not turned away for a recovery."""
        return np.bincount(self.demand_of, self.rates, len(self.counts.offered)).astype(float)

    def notice_failures(self) -> None:  # noqa: B027
        """Called after a node or link has gone down or come back."""

    def expect(self, now: int, arrivals: Floats) -> None:  # noqa: B027
        """If `stepwise`, called before each slot with the packets that each flow brings to it."""

    def running(self) -> AbstractContextManager[None]:
        """Slots are played within it."""
        return nullcontext()

    def announcements(self) -> dict[str, int] | None:
        """How many were made and heard, where nodes can make any."""
        return None

    def _check(self, rows: range) -> tuple[Breach, ...]:
        """Show these requests to the monitor."""
        hops, channels = self.requests.hop, self.requests.channel
        if self._monitor.allows_rows(hops, channels, rows):
            return ()
        slot = (self.topology.activation(hops[row], channels[row]) for row in rows)
        return self._monitor.breaches(tuple(slot))

    def _record(self, slot: int, breaches: Iterable[Breach]) -> None:
        if len(self.violations) < _MOST_VIOLATIONS:
            self.violations += [breach.at(slot) for breach in breaches]
