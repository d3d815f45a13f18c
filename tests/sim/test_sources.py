"""The phases of constant sources, and the part of their packets that is late."""

import statistics

import pytest
from pytest import approx

import meshsim
from tests.support import BACKHAUL, DATA, case, dots

PACKETS = DATA / "packets"


def run(name, plan=None, frame=None, **changes):
    scenario = meshsim.load(PACKETS / f"{name}.yaml", dots(changes))
    return meshsim.run(scenario, plan and PACKETS / plan, frame=frame)


def locked(result):
    return [note for note in result.notes if "locked to the frame" in note]


@pytest.mark.parametrize("traffic", ["constant", "on-off"])
def test_light_sources_do_not_all_send_at_once(traffic):
    changes = {"simulation__traffic": traffic, "simulation__duration": "200 s"}
    assert run("sources-in-step", **changes).simulation.packets.dropped == 0


def test_unstaggered_they_do():
    packets = run("sources-in-step", simulation__stagger=False).simulation.packets
    assert packets.dropped / packets.offered == approx((20 - 1 - 8) / 20)


@pytest.mark.parametrize("plan", ["cell-98.csv", "cell-99.csv"])
def test_a_source_that_is_locked_to_the_frame_meets_every_phase_over_seeds(plan):
    short = {"simulation__duration": "10 s", "simulation__engine": "compiled"}
    results = [run("locked", plan, 100, seed=seed, **short) for seed in range(100)]
    assert statistics.mean(r.simulation.latency_ms.mean for r in results) == approx(505, abs=60)
    assert all("could be 10 to 1,000 ms for sensor → root" in locked(r)[0] for r in results)


def test_the_range_is_that_of_the_means_where_a_source_meets_several_slots():
    """Four packets a frame, 25 slots apart, wait 37.5 slots on average besides the first's."""
    changes = {"demands[0].rate": "4 kbit/s", "capacity": 1}
    assert "385 to 625 ms" in locked(run("locked", "cell-98.csv", 100, **changes))[0]


def test_a_source_that_drifts_through_the_frame_is_not_locked():
    result = run("locked", "cell-98.csv", 101)
    assert result.simulation.latency_ms.mean == approx(510, rel=0.05)
    assert not locked(result)
    assert not locked(meshsim.run(meshsim.load(BACKHAUL)))


def test_late_is_the_part_that_took_longer_than_the_limit():
    """Packets come in each of the frame's 101 slots in turn, and 51 of those are too early."""
    changes = {"demands[0].max_latency": "500 ms", "simulation__duration": "4040 s"}
    assert run("locked", "cell-98.csv", 101, **changes).demands[0].late == approx(
        51 / 101, abs=0.01
    )
    assert meshsim.run(case("relay", planner__max_latency="9 s")).demands[0].late == 0
    assert meshsim.run(case("relay")).demands[0].late is None


def test_the_headline_says_that_a_limit_was_missed(command):
    files = PACKETS / "tree.yaml", "--plan", PACKETS / "no-length.csv", "--frame", 101
    done = command(
        "run", *files, "--set", "loss=0.3", "--set", "simulation.load=demand", "--report", "r.html"
    )
    said = " ".join(done.out.split())
    assert "Missed the latency limit: 8" in said
    assert "% of the packets delivered for 3 → 1 took more than 500 ms" in said
    assert "not proven for" not in said


def test_so_it_does_where_the_plan_fits_and_under_a_protocol(command):
    for policy in ("replay", "csma"):
        sets = (
            f"simulation.policy={policy}",
            "planner.max_latency=30 ms",
            "simulation.duration=30 s",
        )
        arguments = [word for each in sets for word in ("--set", each)]
        assert (
            "Missed the" in command("run", PACKETS / "shared-hop-one-demand.yaml", *arguments).out
        )
