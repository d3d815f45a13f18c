"""Rates that lie many orders of magnitude apart."""

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from meshsim.planner.flow import formulations
from meshsim.planner.flow.linear_program import LinearProgram
from tests import agreement
from tests.support import answer, case, planned_mbps, sparingly


@pytest.mark.parametrize("objective", agreement.OBJECTIVES)
@sparingly
@given(seed=st.integers(0, 10**6))
def test_every_scheduler_agrees_with_exact_arithmetic(objective, seed):
    agreement.check(agreement.wide_keys(seed, objective))


@pytest.mark.parametrize("objective", ["concurrent", "max-min"])
@pytest.mark.parametrize("seed", range(3))
def test_the_way_to_lambda_for_many_demands_agrees_too(monkeypatch, objective, seed):
    monkeypatch.setattr(formulations, "_MANY_DEMANDS", 1)
    agreement.check(agreement.wide_keys(seed, objective))


@pytest.mark.parametrize("seed", [301, 345])
def test_max_min_uses_the_activations_that_ordering_adds(seed):
    agreement.check(agreement.wide_keys(seed))


def test_max_min_over_weak_links_has_an_answer():
    figures = meshsim.plan(answer("max-min-infeasible")).objective
    assert figures.upper_bound == approx(0.21485, rel=1e-4)
    assert figures.planned >= 0.21


def test_max_min_compares_frames_on_every_share():
    assert planned_mbps(meshsim.plan(answer("max-min-second"))) == approx([26, 8, 4], rel=0.01)


def test_utility_serves_a_demand_of_tiny_weight():
    # Each demand gets its weight's part of the airtime.
    weights = [100 / 100.01, 0.01 / 100.01]
    best = (54 * weights[0]) ** weights[0] * weights[1] ** weights[1]
    figures = meshsim.plan(answer("utility-zero")).objective
    assert figures.lp_bound == approx(best, rel=2e-6)
    assert figures.planned >= 0.99 * best


@pytest.mark.parametrize("name", ["utility-wide", "utility-unbounded", "static-zero"])
@pytest.mark.slow
def test_the_plan_is_near_the_bound(name):
    figures = meshsim.plan(answer(name, planner__time_limit="30 s")).objective
    assert figures.planned >= 0.98 * figures.upper_bound > 0


def test_a_slow_link_among_fast_ones_proves_nothing_false():
    result = meshsim.plan(answer("slow-link-proof"))
    assert (result.verdict, result.objective.upper_bound) == ("fits", approx(2))


def test_a_coefficient_too_small_for_the_solver_never_lowers_the_optimum():
    lp = LinearProgram()
    (row,) = lp.add_rows([0.0])
    lp.add_columns([([row], [1.0]), ([row], [-1e-13])], gain=[1.0, 1e-3], upper=[10.0, 1e13])
    assert lp.solve().columns[0] >= 1


def test_a_users_own_use_of_the_solver_is_undisturbed():
    def solve_on_two_threads():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addVariable(ub=3))
        return highs.getObjectiveValue()

    highspy.Highs.resetGlobalScheduler(True)
    for _ in range(2):
        assert meshsim.plan(case("five-cycle", planner__scheduler="optimal")).objective.planned > 0
        assert solve_on_two_threads() == 3
    highspy.Highs.resetGlobalScheduler(True)
