import re

import pytest
from pytest import approx

import meshsim
from tests.support import CASES, DATA, case, delivered_mbps, dots, planned_mbps


def short_run(**changes):
    return meshsim.run(meshsim.load(DATA / "answers" / "short-run.yaml", dots(changes)))


def alarms(result):
    return " ".join(note for note in result.notes if "settled" in note or "too little" in note)


def test_a_run_too_short_to_settle_says_so_and_its_advice_works():
    assert "too short to settle: set simulation.duration to auto" in alarms(short_run())
    result = short_run(simulation__duration="auto")
    assert not alarms(result)
    assert delivered_mbps(result) == approx(planned_mbps(result), rel=0.01)


@pytest.mark.parametrize("seconds", [1, 2, 4, 5, 8])
def test_there_is_a_note_just_when_a_rate_is_off(seconds):
    result = short_run(simulation__duration=f"{seconds} s")
    right = delivered_mbps(result) == approx(planned_mbps(result), rel=0.01)
    assert bool(alarms(result)) != right


def test_the_duration_advised_for_a_slow_demand_is_enough():
    note = alarms(short_run(simulation__load=0.2))
    advised = re.search(r"duration to (\S+ s) or more", note)[1]
    assert not alarms(short_run(simulation__load=0.2, simulation__duration=advised))


def test_the_time_advised_between_events_is_enough():
    def flapping(gap):
        events = [{"at": f"{gap} s", "down": "n1"}, {"at": f"{2 * gap} s", "up": "n1"}]
        return short_run(events=events, simulation__duration="auto")

    hasty = flapping(1)
    assert [phase.settled for phase in hasty.simulation.phases] == [False, False, True]
    assert not alarms(flapping(float(re.search(r"at least (\S+) s", alarms(hasty))[1])))


@pytest.mark.parametrize(
    ("buffer", "advice"), [("unlimited", "load to 1 or less"), (10**6, "a smaller buffer")]
)
def test_overload_is_not_blamed_on_a_short_run(buffer, advice):
    assert advice in alarms(meshsim.run(case("chain", simulation={"load": 2, "buffer": buffer})))


def test_collisions_are_not_blamed_on_a_short_run():
    result = meshsim.run(case("chain"), CASES / "chain-interfering.csv", keep_going=True)
    assert "repair the schedule" in alarms(result)
