import json
from contextlib import nullcontext
from pathlib import Path

import pytest
from pytest import approx

import meshsim
from meshsim.files.text.encoding import text_of
from meshsim.model.common import units
from tests.support import CASES, DATA, case

INPUTS = DATA / "inputs"
IMPORTS = DATA / "imports"
ACCENTED = "links: [[Mühle, Café]]\ndemands: [{from: Mühle, to: Café}]\n"


@pytest.mark.parametrize(
    ("name", "nodes"),
    [
        ("ids-look-like-numbers", ["0012", "10", "1.10"]),
        ("ids-look-like-booleans", ["no", "off", "12:34:56"]),
        ("exponent", None),
        ("unit-spellings", None),
        ("windows-utf16", None),
    ],
)
def test_samples_that_are_read(name, nodes):
    scenario = meshsim.load(INPUTS / f"{name}.yaml")
    assert meshsim.plan(scenario).objective.planned == approx(6)
    assert list(scenario.network.nodes) == (nodes or list(scenario.network.nodes))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("duplicate-key", ["capacity is given twice, on lines"]),
        ("misspelt-key", ["yaml:2:", 'Did you mean "radios"']),
        ("misspelt-node", ["yaml:", 'Did you mean "school"']),
        ("bare-time", ["needs a unit"]),
        ("no-path", ['no path from "a" to "c"']),
    ],
)
def test_samples_that_are_refused(command, name, words):
    done = command("run", INPUTS / f"{name}.yaml")
    assert done.status == 2
    assert all(word in done.err for word in words)


def test_a_spreadsheets_schedule():
    result = meshsim.verify(case("chain"), INPUTS / "spreadsheet-schedule.csv")
    assert (result.frame_slots, result.objective.planned) == (3, 4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "s.yaml").write_bytes(ACCENTED.replace("\n", line_end).encode(encoding))
    assert list(meshsim.load(tmp_path / "s.yaml").network.nodes) == ["Mühle", "Café"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
)
@pytest.mark.parametrize(
    "names", [["N°5", "µPoP"], ["À", "mast²"], ["東京", "一号"], ["Мост", "Αθήνα"]]
)
def test_unicode_is_read_exactly_however_short_and_odd(tmp_path, encoding, names):
    text = f"links: [[{', '.join(names)}]]\ndemands: {{pattern: random-pairs}}\n"
    (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
    scenario = meshsim.load(tmp_path / "s.yaml")
    assert (list(scenario.network.nodes), scenario.warnings) == (names, ())


def test_a_comment_in_any_code_page_costs_only_a_warning(tmp_path):
    text = "# für\nlinks: [[a, b]]\ndemands: {pattern: random-pairs}\n"
    (tmp_path / "s.yaml").write_bytes(text.encode("cp850"))  # Windows-1252 lacks this byte
    (warning,) = meshsim.load(tmp_path / "s.yaml").warnings
    assert "s.yaml:1: this is not UTF-8, so it is read as Windows-1252" in warning


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("windows-1251", "cp1251", "Мост"),
        ("Shift_JIS", "sjis", "東京"),
        ("UTF-8", "utf-16", "Öd"),
    ],
)
def test_xml_is_read_as_it_declares_unless_it_was_saved_again(
    imported, tmp_path, declared, encoding, name
):
    graph = f'<graph><node id="{name}"/><node id="b"/><edge source="{name}" target="b"/></graph>'
    text = f'<?xml version="1.0" encoding="{declared}"?><graphml>{graph}</graphml>'
    (tmp_path / "g").write_bytes(text.encode(encoding))
    assert list(imported(tmp_path / "g")[0].network.nodes) == [name, "b"]


@pytest.mark.parametrize("text", ["", "東京大阪"])
def test_a_mark_alone_tells_utf_16(text):
    with nullcontext() if text else pytest.raises(meshsim.InputError, match="the file is empty"):
        assert text_of(text.encode("utf-16"), "names.csv") == text


@pytest.mark.parametrize(
    "data",
    [ACCENTED.encode("utf-16")[:-1], b"links: []" + bytes(99), b"links: [[a, bc]]\n\0"],
)
def test_damaged_text_is_refused(tmp_path, data):
    (tmp_path / "s.yaml").write_bytes(data)
    with pytest.raises(meshsim.InputError, match="not a text file, or it is damaged"):
        meshsim.load(tmp_path / "s.yaml")


def test_a_schedules_code_page_is_told_from_the_names(tmp_path):
    scenario = meshsim.load({"links": [["Мост", "Школа"]], "demands": {"pattern": "random-pairs"}})
    (tmp_path / "f.csv").write_bytes(
        "slot\tfrom\tto\tchannel\n0\tМост\tШкола\t1.0\n".encode("cp1251")
    )
    assert list(meshsim.verify(scenario, tmp_path / "f.csv").plan.frame) == [
        (("Мост", "Школа", 1),)
    ]


@pytest.mark.parametrize(
    "text", ["1500", "1,5 Gbit/s", "1.5e9 bps", "1 500 MBit/s", "1,500,000kb/s"]
)
def test_spellings_of_one_rate(text):
    assert units.mbps(text) == 1500


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("capacity=1,500", "ambiguous"),
        ("capacity=5 MB/s", "bytes or bits"),
        ("capacity=0", "above zero"),
        ("capacity=.inf", "not a finite number"),
        ("capacity={9: 5}", "no channel 9"),
        ("radios=1.5", "not a whole number"),
        ("radios=[2]", "a number belongs here"),
        ("switch_delay=-1 ms", "cannot be negative"),
        ("links[0]=[a, a]", "linked to itself"),
        ("links[1]={between: [b, a], capacity: 1}", "also links[0], with different values"),
        ("events=[{at: 1 s, down: [a, c]}]", "no link a–c"),
        ("version=2", "newer"),
        ("channels=257", "not between 1 and 256"),
        ("topology={kind: grid, rows: 20000, columns: 20000}", "20,000 nodes"),
        ("planner.max_frame=1000001", "at most 1,000,000"),
        ("simulation.duration=1e12 slots", "limit of 1,000,000,000"),
    ],
)
def test_bad_values(command, change, cause):
    done = command("run", CASES / "chain.yaml", "--set", change)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def plan(**changes):
    return json.dumps({"slots": [{"active": [{"from": "a", "to": "b", "channel": 1}]}]} | changes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (plan()[:-9], "truncated"),
        (plan(version=2), "Upgrade"),
        (plan(format="meshsim-result"), '"meshsim-plan" is needed'),
        (plan(slots=[{"repeat": 10**9, "active": []}]), "not between 1 and 1,000,000"),
        (plan(routes=[{"demand": 0, "path": ["a", "f"], "mbps": 1}]), "no link a→f"),
        (
            "slot,from,to,channel\n0,x,y,1\n",
            'f:2: the scenario has no node "x". Was the schedule made',
        ),
        ("slot,from,to,channel\n0,a,b,7\n", "f:2: there is no channel 7"),
        ("slot,from,to,channel\n0,a,b,1\n99999999999,a,b,1\n", "limit of 1,000,000 slots"),
        ("[" * 100_000, "nested more deeply"),
    ],
    ids=range(10),
)
def test_bad_schedules(command, text, cause):
    Path("f").write_text(text)
    done = command("verify", CASES / "chain.yaml", "f")
    assert done.status == 2
    assert cause in done.err


def test_bad_places_and_oversized_files(command):
    laughs = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))
    Path("laughs").write_text(f"a0: &a0 x\n{laughs}")
    Path("deep").write_text("[" * 100_000)
    with Path("huge").open("wb") as file:
        file.truncate(65 * 2**20)
    causes = {
        ".": "a folder",
        "gone": "cannot be read",
        "laughs": "aliases expand",
        "deep": "nesting",
        "huge": "64 MiB",
    }
    for name, cause in causes.items():
        assert cause in command("run", name).err
    assert "does not exist" in command("plan", CASES / "chain.yaml", "-o", "gone/plan.json").err


def test_a_solver_that_gives_up_is_no_answer(command, monkeypatch):
    import highspy

    status = highspy.HighsModelStatus.kIterationLimit
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: status)
    done = command("plan", CASES / "chain.yaml")
    assert (done.status, done.out) == (3, "")
    assert "without an optimum" in done.err


def test_a_json_scenario_may_escape_a_character_in_two_halves():
    scenario = meshsim.load(IMPORTS / "json-surrogate.json")
    assert list(scenario.network.nodes) == ["\U0001f600", "b"]
    assert meshsim.plan(scenario).objective.planned > 0


def test_a_schedule_that_starts_late_gets_a_note(caplog):
    result = meshsim.verify(meshsim.load(IMPORTS / "tsch.yaml"), IMPORTS / "tsch-frame-length.csv")
    assert result.frame_slots == 2
    assert "slots 0 to 4 are left out" in caplog.text
    assert "To give the frame's length" in caplog.text


@pytest.mark.parametrize(("rows", "slots"), [("0\n5,1,3,2\n6,2,2,1\n100\n", 101), ("1,1,3,2\n", 1)])
def test_a_schedule_from_slot_0_or_1_gets_none(tmp_path, caplog, rows, slots):
    (tmp_path / "f.csv").write_text(f"slot,channel,from,to\n{rows}")
    result = meshsim.verify(meshsim.load(IMPORTS / "tsch.yaml"), tmp_path / "f.csv")
    assert result.frame_slots == slots
    assert "left out" not in caplog.text


def test_tsch_offsets(tmp_path, caplog):
    scenario = meshsim.load(IMPORTS / "tsch.yaml")
    frame = meshsim.verify(scenario, IMPORTS / "tsch-offsets.csv").plan.frame
    assert list(frame) == [(("3", "2", 1),), (("2", "1", 2),)]
    assert "slot 0 is left out" in caplog.text
    (tmp_path / "f.csv").write_text("slotOffset,channelOffset,src,dest\n0,0,3,2\n1,15,2,1\n")
    frame = meshsim.verify(scenario, tmp_path / "f.csv").plan.frame
    assert list(frame) == [(("3", "2", 1),), (("2", "1", 16),)]
    assert "offset 0 is channel 1" in caplog.text
    (tmp_path / "f.csv").write_text("slotOffset,channelOffset,src,dest\n0,0,3,2\n1,16,2,1\n")
    with pytest.raises(meshsim.InputError, match=":3: channel offsets run from 0 to 15"):
        meshsim.verify(scenario, tmp_path / "f.csv")
