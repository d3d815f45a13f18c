"""Warnings about an input. They change how figures read, so a result keeps them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_keepers: ContextVar[tuple[list[str], ...]] = ContextVar("warnings", default=())


def warn(message: str) -> None:
    """Log a warning at once, and keep it for every enclosing `keeping_warnings`."""
    logging.getLogger("meshsim").warning(message)
    for kept in _keepers.get():
        if message not in kept:
            kept.append(message)


@contextmanager
def keeping_warnings() -> Iterator[list[str]]:
    """The list fills with the warnings given inside the block, each once."""
    kept: list[str] = []
    token = _keepers.set((*_keepers.get(), kept))
    try:
        yield kept
    finally:
        _keepers.reset(token)
