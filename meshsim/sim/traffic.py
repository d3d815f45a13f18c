"""Sources: SimPy processes that decide how many packets arrive at the start of each slot."""

from collections.abc import Generator, Iterator

import numpy as np
import simpy

from meshsim.sim.medium import Floats, Ints

Process = Generator[simpy.Event, None, None]


def constant(rates: Floats, slots: int) -> Iterator[Floats]:
    """Evenly spaced packets, at `rates` a slot, in tables of `slots` × flows."""
    elapsed = np.arange(slots + 1, dtype=float)
    while True:
        yield np.diff(np.floor(np.outer(elapsed, rates) + 1e-9), axis=0)
        elapsed += slots


class Arrivals:
    """The packets due in the coming slots. Sources write a block ahead, and the clock reads."""

    def __init__(self, env: simpy.Environment, slot: float, block: int, flows: int) -> None:
        self._env = env
        self._period = block * slot
        self.block = block
        self.table: Floats = np.zeros((block, flows))

    def source(self, flows: Ints, tables: Iterator[Floats]) -> Process:
        """One demand's source, which feeds the flows that carry it."""
        for table in tables:
            self.table[:, flows] = table
            yield self._env.timeout(self._period)
