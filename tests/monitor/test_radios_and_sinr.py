"""The monitor under named radios and SINR."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import meshsim
from meshsim import Activation, Frame
from meshsim.monitor import Monitor
from tests import oracle
from tests.support import CASES, radio_scenarios

RADIOS = CASES / "radios"
AB, CD, EF = (Activation(*pair, 1) for pair in ("ab", "cd", "ef"))


def load(name, changes=None):
    return meshsim.load(RADIOS / f"{name}.yaml", changes or {})


@pytest.mark.parametrize(
    ("name", "changes", "slot", "sinr_db"),
    [
        ("adds-up", {}, (AB,), 33.94),
        ("adds-up", {}, (AB, CD), 11.67),
        ("adds-up", {}, (AB, CD, EF), 8.67),
        ("dishes", {}, (AB, CD), 39.51),
        ("dishes", {"radio.beamwidth": 60}, (AB, CD), 1.58),
    ],
)
def test_known_sinr(name, changes, slot, sinr_db):
    network = load(name, changes).network
    assert Monitor(network).sinr_db(slot)[0] == pytest.approx(sinr_db, abs=0.005)
    assert oracle.sinr_db(network, slot, AB) == pytest.approx(sinr_db, abs=0.005)


@pytest.mark.parametrize(
    ("name", "capacity"),
    [("two-bands", 6), ("sector", 30), ("budget", 24), ("adds-up", 8), ("dishes", 50)],
)
def test_the_oracle_finds_the_known_capacities(name, capacity):
    assert oracle.capacity(load(name)) == pytest.approx(capacity)


@given(radio_scenarios(), st.randoms(use_true_random=True))
def test_verify_agrees_with_the_definitions_slot_by_slot(keys, random):
    scenario = meshsim.load(keys)
    network, monitor = scenario.network, Monitor(scenario.network)
    every = [Activation(*x) for x in oracle.activations(network)]
    slots = [tuple(random.sample(every, min(n, len(every)))) for n in (1, 2, 2, 2, 3, 3, 4, 6) * 3]
    found = meshsim.verify(scenario, Frame(tuple((slot, 1) for slot in slots))).violations
    for at, slot in enumerate(slots):
        here, broken = [each for each in found if each.slot == at], oracle.broken(network, slot)
        assert {each.constraint for each in here} == broken
        assert monitor.allows(slot) == (not broken)
        drowned = {(*each.links[0], each.channel) for each in here if each.constraint == "sinr"}
        assert drowned == set(oracle.drowned(network, slot))
        if network.interference_model == "sinr":
            figures = [oracle.sinr_db(network, slot, each) for each in slot]
            assert monitor.sinr_db(slot) == pytest.approx(figures)


def test_a_violation_says_who_drowned_whom(command):
    done = command("verify", RADIOS / "adds-up.yaml", RADIOS / "adds-up.csv", "--json")
    result = json.loads(done.out)
    assert done.status == 1
    assert result["activations"] == {"total": 5, "failed": 3}
    assert [(v["slot"], v["constraint"]) for v in result["violations"]] == [(1, "sinr")] * 3
    first = result["violations"][0]
    assert first["message"] == (
        "slot 1, channel 1: a→b is drowned by c→d (-71.7 dBm) and e→f (-71.7 dBm): "
        "its SINR is 8.67 dB, and it needs 10 dB."
    )
    assert (first["sinr_db"], first["threshold_db"]) == pytest.approx((8.67, 10), abs=0.005)
    assert [(each["from"], each["to"]) for each in first["interferers"]] == [("c", "d"), ("e", "f")]


def test_a_graph_plan_is_held_against_physics_by_one_command(command):
    graph = ("--set", "interference_model=protocol", "--set", "capacity=12")
    assert command("plan", RADIOS / "adds-up.yaml", *graph, "-o", "plan.json").status == 0
    done = command("verify", RADIOS / "adds-up.yaml", "plan.json")
    assert done.status == 1
    assert "Activations that fail:" in done.out
    assert "(100%)" in done.out


def test_failures_are_weighted_by_repeats():
    tally = meshsim.verify(load("adds-up"), Frame((((AB, CD, EF), 4), ((AB,), 7)))).activations
    assert (tally.total, tally.failed) == (19, 12)


def test_a_channel_too_weak_for_any_rate_is_a_violation():
    changes = {"channels": [2, 1], "frequency": {1: "600 GHz", 2: "2.4 GHz"}}
    scenario = load("adds-up", changes)
    (found,) = meshsim.verify(scenario, Frame.of([[AB], [("a", "b", 2)]])).violations
    assert (found.slot, found.constraint, found.interferers) == (0, "sinr", ())
    assert "a→b is too weak even alone" in found.message
    assert not meshsim.fits(scenario, [], AB)


def test_fits_adds_interference_up():
    scenario = load("adds-up")
    assert meshsim.fits(scenario, [AB], CD)
    assert not meshsim.fits(scenario, [AB, CD], EF)


def test_an_overbooked_radio_is_named():
    frame = Frame.of([[("a", "b", 36), ("b", "c", 44)]])
    (found,) = meshsim.verify(load("two-bands"), frame).violations
    assert (found.constraint, found.nodes, found.radio) == ("node-radio", ("b",), "five")
    assert 'b has 1 radio named "five" but needs 2' in found.message
