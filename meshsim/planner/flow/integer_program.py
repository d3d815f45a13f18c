"""A mixed integer program, written with arrays of row and column numbers that broadcast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from meshsim.model.common.arrays import Floats, Ints
from meshsim.planner.flow.highs import Status, check, new_solver, run

_STOPPED_EARLY = (Status.kSolutionLimit, Status.kInterrupt)
_UNSEEN = 1e-9
"""HiGHS would drop such a weight too, but with a warning."""


class MipResult(NamedTuple):
    """What an integer program found, and what it proved."""

    best: Floats | None
    """The best solution found, if any."""
    most: float
    """No solution is worth more. It is -∞ if there is none, and ∞ if nothing was proven."""
    subproblems: int
    """Of branch and bound."""


class IntegerProgram:
    """max gain·x, with 0 ≤ x ≤ upper, and each row's sum at most its limit."""

    def __init__(self) -> None:
        self._columns = np.empty((0, 3))
        self._limits = np.empty(0)
        self._terms: list[Floats] = []

    def columns(self, upper: ArrayLike, gain: ArrayLike = 0.0, *, whole: bool = False) -> Ints:
        """Their numbers, in the shape of `upper`."""
        first = len(self._columns)
        self._columns = np.vstack([self._columns, _table(upper, gain, whole)])
        return np.arange(first, len(self._columns)).reshape(np.shape(upper))

    def rows(self, limits: ArrayLike) -> Ints:
        """Their numbers, in the shape of `limits`."""
        first, self._limits = len(self._limits), np.append(self._limits, limits)
        return np.arange(first, len(self._limits)).reshape(np.shape(limits))

    def add(self, rows: ArrayLike, columns: ArrayLike, weights: ArrayLike = 1.0) -> None:
        """Add weight × column to each row."""
        self._terms.append(_table(rows, columns, weights))

    def at_most(self, limits: ArrayLike, *terms: tuple[ArrayLike, ArrayLike]) -> Ints:
        """New rows, which begin with these (columns, weights)."""
        rows = self.rows(limits)
        for columns, weights in terms:
            self.add(rows, columns, weights)
        return rows

    @property
    def size(self) -> int:
        return len(self._columns)

    def maximise(
        self, should_stop: Callable[[], bool], start: ArrayLike | None = None, /, **options: float
    ) -> MipResult:
        """`start` is a solution, if one is known."""
        (upper, gains, whole), (row, column, weights) = self._columns.T, np.vstack(self._terms).T
        n, limits = len(upper), self._limits
        matrix = csr_array((weights, (row.astype(int), column.astype(int))), (len(limits), n))
        matrix.data[abs(matrix.data) <= _UNSEEN] = 0.0
        matrix.eliminate_zeros()
        highs, everyone = new_solver(**options), np.arange(n, dtype=np.int32)
        check(highs.addVars(n, np.zeros(n), upper.copy()))
        check(highs.changeColsCost(n, everyone, -gains))
        check(highs.changeColsIntegrality(n, everyone, whole.astype(np.uint8)))
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        check(highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, *entries))
        if start is not None:
            check(highs.setSolution(n, everyone, np.asarray(start, dtype=float)))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
        status, info = run(highs), highs.getInfo()
        if status != Status.kOptimal and status not in _STOPPED_EARLY:
            most = -np.inf if status == Status.kInfeasible else np.inf
            return MipResult(None, most, info.mip_node_count)
        found = highs.getSolution()
        best = np.array(found.col_value) if found.value_valid else None
        return MipResult(best, -info.mip_dual_bound, info.mip_node_count)


def _table(*fields: ArrayLike) -> Floats:
    return np.column_stack([each.ravel() for each in np.broadcast_arrays(*fields)]).astype(float)
