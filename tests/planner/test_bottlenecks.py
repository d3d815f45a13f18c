import pytest

import meshsim
from tests.support import case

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
