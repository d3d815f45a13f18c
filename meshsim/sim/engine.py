"""The clock: one SimPy process that takes the whole mesh through each slot."""

from collections import Counter

import simpy

from meshsim.model.result import Violation
from meshsim.sim.access.negotiation import Access, Outcome
from meshsim.sim.measure.airtime import Airtime
from meshsim.sim.measure.counts import Queues
from meshsim.sim.measure.trace import Trace, trace_rows
from meshsim.sim.medium import Medium, Openings
from meshsim.sim.traffic import Arrivals, Process

_MOST_VIOLATIONS = 1000


class Engine:
    """SimPy's time is in seconds. `remember` is how many distinct outcomes are worth keeping."""

    def __init__(
        self,
        env: simpy.Environment,
        medium: Medium,
        access: Access,
        queues: Queues,
        arrivals: Arrivals,
        *,
        remember: int,
        keep_going: bool,
        trace: Trace | None,
    ) -> None:
        self.env, self.medium, self.queues = env, medium, queues
        self.access, self._arrivals = access, arrivals
        self._remember, self._keep_going, self._trace = remember, keep_going, trace
        self.airtime = Airtime(medium)
        self.violations: list[Violation] = []
        self.slots = 0
        """How many slots have been played."""
        self._plays: Counter[Outcome] = Counter()
        self._openings: dict[Outcome, Openings] = {}
        self._clock = env.process(self._tick())

    @property
    def halted(self) -> bool:
        """Whether an infeasible slot has stopped the run."""
        return not self._clock.is_alive

    def play(self, slots: int) -> None:
        """Let that many slots pass."""
        end = (self.slots + slots) * self.medium.network.slot
        self.env.run(self.env.timeout(end - self.env.now) | self._clock)

    def write_up(self) -> None:
        """Bring the airtime and the queues' counts up to date."""
        self.airtime.add(self._plays, self._openings)
        self._plays.clear()
        self.queues.write_up()

    def set_down(self, nodes: tuple[str, ...], *, down: bool) -> None:
        """Fail or restore a node, or the link between two."""
        self._forget()
        self.medium.set_down(nodes, down=down)
        self.queues.notice_failures()

    def _tick(self) -> Process:
        slot, queues, arrivals = self.medium.network.slot, self.queues, self._arrivals
        # A slot is played at its midpoint, so whatever else is due at its start comes first.
        while True:
            yield self.env.timeout((self.slots + 0.5) * slot - self.env.now)
            queues.admit(arrivals.table[self.slots % arrivals.block])
            outcome = self.access.negotiate(self.slots)
            if outcome.breaches:
                if len(self.violations) < _MOST_VIOLATIONS:
                    self.violations += [breach.at(self.slots) for breach in outcome.breaches]
                if not self._keep_going:
                    queues.transmit(self.medium.closed)
                    return
            openings = self._openings.get(outcome) or self._open(outcome)
            queues.transmit(openings)
            self._plays[outcome] += 1
            if self._trace:
                for row in trace_rows(self.slots, outcome, openings, queues, self.medium):
                    self._trace(row)
            self.slots += 1

    def _open(self, outcome: Outcome) -> Openings:
        if len(self._openings) >= self._remember:
            self._forget()
        self._openings[outcome] = self.medium.openings(outcome)
        return self._openings[outcome]

    def _forget(self) -> None:
        self.airtime.add(self._plays, self._openings)
        self._plays.clear()
        self._openings.clear()
