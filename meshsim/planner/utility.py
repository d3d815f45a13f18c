"""The α-fair objective, as a linear program that adds tangents where they are needed."""

import numpy as np

from meshsim.planner.lp import Floats, Ints, Solution
from meshsim.planner.objectives import Throughput
from meshsim.planner.program import FlowProgram

_TOLERANCE = 1e-6
_STEEPEST = 1e5


class Utility(Throughput):
    """max M such that Σ weight·U(rate/M) ≥ 0, where U(z) = (z^(1-α) - 1)/(1 - α), or log z.

    That M is the α-fair mean of the rates. Each term v = M·U(rate/M) is concave, so it lies under
    its tangent planes, v ≤ M·U(z) + U'(z)·(rate - z·M), and any set of them gives an upper bound.
    """

    def __init__(self, program: FlowProgram, floors: Floats, alpha: float) -> None:
        super().__init__(program, floors, fairness=0.0)
        lp, everyone = program.lp, np.arange(len(self._shares))
        self._alpha = alpha
        self._weights = program.weights[program.routable]
        lp.set_gains(self._shares, 0.0)
        (row,) = self._own_rows(lp.add_rows([0.0]))
        terms = [([row], [-weight]) for weight in self._weights]
        self._terms = self._own_columns(lp.add_columns(terms, lower=-np.inf))
        most = np.inf if len(everyone) else 0.0
        (self._mean,) = self._own_columns(lp.add_columns([([], [])], gain=1.0, upper=most))
        self._furthest = _STEEPEST ** (1 / max(alpha, 1.0))
        self._touched: set[tuple[int, int]] = set()
        for z in (0.1, 0.3, 1.0, 3.0, 10.0):
            self._add_tangents(everyone, np.full(len(everyone), z))
        program.refine = self._refine

    def _utility(self, z: Floats) -> Floats:
        power = 1 - self._alpha
        return np.expm1(power * np.log(z)) / power if power else np.log(z)

    def _refine(self, solution: Solution) -> bool:
        mean = solution.columns[self._mean]
        if mean <= 0:
            return False
        z = self._clipped(solution.columns[self._shares] * self._weights / mean)
        excess = solution.columns[self._terms] / mean - self._utility(z)
        loose = np.flatnonzero(excess > _TOLERANCE * z ** (1 - self._alpha))
        return self._add_tangents(loose, z[loose])

    def _clipped(self, z: Floats) -> Floats:
        return np.clip(z, 1 / self._furthest, self._furthest)

    def _add_tangents(self, demands: Ints, z: Floats) -> bool:
        z = self._clipped(z)
        slopes, heights = z**-self._alpha, self._utility(z)
        entries = []
        for q, at, slope, height in zip(demands.tolist(), z, slopes, heights, strict=True):
            if (place := (q, round(1e4 * np.log(at)))) not in self._touched:
                self._touched.add(place)
                columns = self._terms[q], self._shares[q], self._mean
                entries.append((columns, (1.0, -slope * self._weights[q], slope * at - height)))
        if entries:
            self._own_rows(self.program.lp.add_rows(np.zeros(len(entries)), entries))
        return bool(entries)

    def finish(self, solution: Solution) -> Floats:
        """Far above the mean, U is too flat for the solver to see; hand out what that leaves."""
        shares = self.shares(solution)
        self.retire()
        rest = Throughput(self.program, shares * (1 - 1e-7), fairness=0.0)
        return rest.finish(self.program.solve())
