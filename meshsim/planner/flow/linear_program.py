"""A maximising linear program that grows by rows and columns and is always re-solved warm.

The solver's tolerances are absolute. So whoever builds a program measures each row and column in
a unit of its own, in which its value is near 1, and makes the objective about `GAIN`.
"""

from collections.abc import Callable, Sequence
from copy import copy
from itertools import compress
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.common.errors import SolverError
from meshsim.planner.flow.highs import Status, check, new_solver, run

Entries = tuple[ArrayLike, ArrayLike]
"""One row or column: the ids that it meets, and its coefficients there."""

GAIN = 1000.0
DUAL_TOLERANCE = 1e-7
"""A column that would gain less than this for each unit may be left out of an optimum."""
_PRIMAL_TOLERANCE = 1e-9
_SMALLEST = 1e-10
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_UNSCALED, _EQUILIBRATED = 0, 2
_OPTIONS: dict[str, float | str] = {
    "presolve": "off",
    "small_matrix_value": _SMALLEST / 10,
    "primal_feasibility_tolerance": _PRIMAL_TOLERANCE,
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
}


class Solution(NamedTuple):
    """An optimum. `duals` are ∂value/∂limit of each row, and so never negative."""

    value: float
    columns: Floats
    duals: Floats


class StoppedError(Exception):
    """A solve was abandoned on request."""


class LinearProgram:
    """max c·x subject to Ax ≤ b and 0 ≤ lower ≤ x ≤ upper. Ids of rows and columns never change."""

    def __init__(self) -> None:
        self._highs = new_solver(**_OPTIONS)
        check(self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize))
        self._live = np.empty(0, dtype=np.intp)
        self._idle = np.empty(0, dtype=np.intp)
        self._issued = 0
        self._still_feasible = False
        self._should_stop: Callable[[], bool] = bool
        self.work = 0
        """Simplex iterations × rows, so far: a measure of time that is the same on any machine."""

    def __deepcopy__(self, memo: dict[int, object]) -> "LinearProgram":
        """A twin with the same model and basis."""
        twin = copy(self)
        twin._highs = new_solver(**_OPTIONS)
        twin.stop_when(self._should_stop)
        check(twin._highs.passModel(self._highs.getLp()))
        if (basis := self._highs.getBasis()).valid:
            check(twin._highs.setBasis(basis))
        return twin

    def stop_when(self, should_stop: Callable[[], bool]) -> None:
        """Make `solve` raise StoppedError once `should_stop` says so, even in mid-solve."""
        self._should_stop = should_stop
        self._highs.cbSimplexInterrupt.clear()
        if should_stop is not bool:
            self._highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(should_stop()))

    def add_rows(self, limits: ArrayLike, entries: Sequence[Entries] = ()) -> Ints:
        upper = np.asarray(limits, dtype=float)
        first = self._highs.getNumRow()
        starts, ids, values = _packed(entries, len(upper))
        lower = np.full(len(upper), -np.inf)
        check(
            self._highs.addRows(len(upper), lower, upper, len(ids), starts, self._at(ids), values)
        )
        self._still_feasible = False
        return np.arange(first, first + len(upper))

    def add_columns(
        self, entries: Sequence[Entries], gain: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> Ints:
        n = len(entries)
        starts, rows, values = _packed(entries, n)
        gains, uppers = (np.full(n, each, dtype=float) for each in (gain, upper))
        check(self._highs.addCols(n, gains, np.zeros(n), uppers, len(rows), starts, rows, values))
        ids = np.arange(self._issued, self._issued + n)
        self._live = np.concatenate([self._live, ids])
        self._idle = np.concatenate([self._idle, np.zeros(n, dtype=np.intp)])
        self._issued += n
        return ids

    def remove(self, columns: ArrayLike) -> None:
        if len(at := np.sort(self._at(columns))):
            check(self._highs.deleteCols(len(at), at))
            self._live, self._idle = np.delete(self._live, at), np.delete(self._idle, at)

    def remove_stale(self, columns: dict[Any, int], solves: int) -> None:
        """Drop, here and from `columns`, those that priced out in so many solves in a row."""
        idle = self._idle[self._at(list(columns.values()))]
        self.remove([columns.pop(key) for key in list(compress(columns, idle >= solves))])

    def set_gains(self, ids: Ints, gains: ArrayLike) -> None:
        values = np.full(len(ids), gains, dtype=float)
        check(self._highs.changeColsCost(len(ids), self._at(ids), values))

    def set_bounds(self, ids: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        lowers, uppers = (np.full(len(ids), each, dtype=float) for each in (lower, upper))
        check(self._highs.changeColsBounds(len(ids), self._at(ids), lowers, uppers))
        self._still_feasible = False

    def lift(self, rows: Ints) -> None:
        """Make these rows limit nothing."""
        for row in rows.tolist():
            check(self._highs.changeRowBounds(row, -np.inf, np.inf))
        self._still_feasible = False

    def expect_feasible(self) -> None:
        """Say that the changes since the last solve leave its solution all but feasible."""
        self._still_feasible = True

    def solve(self) -> Solution:
        """The optimum; any other outcome raises SolverError."""
        highs = self._highs
        # New columns leave the last basis feasible, which suits the primal method; new rows don't.
        warm = _PRIMAL_SIMPLEX if self._still_feasible else _DUAL_SIMPLEX
        attempts = (warm, _UNSCALED), (_DUAL_SIMPLEX, _EQUILIBRATED), (_PRIMAL_SIMPLEX, _UNSCALED)
        for method, scaling in attempts:
            check(highs.setOptionValue("simplex_strategy", method))
            check(highs.setOptionValue("simplex_scale_strategy", scaling))
            status = run(highs)
            self.work += highs.getInfo().simplex_iteration_count * highs.getNumRow()
            if self._should_stop():
                raise StoppedError
            if status == Status.kOptimal:
                return self._solution()
            check(highs.clearSolver())  # a long-lived basis can go numerically stale
        raise SolverError(
            f"The LP solver stopped without an optimum: {highs.modelStatusToString(status)}."
        )

    def _solution(self) -> Solution:
        self._still_feasible = True
        found = self._highs.getSolution()
        self._idle = np.where(np.array(found.col_dual) < -DUAL_TOLERANCE, self._idle + 1, 0)
        columns = np.zeros(self._issued)
        columns[self._live] = np.maximum(found.col_value, 0.0)
        return Solution(self._highs.getObjectiveValue(), columns, np.maximum(found.row_dual, 0.0))

    def _at(self, ids: ArrayLike) -> NDArray[np.int32]:
        return np.searchsorted(self._live, np.asarray(ids)).astype(np.int32)


def _packed(
    entries: Sequence[Entries], n: int
) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """Entries in compressed sparse form.

    HiGHS would drop a tiny coefficient, whatever its sign. Here it is rounded down, which can only
    relax its row, so the optimum stays an upper bound.
    """
    if not entries:
        return np.zeros(n, dtype=np.int32), np.empty(0, dtype=np.int32), np.empty(0)
    ids = [np.asarray(where, dtype=np.int32) for where, _ in entries]
    values = np.concatenate([np.asarray(values, dtype=float) for _, values in entries])
    kept = (values < 0) | (values >= _SMALLEST)
    starts = np.append(0, kept.cumsum())[np.cumsum([0, *map(len, ids[:-1])])]
    values = np.where(values < 0, np.minimum(values, -_SMALLEST), values)
    return starts.astype(np.int32), np.concatenate(ids)[kept], values[kept]
