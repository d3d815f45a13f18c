"""Each note has a code, which stands at the same place in `note_codes`."""

import json

import pytest

import meshsim
from tests.support import CASES, case

STRANDED = {
    "nodes": [{"id": "g", "gateway": True}, "a", "b", "c"],
    "links": [["g", "a"], ["b", "c"]],
    "demands": {"pattern": "to-gateways"},
}


@pytest.mark.parametrize(
    ("name", "changes", "code", "words"),
    [
        ("five-cycle", {}, "under-bound", "more than 5% under the bound"),
        ("relay", {"switch_delay": "4 slots"}, "starved-by-retuning", "leaves nothing for a→c"),
        ("chain", {"planner__max_latency": "1 slot"}, "latency-impossible", "No plan can meet"),
        ("chain", {"simulation__load": 2}, "unsettled", "Queues had not settled"),
    ],
)
def test_a_code_stands_beside_its_text(name, changes, code, words):
    result = meshsim.run(case(name, **changes))
    assert words in dict(zip(result.note_codes, result.notes, strict=True))[code]
    assert json.loads(result.to_json())["note_codes"] == list(result.note_codes)


def test_a_result_with_no_notes_has_no_codes():
    assert meshsim.plan(case("single-link")).to_dict()["note_codes"] == []


@pytest.mark.parametrize(
    "verb", [lambda keys: meshsim.plan(meshsim.load(keys)), meshsim.failures, meshsim.upgrades]
)
def test_a_warning_is_a_note_of_every_answer(verb, in_process):
    answer = verb(STRANDED).to_dict()
    assert (len(answer["notes"]), answer["note_codes"]) == (1, ["warning"])


def test_a_sweep_flags_a_point_by_its_code(tmp_path, in_process):
    rows = meshsim.sweep(CASES / "chain.yaml", {"simulation.load": [0.5, 2]}, output=tmp_path)
    assert [row["flags"] for row in rows] == [None, "unsettled"]
