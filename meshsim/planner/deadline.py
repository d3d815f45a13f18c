"""When a search has to stop: at its time limit, or on Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from meshsim.jit.compiled import compiler
from meshsim.model.results.result import Stop


class Deadline:
    """Time never steers a search, and only ends it, so a search that finishes is repeatable."""

    def __init__(self, seconds: float) -> None:
        self._start = compiler.clock()
        self.seconds = seconds
        self.reserve = 0.0
        """The seconds kept back for the steps that are still to come."""
        self.cut_short: Stop | None = None
        """Why some step was ended early, if one was."""

    @property
    def elapsed(self) -> float:
        return compiler.clock() - self._start

    @property
    def spent(self) -> float:
        """The part of the time that has gone."""
        return min(1.0, self.elapsed / self.seconds)

    def passed(self) -> bool:
        """Whether to stop now. Ask only when there is work left, because a yes is recorded."""
        if self.cut_short == "interrupted":
            return True
        if late := self.elapsed > self.seconds - self.reserve:
            self.cut_short = "time-limit"
        return late

    def in_full(self) -> Callable[[], bool]:
        """`passed` as it is now, which no later step shortens."""
        end = self.seconds
        return lambda: (self.elapsed > end or self.cut_short == "interrupted") and self.passed()

    @contextmanager
    def shortened(self, part: float) -> Iterator[None]:
        """For a step that may take only a part of the time that is left."""
        whole, reserve, now = self.seconds, self.reserve, min(self.elapsed, self.seconds)
        self.seconds = now + part * (whole - now)
        try:
            yield
        finally:
            self.seconds, self.reserve = whole, reserve

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C makes the deadline pass. A second one interrupts as usual."""
        usual = signal.default_int_handler
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not usual:
            yield
            return

        def stop(*_: object) -> None:
            self.cut_short = "interrupted"
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
