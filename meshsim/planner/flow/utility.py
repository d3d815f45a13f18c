"""The α-fair objective, as a linear program that is redrawn around each solution.

It maximises Σ weight·U(rate), where U(x) = x^(1-α)/(1 - α), or log x if α is 1. Each U is replaced
by its chords between points that crowd around a *centre*, and each chord is a bounded column. The
centres then move to the solution, which never lowers the true utility, until they settle.
"""

import numpy as np

from meshsim.model.common.arrays import Bools, Floats
from meshsim.model.common.errors import SolverError
from meshsim.model.objective import fair_mean
from meshsim.planner.flow.formulations import Formulation
from meshsim.planner.flow.linear_program import DUAL_TOLERANCE, GAIN, Solution
from meshsim.planner.flow.path_lp import PathLP

_STEPS = 1e-3 * 3.0 ** np.arange(8)
_TOLERANCE = 1e-6
_VISIBLE = 1e-6
_MOST_ROUNDS = 1000
_RESOLVED = 1e-6
"""The least part of what a demand could get alone that the solver can tell from its rounding."""


class Utility(Formulation):
    """Its value is the α-fair mean of the rates. Only `free` demands may exceed their floors."""

    def __init__(
        self, program: PathLP, floors: Floats, alpha: float, most: Floats, free: Bools | None = None
    ) -> None:
        super().__init__(program)
        self._floors, self._alpha, self._most = floors, alpha, most
        self._free = np.flatnonzero(program.routable if free is None else free)
        self._weights = program.mesh.demanded[self._free]
        self._offsets = np.concatenate([-_STEPS[::-1], [0.0], _STEPS]) / max(alpha, 1.0)
        """The logarithm of each chord's upper end over the centre. The first chord starts at 0."""
        rows = np.repeat(program.demand_rows[self._free], len(self._offsets))
        self._own(program.lp.add_columns([([row], [1.0]) for row in rows]))
        self._rounds = 0
        program.guarantee(floors)
        guess = program.widths * program.rough_scale(program.widths)
        self._centre_on(np.maximum(guess, floors)[self._free])
        program.refine = self._refine

    def _centre_on(self, centres: Floats) -> None:
        program, free, alpha = self.program, self._free, self._alpha
        self._centres = centres
        expected = program.guaranteed.copy()
        expected[free] = centres
        program.expect(expected)
        ends = np.exp(self._offsets)
        power = 1 - alpha
        utility = np.expm1(power * self._offsets) / power if power else self._offsets
        slopes = np.diff(utility) / np.diff(ends)
        slopes = np.append(ends[0] ** -alpha, slopes)  # from 0, the tangent stands in for a chord
        units = program.units[free]
        gains = np.outer(GAIN * self._elasticities(centres) * units / centres, slopes)
        # However small its elasticity, a demand must not seem free to fall to nothing.
        gains[:, 0] = np.maximum(gains[:, 0], 30 * DUAL_TOLERANCE)
        tops = np.minimum(np.outer(centres, ends), self._most[free, None])
        above_floor = np.maximum(tops - program.guaranteed[free, None], 0.0)
        lengths = np.diff(above_floor, prepend=0.0) / units[:, None]
        program.lp.set_gains(self._columns, gains.ravel())
        program.lp.set_bounds(self._columns, 0.0, lengths.ravel())

    def _elasticities(self, rates: Floats) -> Floats:
        """weight·rate·U'(rate), as parts of 1: what 1% more for each demand adds to the mean."""
        logs = np.log(self._weights) + (1 - self._alpha) * np.log(rates)
        elasticities: Floats = np.exp(logs - np.logaddexp.reduce(logs))
        return elasticities

    def rates(self, solution: Solution) -> Floats:
        rates = self.program.guaranteed.copy()
        chords = solution.columns[self._columns].reshape(-1, len(self._offsets))
        rates[self._free] += chords.sum(axis=1) * self.program.units[self._free]
        return rates

    def _moved(self, solution: Solution) -> tuple[Floats, float]:
        """The next centres, and the part by which the true optimum can exceed this solution.

        A solution is also optimal for the chords that it touches, extended both ways. U lies under
        those, except along the chord itself, where it is above by α·length²/8 of its elasticity.
        """
        rates = self.rates(solution)[self._free]
        centres = np.where(rates > 1e-6 * self._centres, rates, self._centres / 10)
        centres = np.maximum(centres, self._least_centres(centres))
        moves = np.abs(np.log(centres / self._centres))
        elasticities = np.maximum(self._elasticities(centres), self._elasticities(self._centres))
        lengths = np.maximum(2 * moves, _STEPS[0] / max(self._alpha, 1.0))
        at_an_end = moves >= self._offsets[-1] * (1 - _TOLERANCE)
        return centres, float(elasticities @ np.where(at_an_end, 100, self._alpha * lengths**2 / 6))

    def _least_centres(self, centres: Floats) -> Floats:
        """Floors that take all there is leave others mere rounding, which no centre may chase.

        From α = 1 up, a rate that small may also be a true optimum, but then it has no elasticity.
        """
        least = _RESOLVED * self.program.widths[self._free] * self._floors.any()
        if self._alpha < 1:
            return least
        return least * (self._elasticities(np.maximum(centres, least)) >= 100 * _VISIBLE)

    def _squeezed(self, solution: Solution, centres: Floats) -> Bools:
        """Which free demands the floors leave nothing that the solver can resolve."""
        return self.rates(solution)[self._free] < self._least_centres(centres)

    def _refine(self, solution: Solution) -> bool:
        centres, error = self._moved(solution)
        moves = np.abs(np.log(centres / self._centres))[self._elasticities(centres) >= _VISIBLE]
        # Near α = 0 the utility is so straight that rates can wander among equal optima.
        still = (moves * max(self._alpha, 1.0) < 2 * _STEPS[0]) | (moves * self._alpha < _TOLERANCE)
        settled = error <= _TOLERANCE and still.all()
        served = (self.rates(solution)[self._free] == centres) | self._squeezed(solution, centres)
        if settled and (self._alpha < 1 or served.all()):
            return False
        if (rounds := self._rounds + 1) > _MOST_ROUNDS:
            raise SolverError("The LP solver did not settle on the fairest rates.")
        self._rounds = rounds
        self._centre_on(centres)
        return True

    def value(self, solution: Solution) -> float:
        rates, (centres, error) = self.rates(solution), self._moved(solution)
        squeezed = self._squeezed(solution, centres)
        rates[self._free[squeezed]] = centres[squeezed]
        return fair_mean(rates, self.program.mesh.demanded, self._alpha) * (1 + error)

    def finish(self, solution: Solution) -> Floats:
        """The solver cannot see demands of tiny elasticity, so they share out what is left."""
        rates, (centres, _) = self.rates(solution), self._moved(solution)
        squeezed = self._free[self._squeezed(solution, centres)]
        rates[squeezed] = self.program.guaranteed[squeezed]
        self.retire()
        unseen = np.zeros(len(rates), dtype=bool)
        unseen[self._free] = self._elasticities(centres) < _VISIBLE
        if not unseen.any():
            return rates
        floors = np.where(unseen, self._floors, rates)
        rest = Utility(self.program, floors, self._alpha, self._most, unseen)
        try:
            return rest.finish(self.program.solve())
        except SolverError:  # what is left can be mere rounding error
            rest.retire()
            return rates
