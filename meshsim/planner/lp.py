"""A maximising linear program that grows by rows and columns and is always re-solved warm."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshsim.model.errors import SolverError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Entries = tuple[ArrayLike, ArrayLike]
"""One row or column: the ids that it meets, and its coefficients there."""

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class Solution(NamedTuple):
    """An optimum. `duals` are ∂value/∂limit of each row, and so never negative."""

    value: float
    columns: Floats
    duals: Floats


class StoppedError(Exception):
    """A solve was abandoned on request."""


class LinearProgram:
    """max c·x subject to Ax ≤ b and bounds on x. Ids of rows and columns never change."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("threads", 1)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._live = np.empty(0, dtype=np.intp)
        self._idle = np.empty(0, dtype=np.intp)
        self._issued = 0
        self._still_feasible = False
        self._should_stop: Callable[[], bool] = bool

    def stop_when(self, should_stop: Callable[[], bool]) -> None:
        """Make `solve` raise StoppedError once `should_stop` says so, even in mid-solve."""
        self._should_stop = should_stop
        self._highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(should_stop()))

    def add_rows(self, limits: ArrayLike, entries: Sequence[Entries] = ()) -> Ints:
        upper = np.asarray(limits, dtype=float)
        first = self._highs.getNumRow()
        starts, ids, values = _packed(entries, len(upper))
        lower = np.full(len(upper), -np.inf)
        self._check(
            self._highs.addRows(len(upper), lower, upper, len(ids), starts, self._at(ids), values)
        )
        self._still_feasible = False
        return np.arange(first, first + len(upper))

    def add_columns(
        self,
        entries: Sequence[Entries],
        gain: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
    ) -> Ints:
        n = len(entries)
        starts, rows, values = _packed(entries, n)
        gains, lowers, uppers = (np.full(n, each, dtype=float) for each in (gain, lower, upper))
        self._check(self._highs.addCols(n, gains, lowers, uppers, len(rows), starts, rows, values))
        ids = np.arange(self._issued, self._issued + n)
        self._live = np.concatenate([self._live, ids])
        self._idle = np.concatenate([self._idle, np.zeros(n, dtype=np.intp)])
        self._issued += n
        return ids

    def remove_stale(self, columns: dict[Any, int], solves: int) -> None:
        """Drop, here and from `columns`, those that priced out in so many solves in a row."""
        idle = self._idle[self._at(list(columns.values()))]
        if stale := list(compress(columns, idle >= solves)):
            at = np.sort(self._at([columns.pop(key) for key in stale]))
            self._check(self._highs.deleteCols(len(at), at))
            self._live, self._idle = np.delete(self._live, at), np.delete(self._idle, at)

    def set_gains(self, ids: Ints, gains: ArrayLike) -> None:
        values = np.full(len(ids), gains, dtype=float)
        self._check(self._highs.changeColsCost(len(ids), self._at(ids), values))

    def set_bounds(self, ids: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        lowers, uppers = (np.full(len(ids), each, dtype=float) for each in (lower, upper))
        self._check(self._highs.changeColsBounds(len(ids), self._at(ids), lowers, uppers))
        self._still_feasible = False

    def set_limits(self, rows: Ints, limits: ArrayLike) -> None:
        for row, limit in zip(rows.tolist(), np.full(len(rows), limits).tolist(), strict=True):
            self._check(self._highs.changeRowBounds(row, -np.inf, limit))
        self._still_feasible = False

    def detach(self, columns: Ints, rows: Ints) -> None:
        """Take each column out of the row that is paired with it."""
        for row, at in zip(rows.tolist(), self._at(columns).tolist(), strict=True):
            self._check(self._highs.changeCoeff(row, at, 0.0))
        self._still_feasible = False

    def expect_feasible(self) -> None:
        """Say that the changes since the last solve leave its solution all but feasible."""
        self._still_feasible = True

    def solve(self) -> Solution:
        """The optimum; any other outcome raises SolverError."""
        highs = self._highs
        # New columns leave the last basis feasible, which suits the primal method; new rows don't.
        method = _PRIMAL_SIMPLEX if self._still_feasible else _DUAL_SIMPLEX
        highs.setOptionValue("simplex_strategy", method)
        highs.run()
        if self._should_stop():
            raise StoppedError
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()  # a long-lived basis can go numerically stale
            highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
            highs.run()
        if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kInterrupt:
            raise StoppedError
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(
                f"The LP solver stopped without an optimum: {highs.modelStatusToString(status)}."
            )
        self._still_feasible = True
        found = highs.getSolution()
        self._idle = np.where(np.array(found.col_dual) < -1e-9, self._idle + 1, 0)
        columns = np.zeros(self._issued)
        columns[self._live] = found.col_value
        return Solution(highs.getObjectiveValue(), columns, np.maximum(found.row_dual, 0.0))

    def _at(self, ids: ArrayLike) -> NDArray[np.int32]:
        return np.searchsorted(self._live, np.asarray(ids)).astype(np.int32)

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("The LP solver refused the model; its rates may differ too widely.")


def _packed(
    entries: Sequence[Entries], n: int
) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """Entries in compressed sparse form."""
    if not entries:
        return np.zeros(n, dtype=np.int32), np.empty(0, dtype=np.int32), np.empty(0)
    ids = [np.asarray(where, dtype=np.int32) for where, _ in entries]
    starts = np.cumsum([0, *map(len, ids[:-1])], dtype=np.int32)
    values = np.concatenate([np.asarray(values, dtype=float) for _, values in entries])
    return starts, np.concatenate(ids), values
