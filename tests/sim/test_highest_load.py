import pytest
from pytest import approx

import meshsim
from meshsim.sim.highest_load import Trial, highest_load
from tests.sim.networks import Each, carried, pairs
from tests.support import case

UNSETTLED = "Queues had not settled"


@pytest.mark.parametrize("capacity", [0.007, 0.3, 0.99, 1, 1.5, 40])
def test_the_search_ends_within_two_percent(capacity):
    def trial(load, in_full):
        return Trial(load, max(0.0, 1 - capacity / load))

    load, run = highest_load(trial)
    assert capacity / 1.0201 <= load == run <= capacity


def test_a_jam_that_only_a_full_run_shows_lowers_the_load():
    load, _ = highest_load(lambda load, in_full: Trial(load, load > (0.5 if in_full else 0.52)))
    assert 0.48 < load <= 0.5


def every_other_slot(node, radio):
    radio.tune(1)
    if node.id == "s0" and node.slot % 2:
        radio.send("r0")


@pytest.mark.parametrize("buffer", ["unlimited", 20])
def test_it_is_the_default_under_a_protocol_and_a_dropped_packet_is_not_carried(buffer):
    result = meshsim.run(pairs(1, simulation={"buffer": buffer}), policy=Each(every_other_slot))
    assert result.settings["simulation"]["load"] == "max"
    assert carried(result) == approx(0.5, rel=0.02)
    assert result.simulation.load == approx(0.5, rel=0.025)
    assert buffer != "unlimited" or result.simulation.load < 0.503
    assert not any(note.startswith(UNSETTLED) for note in result.notes)


def test_the_object_that_was_given_sees_only_the_last_run():
    protocol = Each(every_other_slot)
    meshsim.run(pairs(1, simulation={"duration": "100 slots"}), policy=protocol)
    assert len(protocol.outcomes["s0"]) in (99, 100)


def test_replay_carries_its_plan():
    result = meshsim.run(case("chain", simulation__load="max"))
    assert result.objective.delivered == approx(4, rel=0.02)


def test_a_short_duration_does_not_leave_the_trials_of_a_replay_to_nodes():
    scenario = case("chain", simulation={"load": "max", "duration": "30 slots"})
    assert meshsim.run(scenario).simulation.engine == "compiled"


def test_a_policy_is_not_held_to_a_plan_that_a_delay_has_ruined():
    run = {"policy": "backpressure", "load": "max"}
    result = meshsim.run(case("relay", switch_delay="2 slots", simulation=run))
    assert result.objective.planned == 0
    assert result.objective.delivered > 0.6 * result.objective.lp_bound


def test_a_protocol_that_carries_no_load_is_said_to():
    result = meshsim.run(pairs(1, simulation={"duration": "1 s"}), policy=Each(lambda *_: None))
    assert result.objective.delivered == 0
    assert "No load was found" in result.notes[0]
    assert any("Packets waited for s0→r0" in note for note in result.notes)


def test_a_sweep_marks_a_policy_that_delivered_all_that_it_was_offered(in_process):
    keys = {"links": [["a", "b"]], "demands": [{"from": "a", "to": "b"}]}
    vary = {"simulation.policy": ["replay", "backpressure"], "simulation.load": [0.5, "max"]}
    assert [row["flags"] for row in meshsim.sweep(keys, vary)] == [None, None, "unsaturated", None]


def test_a_demand_that_the_objective_gives_nothing_is_offered_nothing():
    demands = [{"from": "a", "to": "c"}, {"from": "a", "to": "b"}]
    changes = {"planner__objective": "throughput", "simulation__policy": "ssch"}
    result = meshsim.run(case("chain", demands=demands, **changes))
    assert result.demands[0].offered_mbps == 0
    assert result.simulation.slots < 20_000
