"""Compiled code is kept from one process to the next, and a wait for it shows as progress."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT

HELPER = """
from meshsim.compiled import kernel

@kernel
def scaled(value):
    return {factor} * value
"""
PROGRAM = """
import json
from numba.core import event
from helper import scaled
from meshsim.compiled import call, kernel, reporting_to

@kernel
def answer(value):
    return scaled(value) + 1

happened = []

class Compiling(event.Listener):
    def on_start(self, _):
        happened.append("compiling")

    def on_end(self, _):
        pass

event.register("numba:compile", Compiling())
with reporting_to(lambda doing, done: happened.append(doing)):
    print(json.dumps([call(float("inf"), answer, 10), happened]))
"""

needs_xdg = pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder")


@pytest.fixture
def installed(tmp_path):
    (folder := tmp_path / "installed").mkdir()
    (folder / "helper.py").write_text(HELPER.format(factor=2))
    (folder / "program.py").write_text(PROGRAM)
    return folder


def run(installed):
    """The kernel's answer in a new process, and the progress and compiling that led up to it."""
    inherited = {name: x for name, x in os.environ.items() if not name.startswith("NUMBA_")}
    own = {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(installed.parent / "cache")}
    line = [sys.executable, "-B", installed / "program.py"]
    return json.loads(subprocess.check_output(line, env=inherited | own))


def block(folder):
    """A file in a folder's place stops even root, whom permissions do not."""
    folder.touch()


def test_the_first_run_says_that_it_compiles_and_the_second_does_not_compile(installed):
    answer, happened = run(installed)
    assert answer == 21
    assert "compiling" in happened
    assert any(each.startswith("Compiling, which only the first") for each in happened)
    answer, happened = run(installed)
    assert answer == 21
    assert not happened


def test_a_change_to_a_kernel_in_another_file_is_not_hidden_by_the_cache(installed):
    assert run(installed)[0] == 21
    (installed / "helper.py").write_text(HELPER.format(factor=3))
    assert run(installed)[0] == 31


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
