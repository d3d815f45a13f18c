import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from meshsim import Frame, Plan, Route
from tests.support import BACKHAUL, case, small_scenarios

FORWARD, BACKWARD = [("a", "b", 1)], [("b", "c", 2)]


def bounds(result):
    return [demand.latency_bound_ms for demand in result.demands]


@pytest.mark.parametrize(
    ("slots", "longest"),
    [
        ([FORWARD, BACKWARD], 3),
        ([FORWARD, BACKWARD, [], []], 5),
        ([BACKWARD, FORWARD, [], []], 7),
    ],
)
def test_a_light_route_waits_for_each_hops_slot(slots, longest):
    plan = Plan(Frame.of(slots), (Route(0, ("a", "b", "c"), 0.7),))
    (demand,) = meshsim.run(case("relay"), plan).demands
    assert (demand.latency_bound_ms, demand.latency_ms.max) == approx((longest * 10,) * 2)


@given(
    keys=small_scenarios(),
    scheduler=st.sampled_from(["greedy", "optimal", "static"]),
    delay=st.sampled_from([0, 0, 0.3, 1, 2.5]),
    packet=st.sampled_from([100, 1500, 9000, 64_000]),
    load=st.sampled_from([1, 1, 0.83, 0.3]),
)
def test_no_packet_takes_longer_than_its_bound(keys, scheduler, delay, packet, load):
    keys["switch_delay"] = f"{delay} slots"
    keys["planner"] = {"scheduler": scheduler, "max_frame": 60, "dwell": 1 + 3 * (delay > 0)}
    keys["simulation"] = {"packet_size": packet, "load": load, "duration": "3000 slots"}
    for demand in meshsim.run(meshsim.load(keys)).demands:
        if demand.latency_ms:
            assert demand.latency_ms.max <= demand.latency_bound_ms * (1 + 1e-9)


@given(st.randoms(use_true_random=True))
def test_nor_where_packets_straddle_slots_and_others_send_too_much(random):
    """Routes of uneven shares fill a chain, so that one often waits for another's packet."""
    hops, length = random.randint(1, 3), random.randint(1, 5)
    mbps = [2.4 * random.choice([0.3, 0.45, 0.7, 1, 1.5, 2]) for _ in range(hops)]
    active = [random.sample(range(length), random.randint(1, length)) for _ in mbps]
    frame = Frame.of(
        [(str(h), str(h + 1), h + 1) for h in range(hops) if slot in active[h]]
        for slot in range(length)
    )
    ends = [sorted(random.sample(range(hops + 1), 2)) for _ in range(3)]
    weights = [random.choice([1, 2, 5, 20]) for _ in ends]
    crossing = (
        sum(w for w, (a, b) in zip(weights, ends, strict=True) if a <= h < b) for h in range(hops)
    )
    unit = min(mbps[h] * len(active[h]) / length / w for h, w in enumerate(crossing) if w)
    routes = tuple(
        Route(q, tuple(map(str, range(a, b + 1))), unit * weights[q])
        for q, (a, b) in enumerate(ends)
    )
    keys = {
        "links": [{"between": [h, h + 1], "capacity": mbps[h]} for h in range(hops)],
        "demands": [
            {"from": route.path[0], "to": route.path[-1], "rate": route.mbps * factor}
            for route, factor in zip(routes, (1, 1, random.choice([0.6, 1, 3])), strict=True)
        ],
        "simulation": {"load": "demand", "duration": "4000 slots", "seed": random.randrange(99)},
    }
    for demand in meshsim.run(meshsim.load(keys), Plan(frame, routes)).demands[:2]:
        if demand.latency_ms:
            assert demand.latency_ms.max <= demand.latency_bound_ms * (1 + 1e-9)


def test_a_wide_route_may_wait_for_a_thin_ones_packet():
    """Without that wait, its bound would be three slots."""
    demands = [{"from": "a", "to": "b", "rate": rate} for rate in (1.4, 0.28)]
    keys = {"channels": 1, "capacity": 1.68, "links": [["a", "b"]], "demands": demands}
    runs = (meshsim.run(meshsim.load(keys | {"seed": seed})).demands[0] for seed in range(8))
    assert max((wide.latency_ms.max, wide.latency_bound_ms) for wide in runs) == approx((20, 20))


def test_the_bound_holds_whatever_the_others_send():
    demands = [{"from": "a", "to": "c", "rate": rate} for rate in (1, 50)]
    routes = Route(0, ("a", "b", "c"), 1.0), Route(1, ("a", "b", "c"), 5.0)
    scenario = case("relay", demands=demands, simulation__load="demand")
    modest, greedy = meshsim.run(scenario, Plan(Frame.of([FORWARD, BACKWARD]), routes)).demands
    assert modest.latency_ms.max <= modest.latency_bound_ms < greedy.latency_ms.max / 10


@pytest.mark.parametrize("scheduler", ["greedy", "optimal"])
def test_the_bound_is_near_what_is_measured(scheduler):
    demands = meshsim.run(meshsim.load(BACKHAUL, {"planner.scheduler": scheduler})).demands
    assert 1 <= statistics.median(d.latency_bound_ms / d.latency_ms.max for d in demands) < 1.5


def test_loss_leaves_no_bound_and_no_proof_of_a_limit():
    result = meshsim.plan(case("relay", planner__max_latency="10 s", **{"links[0].loss": 0.1}))
    assert (bounds(result), result.verdict) == ([None], "undecided")
    assert "cannot be proven for a→c" in result.notes[0]


def test_interleaving_cuts_the_greedys_latency_and_keeps_its_slots():
    spread, bunched = (
        meshsim.run(meshsim.load(BACKHAUL, {"planner.interleave": each})) for each in (True, False)
    )
    assert sorted(spread.plan.frame) == sorted(bunched.plan.frame)
    assert spread.objective.planned == bunched.objective.planned
    assert spread.simulation.latency_ms.mean < min(80, bunched.simulation.latency_ms.mean / 3)
    assert "planner.max_latency" in bunched.notes[-1]


def test_under_a_delay_the_greedy_is_interleaved_only_on_request():
    frames = [
        meshsim.plan(meshsim.load(BACKHAUL, {"switch_delay": "1 ms"} | changes)).plan.frame
        for changes in ({}, {"planner.interleave": False}, {"planner.interleave": True})
    ]
    assert frames[0] == frames[1] != frames[2]


@pytest.mark.parametrize(("scheduler", "least"), [("optimal", 3.2), ("static", 2.5)])
@pytest.mark.slow
def test_a_search_plans_within_the_limit(scheduler, least):
    changes = {"planner.scheduler": scheduler, "planner.max_latency": "70 ms"}
    result = meshsim.plan(meshsim.load(BACKHAUL, changes))
    assert (result.verdict, max(bounds(result)) <= 70) == ("fits", True)
    assert result.objective.planned >= least


def test_the_greedy_is_only_judged_against_the_limit():
    result = meshsim.plan(meshsim.load(BACKHAUL, {"planner.max_latency": "70 ms"}))
    assert result.plan == meshsim.plan(meshsim.load(BACKHAUL)).plan
    assert result.verdict == "undecided"
    assert "over max_latency" in result.notes[0]


def test_fewer_slots_than_hops_does_not_fit():
    changes = {"planner__scheduler": "optimal", "demands[0].max_latency": "1 slot"}
    result = meshsim.plan(case("relay", **changes))
    assert (result.verdict, result.objective.planned) == ("does-not-fit", approx(6))
    assert "No plan can meet max_latency for a→c (20 ms against 10)" in result.notes[0]


@pytest.mark.slow
def test_a_light_demand_gets_more_than_its_share_to_be_in_time():
    demands = [{"from": "a", "to": "c", "rate": 0.001}, {"from": "a", "to": "c", "rate": 1}]
    changes = {"demands": demands, "planner__scheduler": "optimal"}
    assert bounds(meshsim.plan(case("relay", **changes)))[0] > 1000
    demands[0]["max_latency"] = "200 ms"
    result = meshsim.plan(case("relay", **changes))
    assert (result.verdict, bounds(result)[0] <= 200) == ("fits", True)
    assert result.objective.planned > 5


def test_a_limit_of_nothing_is_refused():
    with pytest.raises(meshsim.InputError, match=r"planner\.max_latency must be above zero"):
        case("relay", planner__max_latency=0)


def test_loss_does_not_make_a_limit_impossible():
    link = {"between": ["a", "b"], "capacity": 2.4, "loss": 0.1}  # one packet a slot
    keys = {"radios": 1, "links": [link], "demands": [{"from": "a", "to": "b"}]}
    result = meshsim.plan(meshsim.load(keys, {"planner.max_latency": "1 slot"}))
    assert result.verdict == "undecided"


def test_a_plan_that_carries_nothing_is_not_on_time():
    changes = {"planner__scheduler": "optimal", "planner__max_latency": "3 slots"}
    result = meshsim.plan(case("relay", switch_delay="2 slots", planner__max_frame=16, **changes))
    assert result.objective.planned > 0
    assert "over max_latency" in result.notes[0]


def test_static_plans_within_a_limit_for_the_demands_that_it_can_connect():
    demands = [{"from": "a", "to": "c"}, {"from": "a", "to": "b"}]
    planner = {"scheduler": "static", "objective": "throughput", "max_latency": "1 s"}
    assert meshsim.plan(case("relay", demands=demands, planner=planner)).objective.planned == 12
