"""Each fault has its lines, and advice that holds when it is followed."""

import json
from itertools import product
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import meshsim
from tests import oracle
from tests.api.schedules.support import (
    HEADER,
    drawn,
    followed,
    line,
    row_of,
    table,
    unrolled,
    written,
)
from tests.report.browsing import opened
from tests.support import case, radio_scenarios, small_scenarios

GRID = {
    "channels": 3,
    "radios": 1,
    "switch_delay": "1 slot",
    "topology": {"kind": "grid", "rows": 2, "columns": 3},
    "demands": [{"from": "n0", "to": "n5"}, {"from": "n3", "to": "n2"}],
}
HASTY = [
    (0, "n0", "n1", 1),
    (0, "n3", "n4", 2),
    (1, "n1", "n2", 2),
    (1, "n4", "n5", 3),
    (2, "n1", "n2", 2),
    (3, "n4", "n1", 1),
    (3, "n2", "n5", 3),
]


def fits(network, rows, slots, hopping, row):
    """In a slot that is feasible with it."""
    frame = unrolled(rows, slots, hopping)[row[0] :: slots]
    return not any(len(set(slot)) < len(slot) or oracle.broken(network, slot) for slot in frame)


@given(small_scenarios() | radio_scenarios(), st.booleans(), st.randoms(use_true_random=True))
def test_a_suggestion_fits_and_there_is_one_wherever_a_culprit_would(keys, hops, random):
    hopping = random.sample(keys["channels"], len(keys["channels"])) * hops
    scenario = meshsim.load(keys | ({"hopping": hopping} if hops else {}))
    network, slots = scenario.network, random.randint(1, 4)
    rows = drawn(network, random, slots, 6, hopping)
    for found in meshsim.verify(scenario, table(rows, hopping), frame=slots).violations:
        culprits = [rows[number - 2] for number in found.lines]
        assert {row[1:3] for row in culprits} == set(found.links)
        assert {row[0] for row in culprits} == {found.slot % slots}
        if move := found.suggestion:
            at = rows.index(row_of(move))
            assert rows[at] in culprits
            again = meshsim.verify(scenario, table(followed(rows, move), hopping), frame=slots)
            assert not any(at + 2 in each.lines for each in again.violations)
            continue
        for row, slot, lane in product(
            culprits, range(slots), range(len(hopping)) or network.channels
        ):
            new = slot, *row[1:3], lane
            if hops or lane in network.links[row[1:3]].capacity:
                moved = [new if each == row else each for each in rows]
                assert not fits(network, moved, slots, hopping, new)


def test_suggestions_keep_out_of_each_others_way_and_of_broadcast_slots():
    rows = [(0, "4", "3", 0), (0, "3", "2", 1), (1, "3", "4", 0), (1, "2", "3", 1)]
    scenario, broadcast = line(hopping=[11, 12, 13]), [(2, "1", "*", 0), (6, "1", "*", 0)]
    moves = [
        v.suggestion for v in meshsim.verify(scenario, table(rows + broadcast, True)).violations
    ]
    assert not {move.new_slot for move in moves} & {2, 6}
    assert not meshsim.verify(scenario, table(followed(rows, *moves), True), frame=7).violations


def test_lines_in_a_file_with_a_title_a_repeated_row_and_slots_from_one():
    rows = "my schedule", "slot,from,to,channel", "1,a,b,1", "", "1,c,d,1", "1,a,b,1", "2"
    (found,) = meshsim.verify(case("chain"), written(*rows)).violations
    assert (found.lines, found.suggestion.lines, found.suggestion.new_slot) == ((3, 5, 6), (5,), 2)


def test_lines_in_json():
    active = [{"from": a, "to": b, "channel": 1} for a, b in ("ab", "ef", "cd")]
    text = json.dumps({"slots": [{"active": [], "repeat": 2}, {"active": active}]}, indent=1)
    found = meshsim.verify(case("chain"), written(text)).violations[0]
    assert [text.split("\n")[number].strip() for number in found.lines] == [
        '"from": "a",',
        '"from": "c",',
    ]


def test_offsets_that_count_along_the_channels_are_answered_in_offsets(command):
    schedule = written(HEADER, "0,0,4,3", "0,0,2,1")
    move = meshsim.verify(line(), schedule).violations[0].suggestion
    assert (move.channel, move.channel_offset, move.new_channel, move.new_channel_offset) == (
        11,
        0,
        12,
        1,
    )


def test_what_retuning_leaves_nothing_is_what_a_run_finds_unusable():
    scenario = meshsim.load(GRID, {"simulation.duration": "40 slots"})
    result = meshsim.run(scenario, HASTY, trace="trace.csv")
    played = [row.split(",") for row in Path("trace.csv").read_text().split()[-7:]]
    dead = {(int(row[0]) % 4, *row[2:4], int(row[4])) for row in played if not float(row[6])}
    assert {row_of(loss) for loss in result.lost_to_retuning} == dead
    assert all(HASTY[loss.lines[0] - 1] == row_of(loss) for loss in result.lost_to_retuning)
    assert [loss.node for loss in result.lost_to_retuning] == ["n4", "n1", "n4", "n2", "n1"]
    assert not any("dwell" in note for note in result.notes)


def test_following_the_advice_on_retuning_loses_less():
    scenario = meshsim.load(GRID)
    losses = meshsim.verify(scenario, HASTY).lost_to_retuning
    moves = [loss.suggestion for loss in losses if loss.suggestion]
    assert moves
    for move in moves:
        again = meshsim.verify(scenario, followed(HASTY, move), frame=4)
        assert not again.violations
        assert len(again.lost_to_retuning) < len(losses)


def test_a_named_radio_a_held_channel_and_a_hopping_cell():
    nodes = [{"id": 3, "radios": {"mast": {"switch_delay": "2 slots"}}}]
    runs = (((("4", "3", 11),), 3), ((("3", "2", 12),), 3))
    first, _ = meshsim.verify(line(nodes=nodes), meshsim.Frame(runs)).lost_to_retuning
    assert (first.radio, first.repeat) == ("mast", 2)
    assert first.message.startswith(
        'slots 0 to 1, channel 11: 4→3 carries nothing, because the radio "mast"'
    )
    scenario = line(hopping=[11, 12, 13], switch_delay="1 slot")
    (loss,) = meshsim.verify(
        scenario, written(HEADER, "0,0,4,3", "1,0,3,2"), frame=5
    ).lost_to_retuning
    assert (loss.lines, loss.node, loss.suggestion.new_channel_offset) == ((3,), "3", 2)


@pytest.mark.parametrize(
    ("extra", "table_id", "words"),
    [
        ([], "lost", "n2→n5 carries nothing, because the radio at n2 is still retuning."),
        (["2,n3,n4,2"], "violations", "Lines 6 and 9. n3→n4 (line 9) would fit on channel"),
        (["2,n3,n4,2"], "repair", "slot 2: n"),
    ],
)
def test_the_terminal_and_the_report_list_them(command, browser, extra, table_id, words):
    schedule = written("slot,from,to,channel", *(",".join(map(str, row)) for row in HASTY), *extra)
    scenario = written(yaml.safe_dump(GRID), name="s.yaml")
    done = command("verify", scenario, schedule, "--report", "r.html", "--repair", "fixed.csv")
    assert (done.status, words in done.out) == (len(extra), True)
    with opened(browser, "r.html") as page:
        assert words in page.inner_text(f"#{table_id}")


def test_where_the_search_for_room_ends_a_note_says_so(monkeypatch):
    monkeypatch.setattr("meshsim.planner.repair.suggestions._MOST_WORK", 1)
    rows = [(slot, *ends, 11) for slot in (0, 1) for ends in ((4, 3), (2, 1))]
    result = meshsim.verify(line(), rows)
    assert [(bool(v.suggestion), v.lines) for v in result.violations] == [
        (True, (1, 2)),
        (False, (3, 4)),
    ]
    assert "too large to look for room" in result.notes[0]


def test_one_move_that_saves_two_is_suggested_for_both():
    scenario, rows = line(switch_delay="1 slot"), [(0, "4", "3", 11), (1, "3", "2", 12)]
    one, other = (loss.suggestion for loss in meshsim.verify(scenario, rows).lost_to_retuning)
    assert one == other
    assert not meshsim.verify(scenario, followed(rows, one)).lost_to_retuning
