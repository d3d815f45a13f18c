"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]
"""Called with what is going on, and the fraction done where that is known."""


def silent(doing: str, done: float | None) -> None:
    """Report nothing."""
