import signal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from tests import exact, oracle
from tests.support import BACKHAUL, case, case_of, expected, small_scenarios

OPTIMAL = {"planner.scheduler": "optimal"}
DENSE = {
    "topology": {"kind": "random", "nodes": 40, "links": 170},
    "demands": {"pattern": "random-pairs"},
    "planner": {"scheduler": "optimal", "gap": 0},
}


@expected("capacity")
def test_known_optima(row):
    result = meshsim.run(case_of(row, planner__scheduler="optimal"))
    figures = result.objective
    assert figures.lp_bound == approx(row["lp_bound"])
    assert (figures.planned, figures.upper_bound) == approx((row["optimum"],) * 2, rel=0.01)
    assert figures.delivered == approx(figures.planned, rel=0.02)
    assert result.planner.stopped == "gap"


@given(
    small_scenarios(most_nodes=5, most_channels=2), st.sampled_from(["concurrent", "throughput"])
)
def test_the_true_optimum_lies_between_the_plan_and_the_bound(keys, objective):
    greedy = meshsim.load(keys, {"planner.objective": objective})
    result = meshsim.plan(meshsim.load(keys, OPTIMAL | {"planner.objective": objective}))
    figures, optimum = result.objective, exact.Region.of_all_slots(greedy).optimum()
    assert not any(oracle.broken(greedy.network, slot) for slot, _ in result.plan.frame.runs)
    assert 0.99 * optimum <= figures.planned <= optimum * (1 + 1e-6)
    assert optimum * (1 - 1e-6) <= figures.upper_bound <= min(figures.lp_bound, 1.0101 * optimum)
    assert figures.planned >= meshsim.plan(greedy).objective.planned / 1.0101


@pytest.mark.parametrize(("name", "slots"), [("chain", 3), ("four-cycle", 4), ("five-cycle", 5)])
def test_the_frame_is_as_short_as_it_can_be(name, slots):
    assert meshsim.plan(case(name, planner__scheduler="optimal")).frame_slots == slots


def test_max_frame_binds_and_the_result_says_so():
    unhurried = {"planner.time_limit": "1000 s"}  # so that a busy machine finishes the proof too
    result = meshsim.plan(meshsim.load(BACKHAUL, OPTIMAL | unhurried | {"planner.max_frame": 4}))
    assert result.frame_slots <= 4
    figures = result.objective
    assert 0 < figures.planned <= figures.restricted_bound < figures.upper_bound / 1.01
    assert result.planner.stopped == "gap"


def test_a_search_that_falls_short_of_every_bound_says_so():
    keys = {"channels": 1, "capacity": 3, "links": [["a", "b"]]}
    keys["demands"] = [{"from": "a", "to": "b", "max_latency": "1 slot"}]
    result = meshsim.plan(meshsim.load(keys, OPTIMAL))
    assert result.planner.stopped == "stalled"


def test_spreading_the_slots_cuts_latency():
    greedy, optimal = (meshsim.run(meshsim.load(BACKHAUL, changes)) for changes in ({}, OPTIMAL))
    assert optimal.simulation.latency_ms.mean < greedy.simulation.latency_ms.mean / 2


def test_islands_run_side_by_side():
    rings = [
        [f"{size}-{at}", f"{size}-{(at + 1) % size}"] for size in (3, 5, 7) for at in range(size)
    ]
    keys = {"channels": 3, "radios": 1, "capacity": 105, "links": rings}
    keys["demands"] = [{"from": a, "to": b} for a, b in rings]
    result = meshsim.plan(meshsim.load(keys, OPTIMAL | {"planner.objective": "max-min"}))
    rates = [demand.planned_mbps for demand in result.demands]
    assert [min(rates[:3]), min(rates[3:8]), min(rates[8:])] == approx([35, 42, 45], rel=0.01)


def test_ctrl_c_ends_the_search_with_the_best_plan_so_far():
    def interrupt(doing, done):
        if doing.startswith("Closing the gap"):
            signal.raise_signal(signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = meshsim.plan(meshsim.load(DENSE), progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert result.planner.stopped == "interrupted"
    assert 0 < result.objective.planned <= result.objective.upper_bound


def test_with_no_time_the_plan_is_the_greedys():
    result = meshsim.plan(meshsim.load(DENSE, {"planner.time_limit": "1 us"}))
    greedy = meshsim.plan(meshsim.load(DENSE, {"planner.scheduler": "greedy"}))
    assert result.planner.stopped == "time-limit"
    assert result.objective == greedy.objective
    assert "scheduler=optimal" in greedy.notes[0]


def test_running_out_of_time_is_not_blamed_on_the_frame():
    with pytest.raises(meshsim.InputError, match=r"planner\.time_limit: the time ran out"):
        meshsim.plan(meshsim.load(DENSE, {"planner.time_limit": "1 us", "planner.max_frame": 3}))
