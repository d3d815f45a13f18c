import pytest
from hypothesis import given
from hypothesis import strategies as st

import meshsim
from tests import oracle
from tests.support import DATA, answer, case_of, expected, small_scenarios
from tools.networks import random_pairs


@expected("capacity")
def test_known_bounds(row):
    bound = meshsim.plan(case_of(row, planner__lp="fptas")).objective.lp_bound
    assert 1 - 1e-7 <= bound / row["lp_bound"] <= 1.05


@given(small_scenarios(), st.sampled_from([0.3, 0.02]))
def test_the_dual_value_is_a_bound_within_its_factor(keys, epsilon):
    scenario = meshsim.load(keys, {"planner": {"lp": "fptas", "epsilon": epsilon}})
    figures = meshsim.plan(scenario).objective
    assert 1 - 1e-6 <= figures.lp_bound / oracle.lp_bound(scenario) <= 1 + epsilon
    assert figures.planned > 0


def test_a_hundred_nodes():
    """The exact value is in tests/data/lp-bounds.csv."""
    scenario = meshsim.load(random_pairs(350), {"planner.lp": "fptas"})
    assert 1 - 1e-6 <= meshsim.plan(scenario).objective.lp_bound / 3.410526 <= 1.05


def test_a_replan_goes_round_a_dead_link():
    (recovery,) = meshsim.run(answer("fptas-dead-link")).simulation.recoveries
    assert recovery.planned == pytest.approx(54)


def test_every_survivable_failure_gets_a_plan(in_process):
    rows = meshsim.failures(DATA / "answers" / "fptas-dead-link-failures.yaml").failures
    assert [row.planned for row in rows if not row.cut_off] == pytest.approx([5.4] * 6)
