"""A repair is feasible, as small as brute force finds, and written as its author wrote."""

import json
from functools import cache
from itertools import combinations, product
from pathlib import Path
from random import Random

import pytest
import yaml
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from meshsim.planner.repair import repairer
from tests import oracle
from tests.api.schedules.support import (
    HEADER,
    LINE,
    drawn,
    followed,
    line,
    row_of,
    table,
    unrolled,
    written,
)
from tests.support import case, radio_scenarios, small_scenarios
from tools.repair import disturbed


def smallest(network, rows, slots, hopping):
    """The fewest rows dropped and then moved, and every feasible schedule that takes just those."""

    @cache
    def is_feasible(cells):
        frame = unrolled(cells, slots, hopping)
        return not any(len(set(slot)) < len(slot) or oracle.broken(network, slot) for slot in frame)

    def allowed(schedule):
        by_slot = (tuple(sorted(row for row in schedule if row[0] == at)) for at in range(slots))
        return all(map(is_feasible, by_slot))

    def places(row):
        lanes = range(len(hopping)) or network.links[row[1:3]].capacity
        return [(slot, *row[1:3], lane) for slot in range(slots) for lane in lanes]

    for drops, moves in product(range(len(rows) + 1), repeat=2):
        found = set()
        for left in combinations(rows, len(rows) - drops):
            for moving in combinations(left, moves):
                if allowed(kept := [row for row in left if row not in moving]):
                    tried = ((*kept, *new) for new in product(*map(places, moving)))
                    found |= {tuple(sorted(each)) for each in tried if allowed(each)}
        if found:
            break
    return (drops, moves), found


@pytest.mark.parametrize(
    "networks", [small_scenarios(5, 2), radio_scenarios(6, 2, delays=False)], ids=["graph", "air"]
)
@pytest.mark.parametrize("hops", [False, True], ids=["fixed", "hopping"])
@given(data=st.data(), random=st.randoms(use_true_random=True))
def test_it_is_as_small_as_brute_force_finds_and_carries_the_most(networks, hops, data, random):
    keys = data.draw(networks)
    hopping = random.choices(keys["channels"], k=2) if hops else []
    objective = random.choice(["concurrent", "throughput", "throughput"])
    keys |= {"planner": {"objective": objective}} | ({"hopping": hopping} if hops else {})
    scenario, slots = meshsim.load(keys), random.randint(1, 3)
    rows = drawn(scenario.network, random, slots, 5, hopping)
    result = meshsim.verify(scenario, table(rows, hopping), frame=slots, repair="fixed.csv")
    assume(result.violations)
    size, schedules = smallest(scenario.network, rows, slots, hopping)
    repair = result.repair
    assert (len(repair.dropped), len(repair.moved), repair.proven) == (*size, True)
    left = [row for row in rows if row not in map(row_of, repair.dropped)]
    assert tuple(sorted(followed(left, *repair.moved))) in schedules
    again = meshsim.verify(scenario, "fixed.csv")
    assert (again.frame_slots, again.objective.planned) == (result.frame_slots, repair.planned)
    for each in sorted(schedules)[:12]:
        other = meshsim.verify(scenario, table(each, hopping), frame=slots)
        assert other.objective.planned <= repair.planned * (1 + 1e-4)


def test_a_feasible_activation_moves_if_that_saves_a_drop():
    """c→d shares a slot with nothing, so a→b and e→f have to share one."""
    rows = [(0, "a", "b", 1), (0, "c", "d", 1), (1, "e", "f", 1)]
    repair = meshsim.verify(case("chain"), rows, repair=True).repair
    assert ([(m.source, m.new_slot) for m in repair.moved], repair.dropped) == ([("a", 1)], ())
    rows = [(0, "b", "c", 1), (0, "c", "d", 1), (1, "a", "b", 1), (2, "e", "f", 1)]
    repair = meshsim.verify(case("chain"), rows, repair=True).repair
    assert (len(repair.moved), repair.dropped, repair.proven) == (1, (), True)
    rows = [(0, "d", "c", 1), (0, "c", "d", 1), (1, "a", "b", 1), (2, "e", "f", 1)]
    repair = meshsim.verify(case("chain"), rows, repair=True).repair
    assert (len(repair.moved), repair.dropped, repair.proven) == (2, (), True)


@pytest.mark.parametrize("objective", ["concurrent", "max-min", "throughput", "utility"])
@pytest.mark.parametrize("order", [1, -1])
def test_what_no_demand_needs_is_dropped(objective, order):
    rows = [(0, 4, 3, 11), (1, 3, 2, 11), (2, 3, 2, 11), (2, 2, 1, 11)][::order]
    rows += [(0, 3, 2, 12)]
    scenario = line(channels=[11, 12], interference=[[1, 4]], planner={"objective": objective})
    repair = meshsim.verify(scenario, rows, frame=3, repair=True).repair
    assert {(cell.source, cell.target) for cell in repair.dropped} == {("3", "2")}
    assert repair.planned > 0


def test_under_a_delay_it_moves_to_where_no_retune_is_in_the_way():
    rows = [(0, 4, 3, 11), (0, 3, 2, 12), (3, 2, 1, 12), (5,)]
    repair = meshsim.verify(line(switch_delay="1 slot"), rows, repair=True).repair
    assert (len(repair.moved), repair.lost_to_retuning, repair.planned) == (1, 0, approx(25 / 6))


def test_a_link_that_is_too_weak_anywhere_is_dropped():
    nodes = [{"id": name, "x": x, "y": 0} for name, x in (("a", 0), ("b", 50), ("c", 90_000))]
    keys = {"interference_model": "sinr", "channels": [36], "nodes": nodes}
    keys |= {"links": [["a", "b"], ["b", "c"]], "demands": [{"from": "a", "to": "b"}]}
    repair = meshsim.verify(
        meshsim.load(keys), [(0, "a", "b", 36), (1, "b", "c", 36)], repair=True
    ).repair
    assert ([cell.lines for cell in repair.dropped], repair.proven) == ([(2,)], True)


@pytest.fixture(scope="module")
def shaken():
    keys = {"topology": {"kind": "random", "nodes": 30, "links": 70}, "channels": 3, "radios": 2}
    keys |= {"demands": {"pattern": "random-pairs"}, "planner": {"max_frame": 40}}
    frame = meshsim.plan(meshsim.load(keys)).plan.frame
    return keys, disturbed(meshsim.load(keys), frame, 0.1, Random(1))


def test_a_shaken_plan_is_repaired_with_none_dropped(shaken):
    keys, (frame, moved) = shaken
    repair = meshsim.verify(meshsim.load(keys), frame, repair=True).repair
    assert not repair.dropped
    assert 0 < len(repair.moved) <= moved
    assert not any(oracle.broken(meshsim.load(keys).network, slot) for slot in repair.plan.frame)


def test_with_no_time_it_is_feasible_and_claims_no_proof(shaken):
    keys, (frame, _) = shaken
    scenario = meshsim.load(keys, {"planner.time_limit": "1e-6 s"})
    repair = meshsim.verify(scenario, frame, repair=True).repair
    assert not repair.proven
    assert not meshsim.verify(scenario, repair.plan).violations


def test_the_file_keeps_its_columns_its_broadcasts_and_its_length(command):
    header = "slotOffset;channelOffset;src;dest;rssi;note"
    rows = (
        "0;0;1;broadcast;;beacon",
        "1;1;4;3;-70,5;=cmd",
        "1;2;3;2;-80;",
        "# a remark",
        "3;0;2;1;;",
    )
    scenario = written(yaml.safe_dump(LINE | {"hopping": [11, 12, 13]}), name="s.yaml")
    done = command(
        "verify", scenario, written(header, *rows), "--frame", 5, "--repair", "fixed.csv"
    )
    assert done.status == 1
    assert "Repair: 1 moved and 0 dropped, which is proven least." in done.out
    fixed = Path("fixed.csv").read_text().splitlines()
    assert fixed[:2] + fixed[4:] == [header, rows[0], "# a remark", rows[4], "4;;;;;"]
    assert sorted(row[0] for row in fixed[2:4]) == ["1", "2"]
    assert fixed[2].endswith(";4;3;-70,5;'=cmd")
    again = json.loads(command("verify", scenario, "fixed.csv", "--json").out)
    assert (again["frame_slots"], again["violations"]) == (15, [])


def test_offsets_that_would_pass_for_channels_are_written_as_channels():
    links = [[1, 2], [2, 3], {"between": [3, 4], "capacity": {1: 1, 2: 2, 3: 2}}]
    schedule = written(HEADER, "0,1,4,3", "0,0,3,4", "1,1,2,1")
    scenario = line(channels=3, links=links, demands=[{"from": 3, "to": 4}, {"from": 4, "to": 3}])
    repair = meshsim.verify(scenario, schedule, repair="fixed.csv").repair
    assert [(move.source, move.new_channel) for move in repair.moved] == [("3", 3)]
    assert Path("fixed.csv").read_text().split() == [
        "slotOffset,channel,src,dest",
        *("0,2,4,3", "1,3,3,4", "1,2,2,1"),
    ]


@pytest.mark.parametrize("hopping", [None, [11, 12, 13]])
def test_a_channel_that_was_never_given_is_no_move(hopping):
    schedule = written("slot,from,to", "1,4,3", "1,3,2", "1,2,1", "2")
    repair = meshsim.verify(line(hopping=hopping), schedule, repair="fixed.csv").repair
    assert [(m.lines, m.channel, m.new_slot) for m in repair.moved] == [((3,), None, 2)]
    assert meshsim.verify(line(hopping=hopping), "fixed.csv").objective.planned == approx(12.5)


def test_json_keeps_its_routes_and_a_run_is_split():
    up = [("a", "b", 1), ("c", "d", 1)]
    plan = meshsim.Plan(
        meshsim.Frame.of([up, up, [], [], []]), (meshsim.Route(0, ("a", "b"), 1.0),)
    )
    scenario = case("chain", demands=[{"from": "a", "to": "b"}])
    result = meshsim.verify(scenario, plan, repair="fixed.json")
    assert (len(result.repair.moved), result.repair.planned) == (2, 1)
    assert meshsim.verify(scenario, "fixed.json").plan.routes == plan.routes
    Path("result.json").write_text(result.to_json())
    assert meshsim.read_result("result.json") == result


def test_a_feasible_schedule_is_left_as_it_is():
    repair = meshsim.verify(
        line(), written(HEADER, "0,0,4,3", "1,5,3,2"), repair="fixed.csv"
    ).repair
    assert (repair.moved, repair.dropped, repair.proven) == ((), (), True)
    assert Path("fixed.csv").read_text() == Path("s.csv").read_text()


def test_with_only_local_demands():
    nodes, demands = [{"id": 1, "gateway": True, "uplink": 5}], [{"from": 1, "to": "any-gateway"}]
    result = meshsim.verify(
        line(nodes=nodes, demands=demands), [(0, 4, 3), (0, 3, 2), (1,)], repair=True
    )
    assert (len(result.repair.moved), result.repair.planned) == (1, 5)


@pytest.mark.parametrize(
    ("name", "cause"), [("s.csv", "never overwrites"), ("s.txt", "ends in .json")]
)
def test_where_it_cannot_be_written(name, cause):
    with pytest.raises(meshsim.InputError, match=cause):
        meshsim.verify(line(), written(HEADER, "0,0,4,3", "0,0,3,2"), repair=name)


def test_a_repair_that_the_monitor_refuses_is_not_written(monkeypatch):
    monkeypatch.setattr(repairer.Repairer, "repaired", lambda *_: repairer.Edits([], proven=True))
    with pytest.raises(meshsim.SolverError, match="not feasible, so it was not written"):
        meshsim.verify(line(), written(HEADER, "0,0,4,3", "0,0,3,2"), repair="fixed.csv")
    assert not Path("fixed.csv").exists()


def test_a_cell_at_home_beside_a_broadcast_does_not_let_others_in():
    scenario = meshsim.load(
        {"channels": 2, "links": [["a", "b"]], "demands": [{"from": "a", "to": "b"}]}
    )
    rows = [
        (0, "a", "*", 1),
        (0, "a", "b", 2),
        (1, "a", "b", 1),
        (1, "a", "b", 2),
        (1, "b", "a", 1),
    ]
    repair = meshsim.verify(scenario, rows, repair=True).repair
    assert ([cell.lines for cell in repair.dropped], repair.moved) == ([(5,)], ())


@pytest.mark.parametrize("name", ["fixed.json", "fixed.csv"])
def test_routes_that_a_repair_would_slow_are_left_out_with_a_note(name):
    keys = {"radios": 1, "links": [["a", "b"], ["b", "c"], ["a", "c"]]}
    scenario = meshsim.load(keys | {"demands": [{"from": "a", "to": "c"}]})
    frame = meshsim.Frame.of([[("a", "b", 1), ("a", "c", 1)], [("b", "c", 1), ("a", "c", 2)]])
    plan = meshsim.Plan(frame, (meshsim.Route(0, ("a", "b", "c"), 20.0),))
    result = meshsim.verify(scenario, plan, repair=name)
    assert result.repair.planned == meshsim.verify(scenario, name).objective.planned == 54
    assert "routed afresh" in result.notes[0]


@pytest.mark.parametrize("column", ["slotframe", "slotframe_length"])
@pytest.mark.parametrize("slots", [None, 9])
def test_a_late_start_and_a_title_are_kept(column, slots):
    schedule = written("my cells", f"{HEADER},{column}", "2,0,4,3,", "2,0,3,2,", "3,0,2,1,", "4")
    result = meshsim.verify(line(), schedule, frame=slots, repair="fixed.csv")
    assert meshsim.verify(line(), "fixed.csv").frame_slots == result.frame_slots == (slots or 3)
    assert Path("fixed.csv").read_text().startswith("my cells\n")
