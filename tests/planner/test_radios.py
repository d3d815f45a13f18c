import pytest
from pytest import approx

import meshsim
from tests.support import case

KNOWN = [
    ("two-bands", {}, 6),
    ("two-bands", {f"nodes[{at}].radios": 2 for at in range(3)}, 12),
    ("sector", {}, 30),
    ("budget", {}, 24),
    ("budget", {"margin": "0 dB"}, 54),
    ("adds-up", {}, 8),
    ("dishes", {}, 50),
    ("dishes", {"radio.beamwidth": 60}, 25),
]


@pytest.mark.parametrize(("name", "changes", "capacity"), KNOWN)
def test_optimal_reaches_and_proves_the_known_capacity(name, changes, capacity):
    result = meshsim.run(case(f"radios/{name}", planner__scheduler="optimal", **changes))
    assert not result.violations
    assert result.objective.upper_bound == approx(capacity, rel=1e-4)
    assert result.objective.planned == approx(capacity)
    assert result.objective.delivered == approx(capacity, rel=0.01)


@pytest.mark.parametrize("scheduler", ["greedy", "static"])
@pytest.mark.parametrize(("name", "changes", "capacity"), KNOWN)
def test_the_other_schedulers_stay_within_it(name, changes, capacity, scheduler):
    result = meshsim.plan(case(f"radios/{name}", planner__scheduler=scheduler, **changes))
    assert not result.violations
    assert (
        0 < result.objective.planned <= capacity * 1.000001 <= result.objective.upper_bound * 1.01
    )


@pytest.mark.parametrize("lp", ["exact", "fptas"])
def test_the_sector_is_the_limit_and_the_spare_radio_is_not(lp):
    (limit,) = meshsim.plan(case("radios/sector", planner__lp=lp)).bottlenecks
    assert (limit.radios, limit.message) == ((("tower", "sector"),), "the radios at tower (sector)")


def test_static_gives_each_named_radio_one_channel():
    result = meshsim.plan(case("radios/sector", planner__scheduler="static"))
    tower = result.planner.named_radios["tower"]
    assert {name: len(on) for name, on in tower.items()} == {"uplink": 1, "sector": 1, "spare": 1}
    for a, b, channel in {each for slot in result.plan.frame for each in slot}:
        assert (channel,) == tower["uplink" if "exchange" in (a, b) else "sector"]


def test_static_names_a_link_that_it_leaves_with_no_channel():
    keys = {
        "channels": [1, 6, 11],
        "nodes": [{"id": name, "radios": {"only": {}}} for name in "abcde"],
        "links": [
            {"between": ["a", "b"], "capacity": {1: 10}},
            {"between": ["b", "c"], "capacity": {6: 10}},
            {"between": ["d", "e"], "capacity": {11: 10}},
        ],
        "demands": [{"from": "a", "to": "b"}],
        "planner": {"scheduler": "static"},
    }
    result = meshsim.plan(meshsim.load(keys))
    assert result.planner.links_without_channel == (("b", "c"),)
    assert "This assignment leaves b–c with no channel that both ends are on." in result.notes


def test_each_named_radio_retunes_in_its_own_time():
    radios = {"slow": {"channels": [1, 2], "switch_delay": "1 slot"}, "quick": {"channels": [3, 4]}}
    keys = {
        "channels": 4,
        "nodes": [{"id": "hub", "radios": radios}],
        "links": [{"between": ["hub", f"n{c}"], "capacity": {c: 12}} for c in (1, 2, 3, 4)],
        "demands": [{"from": "hub", "to": f"n{c}"} for c in (1, 2, 3, 4)],
        "planner": {"objective": "max-min"},
    }
    one, two = ([("hub", f"n{c}", c) for c in pair] for pair in ((1, 3), (2, 4)))
    result = meshsim.run(meshsim.load(keys), meshsim.Frame.of([one, one, two, two]))
    assert [demand.planned_mbps for demand in result.demands] == approx([3, 3, 6, 6])
    assert [demand.delivered_mbps for demand in result.demands] == approx([3, 3, 6, 6], rel=0.01)
