"""A latency limit costs only what it must, and breaks no other promise."""

import pytest
from pytest import approx

import meshsim
from tests.support import planned_mbps

SUM = {"scheduler": "optimal", "objective": "throughput"}


@pytest.mark.parametrize("far_end", ["x", "b"], ids=["apart", "joined"])
def test_a_demand_that_shares_no_hop_with_a_late_one_keeps_its_rate(far_end):
    links = [["a", "b"], {"between": [far_end, "y"], "wired": True, "capacity": 100}]
    demands = [
        {"from": "a", "to": "b", "rate": 0.5, "max_latency": "1 slot"},
        {"from": far_end, "to": "y", "rate": 90, "min_rate": 90},
    ]
    keys = {"channels": 1, "capacity": 3, "links": links, "demands": demands, "planner": SUM}
    result = meshsim.plan(meshsim.load(keys))
    # A slot carries 3, of which a packet of 2.4 may have to wait for the next.
    assert (result.verdict, planned_mbps(result)) == ("fits", approx([0.6, 100], rel=0.01))


@pytest.mark.parametrize("scheduler", ["optimal", "static"])
def test_only_a_demand_with_a_limit_keeps_off_a_lossy_link(scheduler):
    links = [{"between": pair, "loss": 0.01} for pair in (["a", "c"], ["c", "d"])]
    demands = [{"from": "a", "to": "c", "max_latency": "200 ms"}, {"from": "c", "to": "d"}]
    keys = {"links": [*links, ["a", "b"], ["b", "c"]], "demands": demands}
    result = meshsim.plan(meshsim.load(keys, {"planner.scheduler": scheduler}))
    assert {route.path for route in result.plan.routes} == {("a", "b", "c"), ("c", "d")}
    assert (result.verdict, result.objective.planned) == ("fits", approx(53.46, rel=0.01))


def test_the_bound_still_allows_the_lossy_link():
    keys = {"links": [{"between": ["a", "c"], "loss": 0.01}, ["a", "b"], ["b", "c"]]}
    keys["demands"] = [{"from": "a", "to": "c", "rate": 60, "max_latency": "200 ms"}]
    result = meshsim.plan(meshsim.load(keys, {"planner.scheduler": "optimal"}))
    assert (result.verdict, result.objective.planned) == ("undecided", approx(0.9))
    assert "keep off lossy links" in result.notes[0]


def test_fairness_comes_before_the_floors_under_a_limit_too():
    demands = [
        {"from": "b", "to": "a", "rate": 5, "min_rate": 10},
        {"from": "d", "to": "b", "rate": 0.2, "min_rate": 1},
    ]
    keys = {"radios": 1, "channels": 2, "capacity": 24, "demands": demands}
    keys |= {"links": [["a", "b"], ["b", "c"], ["c", "d"]]}
    keys["planner"] = SUM | {"fairness": 1, "max_latency": "45 ms"}
    result = meshsim.plan(meshsim.load(keys))
    first, second = planned_mbps(result)
    assert (result.verdict, first / 5) == ("fits", approx(second / 0.2))


def test_a_limit_far_from_binding_changes_nothing():
    keys = {"nodes": [{"id": "a", "gateway": True, "uplink": 2}], "links": [["a", "b"], ["b", "c"]]}
    keys["demands"] = [{"from": "c", "to": "b", "min_rate": 10}, {"from": "a", "to": "any-gateway"}]
    keys["planner"] = SUM | {"fairness": 1, "max_latency": "1 s"}
    assert planned_mbps(meshsim.plan(meshsim.load(keys))) == approx([2, 2])


@pytest.mark.parametrize("scheduler", ["optimal", "static"])
def test_a_frame_with_room_for_each_link_just_once_is_found(scheduler):
    """Three links in a row that cannot retune in time: one slot each, and all on one channel."""
    demands = [{"from": "n0", "to": "n3"}, {"from": "n1", "to": "n3", "rate": 0.01}]
    keys = {"topology": {"kind": "chain", "nodes": 4}, "radios": 1, "demands": demands}
    keys["planner"] = {"scheduler": scheduler, "objective": "max-min", "max_frame": 3}
    result = meshsim.plan(meshsim.load(keys, {"switch_delay": "1 slot"}))
    assert result.objective.planned == approx(18 / 1.01)
