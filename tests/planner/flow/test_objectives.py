import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from tests.support import answer, case, case_of, expected, planned_mbps, small_scenarios

both_schedulers = pytest.mark.parametrize("scheduler", ["greedy", "optimal"])


@both_schedulers
@expected("objectives")
def test_known_rates(row, scheduler):
    result = meshsim.plan(case_of(row, planner__scheduler=scheduler))
    assert planned_mbps(result) == approx(row["mbps"], rel=0.01 if scheduler == "optimal" else 0.03)


@pytest.mark.parametrize("alpha", [0.5, 2, 6, 20])
def test_alpha_fairness_matches_its_closed_form(alpha):
    # Under 2x + y = 12, the optimum has y = 2^(1/α)·x.
    x = 12 / (2 + 2 ** (1 / alpha))
    changes = {"planner__objective": "utility", "planner__alpha": alpha, "planner__gap": 1e-5}
    result = meshsim.plan(case("objectives", planner__scheduler="optimal", **changes))
    assert planned_mbps(result) == approx([x, 12 - 2 * x, 12], rel=0.01)


def test_utility_weighs_demands_by_rate():
    demands = [{"from": "a", "to": "b", "rate": rate} for rate in (1, 3)]
    result = meshsim.plan(case("single-link", demands=demands, planner__objective="utility"))
    assert planned_mbps(result) == approx([5, 15], rel=0.005)
    assert result.objective.planned == approx(5**0.25 * 15**0.75, rel=1e-5)


@both_schedulers
def test_floors_out_of_reach_are_named_with_how_far_they_go(scheduler):
    floors = {"demands[0].min_rate": 8, "demands[1].min_rate": 8, "demands[2].min_rate": 11}
    result = meshsim.plan(
        case("objectives", planner__objective="throughput", planner__scheduler=scheduler, **floors)
    )
    assert [(s.demand, s.planned_mbps) for s in result.shortfalls] == [
        (0, approx(4)),
        (1, approx(4)),
    ]
    assert "No plan can meet every min_rate. In this one, a→c gets 4 of 8 Mbit/s" in result.notes[0]


def test_floors_that_only_the_lp_allows_are_ruled_out_by_the_tighter_bound():
    floors = {f"demands[{index}].min_rate": 4.5 for index in range(5)}
    for scheduler, words in (("greedy", "another might meet"), ("optimal", "No plan can")):
        changes = {"planner__objective": "throughput", "planner__scheduler": scheduler}
        assert words in meshsim.plan(case("five-cycle", **changes, **floors)).notes[0]


@both_schedulers
@given(
    keys=small_scenarios(),
    planner=st.sampled_from(
        [
            {"objective": "max-min"},
            {"objective": "throughput"},
            {"objective": "throughput", "fairness": 0.5},
            {"objective": "utility"},
            {"objective": "utility", "alpha": 3},
        ]
    ),
    floor=st.sampled_from([0, 0.5, 4, 100]),
)
def test_every_objective_keeps_its_rules_and_its_bounds(scheduler, keys, planner, floor):
    keys["demands"][0]["min_rate"] = floor
    result = meshsim.plan(meshsim.load(keys | {"planner": planner | {"scheduler": scheduler}}))
    shares = [demand.planned_mbps / demand.demand_mbps for demand in result.demands]
    assert 0 < result.objective.planned <= result.objective.upper_bound <= result.objective.lp_bound
    assert min(shares) >= planner.get("fairness", 0) * max(shares) * (1 - 1e-5)
    missed = result.demands[0].planned_mbps < floor * (1 - 1e-6)
    assert bool(result.shortfalls) == (missed and planner["objective"] != "max-min")


def test_the_greedy_does_not_sacrifice_the_least_share_to_the_others():
    keys = {
        "topology": {"kind": "random", "nodes": 40, "links": 130},
        "demands": {"pattern": "random-pairs"},
    }
    least = [
        meshsim.plan(meshsim.load(keys, {"planner.objective": name})).objective.planned
        for name in ("max-min", "concurrent")
    ]
    assert least[0] > 0.85 * least[1]


def test_fairness_is_named_when_it_puts_a_floor_out_of_reach():
    changes = {"planner__objective": "throughput", "planner__fairness": 1, "demands[0].min_rate": 5}
    assert "min_rate and planner.fairness" in meshsim.plan(case("objectives", **changes)).notes[0]


def test_a_floor_that_takes_everything_leaves_exactly_nothing():
    changes = {"planner__objective": "throughput", "demands[0].min_rate": 7}
    assert planned_mbps(meshsim.plan(case("objectives", **changes)))[1] == 0


def test_an_option_of_another_objective_is_refused():
    with pytest.raises(meshsim.InputError, match="fairness needs objective: throughput"):
        case("objectives", planner__fairness=0.5)


@pytest.mark.parametrize("scheduler", ["greedy", "optimal"])
def test_a_floor_out_of_reach_leaves_the_others_something_under_utility(scheduler):
    keys = {
        "radios": 1,
        "links": [["g", "a"], {"between": ["g", "b"], "capacity": 3}],
        "demands": [{"from": "g", "to": "a"}, {"from": "g", "to": "b", "min_rate": 4}],
        "planner": {"objective": "utility", "scheduler": scheduler},
    }
    other, floored = planned_mbps(meshsim.plan(meshsim.load(keys)))
    assert floored == approx(3, rel=0.025)
    assert 0 < other <= 54 * (1 - floored / 3) * 1.0001


@both_schedulers
def test_a_floor_near_the_capacity_is_met_under_an_alpha_below_one(scheduler):
    result = meshsim.plan(answer("utility-alpha-below-1", planner__scheduler=scheduler))
    assert planned_mbps(result) == approx([53, 1], abs=0.12)
    assert not result.shortfalls


@both_schedulers
@pytest.mark.parametrize("alpha", [0, 0.1, 0.5, 0.99, 2])
@pytest.mark.parametrize(("floor", "short"), [(54, False), (100, True)])
def test_a_floor_may_take_all_there_is_under_any_alpha(scheduler, alpha, floor, short):
    changes = {"planner__scheduler": scheduler, "planner__alpha": alpha, "planner__effort": 0.1}
    result = meshsim.plan(
        answer("utility-alpha-below-1", **changes, **{"demands[0].min_rate": floor})
    )
    assert planned_mbps(result)[0] == approx(54, rel=0.02)
    assert bool(result.shortfalls) == short
