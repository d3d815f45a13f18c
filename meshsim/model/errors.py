"""The two ways in which meshsim fails, and helpers for saying why."""

from collections.abc import Iterable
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
    """The LP solver ended without an optimum, so there is no answer to report."""


def near_miss(word: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing when no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""
