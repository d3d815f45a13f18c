import pytest
from hypothesis import given
from hypothesis import strategies as st

import meshsim
from meshsim import Activation, Frame
from meshsim.monitor import Monitor
from tests import oracle
from tests.support import CASES, case, case_of, expected, small_scenarios


@expected("schedules")
def test_known_schedules(row):
    found = meshsim.verify(case_of(row), CASES / row["schedule"]).violations
    assert [{"slot": v.slot, "constraint": v.constraint} for v in found] == row["violations"]


@given(small_scenarios(), st.randoms())
def test_the_monitor_agrees_with_the_definitions_on_any_slot(keys, random):
    network = meshsim.load(keys).network
    monitor, every = Monitor(network), [Activation(*x) for x in oracle.activations(network)]
    for size in (1, 2, 2, 2, 3, 3, 4, 6):
        slot = tuple(random.sample(every, min(size, len(every))))
        found = {breach.constraint for breach in monitor.breaches(slot)}
        assert found == oracle.broken(network, slot)


@pytest.mark.parametrize("constraint", ["link-channel", "node-radio", "interference"])
@given(keys=small_scenarios(), data=st.data())
def test_a_run_stops_at_a_corrupted_slot(constraint, keys, data):
    keys["links"][0] = {"between": keys["links"][0]["between"], "max_channels": 1}
    keys["channels"] = [1, 2, 3, 4]
    scenario = meshsim.load(keys)
    slots = list(meshsim.plan(scenario).plan.frame)
    at = data.draw(st.integers(0, len(slots) - 1))
    sets = oracle.constraint_sets(scenario.network)
    excess = [
        some[: most + 1] for name, some, most in sets if name == constraint if len(some) > most
    ]
    slots[at] = tuple(dict.fromkeys([*slots[at], *data.draw(st.sampled_from(excess))]))
    result = meshsim.run(scenario, Frame.of(slots))
    assert (at, constraint) in {(found.slot, found.constraint) for found in result.violations}
    assert result.simulation.slots == at
    assert result.objective.planned is result.objective.delivered is None


def test_a_violation_is_explained():
    (found,) = meshsim.verify(case("chain"), CASES / "chain-interfering.csv").violations
    assert found.message == (
        "slot 2, channel 1: c→d and e→f interfere, because d and e are neighbours."
    )
