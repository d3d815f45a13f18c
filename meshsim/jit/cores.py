"""Spreading a search over the machine's cores, in threads: kernels and HiGHS release the GIL."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_most_threads: int | None = None


def cores() -> int:
    """How many this process may run on."""
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(usable) or os.cpu_count() or 1


def use_one_core() -> None:
    """For a process that has others like it beside it."""
    global _most_threads
    _most_threads = 1


def each_in_parallel(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """`map`, for calls that share nothing that they change."""
    if (threads := min(len(items), _most_threads or cores())) <= 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        calls = [pool.submit(copy_context().run, function, item) for item in items]
        try:
            yield from (call.result() for call in calls)
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def in_background(job: Callable[[], R]) -> Iterator[Callable[[], R]]:
    """Start a job on another core, if there is one. What this gives waits for its result."""
    if (_most_threads or cores()) == 1:
        yield job
        return
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(copy_context().run, job).result
