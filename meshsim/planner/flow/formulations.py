"""The paper's objectives, each as columns and rows added to a flow program."""

from abc import ABC, abstractmethod

import numpy as np

from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.common.errors import SolverError
from meshsim.planner.flow.linear_program import GAIN, Solution
from meshsim.planner.flow.path_lp import PathLP

_NOISE = 1e-7
_LONGEST_RISE = 1000.0
_MANY_DEMANDS = 3000
_TRIAL_STEP = 1.2


class Formulation(ABC):
    """Live from its creation until `finish` or `retire`. A program has one at a time."""

    def __init__(self, program: PathLP) -> None:
        self.program = program
        self._columns = np.empty(0, dtype=np.intp)
        self._rows = np.empty(0, dtype=np.intp)

    @abstractmethod
    def rates(self, solution: Solution) -> Floats:
        """The Mbit/s that each demand gets in `solution`."""

    @abstractmethod
    def value(self, solution: Solution) -> float:
        """The most that the objective can be, if `solution` is the program's optimum."""

    def finish(self, solution: Solution) -> Floats:
        """Settle whatever the optimum in `solution` leaves open, retire, and give the rates."""
        rates = self.rates(solution)
        self.retire()
        return rates

    def retire(self) -> None:
        program = self.program
        program.lp.set_bounds(self._columns, 0.0, 0.0)
        program.lp.set_gains(program.rate_columns, 0.0)
        program.lp.lift(self._rows)
        program.most_rates = 0.0
        program.guarantee(np.zeros(len(program.units)))
        program.refine = None

    def _own(self, columns: Ints) -> Ints:
        self._columns = np.concatenate([self._columns, columns])
        return columns


class Concurrent(Formulation):
    """max λ, with rate(q) = λ·wanted(q) and λ ≤ most(q)."""

    def __init__(self, program: PathLP, wanted: Floats, most: Floats | float = np.inf) -> None:
        super().__init__(program)
        self._wanted: Floats = program.routable * wanted
        self._most, most = most, float(np.min(most))
        self._unit = min(program.rough_scale(self._wanted), most)
        program.expect(self._wanted * self._unit)
        self._base = 0.0
        if np.count_nonzero(self._wanted) >= _MANY_DEMANDS and most == np.inf:
            self._base = self._approach()
        ceiling = most / self._unit if self._wanted.any() else 0.0
        together = np.zeros(len(wanted), dtype=np.intp)
        (self._level,) = self._add_levels(self._wanted * self._unit, together, np.array([ceiling]))
        if self._base:
            program.lp.expect_feasible()

    def _approach(self) -> float:
        """Find λ all but exactly and guarantee it, so that the level has only to confirm it.

        A level joins every demand, which makes each pivot touch the whole LP and each round mend
        one bottleneck. Here a trial λ caps the rates and their sum is maximised. If some fall
        short, the duals y prove that λ ≤ y·rate / y·wanted, and that is the next trial.
        """
        program, wanted = self.program, self._wanted
        trial, proven = program.rough_level or self._unit, bool(program.rough_level)
        program.lp.set_gains(program.rate_columns, np.sign(wanted))
        while True:
            program.lp.set_bounds(program.rate_columns, 0.0, trial * wanted / program.units)
            solution = program.solve()
            rates = solution.columns[program.rate_columns] * program.units
            if (rates >= trial * wanted * (1 - _NOISE)).all():
                if proven:
                    break
                trial *= _TRIAL_STEP
            else:
                worth = solution.duals[program.demand_rows] / program.units
                trial, proven = float(worth @ rates / (worth @ wanted)) * (1 - _NOISE / 10), True
        program.lp.set_gains(program.rate_columns, 0.0)
        program.rough_level = trial = float((rates[wanted > 0] / wanted[wanted > 0]).min())
        program.guarantee(trial * wanted, concession=0.0)
        return trial

    def _add_levels(self, mbps: Floats, group_of: Ints, most: Floats) -> Ints:
        """A column for each group of demands, one unit of which asks for these rates."""
        program, asked = self.program, mbps / self.program.units
        groups = [(mbps > 0) & (group_of == group) for group in range(len(most))]
        entries = [(program.demand_rows[some], asked[some]) for some in groups]
        return self._own(program.lp.add_columns(entries, gain=GAIN, upper=most))

    def value(self, solution: Solution) -> float:
        return self._base + float(solution.columns[self._level]) * self._unit

    def rates(self, solution: Solution) -> Floats:
        return self.value(solution) * self._wanted


def reach(program: PathLP, mbps: Floats) -> tuple[float, Solution]:
    """The largest part of all these rates at once, up to the whole, that a program can carry."""
    formulation = Concurrent(program, mbps, most=1.0)
    solution = program.solve()
    formulation.retire()
    if not mbps.any():
        return 1.0, solution
    return formulation.value(solution) if program.routable[mbps > 0].all() else 0.0, solution


class MaxMin(Concurrent):
    """Lexicographic: raise all shares together, freeze those that can go no higher, and repeat."""

    def finish(self, solution: Solution) -> Floats:
        """Each island gets a level of its own, so that all of them rise at once."""
        shares: Floats = np.full(len(self._wanted), self.value(solution))
        rising = self._wanted > 0
        while rising.any():
            self.retire()
            self.program.expect(shares * self._wanted)
            self.program.guarantee(shares * self._wanted * ~rising)
            self._rise(shares, rising)
        self.retire()
        return shares * self._wanted

    def _rise(self, shares: Floats, rising: Bools) -> None:
        """Update both arrays step by step, until the numbers call for a fresh start.

        Each step is a new column on top of the last, which keeps the solver's basis feasible.
        """
        program, island = self.program, self.program.mesh.demand_islands
        units, level = np.where(shares > 0, shares, self._unit), np.zeros(len(shares))
        asked, ceiling = self._wanted * units, np.minimum(self._most / units, _LONGEST_RISE)
        while rising.any():
            room = np.zeros(island.max() + 1)
            room[island[rising]] = np.inf
            np.minimum.at(room, island[rising], (ceiling - level)[rising])
            steps = self._add_levels(asked * rising, island, room)
            try:
                solution = program.solve()
            except SolverError:
                if not level.any():
                    raise
                return
            level += solution.columns[steps][island] * rising
            shares[rising] = (level * units)[rising]
            # An island's duals add up to 1. A demand with one is at this level in every optimum.
            duals = solution.duals[program.demand_rows] * asked / program.units / GAIN
            stuck = rising & ((duals > _NOISE) | (shares >= self._most * (1 - _NOISE)))
            rising &= ~stuck
            if (level[rising] >= _LONGEST_RISE * (1 - _NOISE)).any():
                return
            if not stuck.any():
                raise SolverError("The LP solver's duals name no demand that is at its limit.")
            program.lp.set_bounds(steps, solution.columns[steps], solution.columns[steps])
            program.lp.set_gains(steps, 0.0)
            program.lp.expect_feasible()


class Throughput(Formulation):
    """max Σ rate(q), with floor ≤ rate ≤ most, and γ·top ≤ share(q) ≤ top for some top."""

    def __init__(self, program: PathLP, floors: Floats, fairness: float, most: Floats) -> None:
        super().__init__(program)
        demanded, expected = program.mesh.demanded, np.minimum(program.widths, most)
        if fairness:
            top = program.rough_scale(demanded) / fairness
            expected = np.minimum(expected, top * demanded)
        program.expect(expected)
        program.most_rates = most
        program.guarantee(floors)
        program.lp.set_gains(program.rate_columns, GAIN * program.units / expected.max())
        self._may_be_zero = (floors == 0) & (fairness == 0)
        if fairness:
            self._add_fairness(program.units / demanded / (expected / demanded).max(), fairness)

    def _add_fairness(self, shares: Floats, fairness: float) -> None:
        """`shares` is the share that one unit of each demand gives it, in units of the top."""
        lp, rules = self.program.lp, []
        (top,) = self._own(lp.add_columns([([], [])]))
        for rate, share in zip(self.program.rate_columns, shares, strict=True):
            rules.append(((rate, top), (share, -1.0)))
            rules.append(((rate, top), (-1.0, fairness / share)))
        self._rows = lp.add_rows(np.zeros(len(rules)), rules)

    def value(self, solution: Solution) -> float:
        return float(solution.columns[self.program.rate_columns] @ self.program.units)

    def rates(self, solution: Solution) -> Floats:
        """A rate that is only the solver's rounding becomes zero, and so needs no slots."""
        found = solution.columns[self.program.rate_columns] * self.program.routable
        return np.where(self._may_be_zero & (found < _NOISE), 0.0, found * self.program.units)
