"""A finished folder stays whole until another sweep in it has finished too."""

import os
import shutil
import signal
import time
from pathlib import Path

import pytest

import meshsim
from tests.support import CASES

CHAIN = CASES / "chain.yaml"
OUTPUTS = {"sweep.json", "results.csv", "summary.csv", "captions.txt", "report.html"}
OUTPUTS |= {"wide.svg", "wide.pdf"}


def sweep(folder, channels, figure, **options):
    figures = {"sweep.figures": [{"name": figure, "x": "channels", "y": "planned"}]}
    return meshsim.sweep(
        CHAIN, {"channels": channels}, set=figures, output=folder, simulate=False, jobs=1, **options
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "points"}


def interrupt_at(words):
    def progress(doing, done):
        if doing.startswith(words):
            raise KeyboardInterrupt

    return progress


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    sweep(folder, [1], "narrow")
    return folder


@pytest.fixture
def finished(original, tmp_path):
    return shutil.copytree(original, tmp_path / "finished")


def test_an_interrupted_wider_sweep_changes_nothing_and_goes_on_later(original, finished):
    with pytest.raises(KeyboardInterrupt):
        sweep(finished, [1, 2], "wide", progress=interrupt_at("2 of 2"))
    assert contents(finished) == contents(original)
    assert meshsim.read_sweep(finished) == meshsim.read_sweep(original)

    steps = []
    records = sweep(finished, [1, 2], "wide", progress=lambda doing, done: steps.append(doing))
    assert "1 of 2 points done" not in steps
    assert contents(finished).keys() == OUTPUTS
    assert meshsim.read_sweep(finished) == records
    assert len((finished / "results.csv").read_text("utf-8").splitlines()) == 3


def test_a_failure_while_drawing_changes_nothing(original, finished, monkeypatch):
    monkeypatch.setattr("meshsim.report.sweep.plots.drawings", lambda study, chart: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        sweep(finished, [1], "wide")
    assert contents(finished) == contents(original)


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_does_not_cut_the_exchange_short(finished, monkeypatch, presses):
    unlink = Path.unlink

    def interrupted(path, **options):
        if path == finished / "report.html":
            for _ in range(presses):
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(0.05)  # or two signals may arrive as one
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sweep(finished, [1], "wide")
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(finished).keys() == OUTPUTS


def test_a_first_sweep_opens_before_it_has_finished(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        sweep(tmp_path, [1, 2], "wide", progress=interrupt_at("0 of 2"))
    assert [record["status"] for record in meshsim.read_sweep(tmp_path)] == ["pending"] * 2
