"""A fault of meshsim or of a library passes neither for infeasibility nor for bad input."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import meshsim.importers.drawn.snapping  # noqa: F401  (before a test breaks its KDTree)
from meshsim.files.scenario.reader import scenario_document
from meshsim.study import worker
from meshsim.study.points import Point
from tests.support import CASES, ROOT

CHAIN = CASES / "chain.yaml"
RANDOM = "topology: {kind: random, nodes: 5, links: 6}\ndemands: {pattern: random-pairs}\n"
RANGED = """\
nodes: [{id: a, x: 0, y: 0}, {id: b, x: 50, y: 0}]
topology: {kind: positions, range: 60}
demands: [{from: a, to: b}]
"""


def raising(error):
    def broken(*arguments, **options):
        raise error

    return broken


@pytest.mark.parametrize("kind", [KeyError, ValueError, OSError, EOFError, AssertionError])
def test_an_unexpected_exception_exits_with_3(command, monkeypatch, kind):
    monkeypatch.setattr("meshsim.api.plan", raising(kind("odd")))
    done = command("plan", CHAIN)
    assert done.status == 3
    assert "Traceback" in done.err
    assert f"no fault of the input: {kind.__name__}" in done.err.splitlines()[-1]


def test_a_library_that_exits_with_1_does_not_say_infeasible(command, monkeypatch):
    monkeypatch.setattr("meshsim.api.plan", raising(SystemExit(1)))
    assert command("plan", CHAIN).status == 3


def test_want_of_memory_needs_no_traceback(command, monkeypatch):
    monkeypatch.setattr("meshsim.api.plan", raising(MemoryError()))
    done = command("plan", CHAIN)
    assert (done.status, done.err) == (
        3,
        "meshsim: there is not enough memory for this scenario.\n",
    )


@pytest.mark.parametrize(
    ("name", "text", "arguments"),
    [
        ("random.yaml", RANDOM, ["plan"]),
        ("ranged.yaml", RANGED, ["plan"]),
        ("random.yaml", RANDOM, ["sweep", "--vary", "radios=1,2", "-o", "out"]),
        ("sites.csv", "id,x,y\na,0,0\nb,50,0\n", ["import", "--range", "60m"]),
    ],
    ids=["random", "range", "sweep", "import"],
)
def test_a_librarys_value_error_is_not_the_files_fault(command, monkeypatch, name, text, arguments):
    Path(name).write_text(text)
    monkeypatch.setattr("scipy.spatial.KDTree", raising(ValueError("Buffer dtype mismatch")))
    done = command(*arguments, name)
    assert done.status == 3
    assert "Buffer dtype mismatch" in done.err
    assert name not in done.err


def test_a_range_that_joins_too_many_pairs_is_the_files_fault(command, monkeypatch):
    Path("ranged.yaml").write_text(RANGED)
    monkeypatch.setattr("meshsim.model.common.limits.GENERATED_LINKS", 0)
    done = command("plan", "ranged.yaml")
    assert done.status == 2
    assert "ranged.yaml:2" in done.err


def test_a_point_says_that_its_error_is_internal(monkeypatch):
    monkeypatch.setattr("meshsim.api.plan", raising(ValueError("odd")))
    measures = worker.run_point(Point({}, scenario_document(CHAIN), simulate=False).job)
    assert measures["error"] == "internal error, through no fault of the input: ValueError: odd"


def test_a_library_that_cannot_be_imported_exits_with_3(tmp_path):
    (tmp_path / "typer.py").write_text("raise ImportError('half installed')")
    done = subprocess.run(
        [sys.executable, "-m", "meshsim", "--version"],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
    )
    assert done.returncode == 3
    assert b"half installed" in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="closed pipes raise other errors elsewhere")
def test_a_reader_that_leaves_early_is_no_verdict():
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        arguments = [sys.executable, "-m", "meshsim", "schema"]
        done = subprocess.run(arguments, cwd=ROOT, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")
