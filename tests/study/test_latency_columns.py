import pytest

import meshsim
from tests.support import BACKHAUL

TWO_LINKS = {
    "links": [["a", "b"], {"between": ["b", "c"]}],
    "demands": [{"from": "a", "to": "b"}, {"from": "a", "to": "c"}],
}


def test_the_columns_are_the_worst_over_the_demands():
    (row,) = meshsim.sweep(BACKHAUL, {"seed": [1]}, jobs=1)
    demands = meshsim.run(meshsim.load(BACKHAUL, {"seed": 1})).demands
    assert row["latency_bound_ms"] == max(demand.latency_bound_ms for demand in demands)
    assert row["latency_max_ms"] == max(demand.latency_ms.max for demand in demands)


def test_a_bound_that_leaves_out_a_carried_demand_is_not_given():
    clean, lossy = meshsim.sweep(TWO_LINKS, {"links[1].loss": [0, 0.1]}, simulate=False, jobs=1)
    assert clean["latency_bound_ms"] >= 10
    assert (lossy["status"], lossy["latency_bound_ms"]) == ("ok", None)
    assert clean["latency_max_ms"] is None


@pytest.mark.parametrize(
    ("changes", "late"),
    [({}, False), ({"loss": 0.01}, True), ({"simulation.policy": "backpressure"}, False)],
)
def test_a_limit_needs_a_bound_wherever_a_plan_can_have_one(in_process, changes, late):
    settings = {"planner.max_latency": "10 s", "simulation.load": 0.5} | changes
    (row,) = meshsim.sweep(TWO_LINKS, {"seed": [0]}, set=settings)
    assert ("late" in (row["flags"] or "")) == late
