from dataclasses import replace

import pytest
from pytest import approx

import meshsim
from meshsim import Bid
from meshsim.sim.access import bids as bidding
from meshsim.sim.access.contention import new_contention
from tests.sim.networks import pairs
from tests.support import BACKHAUL, case, delivered_mbps

LIVE = {"simulation.policy": "backpressure"}


@pytest.fixture(scope="module")
def optimal():
    return meshsim.plan(meshsim.load(BACKHAUL, {"planner.scheduler": "optimal"})).plan


def test_it_carries_four_fifths_of_the_optimum(optimal):
    result = meshsim.run(
        meshsim.load(BACKHAUL, LIVE | {"simulation.load": 0.8, "simulation.duration": "25 s"}),
        optimal,
    )
    assert all(d.delivered_mbps >= 0.97 * 0.8 * d.planned_mbps for d in result.demands)
    assert max(d.latency_ms.p99 for d in result.demands) < 2000
    assert not result.violations


def test_it_finds_the_detour_that_replay_does_not(optimal):
    failing = ("exchange", "church")
    changes = {"events": [{"at": "10 s", "down": list(failing)}], "simulation.load": 0.4}
    changes["simulation.duration"] = "25 s"
    lost = sum(
        r.mbps
        for r in optimal.routes
        if any(map(set(failing).issuperset, zip(r.path, r.path[1:], strict=False)))
    )
    total = sum(route.mbps for route in optimal.routes)

    def in_the_end(policy):
        simulation = meshsim.run(meshsim.load(BACKHAUL, changes | policy), optimal).simulation
        late = [span.delivered_mbps for span in simulation.throughput if span.start_s >= 18]
        return sum(late) / len(late) / 0.4

    assert lost > 0.1 * total
    assert in_the_end({}) == approx(total - lost, rel=0.02)
    assert in_the_end(LIVE) == approx(total, rel=0.02)


def test_it_finds_a_detour_with_buffers_of_one_slots_packets():
    keys = {
        "capacity": 12,
        "slot": "10 ms",
        "links": [["a", "b"], ["a", "c"], ["c", "b"]],
        "demands": [{"from": "a", "to": "b", "rate": 2}],
        "events": [{"at": 0, "down": ["a", "b"]}],
        "simulation": {"load": "demand", "buffer": 10, "duration": "600 slots"},
    }
    assert delivered_mbps(meshsim.run(meshsim.load(keys, LIVE))) == approx([2], rel=0.02)


def test_at_light_load_packets_do_not_wander():
    keys = {
        "topology": {"kind": "grid", "rows": 4, "columns": 4},
        "demands": [{"from": "n0", "to": "n6"}],
    }
    simulation = meshsim.run(meshsim.load(keys, LIVE | {"simulation.load": "demand"})).simulation
    assert simulation.packet_hops == approx(3 * simulation.packets.delivered, rel=0.01)
    assert simulation.latency_ms.mean == approx(15, rel=0.05)


def test_it_does_not_thrash_when_retuning_is_slow():
    scenario = case("relay", switch_delay="3 slots", planner__scheduler="optimal", **LIVE)
    result = meshsim.run(scenario)
    assert result.objective.delivered > 5
    assert result.simulation.switches < result.simulation.slots / 20


def test_a_packet_may_span_slots():
    result = meshsim.run(case("chain", slot="200 us", simulation__load=0.5, **LIVE))
    assert delivered_mbps(result) == approx([2], rel=0.03)


def test_the_built_in_bids_are_those_of_the_documented_policy():
    class Documented:
        def bids(self, node, links, slot):
            for link in links:
                for channel, capacity in link.capacity.items() if link.backlog else ():
                    weight = link.pressure * min(capacity, link.backlog)
                    yield Bid(weight / (1 + 4 * link.delay(channel)), link.neighbour, channel)

    changes = {"channels": 3, "switch_delay": "1.5 slots", "simulation__duration": "300 slots"}
    scenario = case("chain", **changes, **LIVE)
    built_in, own = (meshsim.run(scenario, policy=p).simulation for p in (None, Documented()))
    assert built_in.switches > 0
    assert replace(own, policy="backpressure") == built_in


def test_the_monitor_stops_a_contention_that_breaks_a_constraint(monkeypatch):
    def hard_of_hearing(*arguments):
        contention = new_contention(*arguments)
        contention.conflicts.starts[:] = 0
        return contention

    monkeypatch.setattr(bidding, "new_contention", hard_of_hearing)
    result = meshsim.run(case("chain", **LIVE))
    assert {(v.slot, v.constraint) for v in result.violations} == {
        (result.simulation.slots, "interference")
    }


def test_a_bid_for_a_missing_channel_is_refused():
    class Wrong:
        def bids(self, node, links, slot):
            return [Bid(1, link.neighbour, 9) for link in links]

    with pytest.raises(meshsim.InputError, match="a→b on channel 9"):
        meshsim.run(case("chain"), policy=Wrong())


def test_equal_bidders_share_alike():
    class Flat:
        def bids(self, node, links, slot):
            return [meshsim.Bid(1, link.neighbour, 1) for link in links if link.backlog]

    result = meshsim.run(pairs(5, simulation__duration="6000 slots"), policy=Flat())
    assert [demand.delivered_mbps for demand in result.demands] == approx([2.4] * 5, rel=0.12)
