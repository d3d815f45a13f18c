"""Sweeping a plugin's classes, and the time left that a sweep shows."""

from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import meshsim
from tests.support import CASES

CHAIN = CASES / "chain.yaml"
IN_TURN = """\
import meshsim

class InTurn:
    def schedule(self, scenario, load):
        return meshsim.Frame.of([(a, b, 1)] for a, b in load)
"""
EVERY = """\
class Every:
    def __init__(self, slots: int):
        self.slots = slots

    def run(self, node):
        node.radios[0].tune(1)
        while True:
            if node.id == "a":
                node.radios[0].send("b")
            yield node.wait(self.slots)
"""
BROKEN = "class Broken:\n    def schedule(self, scenario, load):\n        return 1 / 0\n"


@pytest.fixture(autouse=True)
def plugins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("turn.py").write_text(IN_TURN)
    Path("broken.py").write_text(BROKEN)


@pytest.fixture
def ran(monkeypatch):
    """Stands in for the workers and the drawing, and lists the values of the points that run."""
    values = []

    def run_points(pool, points, *_):
        for point in points:
            values.extend(point.values.values())
            yield point, {"status": "ok"}

    monkeypatch.setattr("meshsim.study.pool.Pool.run", run_points)
    monkeypatch.setattr("meshsim.study.folder.Folder.finish", lambda *_: None)
    return values


def test_workers_run_plugins_and_a_fault_fails_only_its_point(command):
    arguments = "--vary planner.scheduler=InTurn,Broken,greedy --plugin turn.py --plugin broken.py"
    assert command("sweep", CHAIN, *arguments.split(), "--jobs", 1, "-o", "out").status == 0
    turn, broken, greedy = meshsim.read_sweep("out")
    assert (turn["planned"], broken["status"], greedy["planned"]) == (12 / 5, "failed", 4)
    assert broken["error"].startswith("broken.py:3: Broken.schedule raised ZeroDivisionError")


def test_a_protocol_and_its_options_are_swept(in_process):
    Path("every.py").write_text(EVERY)
    keys = {"links": [["a", "b"]], "demands": [{"from": "a", "to": "b"}], "radios": 1}
    keys["simulation"] = {"policy": "Every", "load": 1, "duration": "400 slots"}
    records = meshsim.sweep(keys, {"simulation.options.slots": [2, 4]}, plugins=["every.py"])
    carried = [record["delivered"] / record["lp_bound"] for record in records]
    assert carried == pytest.approx([1 / 2, 1 / 4], rel=0.03)


def test_an_edit_reruns_only_the_points_that_use_the_file(ran):
    def sweep(names, *files):
        ran.clear()
        meshsim.sweep(CHAIN, {"planner.scheduler": names}, output="out", plugins=files)
        return ran

    names = ["greedy", "InTurn", "Broken"]
    assert sweep(["greedy"]) == ["greedy"]
    assert sweep(names, "turn.py", "broken.py") == ["InTurn", "Broken"]
    assert sweep(names, "broken.py", Path("turn.py").rename("moved.py")) == []
    Path("moved.py").write_text(IN_TURN.replace("1)", "2)"))
    assert sweep(names, "broken.py", "moved.py") == ["InTurn"]


def test_a_class_that_no_plugin_has_is_refused_before_any_work(ran):
    with pytest.raises(meshsim.InputError, match="--plugin"):
        meshsim.sweep(CHAIN, {"planner.scheduler": ["greedy", "InTurn"]})
    assert not ran


def test_a_cluster_needs_no_file():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        records = meshsim.sweep(
            CHAIN,
            {"planner.scheduler": ["InTurn"]},
            cluster=cluster.scheduler_address,
            progress=lambda *_: Path("turn.py").unlink(missing_ok=True),
            plugins=["turn.py"],
        )
    assert records[0]["planned"] == 12 / 5


def test_the_time_left_goes_by_the_points_run_now(ran, monkeypatch):
    meshsim.sweep(CHAIN, {"seed": "1..6"}, output="out")
    monkeypatch.setattr(
        "meshsim.study.runner.time", SimpleNamespace(monotonic=count(0, 60).__next__)
    )
    steps = []
    meshsim.sweep(CHAIN, {"seed": "1..9"}, output="out", progress=lambda at, _: steps.append(at))
    assert [step for step in steps if step.endswith("done")] == [
        "6 of 9 points done",
        "About 2 min left, 7 of 9 points done",
        "About 60 s left, 8 of 9 points done",
        "9 of 9 points done",
    ]
