"""Compiled code is kept from one process to the next, and a wait for it shows as progress."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import ROOT

CONSTANTS = """
from collections import namedtuple

BARE = 0
THROUGH_MODULE = 0
DEFAULT = 0
Pair = namedtuple("Pair", "value other")
"""
HELPER = """
import constants
from constants import BARE, DEFAULT
from meshsim.jit.compiled import kernel

@kernel
def scaled(value, more=DEFAULT):
    return {factor} * value + BARE + constants.THROUGH_MODULE + more
"""
PROGRAM = """
import json
from numba.core import event
from constants import Pair
from helper import scaled
from meshsim.jit.compiled import call, kernel, reporting_to

@kernel
def answer(pair):
    return scaled(pair.value) + 1

happened = []

class Compiling(event.Listener):
    def on_start(self, _):
        happened.append("compiling")

    def on_end(self, _):
        pass

event.register("numba:compile", Compiling())
with reporting_to(lambda doing, done: happened.append(doing)):
    print(json.dumps([call(float("inf"), answer, Pair(10, 20)), happened]))
"""

needs_xdg = pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder")


def install(parent):
    (folder := parent / "installed").mkdir()
    (folder / "helper.py").write_text(HELPER.format(factor=2))
    (folder / "constants.py").write_text(CONSTANTS)
    (folder / "program.py").write_text(PROGRAM)
    return folder


@pytest.fixture
def installed(tmp_path):
    return install(tmp_path)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = install(tmp_path_factory.mktemp("first"))
    return folder, run(folder)


@pytest.fixture
def cached(first_run, tmp_path):
    """A copy of an installation that has run once. The first test shows that its cache is used."""
    return shutil.copytree(first_run[0], tmp_path / "installed")


def run(installed, **environment):
    """The kernel's answer in a new process, and the progress and compiling that led up to it."""
    inherited = {name: x for name, x in os.environ.items() if not name.startswith("NUMBA_")}
    own = {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(installed.parent / "cache")}
    line = [sys.executable, "-B", installed / "program.py"]
    return json.loads(subprocess.check_output(line, env=inherited | own | environment))


def block(folder):
    """A file in a folder's place stops even root, whom permissions do not."""
    folder.touch()


def test_the_first_run_says_that_it_compiles_and_the_second_does_not_compile(first_run, cached):
    _, (answer, happened) = first_run
    assert answer == 21
    assert "compiling" in happened
    assert any(each.startswith("Compiling, which only the first") for each in happened)
    assert run(cached) == [21, []]


def test_a_change_to_a_kernel_in_another_file_is_not_hidden_by_the_cache(cached):
    (cached / "helper.py").write_text(HELPER.format(factor=3))
    assert run(cached)[0] == 31


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("BARE = 0", "BARE = 5", 26),
        ("THROUGH_MODULE = 0", "THROUGH_MODULE = 5", 26),
        ("DEFAULT = 0", "DEFAULT = 5", 26),
        ("value other", "other value", 41),
    ],
)
def test_nor_is_a_change_to_what_a_kernel_takes_from_another_file(cached, old, new, answer):
    (cached / "constants.py").write_text(CONSTANTS.replace(old, new))
    assert run(cached)[0] == answer


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 0), ("nbc", 100)])
def test_a_damaged_cache_is_compiled_afresh_and_mended(cached, suffix, kept):
    (damaged,) = cached.rglob(f"*.{suffix}")
    damaged.write_bytes(damaged.read_bytes()[:kept])
    answer, happened = run(cached)
    assert (answer, "compiling" in happened) == (21, True)
    assert run(cached) == [21, []]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_that_cannot_be_written_costs_only_the_compiling(cached, suffix):
    (file,) = cached.rglob(f"*.{suffix}")
    file.unlink()
    file.mkdir()
    answer, happened = run(cached)
    assert (answer, "compiling" in happened) == (21, True)


def test_numba_can_be_switched_off(installed):
    assert run(installed, NUMBA_DISABLE_JIT="1") == [21, []]


@needs_xdg
def test_a_read_only_installation_caches_in_the_users_folder(installed):
    block(installed / "__pycache__")
    assert "compiling" in run(installed)[1]
    assert list((installed.parent / "cache").rglob("*.nbc"))
    assert "compiling" not in run(installed)[1]


@needs_xdg
def test_kernels_compile_where_nothing_can_be_written(installed):
    block(installed / "__pycache__")
    block(installed.parent / "cache")
    answer, happened = run(installed)
    assert answer == 21
    assert "compiling" in happened
    assert not list(installed.parent.rglob("*.nbc"))


def test_a_small_search_compiles_nothing(tmp_path):
    line = [sys.executable, "-m", "meshsim", "plan", ROOT / "scenarios" / "chain.yaml"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([*line, "--set", "planner.scheduler=optimal"], env=environment, check=True)
    assert not list(tmp_path.rglob("*.nbc"))


@needs_xdg
def test_processes_that_start_together_compile_once(installed):
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(run, [installed] * 3))
    assert [answer for answer, _ in runs] == [21] * 3
    assert sum("compiling" in happened for _, happened in runs) == 1
