import pytest

import meshsim
from meshsim.report.run.loads import pair_loads
from tests.support import CASES, case

BOTH_WAYS = [{"from": "a", "to": "b", "rate": 3}, {"from": "b", "to": "a", "rate": 1}]


def loads(verb=meshsim.plan, **keys):
    scenario = meshsim.load({"capacity": 12, "channels": 1, "demands": BOTH_WAYS, **keys})
    return pair_loads(scenario.network, verb(scenario))


@pytest.mark.parametrize("keys", [{}, {"slot_overhead": "1 ms"}])
def test_two_directions_fill_one_channel_between_them(keys):
    (pair,) = loads(links=[["a", "b"]], **keys)
    assert pair.forward_mbps == pytest.approx(3 * pair.backward_mbps)
    assert (pair.full, pair.level.name) == (pytest.approx(1, abs=0.02), "over 75%")


def test_links_that_share_a_radio_are_each_half_full():
    pairs = loads(links=[["a", "m"], ["m", "b"], ["b", "c"]], radios=1, demands=BOTH_WAYS[:1])
    assert [pair.full for pair in pairs] == pytest.approx([0.5, 0.5, 0])
    assert [pair.level.name for pair in pairs] == ["to 50%", "to 50%", "idle"]


def test_a_wire_goes_by_its_busier_direction():
    (pair,) = loads(links=[{"between": ["a", "b"], "wired": True, "capacity": 90}])
    assert pair[2:] == (False, True, 90, 30, 1)


def test_a_run_gives_what_it_counted():
    (pair,) = loads(meshsim.run, links=[["a", "b"]], simulation={"load": "demand"})
    assert pair[4:] == pytest.approx((3, 1, 4 / 12), rel=0.05)


def test_a_frame_with_a_violation_loads_nothing():
    scenario = case("chain")
    result = meshsim.verify(scenario, CASES / "chain-interfering.csv")
    assert {pair.full for pair in pair_loads(scenario.network, result)} == {0}


@pytest.mark.parametrize(
    ("load", "sent"),
    [
        (1, "at the planned rates"),
        (0.5, "at 50% of the planned"),
        ("demand", "at the rates as written"),
    ],
)
def test_output_says_what_the_figure_means_and_what_was_sent(shown, load, sent):
    keys = {"links": [["a", "b"]], "capacity": 12, "channels": 1, "demands": BOTH_WAYS[:1]}
    scenario = meshsim.load(keys | {"simulation": {"load": load, "duration": "0.2 s"}})
    for text in shown(scenario, meshsim.run(scenario)):
        assert "every demand can have 4 times its rate" in text
        assert sent in text
        assert not any(riddle in text for riddle in ("paper", "M =", "(1)"))
