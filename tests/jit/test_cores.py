"""Ctrl-C is heard during a wait for another thread, even where a signal does not end a wait."""

import _thread
import signal
import threading
import time
from types import SimpleNamespace

import pytest

import meshsim
from meshsim.jit import cores
from meshsim.planner.flow import highs
from tests.support import CASES


def in_parallel(job, _):
    list(cores.each_in_parallel(lambda each: each(), [job, lambda: None]))


def in_background(job, _):
    with cores.in_background(job) as result:
        result()


def left_in_background(job, _):
    with cores.in_background(job):
        time.sleep(0.05)


def in_the_solver(job, _):
    highs.run(SimpleNamespace(run=job, getModelStatus=lambda: None))


def in_a_sweep(job, monkeypatch):
    monkeypatch.setattr("meshsim.study.pool._Worker.run", lambda *_: job())
    meshsim.sweep(CASES / "chain.yaml", {"radios": [1]}, jobs=1)


@pytest.mark.parametrize(
    "wait", [in_parallel, in_background, left_in_background, in_the_solver, in_a_sweep]
)
def test_ctrl_c_is_heard_before_the_job_ends(wait, monkeypatch):
    heard, in_time = threading.Event(), []

    def job():
        time.sleep(0.2)
        _thread.interrupt_main()  # as on Windows, this wakes no wait for a lock
        in_time.append(heard.wait(5))
        return {"status": "ok"}

    monkeypatch.setattr(cores, "_most_threads", 2)
    usual = signal.signal(signal.SIGINT, lambda *_: heard.set())
    try:
        wait(job, monkeypatch)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert in_time == [True]
