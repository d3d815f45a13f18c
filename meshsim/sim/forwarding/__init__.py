"""Where packets wait, and how they move: along routes, or by backpressure."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.radio.numbering import Hops
from meshsim.sim.forwarding.budgets import Budgets
from meshsim.sim.measure.counts import Counts


class Queues(Protocol):
    """A named tuple of arrays, whose methods are kernels."""

    def admit(self, counts: Counts, hops: Hops, arrivals: Floats, nth: int, now: int) -> None:
        """Queue each flow's new packets at its source, from that row of slots × flows."""

    def transmit(self, counts: Counts, hops: Hops, budgets: Budgets, active: int, now: int) -> int:
        """Move packets over the active hops. Returns how many were delivered."""

    def drop(self, counts: Counts, hops: Hops) -> bool:
        """End the slot. Returns whether there is room for the batches of another."""


class Forwarding(ABC):
    """A *flow* is one stream from a source."""

    counts: Counts
    demand_of: Ints
    """For each flow, its demand."""
    rates: Floats
    """For each flow, the packets offered in a slot."""
    steps: float
    """About how many array elements a slot takes."""

    @abstractmethod
    def prepare(self, arrivals: Floats) -> tuple[Queues, Floats]:
        """With room for at least one slot, and what they are to admit of these slots × flows."""

    def finish(self, played: int) -> None:  # noqa: B027
        """Called with how many of those slots were played."""

    @abstractmethod
    def cut_off(self) -> Bools:
        """For each demand, whether failures now block every way that its packets may take."""

    def flows(self) -> Ints:
        """How many each demand has. Counting whole packets can put each of them off by one."""
        return np.bincount(self.demand_of, minlength=len(self.counts.offered))

    def admitted(self) -> Floats:
        """For each demand, the packets in a slot that are not turned away for a recovery."""
        return np.bincount(self.demand_of, self.rates, len(self.counts.offered)).astype(float)
