from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from tests import oracle
from tests.support import delivered_mbps, planned_mbps, radio_scenarios


@given(radio_scenarios(delays=False))
def test_optimal_is_within_1_percent_of_brute_force_and_no_bound_is_false(keys):
    scenario = meshsim.load(keys, {"planner.scheduler": "optimal", "planner.gap": 0.005})
    result, capacity = meshsim.plan(scenario), oracle.capacity(scenario)
    figures = result.objective
    assert figures.lp_bound == approx(oracle.lp_bound(scenario), rel=1e-5)
    assert 0.99 * capacity <= figures.planned <= capacity * (1 + 1e-6)
    assert capacity <= figures.upper_bound * (1 + 1e-6)


@given(radio_scenarios(), st.sampled_from(["greedy", "optimal", "static"]))
def test_every_schedulers_slots_are_feasible_and_deliver(keys, scheduler):
    changes = {"planner.scheduler": scheduler, "planner.max_frame": 60, "planner.effort": 0.2}
    scenario = meshsim.load(keys, changes)
    result = meshsim.run(scenario)
    assert not any(oracle.broken(scenario.network, slot) for slot, _ in result.plan.frame.runs)
    assert delivered_mbps(result) == approx(planned_mbps(result), rel=0.02)
    assert scheduler != "static" or result.simulation.switches == 0
