"""The paper's objectives, each as columns and rows added to a flow program."""

from abc import ABC, abstractmethod

import numpy as np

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

    def _own_rows(self, rows: Ints) -> None:
        self._rows = np.concatenate([self._rows, rows])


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


class MaxMin(Concurrent):
    """Lexicographic: raise all shares together, freeze those that can go no higher, and repeat."""

    def finish(self, solution: Solution) -> Floats:
        program, proportions = self.program, self._proportions
        shares, rising = np.zeros(len(proportions)), proportions > 0
        while True:
            # A demand with a positive dual is at this level in every optimum.
            blame = rising * solution.duals[program.demand_rows] * proportions
            at_most = solution.value >= self._most * (1 - 1e-9)
            stuck = rising & (at_most | (blame >= 1e-6 * blame.max()))
            shares[stuck] = solution.value * proportions[stuck]
            rising &= ~stuck
            if not rising.any():
                self.retire()
                return shares
            program.lp.detach(int(self._columns[0]), program.demand_rows[stuck])
            program.lp.set_limits(program.demand_rows[stuck], -shares[stuck] * (1 - 1e-9))
            solution = program.solve()
