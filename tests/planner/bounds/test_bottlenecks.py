from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import meshsim
from tests.support import answer, case

ONE_CUT = {"links": [["a", "hub"], ["hub", "b"]], "demands": [{"from": "a", "to": "b"}]}


@pytest.mark.parametrize("lp", ["exact", "fptas"])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channels": 4, "radios": 1}, "the radios at hub"),
        ({"channels": 1, "radios": 4}, "the spectrum around a–hub and hub–b"),
        ({"channels": 8, "radios": 4, "links[0].max_channels": 1}, "max_channels on a→hub"),
        ({"links[1].wired": True, "wire_capacity": 3}, "the wired capacity of hub→b"),
    ],
)
def test_what_limits_the_network_is_named(changes, message, lp):
    result = meshsim.plan(meshsim.load(ONE_CUT, changes | {"planner.lp": lp}))
    assert result.bottlenecks[0].message == message


def test_blame_is_shared_as_the_bound_is():
    found = meshsim.plan(case("gateways")).bottlenecks
    assert sum(each.share for each in found) == pytest.approx(1)
    assert [each.share for each in found if each.kind == "wire"] == [
        pytest.approx(5 / 11, abs=1e-5)
    ]


def test_an_odd_cycle_is_limited_by_its_radios():
    (found,) = meshsim.plan(answer("triangle")).bottlenecks
    assert (found.kind, found.nodes) == ("radios", ("a", "b", "c"))


def test_a_small_part_of_the_blame_is_named_too():
    (found,) = meshsim.plan(answer("unnamed-limit")).bottlenecks
    assert found.nodes == ("a", "c")


def test_every_place_that_ties_is_named():
    radios, spectrum = meshsim.plan(answer("tie")).bottlenecks
    assert sorted(radios.nodes) == ["b", "c"]
    assert radios.message.endswith("which limit equally")
    assert spectrum.message.endswith("tied with another limit")


@given(st.randoms(use_true_random=False))
@pytest.mark.slow
def test_relieving_what_is_named_pays_and_relieving_the_rest_does_not(draw):
    names = "abcde"[: draw.randint(3, 5)]
    links = [[draw.choice(names[:at]), names[at]] for at in range(1, len(names))]
    links += [
        list(p) for p in combinations(names, 2) if list(p) not in links and draw.random() < 0.4
    ]
    radios, channels = {name: draw.randint(1, 2) for name in names}, draw.randint(1, 4)
    demands = [dict(zip(("from", "to"), draw.sample(names, 2), strict=True)) for _ in range(3)]

    def planned(more_radios=(), more_channels=0):
        nodes = [
            {"id": name, "radios": n + 20 * (name in more_radios)} for name, n in radios.items()
        ]
        keys = {"nodes": nodes, "links": links, "demands": demands}
        keys |= {
            "channels": channels + more_channels,
            "planner": {"scheduler": "optimal", "gap": 0.001},
        }
        return meshsim.plan(meshsim.load(keys))

    today = planned()
    capacity = today.objective.upper_bound
    named = {node for each in today.bottlenecks for node in each.nodes}
    spectrum = any(each.kind == "spectrum" for each in today.bottlenecks)
    assert planned(named, 6 * spectrum).objective.planned > 1.005 * capacity
    assert planned(set(names) - named, 6 * (not spectrum)).objective.planned < 1.005 * capacity
