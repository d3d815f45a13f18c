"""Running jobs on the machine's cores, in threads: kernels and HiGHS release the GIL."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

SECONDS_PER_WAIT = 0.1
"""On Windows, Ctrl-C takes effect only once a wait for another thread has ended."""

_most_threads: int | None = None


def cores() -> int:
    """How many this process may run on."""
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(usable) or os.cpu_count() or 1


def use_one_core() -> None:
    """For a process that has others like it beside it."""
    global _most_threads
    _most_threads = 1


def as_finished(calls: Collection[Future[R]]) -> Iterator[Future[R]]:
    """`as_completed`, in short waits."""
    finished: SimpleQueue[Future[R]] = SimpleQueue()
    for call in calls:
        call.add_done_callback(finished.put)
    for _ in calls:
        ended = None
        while ended is None:
            with suppress(Empty):
                ended = finished.get(timeout=SECONDS_PER_WAIT)
        yield ended


def _result(call: Future[R]) -> R:
    return next(as_finished([call])).result()


@contextmanager
def in_threads(jobs: Sequence[Callable[[], R]], threads: int) -> Iterator[list[Callable[[], R]]]:
    """Start the jobs in new threads, which end with the block. Each call given waits for one."""
    pool = ThreadPoolExecutor(threads)
    calls = [pool.submit(copy_context().run, job) for job in jobs]
    try:
        yield [partial(_result, call) for call in calls]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        list(as_finished(calls))  # so that the join below has no job to wait for
        pool.shutdown()


def each_in_parallel(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """`map`, for calls that share nothing that they change."""
    if (threads := min(len(items), _most_threads or cores())) <= 1:
        yield from map(function, items)
        return
    with in_threads([partial(function, item) for item in items], threads) as results:
        yield from (result() for result in results)


@contextmanager
def in_background(job: Callable[[], R]) -> Iterator[Callable[[], R]]:
    """Start a job on another core, if there is one. What this gives waits for its result."""
    if (_most_threads or cores()) == 1:
        yield job
        return
    with in_threads([job], 1) as (result,):
        yield result
