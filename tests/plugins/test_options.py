"""`options` are a class's keyword arguments, typed by its annotations."""

import json
from pathlib import Path

import pytest

import meshsim

PLUGIN = """
from __future__ import annotations
import meshsim

class Echo:
    def __init__(self, name: str, part: float = 0.5, on: bool = True, sizes: list[int] = (), any=0):
        self.given = [name, part, on, list(sizes), any]

    def run(self, node):
        raise ValueError(self.given)
        yield

class Repeat:
    def __init__(self, idle: int = 0):
        self.idle = idle

    def schedule(self, scenario, load):
        return meshsim.Frame.of([[("a", "b", 1)]] + [[]] * self.idle)
"""
KEYS = {"links": [["a", "b"]], "demands": [{"from": "a", "to": "b"}]}


@pytest.fixture
def run(command):
    Path("mine.py").write_text(PLUGIN)
    Path("s.yaml").write_text(json.dumps(KEYS))

    def run(policy, options):
        settings = f"simulation={{policy: {policy}, options: {options}}}"
        done = command("run", "s.yaml", "--plugin", "mine.py", "--set", settings)
        assert done.status == 2
        return " ".join(done.err.split())

    return run


def test_text_becomes_what_the_annotations_say(run):
    said = run("Echo", "{name: 007, part: 1, on: no, sizes: [1, 2], any: 2.5}")
    assert "['007', 1.0, False, [1, 2], 2.5]" in said


@pytest.mark.parametrize(
    ("policy", "options", "cause"),
    [
        ("Echo", "{name: x, prat: 1}", "simulation.options.prat: Echo has no such option"),
        ("Echo", "{name: x, part: half}", "for Echo, half should be a valid number"),
        ("Echo", "{part: 1}", "Echo needs name"),
        ("ssch", "{seed: 2}", 'Did you mean "seeds"?'),
        ("ssch", "{seeds: 0}", "seeds and dwell must be at least 1"),
        ("backpressure", "{patience: 2}", "backpressure has no options"),
    ],
)
def test_a_bad_option_is_refused(run, policy, options, cause):
    assert cause in run(policy, options)


def test_a_sweep_varies_them_and_checks_them_first(run, in_process):
    keys, plugins = KEYS | {"planner": {"scheduler": "Repeat"}}, ["mine.py"]
    rows = meshsim.sweep(keys, {"planner.options.idle": [0, 1, 2]}, simulate=False, plugins=plugins)
    assert [row["planned"] for row in rows] == [54, 27, 18]
    with pytest.raises(meshsim.InputError, match="many should be a valid integer"):
        meshsim.sweep(keys, {"planner.options.idle": [0, "many"]}, plugins=plugins)
    assert len(in_process) == 3
