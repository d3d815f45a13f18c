"""Warnings about an input. They change how figures read, so a result keeps them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_keepers: ContextVar[tuple[list[str], ...]] = ContextVar("warnings", default=())
_quiet = ContextVar("quiet", default=False)


def warn(message: str) -> None:
    """Log a warning at once, and keep it for every enclosing `keeping_warnings`."""
    if _quiet.get():
        return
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


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """For reading a variant of an input that has already had its warnings."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)
