"""The next command clears a killed command's drafts, and nothing else."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import meshsim
from meshsim.files.text.encoding import write_text
from tests.support import CASES, ROOT

CHAIN = CASES / "chain.yaml"
WRITER = """
from meshsim.files.text.encoding import writing
with writing("trace.csv") as file:
    file.write("slot")
    input("\\n")
"""
SWEEP = f"""
import meshsim, meshsim.study.folder
meshsim.study.folder.write_study = lambda *_: input("\\n")
meshsim.sweep({str(CHAIN)!r}, {{"radios": [1]}}, output=".", simulate=False, jobs=1)
"""


@pytest.fixture
def paused(tmp_path):
    """Starts a program in the temporary folder, and waits until it asks for input."""
    started = []

    def start(program):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        line = [sys.executable, "-c", program]
        started.append(subprocess.Popen(line, cwd=tmp_path, env=environment, **pipes))
        assert started[-1].stdout.readline()
        return started[-1]

    yield start
    for process in started:
        kill(process)


def kill(process):
    process.kill()
    process.wait()


def hidden(folder):
    return set(folder.rglob(".*"))


def test_a_killed_command_s_draft_goes_and_a_running_one_s_stays(command, paused, tmp_path):
    running = paused(WRITER)
    in_use = hidden(tmp_path)
    kill(paused(WRITER))
    assert hidden(tmp_path) > in_use
    assert command("plan", CHAIN, "-o", "plan.json").status == 0
    assert hidden(tmp_path) == in_use
    running.communicate(b"\n")
    assert ((tmp_path / "trace.csv").read_text(), hidden(tmp_path)) == ("slot", set())


def test_a_sweep_clears_a_killed_sweep_s_draft(paused, tmp_path):
    kill(paused(SWEEP))
    assert hidden(tmp_path)
    meshsim.sweep(CHAIN, {"radios": [1]}, output=tmp_path, simulate=False, jobs=1)
    assert not hidden(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="makes a symbolic link")
def test_a_user_s_files_stay(paused, tmp_path):
    kill(paused(WRITER))
    (draft,) = hidden(tmp_path)
    rescued = shutil.copytree(draft, f"{draft}.saved")
    (tmp_path / ".meshsim-draft-shortcut").symlink_to(rescued)
    (tmp_path / ".meshsim-draft-my_notes").write_text("mine")
    (tmp_path / ".meshsim-draft-chapters").mkdir()
    (tmp_path / ".meshsim-draft-chapters" / "one").write_text("mine")
    own = set(tmp_path.rglob("*")) - {draft, *draft.iterdir()}
    write_text(tmp_path / "out", "text")
    assert set(tmp_path.rglob("*")) == own | {tmp_path / "out"}


def test_writers_in_one_folder_leave_each_other_alone(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda at: write_text(tmp_path / str(at % 8), "text"), range(400)))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["text"] * 8


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_with_no_locks_files_are_written_and_no_draft_goes(paused, monkeypatch, tmp_path, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    paused(WRITER)
    in_use = hidden(tmp_path)
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    write_text(tmp_path / "out", "text")
    assert ((tmp_path / "out").read_text(), hidden(tmp_path)) == ("text", in_use)
