"""Kernels: short functions over named tuples of arrays, which run either plainly or compiled.

A kernel has one source, allocates nothing, and gives the same result both ways. Importing Numba and
loading its cache takes about a second, so kernels run as plain Python until they have done about
that much work. A small job therefore never waits for the compiler.
"""

import hashlib
import inspect
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FunctionType
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from meshsim.model.arrays import Ints
from meshsim.model.progress import Progress, silent

P = ParamSpec("P")
R = TypeVar("R")

# With no reference counts to keep, passing a tuple of arrays to a kernel costs nothing.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_MODULUS = 2**31 - 1

_progress: ContextVar[Progress] = ContextVar("progress", default=silent)


class _Compiler:
    def __init__(self) -> None:
        self.plain_steps_left: float = 3e6
        self.seconds = 0.0
        self._since: float | None = None
        self.kernels: set[Callable[..., Any]] = set()
        self._registered: set[Callable[..., Any]] = set()
        self._compiled: dict[Callable[..., Any], Callable[..., Any]] = {}
        self._lock = threading.Lock()

    def compiled(self, function: Callable[..., R], arguments: tuple[Any, ...]) -> Callable[..., R]:
        with self._lock:
            if function not in self._compiled:
                self._since = start = time.monotonic()
                try:
                    self._compiled[function] = self._compile(function, arguments)
                finally:
                    self.seconds, self._since = self.seconds + time.monotonic() - start, None
        return self._compiled[function]

    def clock(self) -> float:
        """Seconds on a clock that stands still while any thread compiles."""
        return (self._since or time.monotonic()) - self.seconds

    def _compile(self, function: Callable[..., R], arguments: tuple[Any, ...]) -> Callable[..., R]:
        import numba
        from numba.core import event
        from numba.extending import register_jitable

        used = self._called_by(function)
        for each in used - self._registered:
            register_jitable(forceinline=True, **_OPTIONS)(each)
        self._registered |= used
        # Numba's cache watches one file. A digest in the name covers those of the other kernels.
        sources = sorted({Path(inspect.getfile(each)) for each in used} | {Path(__file__)})
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
        twin = FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ = f"{function.__name__}_{digest[:12]}"
        try:
            jitted = numba.njit(cache=True, nogil=True, **_OPTIONS)(twin)
        except RuntimeError:  # neither the installation nor the user's cache folder is writable
            jitted = numba.njit(nogil=True, **_OPTIONS)(twin)
        progress = _progress.get()

        class Announcer(event.Listener):
            def on_start(self, _: event.Event) -> None:
                progress("Compiling, which only the first large run has to do", None)

            def on_end(self, _: event.Event) -> None: ...

        with event.install_listener("numba:compile", Announcer()):  # not when the cache has it
            jitted.compile(tuple(map(numba.typeof, arguments)))
        return cast("Callable[..., R]", jitted)

    def _called_by(self, function: Callable[..., Any]) -> set[Callable[..., Any]]:
        named = (function.__globals__.get(name) for name in function.__code__.co_names)
        callees = (each for each in named if inspect.isfunction(each) and each in self.kernels)
        return {function}.union(*map(self._called_by, callees))


compiler = _Compiler()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a function as one that kernels may call, and that `call` may compile."""
    compiler.kernels.add(function)
    return function


def call(steps: float, function: Callable[P, R], /, *arguments: P.args, **_: P.kwargs) -> R:
    """Run a kernel that will read or write about so many array elements."""
    compiler.plain_steps_left -= steps
    run = function if compiler.plain_steps_left >= 0 else compiler.compiled(function, arguments)
    return run(*arguments)  # type: ignore[call-arg]


def call_by_element(
    steps: float, function: Callable[P, R], /, *arguments: P.args, **_: P.kwargs
) -> R:
    """As `call`, for a kernel that takes no slices and never divides by zero.

    As plain Python it runs on memory views, whose elements are Python's own, quicker, numbers.
    """
    given = map(_viewed, arguments) if steps <= compiler.plain_steps_left else arguments
    return call(steps, function, *given)  # type: ignore[call-arg]


def _viewed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.data
    is_named_tuple = isinstance(value, tuple) and type(value) is not tuple
    return type(value)(*map(_viewed, value)) if is_named_tuple else value


def expect(steps: float) -> None:
    """Say that calls of so many steps in all are coming, so that none is wasted as plain Python."""
    if steps > compiler.plain_steps_left:
        compiler.plain_steps_left = -1


@contextmanager
def reporting_to(progress: Progress) -> Iterator[None]:
    """Within the block, a wait for the compiler shows as progress."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


@kernel
def uniform(seed: Ints) -> float:
    """The next draw in (0, 1) of Park and Miller's generator, whose state is `seed[0]`."""
    seed[0] = seed[0] * 48271 % _MODULUS
    return float(seed[0] / _MODULUS)


@kernel
def below(seed: Ints, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(seed) * count)


def new_seed(*key: int) -> Ints:
    """The state of a stream of draws that depends on these numbers alone."""
    return np.random.default_rng(key).integers(1, _MODULUS, size=1)
