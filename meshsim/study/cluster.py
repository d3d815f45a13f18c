"""Running points on a Dask cluster. Jobs and measures travel through its scheduler."""

import logging
import time
from collections.abc import Iterator, Sequence
from pkgutil import resolve_name
from queue import Empty, SimpleQueue

from distributed import Client, Future, KilledWorker

from meshsim.model.common.errors import MOST_SHOWN, InputError, SolverError, unexpected
from meshsim.model.common.progress import Progress
from meshsim.study.points import Point
from meshsim.study.worker import Measures, failure, run_point
from meshsim.version import __version__

log = logging.getLogger("meshsim")

_SECONDS_BETWEEN_CHECKS = 0.5
# A process that lacks meshsim cannot unpickle a function of ours, so the standard library asks.
_ASK_VERSION = resolve_name, "meshsim.study.worker:__version__"


def on_cluster(
    points: Sequence[Point], address: str, progress: Progress
) -> Iterator[tuple[Point, Measures]]:
    """Raises SolverError if the cluster cannot run meshsim, or its scheduler goes away."""
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster {address}: no Dask scheduler answers: {error}.") from None
    with client:
        cluster = _Cluster(client, address, progress)
        cluster.check_scheduler()
        # Dask blames a death on every task that was assigned to the worker, so each of those gets
        # another turn by itself.
        suspects = []
        for point, outcome in cluster.run(points):
            if isinstance(outcome, KilledWorker):
                suspects.append(point)
            else:
                yield point, _measures(outcome)
        for suspect in suspects:
            yield from ((point, _measures(outcome)) for point, outcome in cluster.run([suspect]))


def _measures(outcome: Measures | BaseException) -> Measures:
    if isinstance(outcome, KilledWorker):
        return failure("its workers died, perhaps for want of memory")
    return failure(unexpected(outcome)) if isinstance(outcome, BaseException) else outcome


class _Cluster:
    """Workers come and go, so they are checked again whenever no result is arriving."""

    def __init__(self, client: Client, address: str, progress: Progress) -> None:
        self._client = client
        self._address = address
        self._progress = progress
        self._checked: set[str] = set()

    def check_scheduler(self) -> None:
        try:
            answer = self._client.run_on_scheduler(*_ASK_VERSION)
        except Exception as error:
            answer = error
        self._refuse_unfit({"the scheduler": answer})

    def run(self, points: Sequence[Point]) -> Iterator[tuple[Point, Measures | BaseException]]:
        self._wait_for_a_worker()
        futures = {self._client.submit(run_point, p.job, pure=False): p for p in points}
        finished: SimpleQueue[Future[Measures]] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            try:
                future = finished.get(timeout=_SECONDS_BETWEEN_CHECKS)
            except Empty:
                self._wait_for_a_worker()
                continue
            while not future.done():  # its result was lost with its worker, so it runs again
                time.sleep(_SECONDS_BETWEEN_CHECKS)
                self._wait_for_a_worker()
            if future.cancelled():
                raise self._lost()
            yield futures.pop(future), future.exception() or future.result()

    def _wait_for_a_worker(self) -> None:
        """There is no time limit, since workers may stand in a batch queue for hours."""
        if self._has_workers():
            return
        log.warning(
            f"The Dask scheduler at {self._address} has no worker, so the sweep waits. "
            f"Start one with: dask worker {self._address}"
        )
        self._progress("Waiting for a Dask worker", None)
        while not self._has_workers():
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        self._progress("Running on the cluster", None)

    def _has_workers(self) -> bool:
        """Whether any worker is known to be fit. Those that are new are checked first."""
        if self._client.status != "running":
            raise self._lost()
        try:
            present = set(self._client.nthreads())
            new = sorted(present - self._checked)
            answers = self._client.run(*_ASK_VERSION, workers=new, on_error="return") if new else {}
        except OSError:
            raise self._lost() from None
        # A worker that cannot be reached is on its way out, which says nothing of its software.
        answers = {name: a for name, a in answers.items() if not isinstance(a, OSError)}
        self._refuse_unfit({f"the worker {name}": answer for name, answer in answers.items()})
        self._checked |= answers.keys()
        return bool(present & self._checked)

    def _refuse_unfit(self, answers: dict[str, object]) -> None:
        faults = [
            f"--cluster {self._address}: {who} "
            + (f"has meshsim {a}." if isinstance(a, str) else f"cannot import meshsim: {a}.")
            for who, a in answers.items()
            if a != __version__
        ]
        if faults:
            remedy = f"Install meshsim {__version__} on the scheduler and on every worker."
            raise SolverError("\n".join([*faults[:MOST_SHOWN], remedy]))

    def _lost(self) -> SolverError:
        return SolverError(f"--cluster {self._address}: the scheduler has stopped answering.")
