"""A bound's LP can be abandoned."""

import pytest
from pytest import approx

from meshsim.planner.bounds.bound import ExactBound
from meshsim.planner.flow.linear_program import StoppedError
from tests.planner.support import portfolio


def test_an_lp_and_its_twins_stop_when_told_to():
    target, asked = portfolio("relay").target, []
    bound = ExactBound(target.optimum.flow.mesh, (), lambda: bool(asked))
    assert bound.value(target.objective) == approx(6)
    asked.append("stop")
    with pytest.raises(StoppedError):
        bound.best_flow(target.objective)
