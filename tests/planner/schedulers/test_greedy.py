import pytest
from hypothesis import given
from pytest import approx

import meshsim
from meshsim.planner.flow.flow import Flow
from meshsim.planner.mesh import Mesh
from tests import oracle
from tests.support import BACKHAUL, case, small_scenarios


@given(small_scenarios())
def test_every_slot_is_feasible_and_the_plan_is_under_the_bound(keys):
    scenario = meshsim.load(keys)
    result = meshsim.plan(scenario)
    assert not any(oracle.broken(scenario.network, slot) for slot, _ in result.plan.frame.runs)
    carried = [0] * len(scenario.demands)
    for route in result.plan.routes:
        carried[route.demand] += route.mbps / scenario.demands[route.demand].rate
    assert min(carried) == approx(result.objective.planned, rel=1e-6)
    assert 0 < min(carried) <= oracle.lp_bound(scenario) * (1 + 1e-6)


def test_the_papers_estimate_is_m_over_ns_of_the_bound():
    result = meshsim.plan(case("four-cycle", planner__resolution=30))
    assert (result.planner.resolution, result.planner.periods) == (30, 40)
    assert result.planner.paper_estimate == approx(3)


def test_rounding_error_on_a_wire_asks_for_no_slot():
    scenario = case("gateways")
    route = meshsim.Route(0, ("home", "west"), 5.0001)
    assert not Flow.along(Mesh(scenario.network, scenario.demands), [route]).radio_load.any()


def test_an_island_that_packs_badly_does_not_slow_another():
    ring = [list(pair) for pair in ("ab", "bc", "cd", "da")]
    demands = [{"from": a, "to": b} for a, b in (*ring, "xy")]
    keys = {"channels": 1, "capacity": 12, "links": [*ring, ["x", "y"]], "demands": demands}
    result = meshsim.plan(meshsim.load(keys, {"planner.objective": "max-min"}))
    assert [demand.planned_mbps for demand in result.demands] == approx([3, 3, 3, 3, 12])


def test_dwell_holds_each_choice():
    result = meshsim.plan(case("chain", planner__dwell=7))
    assert all(repeat % 7 == 0 for _, repeat in result.plan.frame.runs)
    assert result.frame_slots == 7 * result.planner.periods


def test_auto_resolution_keeps_within_max_frame():
    assert meshsim.plan(meshsim.load(BACKHAUL, {"planner.max_frame": 25})).frame_slots <= 25


def test_a_frame_too_short_for_every_link_is_refused():
    with pytest.raises(meshsim.InputError, match=r"planner\.max_frame: .* 2 slots"):
        meshsim.plan(case("chain", planner__max_frame=2))
