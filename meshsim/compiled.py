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
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import product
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

        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return function
        used = self._called_by(function)
        for each in used - self._registered:
            register_jitable(forceinline=True, **_OPTIONS)(each)
        self._registered |= used
        twin = FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ = f"{function.__name__}_{_digest(used, arguments)}"
        progress = _progress.get()

        class Announcer(event.Listener):
            def on_start(self, _: event.Event) -> None:
                progress("Compiling, which only the first large run has to do", None)

            def on_end(self, _: event.Event) -> None: ...

        with event.install_listener("numba:compile", Announcer()):  # not when the cache has it
            return _jitted(twin, tuple(map(numba.typeof, arguments)))

    def _called_by(self, function: Callable[..., Any]) -> set[Callable[..., Any]]:
        named = (function.__globals__.get(name) for name in function.__code__.co_names)
        callees = (each for each in named if inspect.isfunction(each) and each in self.kernels)
        return {function}.union(*map(self._called_by, callees))


def _jitted(function: FunctionType, signature: tuple[Any, ...]) -> Callable[..., Any]:
    """Through the cache if that works, and without it if not."""
    import numba

    # The cache may have no folder or no room, and unpickling a damaged file can raise anything.
    # A fault in the kernel itself is raised again by the last attempt.
    jitted: Any = None
    with suppress(Exception):
        jitted = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
        with suppress(Exception):
            jitted.compile(signature)
        if not jitted.signatures:
            jitted.recompile()  # empties the cache's index, so the damaged file is replaced
            jitted.compile(signature)
    if not (jitted and jitted.signatures):
        jitted = numba.njit(nogil=True, **_OPTIONS)(function)
        jitted.compile(signature)
    return cast("Callable[..., Any]", jitted)


def _digest(kernels: set[Callable[..., Any]], arguments: tuple[Any, ...]) -> str:
    """Of all that goes into the machine code, since Numba's cache watches only the entry's file.

    That is the kernels' sources, the constants that they name, and the fields of their tuples.
    """
    sources = sorted({Path(inspect.getfile(each)) for each in kernels} | {Path(__file__)})
    frozen = sorted(repr(constant) for each in kernels for constant in _constants(each))
    text = repr([[path.read_bytes() for path in sources], frozen, _fields(arguments)])
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _constants(function: Callable[..., Any]) -> Iterator[tuple[str, str, object]]:
    """Those that a function names, bare, through a module, or as an argument's default."""
    names, scope = function.__code__.co_names, function.__globals__
    modules = [scope[name] for name in names if inspect.ismodule(scope.get(name))]
    yield function.__name__, "", function.__defaults__
    for known, name in product([scope, *map(vars, modules)], names):
        value = known.get(name)
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        value = getattr(value, "_fields", value) if isinstance(value, type) else value
        if isinstance(value, int | float | str | tuple | list):
            yield function.__name__, name, value


def _fields(value: object) -> object:
    if not isinstance(value, tuple):
        return None
    return getattr(value, "_fields", ()), [_fields(each) for each in value]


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
    if isinstance(value, tuple) and type(value) is not tuple:
        fields = [each.data if type(each) is np.ndarray else _viewed(each) for each in value]
        return tuple.__new__(type(value), fields)
    return value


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
