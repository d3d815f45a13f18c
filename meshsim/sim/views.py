"""Kernels that only index single elements run twice as fast in plain Python on memory views.

A view yields Python's own numbers, whose arithmetic is much quicker than that of NumPy's scalars.
"""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from meshsim import compiled

P = ParamSpec("P")
R = TypeVar("R")


def call(steps: float, function: Callable[P, R], /, *arguments: P.args, **_: P.kwargs) -> R:
    """As `compiled.call`, for a kernel that takes no slices and never divides by zero."""
    is_plain = steps <= compiled.compiler.plain_steps_left
    given = map(_viewed, arguments) if is_plain else arguments
    return compiled.call(steps, function, *given)  # type: ignore[call-arg]


def _viewed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.data
    is_named_tuple = isinstance(value, tuple) and type(value) is not tuple
    return type(value)(*map(_viewed, value)) if is_named_tuple else value
