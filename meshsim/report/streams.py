"""Standard output for results; standard error for progress, warnings and errors."""

import io
import logging
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING

from meshsim.model.common.errors import unexpected
from meshsim.model.common.progress import Progress
from meshsim.model.common.prose import printable, sentence

if TYPE_CHECKING:
    from rich.console import RenderableType

_BETWEEN_LINES = 3.0


def say(*lines: str) -> None:
    print("\n".join(map(printable, lines)))


def complain(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def complain_of_crash(error: BaseException) -> None:
    """An unexpected exception, with the traceback that a bug report needs."""
    if not isinstance(error, MemoryError):
        complain("".join(traceback.format_exception(error)))
    complain(sentence(f"meshsim: {unexpected(error)}"))


class _Warnings(logging.Handler):
    """Each warning once, however many points of a sweep give it."""

    def __init__(self) -> None:
        super().__init__()
        self._given: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._given:
            self._given.add(message)
            complain(f"warning: {message}")


def prepare() -> None:
    """Write UTF-8 to pipes and files whatever the locale, and send warnings to standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    logging.getLogger("meshsim").handlers = [_Warnings()]


def show(content: "RenderableType") -> None:
    from rich.console import Console

    if sys.stdout.isatty():
        Console(highlight=False).print(content)
        return
    # Into a pipe, lines stay whole, so that they can be searched.
    console = Console(highlight=False, width=1000)
    with console.capture() as captured:
        console.print(content)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal, gone when the work is done; elsewhere a line every few seconds."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(20),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)

        def update(doing: str, done: float | None) -> None:
            bar.tasks[task].total = None if done is None else 1.0
            bar.update(task, description=printable(doing), completed=done or 0.0)

        yield update


@contextmanager
def working() -> Iterator[Progress]:
    """Shows progress, and keeps what a plugin prints out of the result on standard output."""
    with progress_display() as progress, redirect_stdout(sys.stderr):
        yield progress


class _Lines:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, doing: str, done: float | None) -> None:
        if time.monotonic() - self._last >= _BETWEEN_LINES:
            self._last = time.monotonic()
            complain(doing if done is None else f"[{done:4.0%}] {doing}")
