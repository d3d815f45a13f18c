"""The paper's objectives, each as columns and rows added to a flow program."""

from abc import ABC, abstractmethod

import numpy as np

from meshsim.model.errors import SolverError
from meshsim.planner.lp import Floats, Ints, Solution
from meshsim.planner.program import FlowProgram


class Objective(ABC):
    """Live from its creation until `finish` or `retire`. A program has one at a time."""

    def __init__(self, program: FlowProgram) -> None:
        self.program = program
        self.scale = program.unit
        """From the LP's value to the objective's own unit."""
        self._columns = np.empty(0, dtype=np.intp)
        self._rows = np.empty(0, dtype=np.intp)

    @abstractmethod
    def shares(self, solution: Solution) -> Floats:
        """What each demand gets in `solution`."""

    def finish(self, solution: Solution) -> Floats:
        """Settle whatever the optimum in `solution` leaves open, retire, and give the shares."""
        shares = self.shares(solution)
        self.retire()
        return shares

    def retire(self) -> None:
        lp = self.program.lp
        lp.set_bounds(self._columns, 0.0, 0.0)
        lp.set_limits(self._rows, np.inf)
        lp.set_limits(self.program.demand_rows, 0.0)
        self.program.refine = None

    def _own_columns(self, columns: Ints) -> Ints:
        self._columns = np.concatenate([self._columns, columns])
        return columns

    def _own_rows(self, rows: Ints) -> Ints:
        self._rows = np.concatenate([self._rows, rows])
        return rows


class Concurrent(Objective):
    """max λ, with share(q) = λ·proportion(q) and λ ≤ `most`."""

    def __init__(
        self, program: FlowProgram, proportions: Floats | float = 1.0, most: float = np.inf
    ) -> None:
        super().__init__(program)
        self.scale = program.unit / float(program.mesh.demanded.mean())
        self._proportions: Floats = program.routable * proportions
        rising = self._proportions > 0
        self._most = most if rising.any() else 0.0
        entries = program.demand_rows[rising], self._proportions[rising]
        self._own_columns(program.lp.add_columns([entries], gain=1.0, upper=self._most))

    def shares(self, solution: Solution) -> Floats:
        return solution.value * self._proportions


def reach(program: FlowProgram, mbps: Floats) -> tuple[float, Solution]:
    """The largest part of all these rates at once, up to the whole, that a program can carry."""
    shares = mbps / program.mbps_per_share
    most = float(shares.max()) or 1.0
    objective = Concurrent(program, shares / most, most)
    solution = program.solve()
    objective.retire()
    return solution.value / most if program.routable[shares > 0].all() else 0.0, solution


class MaxMin(Concurrent):
    """Lexicographic: raise all shares together, freeze those that can go no higher, and repeat."""

    def finish(self, solution: Solution) -> Floats:
        """Each island gets a level of its own, so that all of them rise at once."""
        program, lp, proportions = self.program, self.program.lp, self._proportions
        island, rows = program.mesh.demand_islands, program.demand_rows
        shares, rising = np.zeros(len(proportions)), proportions > 0
        lp.set_bounds(self._columns, 0.0, 0.0)
        members = [rising & (island == index) for index in range(island.max() + 1)]
        entries = [(rows[some], proportions[some]) for some in members]
        levels = self._own_columns(lp.add_columns(entries, gain=1.0, upper=self._most))
        while rising.any():
            lp.set_bounds(np.delete(levels, island[rising]), 0.0, 0.0)
            solution = program.solve()
            level = solution.columns[levels][island]
            # An island's blame adds up to 1. A demand with some is at this level in every optimum.
            blame = solution.duals[rows] * proportions
            stuck = rising & ((blame > 1e-6) | (level >= self._most * (1 - 1e-9)))
            if not stuck.any():
                raise SolverError("The LP solver's duals name no demand that is at its limit.")
            shares[stuck] = (level * proportions)[stuck] * (1 - 1e-8)
            rising &= ~stuck
            lp.detach(levels[island[stuck]], rows[stuck])
            lp.set_limits(rows[stuck], -shares[stuck])
        self.retire()
        return shares


class Throughput(Objective):
    """max Σ rate(q), with share(q) ≥ floor(q), and γ·top ≤ share(q) ≤ top for some top."""

    def __init__(self, program: FlowProgram, floors: Floats, fairness: float) -> None:
        super().__init__(program)
        lp, served = program.lp, program.routable
        self._may_be_zero = (floors == 0) & (fairness == 0)
        entries = [([row], [1.0]) for row in program.demand_rows[served]]
        self._shares = self._own_columns(
            lp.add_columns(entries, gain=program.weights[served], lower=floors[served])
        )
        if fairness:
            most = np.inf if served.all() else 0.0  # a demand with no path has a share of zero
            (top,) = self._own_columns(lp.add_columns([([], [])], upper=most))
            rules = [((share, top), (1.0, -1.0)) for share in self._shares]
            rules += [((share, top), (-1.0, fairness)) for share in self._shares]
            self._own_rows(lp.add_rows(np.zeros(len(rules)), rules))

    def shares(self, solution: Solution) -> Floats:
        shares = np.zeros(len(self.program.routable))
        shares[self.program.routable] = np.maximum(solution.columns[self._shares], 0.0)
        return shares

    def finish(self, solution: Solution) -> Floats:
        """A share that is only the solver's rounding becomes zero, and so needs no slots."""
        shares = super().finish(solution)
        rates = shares * self.program.weights
        return np.where(self._may_be_zero & (rates < 1e-7 * rates.sum()), 0.0, shares)
