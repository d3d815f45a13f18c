"""A schedule is read as its author meant it."""

import json

import pytest
import yaml
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

import meshsim
from tests.api.schedules.support import HEADER, LINE, drawn, line, table, unrolled, written
from tests.support import radio_scenarios, small_scenarios

UP = "0,0,4,3", "1,0,3,2", "2,0,2,1"
ONE_BAD_CHANNEL = {
    "channels": [11, 12, 13, 14, 15],
    "radios": 1,
    "slot": "10 ms",
    "switch_delay": "2 ms",
    "capacity": {11: 0.05, 12: 0.25, 13: 0.25, 14: 0.25, 15: 0.25},
    "links": [["a", "b"], ["b", "c"]],
    "demands": [{"from": "a", "to": "c", "rate": 0.05}],
}


def noted(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("column", ["slotframe_length", "slotframeSize"])
def test_a_column_gives_the_length_and_an_unused_one_gets_a_warning(column):
    rows = (f"{row},1,101,TX" for row in UP)
    result = meshsim.verify(line(), written(f"{HEADER},slotframe,{column},options", *rows))
    assert (result.frame_slots, result.objective.planned) == (101, approx(25 / 101))
    assert result.notes[0] == 's.csv:1: the column "options" is not used.'


@pytest.mark.parametrize("verb", [("verify",), ("run", "--plan")])
def test_the_flag_gives_it_too(command, verb):
    files = written(yaml.safe_dump(LINE), name="s.yaml"), written(HEADER, *UP)
    done = command(verb[0], files[0], *verb[1:], files[1], "--frame", 50, "--json")
    assert json.loads(done.out)["objective"]["planned"] == approx(0.5)


def test_a_stated_length_keeps_the_first_slots_and_pads_any_plan():
    late = meshsim.verify(line(), written(HEADER, "5,0,4,3"), frame=7)
    assert [len(slot) for slot in late.plan.frame] == [0, 0, 0, 0, 0, 1, 0]
    assert not noted(late, "left out")
    from_one = meshsim.verify(line(), written("slot,from,to,channel", "7,4,3,11"), frame=7)
    assert (from_one.plan.frame.first_slot, from_one.frame_slots) == (1, 7)
    assert meshsim.verify(line(), late.plan, frame=9).frame_slots == 9


def test_what_had_to_be_guessed_is_said():
    result = meshsim.verify(line(radios=2), [(1, 4, 3), (1, 4, 3)], frame=3)
    assert noted(result, "slots are taken to run from 1 to 3")
    assert noted(result, "listed twice in a slot is given only one channel")


def test_hopping_averages_the_channels_and_pays_for_each_retune():
    schedule = written(HEADER, "0,0,a,b", "1,0,b,c")
    fixed = meshsim.verify(meshsim.load(ONE_BAD_CHANNEL), schedule)
    assert fixed.objective.planned == approx(0.5)
    assert noted(fixed, "TSCH a cell hops")
    advice = yaml.safe_load(fixed.notes[0].split("such as ")[1].rstrip("."))
    hopped = meshsim.run(meshsim.load(ONE_BAD_CHANNEL | advice), schedule)
    assert (hopped.frame_slots, hopped.objective.planned) == (10, approx(0.21 * 0.8 / 2 / 0.05))
    assert hopped.objective.delivered == approx(1.68, rel=0.02)
    assert not noted(hopped, "hop")


@given(small_scenarios() | radio_scenarios(), st.randoms(use_true_random=True))
def test_a_hopped_schedule_gives_the_result_of_its_unrolled_form(keys, random):
    hopping = random.choices(keys["channels"], k=random.randint(1, 4))
    scenario = meshsim.load(keys | {"hopping": hopping, "switch_delay": "0.3 slots"})
    slots = random.randint(2, 6)
    rows = drawn(scenario.network, random, slots, random.choice([3, 8]), hopping)
    frame = unrolled(rows, slots, hopping)
    assume(all(len(set(slot)) == len(slot) for slot in frame))  # no frame can hold one twice
    hopped = meshsim.verify(scenario, table(rows, hopping), frame=slots)
    plain = meshsim.verify(scenario, meshsim.Frame.of(frame))
    assert list(map(set, hopped.plan.frame)) == list(map(set, frame))
    for field in ("objective", "verdict", "frame_slots", "activations", "planner", "demands"):
        assert getattr(hopped, field) == getattr(plain, field)

    def faults(result):
        return {
            ((v.slot + n) % slots, v.constraint, frozenset(v.links))
            for v in result.violations
            for n in range(v.repeat)
        }

    assert faults(hopped) == faults(plain)


def test_a_violation_is_given_once_for_its_cells():
    hopping = [11, 12, 13, 14, 15]
    result = meshsim.verify(line(hopping=hopping), written(HEADER, "0,1,4,3", "0,6,2,1", "1,0,3,2"))
    (found,) = result.violations
    assert found.message.startswith("slot 0, channel offsets 1 and 6: 4→3 and 2→1 interfere")
    assert (found.lines, result.activations.failed) == ((2, 3), 10)
    (found,) = meshsim.verify(
        line(hopping=hopping), written(HEADER, "0,1,4,3", "0,2,3,2")
    ).violations
    assert found.message.endswith("4→3 on channel offset 1 and 3→2 on channel offset 2.")


def test_two_cells_of_a_link_on_one_channel_are_a_violation():
    schedule = written(HEADER, "0,0,4,3", "0,3,4,3")
    result = meshsim.verify(line(hopping=[11, 12, 13], radios=2), schedule, repair=True)
    assert [each.lines for each in result.violations] == [(2, 3)]
    assert (len(result.repair.moved), result.repair.dropped) == (1, ())


def test_a_violation_in_only_some_turns_says_so():
    scenario = line(hopping=[11, 12, 12])
    (found,) = meshsim.verify(scenario, written(HEADER, "0,0,4,3", "0,1,2,1")).violations
    assert ", in 1 of 3 turns, first on channel 12: " in found.message
    assert (found.slot, found.channel) == (1, 12)


@pytest.mark.parametrize(("slots", "seen"), [(101, None), (100, 4), (16, 1)])
def test_lengths_that_share_a_factor(slots, seen):
    result = meshsim.verify(line(hopping=LINE["channels"]), written(HEADER, *UP), frame=slots)
    assert len({c for slot in result.plan.frame for a, _, c in slot if a == "4"}) == (seen or 16)
    assert noted(result, f"may see only {seen} of the 16") == noted(result, "factor") == bool(seen)


def test_hopping_that_is_not_applied_is_noted():
    scenario = line(hopping=[11, 12])
    named = meshsim.verify(scenario, written("slot,from,to,channel", "0,4,3,11"))
    assert named.frame_slots == 1
    assert noted(named, "hopping is not applied")
    assert noted(meshsim.plan(scenario), "hopping is not applied")


@pytest.mark.parametrize("everyone", ["broadcast", "*", "0xFFFF", "ff:ff:ff:ff:ff:ff:ff:ff"])
def test_a_broadcast_cell_is_left_out_and_counted(everyone):
    rows = f"0,0,1,{everyone}", "1,1,4,3", "2,2,3,2", "3,3,2,1"
    result = meshsim.verify(line(), written(HEADER, *rows))
    assert (result.frame_slots, result.objective.planned) == (4, approx(6.25))
    assert noted(result, "It has 1, on line 2.")


def test_a_node_may_be_called_all():
    scenario = meshsim.load({"links": [["a", "All"]], "demands": [{"from": "a", "to": "All"}]})
    assert meshsim.verify(scenario, [(0, "a", "all", 1)]).objective.planned == 54


def test_with_no_channels_they_are_chosen():
    result = meshsim.verify(line(), written("slot,source,destination", "1,4,3", "1,2,1", "2,3,2"))
    assert (result.violations, result.objective.planned) == ((), approx(12.5))
    assert noted(result, "has no channels, so meshsim chose them")
    clash = meshsim.verify(line(), written("slot,from,to", "1,4,3", "1,3,2", "2,2,1"))
    assert [(v.constraint, v.lines) for v in clash.violations] == [("node-radio", (2, 3))]


def test_the_chosen_channels_are_the_fast_ones_and_spare_retunes():
    rates = [{11: 0.25, 12: 0.2}, {11: 0.1, 12: 0.2}, {11: 0.25, 12: 0.2}]
    links = [{"between": ends, "capacity": c} for ends, c in zip(LINE["links"], rates, strict=True)]
    rows = [(0, 4, 3), (1, 3, 2), (2, 2, 1)]
    assert meshsim.verify(line(links=links), rows).objective.planned == approx(20 / 3)
    assert meshsim.verify(line(links=links, switch_delay="1 slot"), rows).objective.planned > 3


def test_slotframes_of_one_length_are_merged():
    rows = "0,0,4,3,a,4", "1,0,3,2,b,4", "2,0,2,1,b,4"
    result = meshsim.verify(line(), written(f"{HEADER},slotframe,slotframe_length", *rows))
    assert result.objective.planned == approx(6.25)
    assert noted(result, "its 2 slotframes have one length, so they are merged")


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (
            [f"{HEADER},slotframe_size", "0,0,4,3,7", "1,0,3,2,31"],
            [],
            ":3: there are slotframes of 7 and 31",
        ),
        (
            [f"{HEADER},slotframe", "0,0,4,3,0", "1,0,3,2,1"],
            [],
            ":3: there are 2 slotframes, and no",
        ),
        ([f"{HEADER},slotframe_size", "0,0,4,3,x"], [], ":2: the slotframe's length is wrong"),
        ([HEADER, *UP], ["--frame", 2], ":4: slot 2 is past the end of a frame of 2 slots"),
        ([f"{HEADER},handle,frame_size", "0,0,4,3,0,3", "1,0,3,2,1,"], [], "not all have a length"),
        (
            ["slot,from,to,channel", "0,4,3,0"],
            ["--set", "hopping=[11]"],
            "name the column channel_offset",
        ),
        ([HEADER, *UP], ["--frame", 0], "length is wrong"),
        (
            ['{"slots": [{"active": [], "repeat": 3}]}'],
            ["--frame", 2],
            "3 slots, more than a frame of 2",
        ),
        (["slot,from,to,frequency", "0,4,3,2405"], [], ":1: no header names the columns"),
        ([HEADER, *UP], ["--set", "hopping=[11,9]"], "hopping: there is no channel 9"),
        ([HEADER, *UP], ["--set", "hopping=4"], "hopping: list 1 to 256 channels"),
        (
            [HEADER, "0,-1,4,3"],
            ["--set", "hopping=[11]"],
            ":2: a channel offset cannot be negative",
        ),
        (
            [HEADER, *UP],
            ["--set", "hopping=[11,12]", "--set", "capacity={11: 1}"],
            ":2: 4→3 has no capacity on channel 12",
        ),
        (
            [HEADER, *UP],
            ["--set", "hopping=[11,12]", "--frame", 999_999],
            "repeat only after 1,999,998 slots, with 6 activations",
        ),
    ],
)
def test_what_is_refused(command, lines, options, cause):
    done = command(
        "verify", written(yaml.safe_dump(LINE), name="s.yaml"), written(*lines), *options
    )
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
