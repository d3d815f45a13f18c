from itertools import accumulate, combinations_with_replacement, product

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from meshsim import Frame
from tests import exact
from tests.support import BACKHAUL, case, small_scenarios


def planned(keys, changes):
    try:
        return meshsim.plan(meshsim.load(keys, changes)).objective.planned
    except meshsim.InputError:  # no frame of that length has room for every demand
        return 0.0


@pytest.mark.parametrize("objective", ["concurrent", "throughput"])
@given(keys=small_scenarios(most_nodes=4, most_channels=2), most=st.integers(1, 4))
def test_it_finds_the_best_of_all_short_frames(objective, keys, most):
    keys["planner"] = {"scheduler": "optimal", "objective": objective, "max_frame": most, "gap": 0}
    scenario = meshsim.load(keys)
    slots = exact.distinct_slots(scenario)
    assume(len(slots) ** most <= 6000)
    frames = (
        frame for n in range(1, most + 1) for frame in combinations_with_replacement(slots, n)
    )
    best = max(exact.Region.of_frame(scenario, frame).optimum() for frame in frames)
    assert planned(keys, {}) == approx(best, rel=1e-5)


@pytest.mark.parametrize("delay", [0.25, 0.5, 1, 1.5])
@pytest.mark.slow
def test_it_finds_the_best_short_frame_under_a_delay(delay):
    changes = {"switch_delay": f"{delay} slots", "planner__max_frame": 4}
    scenario = case("relay", **changes)
    slots = [[], [("a", "b", 1)], [("b", "c", 2)]]
    frames = (Frame.of(frame) for n in range(1, 5) for frame in product(slots, repeat=n))
    best = max(meshsim.verify(scenario, frame).objective.planned for frame in frames)
    searched = meshsim.plan(case("relay", planner__scheduler="optimal", **changes))
    assert searched.objective.planned == approx(best)


@pytest.mark.parametrize(
    ("key", "limits", "delay"),
    [
        ("max_frame", [6, 8, 10, 13], 0),
        ("max_frame", [5, 7, 9], "1 slot"),
        ("max_latency", ["45 ms", "55 ms", "70 ms"], 0),
    ],
)
@pytest.mark.slow
def test_a_looser_limit_costs_next_to_nothing(key, limits, delay):
    changes = {"planner.scheduler": "optimal", "switch_delay": delay}
    values = [planned(BACKHAUL, changes | {f"planner.{key}": limit}) for limit in limits]
    assert all(x >= 0.98 * best for x, best in zip(values, accumulate(values, max), strict=True))
    assert values[-1] > values[0] > 0


def test_radios_switch_only_where_that_pays():
    keys = {"links": [["a", "b"], ["b", "c"]], "demands": [{"from": "a", "to": "c"}], "radios": 1}
    result = meshsim.plan(
        meshsim.load(keys, {"planner.scheduler": "optimal", "switch_delay": "0.1 slots"})
    )
    assert (result.objective.planned, result.planner.switches_per_frame) == (approx(27), 0)
