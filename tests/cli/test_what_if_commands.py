"""`meshsim failures` and `meshsim upgrades`, as commands."""

import json
from pathlib import Path

import pytest

import meshsim
from meshsim.study.whatif.questions import QUESTIONS

RELAY = {
    "radios": 1,
    "capacity": 10,
    "links": [["a", "b"], ["b", "c"]],
    "demands": [{"from": "a", "to": "c"}],
}
QUICK = "s.yaml", "--jobs", "1"


@pytest.fixture(autouse=True)
def relay(command):
    Path("s.yaml").write_text(json.dumps(RELAY))


def test_failures_give_json_and_a_report_and_keep_their_points(command):
    done = command("failures", *QUICK, "--json", "--report", "r.html", "--folder", "kept")
    single = [each["down"] for each in json.loads(done.out)["failures"] if each["single_point"]]
    assert sorted(single) == [["a", "b"], ["b"], ["b", "c"]]
    page = Path("r.html").read_text("utf-8")
    assert "1 single point of failure" in page
    assert "2 links on which one site depends: a–b and b–c" in page
    assert list(Path("kept").rglob("*.json"))


def test_the_written_scenario_gives_the_promised_figure(command):
    options = "--kinds", "radio,channel", "--set", "capacity=20", "--json", "-o", "new.yaml"
    best = json.loads(command("upgrades", *QUICK, *options).out)["upgrades"][0]
    assert meshsim.plan(meshsim.load("new.yaml")).objective.planned == best["planned"] == 20


def test_nothing_is_written_without_a_gain(command):
    done = command("upgrades", *QUICK, "--kinds", "channel", "-o", "new.yaml")
    assert (done.status, Path("new.yaml").exists()) == (0, False)
    assert "No gain" in done.out
    assert "new.yaml was not written" in done.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o s.yaml", "this is an input"),
        ("-o x --report x", "cannot share one file"),
        ("--kinds radio,lnk", 'not "lnk"'),
        ("--steps 0", "at least 1"),
    ],
)
def test_bad_options_are_refused(command, options, cause):
    done = command("upgrades", *QUICK, *options.split())
    assert done.status == 2
    assert cause in done.err


@pytest.mark.parametrize(
    ("options", "advice"), [((), "With --folder"), (("--folder", "kept"), "goes on from")]
)
def test_an_interrupt_says_how_to_resume(command, monkeypatch, options, advice):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("meshsim.study.whatif.failures.failures", interrupted)
    done = command("failures", *QUICK, *options)
    assert done.status == 130
    assert advice in done.err


@pytest.mark.parametrize(
    ("verb", "question"), [("failures", "without"), ("upgrades", "bound"), ("upgrades", "changed")]
)
def test_a_study_whose_every_plan_fails_has_no_answer(
    command, in_process, monkeypatch, verb, question
):
    def fails(*_, **__):
        raise meshsim.SolverError("The solver gave up.")

    Path("s.yaml").write_text(json.dumps(RELAY | {"links": [*RELAY["links"], ["a", "c"]]}))
    monkeypatch.setitem(QUESTIONS, question, fails)
    done = command(verb, *QUICK)
    assert done.status == 3
    assert "has no answer" in done.err
