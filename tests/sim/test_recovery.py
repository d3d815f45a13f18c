from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import meshsim
from meshsim import Frame, Plan, Route
from tests.support import answer, small_scenarios

both_modes = pytest.mark.parametrize("mode", ["reroute", "replan"])
B_DOWN = {"at": "2 s", "down": "b"}


def diamond(mode, events=(B_DOWN,), demands=("ad",), **simulation):
    """Wires from a to d: 12 Mbit/s through b, and 6 through c."""
    rates = {"ab": 12, "bd": 12, "ac": 6, "cd": 6}
    return meshsim.load(
        {
            "links": [{"between": [*k], "wired": True, "capacity": v} for k, v in rates.items()],
            "demands": [{"from": a, "to": b, "rate": 6} for a, b in demands],
            "events": list(events),
            "simulation": {"on_failure": mode, "reaction_time": "0.5 s"} | simulation,
        }
    )


def through(relay, mbps):
    return Plan(Frame.of([[]]), (Route(0, ("a", relay, "d"), mbps),))


def triangle(mode, **keys):
    """One radio each, so the direct link gives 12 Mbit/s and the way round gives 6."""
    return meshsim.load(
        {
            "channels": 2,
            "radios": 1,
            "links": [{"between": [*pair], "capacity": 12} for pair in ("ab", "ac", "cb")],
            "demands": [{"from": "a", "to": "b", "rate": 6}],
            "events": [{"at": "2 s", "down": ["a", "b"]}],
            "simulation": {"on_failure": mode, "reaction_time": "0.5 s"},
        }
        | keys
    )


class InTurn:
    """Returns its frames one after another."""

    def __init__(self, *frames):
        self.frames = list(frames)

    def schedule(self, scenario, load):
        return Frame.of(self.frames.pop(0))


def rates(result):
    return [phase.delivered_mbps for phase in result.simulation.phases]


@both_modes
def test_the_outage_is_the_reaction_time_and_the_excess_is_dropped(mode):
    result = meshsim.run(diamond(mode), through("b", 12))
    (recovery,), last = result.simulation.recoveries, result.simulation.phases[-1]
    assert result.demands[0].outage_s == 0.5
    assert (recovery.at_s, recovery.action, recovery.down) == (2.5, mode, (("b",),))
    assert recovery.planned == approx(1)
    assert rates(result) == approx([12, 0, 6], rel=0.005)
    assert (last.offered_mbps, last.recovery, last.settled) == (approx(12), mode, True)
    assert result.simulation.drops["no-capacity"] == approx(500 * (last.end_s - 2.5), abs=1)
    assert result.simulation.packets.queued < 10
    assert result.demands[0].latency_bound_ms is None
    assert "settled" not in " ".join(result.notes)


@both_modes
def test_the_original_plan_returns(mode, tmp_path):
    result = meshsim.run(diamond(mode, [B_DOWN, {"at": "6 s", "up": "b"}]), through("b", 12))
    assert rates(result) == approx([12, 0, 6, 6, 12], rel=0.005)
    last = result.simulation.recoveries[-1]
    assert (last.at_s, last.action, last.planned) == (6.5, "restore", 2)
    (tmp_path / "r.json").write_text(result.to_json())
    assert meshsim.read_result(tmp_path / "r.json") == result


@both_modes
def test_overlapping_failures_each_get_a_reaction(mode):
    events = [B_DOWN, {"at": "2.2 s", "down": ["d", "c"]}, {"at": "4 s", "up": ["c", "d"]}]
    result = meshsim.run(diamond(mode, events), through("b", 12))
    found = [(each.at_s, each.planned) for each in result.simulation.recoveries]
    assert found == [(2.5, 1), (2.7, None), (4.5, 1)]
    assert result.demands[0].outage_s == 2.5


@both_modes
def test_a_demand_that_is_cut_off_leaves_the_others_their_rates(mode):
    result = meshsim.run(diamond(mode, demands=("ab", "ac"), load="demand"))
    last = result.simulation.phases[-1]
    assert last.delivered_by_demand_mbps == approx([0, 6], rel=0.005)
    assert [each.outage_s for each in result.demands] == approx([last.end_s - 2, 0])
    assert result.simulation.drops["no-route"] > 0


def test_one_demands_poor_detour_leaves_the_sound_routes_of_others_in_use():
    routes = Route(0, ("a", "b", "d"), 12), Route(1, ("b", "a"), 12)
    scenario = diamond("reroute", [{"at": "2 s", "down": ["b", "d"]}], demands=("ad", "ba"))
    run = meshsim.run(scenario, Plan(Frame.of([[]]), routes)).simulation
    assert run.recoveries[0].planned == approx(1)
    assert run.phases[-1].delivered_by_demand_mbps == approx([6, 12], rel=0.005)


def test_a_run_waits_for_the_recovery_from_a_process():
    def fail(env, control):
        yield env.timeout(1)
        control.take_down("b")

    scenario = diamond("reroute", [], reaction_time="10 s")
    result = meshsim.run(scenario, through("b", 12), processes=[fail])
    assert result.demands[0].outage_s == 10
    assert rates(result)[-1] == approx(6, rel=0.005)


def test_a_failure_off_the_routes_changes_no_plan():
    result = meshsim.run(diamond("replan"), through("c", 6))
    assert (result.simulation.recoveries, result.demands[0].outage_s) == (None, 0)


def test_queued_packets_move_and_keep_their_age():
    scenario = diamond("reroute", load=2, reaction_time="0 s", duration="4 s")
    result = meshsim.run(scenario, through("b", 12))
    assert result.demands[0].outage_s == 0
    assert result.simulation.packets.queued == approx(2000, abs=10)
    assert result.simulation.drops["node-down"] == 5
    # The backlog dates from 1 s to 2 s, and half of it has gone by 4 s.
    assert result.demands[0].latency_ms.max == approx(2500, abs=15)


def test_only_replanning_uses_links_that_the_frame_left_out():
    assert rates(meshsim.run(triangle("reroute"), Frame.of([[("a", "b", 1)]])))[-1] == 0
    result = meshsim.run(triangle("replan"), Frame.of([[("a", "b", 1)]]))
    assert rates(result)[-1] == approx(6, rel=0.005)


@pytest.mark.parametrize(("channel", "switches", "lost_slots"), [(1, 0, 0), (2, 2, 3)])
def test_radios_pay_for_a_retune_that_they_could_not_foresee(channel, switches, lost_slots):
    """Both a and b have been idle for a while when the new frame comes, in slot 500."""
    first = [[("a", "b", 1)]] * 10 + [[]] * 30
    second = [[("a", "c", channel)]] * 10 + [[("c", "b", channel)]] * 10
    scenario = triangle("replan", switch_delay="3 slots")
    run = meshsim.run(scenario, scheduler=InTurn(first, second)).simulation
    assert (run.switches, run.airtime_lost_s) == (switches, approx(lost_slots * 0.005))


def test_an_infeasible_new_frame_stops_the_run():
    scheduler = InTurn([[("a", "b", 1)]], [[("a", "c", 1), ("c", "b", 2)]])
    result = meshsim.run(triangle("replan"), scheduler=scheduler)
    assert result.verdict == "infeasible"
    assert (result.violations[0].slot, result.violations[0].constraint) == (500, "node-radio")
    assert "at 2.5 s is infeasible" in result.notes[-1]


def test_a_set_of_parts_is_planned_for_once():
    events = [{"at": f"{at} s", "down" if at % 2 else "up": ["a", "b"]} for at in (1, 2, 3)]
    scheduler = InTurn([[("a", "b", 1)]], [[("a", "c", 1)], [("c", "b", 1)]])
    run = meshsim.run(triangle("replan", events=events), scheduler=scheduler).simulation
    assert [each.action for each in run.recoveries] == ["replan", "restore", "replan"]


def test_a_policy_ignores_the_setting_and_says_so():
    result = meshsim.run(diamond("replan", policy="backpressure", duration="3 s"))
    assert (result.simulation.recoveries, result.demands[0].outage_s) == (None, 0)
    assert "on_failure has no effect" in " ".join(result.notes)


def test_a_run_that_ends_before_the_reaction_says_so():
    result = meshsim.run(diamond("reroute", duration="2.2 s"), through("b", 12))
    assert result.demands[0].outage_s == 0.2
    assert "before any recovery" in " ".join(result.notes)


@pytest.mark.parametrize("mode", ["drop", "reroute", "replan"])
@settings(max_examples=8)
@given(keys=small_scenarios(most_nodes=5), data=st.data())
def test_every_packet_is_accounted_for(mode, keys, data):
    network = meshsim.load(keys).network
    parts = st.sampled_from([*network.nodes, *map(list, network.hops)])
    event = st.tuples(st.integers(0, 60), st.sampled_from(["down", "down", "up"]), parts)
    events = data.draw(st.lists(event, min_size=1, max_size=5))
    simulation = {
        "on_failure": mode,
        "duration": "80 slots",
        "reaction_time": f"{data.draw(st.integers(0, 15))} slots",
        "traffic": data.draw(st.sampled_from(["constant", "poisson"])),
        "load": data.draw(st.sampled_from([0.5, 1, 2, "demand"])),
        "buffer": data.draw(st.sampled_from(["unlimited", 20])),
    }
    listed = [{"at": f"{at} slots", kind: part} for at, kind, part in events]
    result = meshsim.run(meshsim.load(keys | {"events": listed, "simulation": simulation}))
    run, packets = result.simulation, result.simulation.packets
    assert not result.violations
    assert packets.offered == packets.delivered + packets.dropped + packets.queued
    assert min(packets.queued, *run.drops.values(), 0) == 0
    assert all(before.end_s == after.start_s for before, after in pairwise(run.phases))


@both_modes
def test_traffic_moves_to_the_uplink_that_is_left(mode):
    scenario = meshsim.load(
        {
            "nodes": [
                {"id": "g", "gateway": True, "uplink": 9},
                {"id": "h", "gateway": True, "uplink": 3},
                {"id": "a"},
            ],
            "links": [{"between": [end, "a"], "capacity": 54} for end in "gh"],
            "demands": [{"from": "any-gateway", "to": "a", "rate": 3}],
            "events": [{"at": "2 s", "down": "g"}, {"at": "6 s", "up": "g"}],
            "simulation": {"on_failure": mode},
        }
    )
    result = meshsim.run(scenario)
    assert [each.planned for each in result.simulation.recoveries] == approx([1, 4])
    assert rates(result)[::2] == approx([12, 3, 12], rel=0.01)
    assert "outside" not in result.to_json()


def test_a_replan_gives_nothing_to_a_source_that_offers_nothing():
    result = meshsim.run(answer("replan-feeds-silent-source"))
    (recovery,), detour = result.simulation.recoveries, 1 / (1 / 30 + 1 / 54)
    assert recovery.planned_by_demand_mbps == approx((detour, 0), rel=0.01)
    assert rates(result)[-1] == approx(detour, rel=0.02)


@pytest.mark.parametrize("scheduler", ["greedy", "optimal"])
@pytest.mark.parametrize("objective", ["throughput", "utility", "max-min", "concurrent"])
def test_a_replan_gives_a_light_source_only_what_it_offers(scheduler, objective):
    """g has one radio. b offers 4 Mbit/s and takes a tenth of it, so c can pass on 0.9 × 30."""
    changes = {"planner__objective": objective, "planner__scheduler": scheduler}
    changes |= {"nodes": [{"id": "g", "gateway": True}, {"id": "c", "radios": 2}]}
    frame = Frame.of([[("g", "a", 1)]] * 9 + [[("g", "b", 1)]])
    given = Plan(frame, (Route(0, ("g", "a"), 48), Route(1, ("g", "b"), 4)))
    result = meshsim.run(answer("replan-feeds-silent-source", **changes), given)
    assert result.simulation.recoveries[0].planned_by_demand_mbps == approx((27, 4), rel=0.02)
    assert rates(result)[-1] == approx(31, rel=0.03)


def test_a_reroute_gives_a_light_source_only_what_it_offers():
    """Both demands then cross the wire a–c, which the objective alone would share evenly."""
    keys = {"ab": 12, "bd": 12, "ac": 6, "cd": 6}
    scenario = meshsim.load(
        {
            "links": [{"between": [*k], "wired": True, "capacity": v} for k, v in keys.items()],
            "demands": [{"from": "a", "to": "c", "rate": 1}, {"from": "a", "to": "d", "rate": 9}],
            "planner": {"objective": "utility", "alpha": 20},
            "events": [B_DOWN],
            "simulation": {"on_failure": "reroute", "load": "demand"},
        }
    )
    (recovery,) = meshsim.run(scenario).simulation.recoveries
    assert recovery.planned_by_demand_mbps == approx((1, 5), rel=1e-3)
