"""What it takes to use HiGHS safely: a thread of its own, and every status checked."""

import highspy

from meshsim.jit.cores import in_threads
from meshsim.model.common.errors import SolverError

Status = highspy.HighsModelStatus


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
    with in_threads([highs.run], 1) as (status,):
        failed = status() == highspy.HighsStatus.kError
    return Status.kSolveError if failed else highs.getModelStatus()
