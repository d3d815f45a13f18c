import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from meshsim import Frame
from tests.support import case, delivered_mbps, dots, planned_mbps, small_scenarios

both_policies = pytest.mark.parametrize("policy", ["replay", "backpressure"])


def one_link(**changes):
    """Always active, with room for exactly one packet in a slot."""
    keys = {"channels": 1, "capacity": 12, "slot": "1 ms", "links": [["a", "b"]]}
    return meshsim.load(keys | {"demands": [{"from": "a", "to": "b"}]}, dots(changes))


@pytest.mark.parametrize("load", [0.3, 0.7])
def test_a_poisson_queue_has_its_closed_form_delay(load):
    result = meshsim.run(one_link(simulation={"traffic": "poisson", "load": load}))
    assert result.demands[0].latency_ms.mean == approx(1 + load / (2 * (1 - load)), rel=0.05)
    assert delivered_mbps(result) == approx([12 * load], rel=0.02)


def test_on_off_traffic_keeps_its_mean_and_queues_in_bursts():
    settings = {"traffic": "on-off", "load": 0.5, "on_time": "3 ms", "off_time": "9 ms"}
    demand = meshsim.run(one_link(simulation=settings)).demands[0]
    assert demand.offered_mbps == approx(6, rel=0.04)
    assert demand.latency_ms.mean > 3


@both_policies
def test_loss_costs_capacity_and_is_made_good_by_resending(policy):
    result = meshsim.run(one_link(loss=0.25, capacity=120, simulation__policy=policy))
    simulation = result.simulation
    assert planned_mbps(result) == approx([90])
    assert delivered_mbps(result) == approx([90], rel=0.02)
    assert simulation.retransmissions == approx(simulation.packet_hops / 3, rel=0.05)
    assert simulation.packets.dropped == 0


@both_policies
def test_a_full_buffer_drops_the_excess_and_bounds_the_delay(policy):
    result = meshsim.run(one_link(simulation={"load": 2, "buffer": 10, "policy": policy}))
    packets = result.simulation.packets
    assert result.simulation.drops == {"buffer": approx(packets.offered / 2, abs=10)}
    assert result.demands[0].latency_ms.mean == approx(11, abs=1)


def test_a_drop_midway_takes_the_newest_packets_there_and_none_upstream():
    # Two packets a slot cross two hops at once, and then wait ten slots for one that takes one.
    wires = [("a", "b", 24), ("b", "c", 24), ("c", "d", 12)]
    keys = {
        "slot": "1 ms",
        "links": [{"between": [a, b], "wired": True, "capacity": mbps} for a, b, mbps in wires],
        "demands": [{"from": "a", "to": "d"}],
        "simulation": {"load": 2, "buffer": 10},
    }
    latency = meshsim.run(meshsim.load(keys)).demands[0].latency_ms
    assert (latency.mean, latency.max) == approx((12, 12))


@both_policies
@pytest.mark.parametrize("buffer", ["unlimited", 400])
def test_an_overloading_demand_leaves_the_others_their_planned_share(policy, buffer):
    scenario = meshsim.load(
        {
            "channels": 1,
            "capacity": 12,
            "links": [["a", "b"], ["b", "c"]],
            "demands": [{"from": "a", "to": "c", "rate": 3}, {"from": "b", "to": "c", "rate": 100}],
            "simulation": {"load": "demand", "buffer": buffer, "policy": policy},
        },
        {"simulation.duration": "6000 slots"},
    )
    frame = Frame.of([[("a", "b", 1)], *[[("b", "c", 1)]] * 3])
    routes = meshsim.Route(0, ("a", "b", "c"), 3), meshsim.Route(1, ("b", "c"), 6)
    result = meshsim.run(scenario, meshsim.Plan(frame, routes))
    assert delivered_mbps(result) == approx([3, 6], rel=0.02)


def test_traffic_with_no_route_is_dropped_as_such():
    result = meshsim.run(case("relay", simulation__load="demand"), Frame.of([[("a", "b", 1)]]))
    assert result.simulation.drops == {"no-route": result.simulation.packets.offered}


@pytest.mark.parametrize(("element", "cause"), [(["b", "c"], "link-down"), ("c", "node-down")])
def test_an_outage_shows_in_the_drops_and_the_timeline(element, cause):
    events = [{"at": "6 s", "down": element}, {"at": "9 s", "up": element}]
    scenario = case("chain", events=events, simulation__duration="15 s")
    frame = Frame.of(
        [[("a", "b", 1), ("d", "e", 1)], [("b", "c", 1), ("e", "f", 1)], [("c", "d", 1)]]
    )
    simulation = meshsim.run(scenario, frame).simulation
    assert simulation.drops == {cause: approx(1000, abs=10)}
    rates = {span.start_s // 1: span.delivered_mbps for span in simulation.throughput}
    assert (rates[4], rates[7], rates[12]) == approx((4, 0, 4))


def test_an_outage_from_time_zero_is_measured():
    events = [{"at": 0, "down": "b"}, {"at": "1 s", "up": "b"}]
    result = meshsim.run(one_link(events=events, simulation__duration="4 s"))
    assert delivered_mbps(result) == approx([9])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"simulation__traffic": "poisson"}, "no steady latency"),
        ({"simulation__load": 1.2}, "had not settled"),
        ({"events": [{"at": "5 s", "down": "b"}]}, "never happened"),
        ({"demands[0].min_rate": 13}, "binds only under"),
    ],
)
def test_what_would_mislead_gets_a_note(changes, words):
    assert words in " ".join(meshsim.run(one_link(simulation__duration="2 s", **changes)).notes)


@both_policies
def test_a_short_light_run_raises_no_alarm(policy):
    assert not meshsim.run(
        one_link(simulation={"duration": "1 s", "load": 0.5, "policy": policy})
    ).notes


def test_a_users_process_can_watch_and_break_the_mesh():
    seen = []

    def saboteur(env, control):
        yield env.timeout(0.1)
        seen.append(control.queued("a"))
        control.take_down("a")
        yield env.timeout(0.002)
        seen.append(control.queued("a"))

    meshsim.run(one_link(simulation__load=2), processes=[saboteur])
    assert seen == [100, 0]


@both_policies
def test_a_process_that_wakes_in_every_slot_sees_each_and_changes_nothing(policy):
    seen = []

    def watcher(env, control):
        while True:
            seen.append(control.queued("a"))
            yield env.timeout(0.001)

    scenario = one_link(simulation={"load": 2, "policy": policy, "duration": "300 slots"})
    assert meshsim.run(scenario, processes=[watcher]).to_dict() == meshsim.run(scenario).to_dict()
    assert seen[:300] == list(range(300))


@both_policies
@given(
    keys=small_scenarios(),
    traffic=st.sampled_from(["constant", "poisson", "on-off"]),
    buffer=st.sampled_from(["unlimited", 1, 40]),
    loss=st.sampled_from([0, 0.2]),
)
def test_every_packet_is_accounted_for(policy, keys, traffic, buffer, loss):
    keys["events"] = [
        {"at": "50 slots", "down": keys["links"][0]["between"]},
        {"at": "90 slots", "down": "v1"},
        {"at": "120 slots", "up": keys["links"][0]["between"]},
        {"at": "140 slots", "up": "v1"},
    ]
    settings = {"traffic": traffic, "buffer": buffer, "policy": policy, "duration": "200 slots"}
    result = meshsim.run(meshsim.load(keys | {"simulation": settings, "loss": loss}))
    packets = result.simulation.packets
    assert packets.offered == packets.delivered + packets.dropped + packets.queued
    assert packets.dropped == sum(result.simulation.drops.values())
    assert not result.violations
