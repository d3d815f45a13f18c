"""Where points run: in processes on this machine, or on a Dask cluster."""

import json
import os
import subprocess
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from queue import SimpleQueue
from threading import Lock

from meshsim.jit.cores import as_finished, cores
from meshsim.model.common.errors import InputError
from meshsim.model.common.progress import Progress
from meshsim.study.points import Point
from meshsim.study.worker import Measures, failure

Finished = Generator[tuple[Point, Measures], None, None]

_ATTEMPTS = 2


class Pool:
    """Local workers stay until it is closed, so that several rounds of points start them once."""

    def __init__(self, jobs: int | None, cluster: str | None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {jobs}.")
        self._cluster = cluster
        self._workers = [_Worker() for _ in range(0 if cluster else jobs or cores())]

    def warm(self) -> None:
        """Start every worker now, though the first round may be too small to need them."""
        for worker in self._workers:
            worker.start()

    def run(self, points: Sequence[Point], progress: Progress) -> Finished:
        """Each point with its measures, in the order in which they finish."""
        if points and self._cluster:
            if not find_spec("distributed"):
                raise InputError("--cluster needs Dask: install meshsim[cluster].")
            from meshsim.study.cluster import on_cluster

            yield from on_cluster(points, self._cluster, progress)
        elif points:
            yield from _locally(points, self._workers[: len(points)])

    def close(self) -> None:
        for worker in self._workers:
            worker.dismiss()


def _locally(points: Sequence[Point], workers: list["_Worker"]) -> Finished:
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(point: Point) -> tuple[Point, Measures]:
        worker = idle.get()
        try:
            return point, worker.run(point.job)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for future in as_finished([threads.submit(run, point) for point in points]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


class _Worker:
    """A process of its own. In a shared `multiprocessing` pool, one death would end every point."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._lock = Lock()

    def start(self) -> subprocess.Popen[bytes] | None:
        with self._lock:
            self._process = None if self._dismissed else self._process or _started()
            return self._process

    def run(self, job: str) -> Measures:
        for _ in range(_ATTEMPTS):
            if (process := self.start()) is None:
                break
            assert process.stdin is not None
            assert process.stdout is not None
            with suppress(OSError, ValueError):
                process.stdin.write(job.encode() + b"\n")
                process.stdin.flush()
                measures: Measures = json.loads(process.stdout.readline())
                return measures
            self._stop()
        return failure("its worker died twice, perhaps for want of memory")

    def dismiss(self) -> None:
        self._dismissed = True
        self._stop()

    def _stop(self) -> None:
        with self._lock, suppress(OSError):
            if process := self._process:
                self._process = None
                with process:
                    process.kill()


def _started() -> subprocess.Popen[bytes]:
    home = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "meshsim.study.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(home), "OPENBLAS_NUM_THREADS": "1"},
    )
