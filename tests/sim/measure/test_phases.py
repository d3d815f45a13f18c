import pytest
from pytest import approx

import meshsim
from meshsim import Frame, Plan, Route
from tests.support import DATA, case, dots

both_policies = pytest.mark.parametrize("policy", ["replay", "backpressure"])


def outage(**changes):
    return meshsim.load(DATA / "answers" / "outage.yaml", dots(changes))


def diamond(**keys):
    """Two paths of wires from a to d, through b and through c."""
    links = [{"between": list(pair), "wired": True} for pair in ("ab", "bd", "ac", "cd")]
    return meshsim.load({"links": links, "demands": [{"from": "a", "to": "d"}]} | keys)


def over(*relays):
    return Plan(Frame.of([[]]), tuple(Route(0, ("a", relay, "d"), 6) for relay in relays))


def test_a_dead_relay_gives_the_rate_before_and_after():
    result = meshsim.run(outage())
    before, after = result.to_dict()["simulation"]["phases"]
    assert (before["start_s"], before["end_s"], after["start_s"]) == (0, 100, 100)
    assert (before["delivered_mbps"], after["delivered_mbps"]) == (54, 0)
    assert (before["cut_off"], after["cut_off"]) == ([], [0])
    assert after["events"] == [{"nodes": ["b"], "down": True}]
    assert "cut off 1 demand: a → c" in result.notes[0]
    assert "settled" not in " ".join(result.notes)


def test_a_run_with_no_event_has_no_phases():
    assert "phases" not in meshsim.run(outage(events=[])).to_dict()["simulation"]


def test_phases_survive_storing(tmp_path):
    result = meshsim.run(outage(events=[{"at": "5 s", "down": "b"}]))
    (tmp_path / "r.json").write_text(result.to_json())
    assert meshsim.read_result(tmp_path / "r.json") == result


def test_a_phases_rate_leaves_out_draining_and_refilling():
    events = [{"at": "10.01 s", "down": ["a", "b"]}, {"at": "20.12 s", "up": ["a", "b"]}]
    result = meshsim.run(case("chain", events=events))
    phases, planned = result.simulation.phases, result.demands[0].planned_mbps
    assert [p.delivered_mbps for p in phases] == approx([planned, 0, planned], rel=0.002)
    assert all(phase.settled for phase in phases)


def test_events_in_one_slot_begin_one_phase():
    events = [{"at": 0, "down": "b"}, {"at": "3 s", "up": "b"}, {"at": "3 s", "down": "c"}]
    phases = meshsim.run(diamond(events=events), over("b", "c")).simulation.phases
    assert [(p.start_s, len(p.events), p.delivered_mbps) for p in phases] == [(0, 1, 6), (3, 2, 6)]


@pytest.mark.parametrize(
    ("policy", "relays", "cut_off", "mbps"),
    [("replay", "b", (0,), 0), ("replay", "bc", (), 6), ("backpressure", "b", (), 6)],
)
def test_a_demand_is_cut_off_when_every_way_it_may_take_is_down(policy, relays, cut_off, mbps):
    settings = {"policy": policy, "duration": "6 s"}
    scenario = diamond(events=[{"at": "2 s", "down": "b"}], simulation=settings)
    after = meshsim.run(scenario, over(*relays)).simulation.phases[1]
    assert (after.cut_off, after.delivered_by_demand_mbps) == (cut_off, approx([mbps], rel=0.02))


@both_policies
def test_only_the_demands_behind_a_failure_are_cut_off(policy):
    scenario = outage(
        nodes=[{"id": "a", "gateway": True}],
        demands=[{"from": "any-gateway", "to": "b"}, {"from": "c", "to": "any-gateway"}],
        events=[{"at": "4 s", "down": ["b", "c"]}],
        simulation={"policy": policy, "duration": "8 s", "load": 0.5},
    )
    before, after = meshsim.run(scenario).simulation.phases
    assert (after.cut_off, after.settled) == ((1,), True)
    assert after.delivered_by_demand_mbps == approx([before.offered_mbps / 2, 0], rel=0.02)


@pytest.mark.parametrize("at", [0.1, 1, 1.005, 2])
def test_a_users_process_begins_a_phase_even_while_warming_up(at):
    def saboteur(env, control):
        yield env.timeout(at)
        control.take_down("b")

    result = meshsim.run(diamond(), over("b"), processes=[saboteur])
    before, after = result.simulation.phases
    assert (before.delivered_mbps, after.delivered_mbps) == approx((6, 0), rel=0.07)
    assert (after.start_s, after.cut_off) == (at, (0,))
