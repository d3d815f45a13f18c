"""The two ways in which meshsim fails, and helpers for saying why."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

MOST_SHOWN = 50


class InputError(ValueError):
    """A file, setting or argument is wrong. Each problem gives its place and its cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = list(self.problems[:MOST_SHOWN])
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_SHOWN} more.")
        return "\n".join(lines)


class SolverError(RuntimeError):
    """There is no answer, through no fault of the input: the solver or a cluster failed."""


@contextmanager
def input_is_checked() -> Iterator[None]:
    """Marks a block or function that calls a library on values already found to be good.

    Readers take a ValueError for the cause of a refusal. Libraries raise it for faults of their own
    too, so one from here becomes a RuntimeError, which no reader blames on the user's file.
    """
    try:
        yield
    except ValueError as error:
        raise RuntimeError(f"a library failed on good input: {error}") from error


def unexpected(error: BaseException) -> str:
    """What to say of an exception that is neither an InputError nor a SolverError."""
    if isinstance(error, MemoryError):
        return "there is not enough memory for this scenario"
    return f"internal error, through no fault of the input: {type(error).__name__}: {error}"


def near_miss(word: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing when no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""
