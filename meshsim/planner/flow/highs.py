"""What it takes to use HiGHS safely: a thread of its own, and every status checked."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from meshsim.model.arrays import Bools, Floats
from meshsim.model.errors import SolverError

Status = highspy.HighsModelStatus

_STOPPED_EARLY = (Status.kSolutionLimit, Status.kInterrupt)


def new_solver(**options: float | str) -> highspy.Highs:
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        check(highs.setOptionValue(option, value))
    return highs


def check(status: highspy.HighsStatus) -> None:
    """A warning counts too: it can mean that HiGHS has changed the model."""
    if status != highspy.HighsStatus.kOk:
        raise SolverError("The solver did not accept the model as it was given.")


def run(highs: highspy.Highs) -> highspy.HighsModelStatus:
    """Solve, and say how that ended.

    A thread's first solve fixes how many workers all its later ones may ask for. In a new thread,
    this solve neither depends on the caller's own use of HiGHS nor disturbs it.
    """
    with ThreadPoolExecutor(1) as thread:
        failed = thread.submit(highs.run).result() == highspy.HighsStatus.kError
    return Status.kSolveError if failed else highs.getModelStatus()


class Choice(NamedTuple):
    """What an integer program found, and what it proved."""

    chosen: Bools | None
    """The best solution found, if any."""
    most: float
    """No solution is worth more. It is -∞ if there is none, and ∞ if nothing was proven."""


def choose(
    gains: Floats,
    rows: csr_array,
    limits: Floats,
    should_stop: Callable[[], bool],
    **options: float,
) -> Choice:
    """max gains·x subject to rows·x ≤ limits, with x binary."""
    highs, n = new_solver(**options), len(gains)
    everyone, unlimited = np.arange(n, dtype=np.int32), np.full(len(limits), -np.inf)
    check(highs.addVars(n, np.zeros(n), np.ones(n)))
    check(highs.changeColsCost(n, everyone, -gains))
    check(highs.changeColsIntegrality(n, everyone, np.ones(n, dtype=np.uint8)))
    matrix = rows.nnz, rows.indptr, rows.indices, rows.data
    check(highs.addRows(len(limits), unlimited, limits, *matrix))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    if (status := run(highs)) != Status.kOptimal and status not in _STOPPED_EARLY:
        return Choice(None, -np.inf if status == Status.kInfeasible else np.inf)
    found = highs.getSolution()
    chosen = np.array(found.col_value) > 0.5 if found.value_valid else None
    return Choice(chosen, -highs.getInfo().mip_dual_bound)
