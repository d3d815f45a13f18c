"""Warnings about an input. They change how figures read, so a result keeps them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_kept: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def warn(message: str) -> None:
    """Log a warning at once, and keep it for the enclosing `keeping_warnings`, if any."""
    logging.getLogger("meshsim").warning(message)
    if (kept := _kept.get()) is not None and message not in kept:
        kept.append(message)


@contextmanager
def keeping_warnings() -> Iterator[list[str]]:
    """The list fills with the warnings given inside the block, each once."""
    kept: list[str] = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)
