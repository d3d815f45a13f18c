"""What the engine asks of a slot loop."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from meshsim.compiled import new_seed
from meshsim.model.arrays import Bools, Floats, Ints
from meshsim.model.result import Violation
from meshsim.model.scenario import Scenario
from meshsim.monitor import Breach, Monitor
from meshsim.sim.access.budgets import blank_budgets
from meshsim.sim.access.negotiation import Requests
from meshsim.sim.measure.airtime import no_airtime
from meshsim.sim.measure.counts import no_counts
from meshsim.sim.medium import Medium

_MOST_VIOLATIONS = 1000


class SlotLoop(ABC):
    """Plays slots, and counts what happens in them. A *flow* is one stream from a source."""

    name: str
    demand_of: Ints
    """For each flow, its demand."""
    rates: Floats
    """For each flow, the packets offered in a slot."""
    requests: Requests
    rows: range
    """Those of `requests` that were played last."""

    def __init__(self, scenario: Scenario, medium: Medium, *, queues_at_hops: bool) -> None:
        self.medium = medium
        self.counts = no_counts(medium, len(scenario.demands), queues_at_hops=queues_at_hops)
        self.airtime = no_airtime(medium)
        self.budgets = blank_budgets(len(medium.hop_of))
        self.violations: list[Violation] = []
        self.halted = False
        """Whether an infeasible slot has stopped the run. In that slot, nothing was sent."""
        self._monitor = Monitor(medium.network, medium.channels)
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

    def _record(self, slot: int, breaches: Iterable[Breach]) -> None:
        if len(self.violations) < _MOST_VIOLATIONS:
            self.violations += [breach.at(slot) for breach in breaches]
