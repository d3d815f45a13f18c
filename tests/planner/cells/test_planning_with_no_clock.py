"""Plans for equipment that shares no clock."""

import csv

import pytest
from pytest import approx

import meshsim
from meshsim import Frame, InputError
from tests.cell_oracle import Cells, towers
from tests.support import DATA, planned_mbps

TOWERS = DATA / "equipment" / "towers.yaml"
NO_CLOCK = {"synchronised": False}


def in_a_row(*xs, links, channels=(100,), **keys):
    """Nodes a, b, ... with one omnidirectional radio each, and a demand over each link."""
    return {
        "interference_model": "sinr",
        "synchronised": False,
        "radios": 1,
        "channels": list(channels),
        "radio": {"rates": [{"sinr": 5, "rate": 10}, {"sinr": 20, "rate": 40}]},
        "nodes": [{"id": name, "x": x, "y": 0} for name, x in zip("abcdef", xs, strict=False)],
        "links": [list(link) for link in links],
        "demands": [{"from": a, "to": b} for a, b in links],
    } | keys


def triangle(channels):
    """Three pairs of dishes, each of which meets the other two."""
    places = {"a": (0, 0), "b": (900, 0), "c": (0, 900)}
    dish = {"gain": 24, "beamwidth": 10}
    return {
        "interference_model": "sinr",
        "synchronised": False,
        "channels": channels,
        "nodes": [
            {"id": name, "x": x, "y": y, "radios": {to: dish for to in places if to != name}}
            for name, (x, y) in places.items()
        ],
        "links": [{"between": [a, b], "radios": {a: b, b: a}} for a, b in ("ab", "bc", "ac")],
        "demands": [{"from": "a", "to": "b"}],
    }


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 60))]
)
def test_the_channels_are_the_best_and_carry_what_is_promised(seed):
    loops, routing = seed // 4 % 3, ("any", "shortest")[seed % 2]
    cells = 6 if loops and routing == "any" else (6, 8, 10)[seed % 3]
    scenario = meshsim.load(
        towers(seed, cells, 3 + seed // 2 % 2, loops), {"planner.routing": routing}
    )
    oracle, result = Cells(scenario), meshsim.plan(scenario)
    chosen, best = oracle.chosen(result), max(map(oracle.carried, oracle.choices()))
    assert not oracle.clash(chosen)
    assert not result.violations
    assert 0.985 * best <= result.objective.planned <= oracle.carried(chosen) * (1 + 1e-6)
    assert result.objective.least_bound == approx(best, rel=1e-5)


@pytest.mark.parametrize(("far", "mbps"), [(5000, 40), (500, 10), (150, 0)])
def test_a_cell_runs_at_the_rate_that_holds_while_the_other_sends(far, mbps):
    """At b, the signal from 100 m stands 34, 12 and -6 dB over c's."""
    keys = in_a_row(0, 100, far, far + 100, links=["ab", "cd"], demands=[{"from": "a", "to": "b"}])
    result = meshsim.plan(meshsim.load(keys))
    assert planned_mbps(result) == approx([mbps])
    assert bool(result.planner.links_without_channel) == (mbps == 0)


def test_the_links_of_a_cell_take_turns_however_far_apart():
    keys = in_a_row(0, 100, 200, 300, links=["ab", "bc", "cd"], channels=[100, 104])
    keys["demands"].pop(1)
    scenario = meshsim.load(keys)
    figures = meshsim.plan(scenario).objective
    assert (figures.planned, figures.lp_bound) == approx((20, 20), rel=0.003)
    both = Frame.of([[("a", "b", 100), ("c", "d", 100)]])
    assert "cell" in {each.constraint for each in meshsim.verify(scenario, both).violations}


def test_a_run_delivers_the_plan_and_promises_no_latency():
    result = meshsim.run(meshsim.load(TOWERS, NO_CLOCK | {"planner.max_latency": "1 s"}))
    assert result.objective.delivered == approx(result.objective.planned, rel=0.01)
    assert not any(demand.latency_bound_ms for demand in result.demands)
    assert result.verdict == "undecided"
    assert all(len(set(own)) == len(own) for own in result.planner.radios.values())


def test_a_saved_plan_comes_back_with_its_channels(tmp_path):
    scenario = meshsim.load(towers(4, 8, loops=2))
    made = meshsim.plan(scenario)
    meshsim.write_plan(tmp_path / "plan.json", made.plan)
    again = meshsim.verify(scenario, tmp_path / "plan.json")
    assert again.planner.named_radios == made.planner.named_radios
    assert again.objective.planned == approx(made.objective.planned)


@pytest.mark.parametrize(
    ("slots", "cause"),
    [
        ([[("a", "b", 100)], [("b", "a", 104)]], "b→a leaves channel 100"),
        ([[("a", "b", 100)], [("a", "c", 100)]], "the cells a–b and a–c meet at a"),
    ],
)
def test_a_frame_that_needs_a_clock_is_infeasible_without_one(slots, cause):
    keys = triangle([100, 104, 108])
    assert not meshsim.verify(
        meshsim.load(keys, {"synchronised": True}), Frame.of(slots)
    ).violations
    result = meshsim.run(meshsim.load(keys), Frame.of(slots))
    (violation,) = result.violations
    assert (violation.constraint, violation.slot) == ("cell", 1)
    assert cause in violation.message
    assert result.objective.delivered is None


def test_too_few_channels_at_a_node_are_refused_with_its_cells():
    with pytest.raises(InputError) as refusal:
        meshsim.plan(meshsim.load(TOWERS, NO_CLOCK | {"channels": 2}))
    assert "t0–t1, t1 (sector0) and t1–t2 meet at t1, so they need 3 channels" in str(refusal.value)


def test_so_are_too_few_round_an_odd_cycle():
    with pytest.raises(InputError, match="a–b, b–c and a–c meet at a, b and c, so they need 3"):
        meshsim.plan(meshsim.load(triangle([100, 104])))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"radios": 2}, 'one radio at each end of a link, but "a" has 2'),
        ({"interference_model": "protocol"}, "false needs interference_model: sinr"),
        ({"hopping": [100]}, "hopping needs a shared clock"),
        ({"simulation.policy": "backpressure"}, "backpressure retunes radios"),
    ],
)
def test_what_needs_a_clock_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        meshsim.run(meshsim.load(in_a_row(0, 100, links=["ab"]), changes))


@pytest.mark.parametrize("action", ["reroute", "replan"])
def test_a_recovery_keeps_the_channels_and_uses_the_idle_links(action, tmp_path):
    keys = triangle([100, 104, 108]) | {"events": [{"at": "1 s", "down": ["a", "b"]}]}
    changes = {"planner.routing": "shortest", "simulation.on_failure": action}
    result = meshsim.run(meshsim.load(keys, changes), trace=tmp_path / "trace.csv")
    assert result.simulation.phases[-1].delivered_mbps == approx(65, rel=0.02)
    header, *rows = (line.split(",") for line in (tmp_path / "trace.csv").read_text().splitlines())
    used = {tuple(row[header.index(key)] for key in ("from", "to", "channel")) for row in rows}
    assert {(a, b) for a, b, _ in used} >= {("a", "c"), ("c", "b")}
    assert all(result.planner.named_radios[a][b] == (int(channel),) for a, b, channel in used)


def test_failures_keep_the_installed_channels(in_process):
    """Two of three cells share a channel. Once the third is down, they could have one each."""
    keys = in_a_row(0, 100, 400, 500, 800, 900, links=["ab", "cd", "ef"], channels=[100, 104])
    answer = meshsim.failures(keys)
    assert answer.intact.planned == approx(10)
    after = {row.down: row.planned for row in answer.failures}
    assert after["c", "d"] == approx(10)
    del keys["links"][1], keys["demands"][1]
    assert meshsim.plan(meshsim.load(keys)).objective.planned == approx(40)


def test_a_plan_that_takes_turns_says_what_it_carries_without_a_clock():
    keys = in_a_row(0, 100, 500, 600, links=["ab", "cd"], planner={"scheduler": "static"})
    with_clock = meshsim.plan(meshsim.load(keys, {"synchronised": True}))
    assert with_clock.objective.planned == approx(20)
    assert any("Without one its channels carry 10, not 20." in note for note in with_clock.notes)
    assert meshsim.plan(meshsim.load(keys)).objective.planned == approx(10)
    apart = meshsim.plan(meshsim.load(keys, {"synchronised": True, "channels": [100, 104]}))
    assert not any("clock" in note for note in apart.notes)


def test_floors_survive_whole_slots():
    keys = in_a_row(0, 100, links=["ab", "ba"], planner={"objective": "throughput"})
    keys["demands"][1] |= {"min_rate": 40 / 7}
    keys["links"] = [{"between": ["a", "b"], "reverse_quality": 0.5}]
    result = meshsim.plan(meshsim.load(keys))
    assert not result.shortfalls
    assert result.objective.planned == approx(40 - 40 / 7, rel=0.005)


def test_the_sheet_has_every_direction_its_load_and_the_sinr_with_all_cells_sending(tmp_path):
    """At b, the signal from 100 m stands 12 dB over c's, although c has next to nothing to send."""
    demands = [{"from": "a", "to": "b", "rate": 5}, {"from": "d", "to": "c"}]
    scenario = meshsim.load(in_a_row(0, 100, 500, 600, links=["ab", "cd"], demands=demands))
    meshsim.write_sheet(tmp_path / "sheet.csv", scenario, meshsim.plan(scenario))
    rows = {r["from"]: r for r in csv.DictReader((tmp_path / "sheet.csv").read_text().split())}
    assert [float(rows[end]["airtime"]) for end in "abcd"] == approx([1, 0, 0, 0.2], abs=0.003)
    assert float(rows["a"]["worst_sinr_db"]) == approx(12, abs=0.1)


def test_a_given_frame_s_turns_are_set_against_what_its_channels_carry():
    scenario = meshsim.load(in_a_row(0, 100, links=["ab"]))
    idling, busy = (meshsim.verify(scenario, [(0, "a", "b", 100)], frame=n) for n in (4, 1))
    assert "turns carry 10. " in idling.notes[0]
    assert "these channels carry 40." in idling.notes[0]
    assert not busy.notes
