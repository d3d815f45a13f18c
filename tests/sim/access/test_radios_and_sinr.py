"""Negotiation and contention under named radios and SINR."""

import csv
from collections import defaultdict

import pytest
from hypothesis import given

import meshsim
from meshsim import Frame
from tests import oracle
from tests.support import CASES, radio_scenarios, sparingly

RADIOS = CASES / "radios"


def traced(folder, scenario, plan=None, **options):
    result = meshsim.run(scenario, plan, trace=folder / "trace.csv", **options)
    with (folder / "trace.csv").open(encoding="utf-8-sig") as file:
        return result, list(csv.DictReader(file))


def line(places, links, **keys):
    return {
        "interference_model": "sinr",
        "channels": [44, 36],
        "radios": 1,
        "radio": {"rates": [{"sinr": "10 dB", "rate": 12}]},
        "nodes": [{"id": name, "x": x, "y": 0} for name, x in places.items()],
        "links": [list(pair) for pair in links],
        "demands": [{"from": a, "to": b} for a, b in links],
        "simulation": {"duration": "40 slots"},
    } | keys


class Eager:
    """Asks for everything, the same in every slot."""

    def bids(self, node, links, slot):
        return [meshsim.Bid(1, link.neighbour, c) for link in links for c in link.capacity]


def test_a_drowned_activation_carries_nothing_while_its_drowner_does():
    keys = line({"a": 0, "b": 200, "c": 300, "d": 310}, ["ab", "cd"])
    scenario, frame = meshsim.load(keys), Frame.of([[("a", "b", 36), ("c", "d", 36)]])
    result = meshsim.run(scenario, frame, keep_going=True)
    drowned, drowner = (demand.delivered_mbps for demand in result.demands)
    assert drowned == 0
    assert drowner == pytest.approx(12, rel=0.05)
    assert meshsim.run(scenario, frame).simulation.slots == 0


def test_a_refused_request_drowns_nobody(tmp_path):
    keys = line({"a": 0, "b": 200, "c": 300, "d": 310}, ["ab", "cd"])
    frame = Frame.of([[("a", "b", 36), ("d", "c", 44), ("c", "d", 36)]])
    _, rows = traced(tmp_path, meshsim.load(keys), frame, keep_going=True)
    assert [row["outcome"] for row in rows[:3]] == ["granted", "granted", "refused"]


def test_a_spare_radio_cannot_stand_in_for_a_named_one(tmp_path):
    scenario = meshsim.load(RADIOS / "sector.yaml", {"simulation.duration": "4 slots"})
    slot = [("tower", "farm", 36), ("tower", "inn", 44), ("exchange", "tower", 149)]
    _, rows = traced(tmp_path, scenario, Frame.of([slot]), keep_going=True)
    outcomes = {row["to"]: row["outcome"] for row in rows}
    assert outcomes == {"farm": "granted", "inn": "refused", "tower": "granted"}


def two_delays():
    radios = {
        "slow": {"channels": [149, 157], "switch_delay": "0.5 slots"},
        "quick": {"channels": [36, 44], "switch_delay": "0.25 slots"},
    }
    keys = {
        "channels": [157, 36, 149, 44],
        "nodes": [{"id": "a", "radios": radios}, {"id": "b", "radios": 4}],
        "links": [{"between": ["a", "b"], "max_channels": 2}],
        "demands": [{"from": "a", "to": "b"}],
        "simulation": {"duration": "8 slots"},
    }
    return meshsim.load(keys)


def test_each_named_radio_retunes_with_its_own_delay(tmp_path):
    frame = Frame.of([[("a", "b", c) for c in pair] for pair in ((36, 149), (44, 157))])
    _, rows = traced(tmp_path, two_delays(), frame)
    usable = {int(row["channel"]): float(row["usable"]) for row in rows}
    assert usable == {36: 0.75, 44: 0.75, 149: 0.5, 157: 0.5}


def test_a_policy_sees_the_delay_of_the_radio_that_it_would_use():
    seen = {}

    class Watcher:
        def bids(self, node, links, slot):
            if node == "a":
                (link,) = links
                seen.update({channel: link.delay(channel) for channel in link.capacity})
                yield from (meshsim.Bid(1, "b", channel) for channel in (36, 149))

    meshsim.run(two_delays(), Frame.of([[("a", "b", 36)]]), policy=Watcher())
    assert seen == {36: 0, 44: 0.25, 149: 0, 157: 0.5}


def test_contention_admits_two_of_three_senders_whose_interference_adds_up(tmp_path):
    changes = {"simulation.policy": "backpressure", "simulation.duration": "300 slots"}
    result, rows = traced(tmp_path, meshsim.load(RADIOS / "adds-up.yaml", changes))
    slots = [row["slot"] for row in rows]
    assert result.violations == ()
    assert max(map(slots.count, set(slots))) == 2
    assert result.objective.delivered > 0.9 * result.objective.planned


@sparingly
@pytest.mark.parametrize("policy", [None, Eager()], ids=["backpressure", "eager"])
@given(keys=radio_scenarios())
def test_contention_obeys_every_constraint(keys, policy, tmp_path_factory):
    keys["simulation"] = {"policy": "backpressure", "duration": "40 slots", "load": "demand"}
    scenario, slots = meshsim.load(keys), defaultdict(list)
    every = oracle.activations(scenario.network)
    frame = Frame.of([x] for x in every)
    result, rows = traced(tmp_path_factory.mktemp("run"), scenario, frame, policy=policy)
    for row in rows:
        slots[row["slot"]].append((row["from"], row["to"], int(row["channel"])))
    assert (result.violations, result.simulation.slots) == ((), 40)
    assert slots
    for slot in set(map(tuple, slots.values())):
        assert not oracle.broken(scenario.network, slot)
        if policy:  # it asked for everything, so only a link that is served already was turned away
            unserved = [x for x in every if x[:2] not in {each[:2] for each in slot}]
            assert all(oracle.broken(scenario.network, (*slot, x)) for x in unserved)


@pytest.mark.filterwarnings("error")
def test_backpressure_goes_round_a_link_with_no_rate():
    keys = line({"a": 0, "b": 300, "c": 600}, ["ab", "bc", "ac"])
    keys |= {"demands": [{"from": "a", "to": "c"}]}
    scenario = meshsim.load(
        keys, {"simulation": {"policy": "backpressure", "duration": "500 slots"}}
    )
    assert not scenario.network.links["a", "c"].capacity
    assert meshsim.run(scenario).objective.delivered == pytest.approx(6, rel=0.1)
