"""Kernels give the same result as plain Python and compiled."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

import meshsim
from meshsim.jit import cores
from meshsim.jit.compiled import below, call, compiler, kernel
from meshsim.jit.machine_code import kernels
from meshsim.planner.local_search import settings
from tests.support import BACKHAUL

MESH = {
    "channels": 3,
    "radios": 1,
    "nodes": [{"id": "a", "gateway": True, "radios": 2}],
    "links": [["a", "b"], ["b", "c"], ["c", "d"], ["d", "e"], ["e", "a"], ["b", "d"]],
    "demands": [
        {"from": "any-gateway", "to": "c", "rate": 2},
        {"from": "e", "to": "c"},
        {"from": "b", "to": "e", "rate": 3},
    ],
    "simulation": {"duration": "200 slots"},
}
SEARCH = {"planner.scheduler": "optimal", "planner.max_frame": 3, "switch_delay": "0.3 slots"}
SEARCH["planner.time_limit"] = "1000 s"  # plain Python, traced, on a busy machine
SINR = {
    "interference_model": "sinr",
    "frequency": "2.4 GHz",
    "switch_delay_per_step": "0.1 slots",
    "planner.effort": 0.1,
    "planner.max_frame": 8,
    "radio.rates": [{"sinr": "3 dB", "rate": 12}],
    "nodes": [
        {"id": name, "x": 90 * at, "y": 0, "gateway": name == "a"}
        for at, name in enumerate("aecdb")
    ],
}
JOBS = [{}, SEARCH | SINR, SEARCH | {"planner.objective": "utility"}]


def test_every_planning_kernel_agrees_with_its_compiled_form(monkeypatch):
    monkeypatch.setattr(cores, "_most_threads", 1)
    monkeypatch.setattr(settings, "FEWEST_MOVES", 150)
    monkeypatch.setattr(settings, "ORDERING_WORK", 4000)
    monkeypatch.setattr(settings, "ROUNDS", ((2, 3), (3, 2)))
    monkeypatch.setattr(settings, "RESTARTS", 0)
    monkeypatch.setattr(compiler, "plain_steps_left", float("inf"))
    import_module("meshsim.api")  # which defines the kernels
    not_run = {each.__code__ for each in kernels if ".planner." in each.__module__}
    assert len(not_run) > 30

    def note(frame, *_):
        not_run.discard(frame.f_code)
        if not not_run:
            sys.settrace(None)  # which is slow

    def results():
        return [meshsim.run(meshsim.load(MESH, changes)).to_dict() for changes in JOBS]

    sys.settrace(note)
    try:
        plain = results()
    finally:
        sys.settrace(None)
    assert not not_run
    monkeypatch.setattr(compiler, "plain_steps_left", -float("inf"))
    assert results() == plain


@pytest.mark.parametrize("scheduler", ["optimal", "static"])
@pytest.mark.slow
def test_the_plan_is_the_same_on_any_number_of_cores(monkeypatch, scheduler):
    scenario = meshsim.load(BACKHAUL, {"planner.scheduler": scheduler, "planner.max_frame": 8})
    plans = []
    for threads in (1, 3):
        monkeypatch.setattr(cores, "_most_threads", threads)
        plans.append(meshsim.plan(scenario).plan)
    assert plans[0] == plans[1]


def test_the_readmes_command_never_imports_the_compiler():
    run = f"meshsim.run(meshsim.load({str(BACKHAUL)!r}))"
    code = f"import sys, meshsim; {run}; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@kernel
def _draws(random, out):
    for at in range(len(out)):
        out[at] = below(random, 1000)


def test_machine_code_draws_as_numpy_does_and_keeps_no_hold_on_the_generator(monkeypatch):
    monkeypatch.setattr(compiler, "plain_steps_left", -float("inf"))
    random, out = np.random.default_rng(5), np.zeros((20, 10))
    call(1, _draws, random, out[0])
    held = sys.getrefcount(random)
    for row in out[1:]:
        call(1, _draws, random, row)
    assert sys.getrefcount(random) == held
    assert (out == np.floor(1000 * np.random.default_rng(5).random(out.shape))).all()
