"""A kernel's machine code: compiling it with Numba, and keeping it for other processes."""

import atexit
import hashlib
import inspect
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import wraps
from itertools import product
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

Kernel = Callable[..., Any]
Arguments = tuple[Any, ...]

# With no reference counts to keep, passing a tuple of arrays to a kernel costs nothing.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED = _OPTIONS | {"forceinline": True}

kernels: set[Kernel] = set()
_registered: set[Kernel] = set()
_method_names: set[str] = set()


class MachineCode:
    """For a kernel and arguments like these. Making one imports Numba, but compiles nothing."""

    def __init__(self, function: Kernel, arguments: Arguments) -> None:
        import numba
        from numba.extending import register_jitable

        members = (each for argument in arguments for each in vars(type(argument)).values())
        methods = [each for each in members if inspect.isfunction(each) and each in kernels]
        used = _called_by(function).union(*map(_called_by, methods))
        for method in methods:
            _register_method(method)
        for each in used - _registered:
            register_jitable(**_INLINED)(each)
        _registered.update(used)
        self._signature = tuple(map(numba.typeof, arguments))
        # Numba takes a reference to a generator in each call, and only counting gives it back.
        counts = _has_generator(arguments)
        self._options: dict[str, Any] = _OPTIONS | {"nogil": True, "_nrt": counts}
        self._twin = (
            _caller(function) if counts else FunctionType(function.__code__, function.__globals__)
        )
        self._twin.__qualname__ = name = f"{function.__name__}_{_digest(used, arguments)}"
        self._cached: Any = None
        self._lock: Path | None = None
        with suppress(Exception):  # the cache may have no folder
            self._cached = numba.njit(cache=True, **self._options)(self._twin)
            self._lock = Path(self._cached.stats.cache_path, f"{function.__name__}.lock")
        self.is_cached = bool(self._lock and any(self._lock.parent.glob(f"*.{name}-*.nbi")))
        self._is_off = self._cached is self._twin  # by NUMBA_DISABLE_JIT
        self.is_cached |= self._is_off

    def loaded(self) -> Kernel:
        """From the cache if that works. While one process compiles, the others wait for it."""
        import numba
        from filelock import FileLock

        if self._is_off:
            return self._twin
        jitted = self._cached
        with ExitStack() as held:
            if self._lock and not self.is_cached:
                with suppress(OSError):  # the file system may have no locks
                    held.enter_context(FileLock(self._lock, fallback_to_soft=False))
            # The cache may have no room, and unpickling a damaged file can raise anything. A fault
            # in the kernel itself is raised again by the last attempt.
            with suppress(Exception):
                with suppress(Exception):
                    jitted.compile(self._signature)
                if not jitted.signatures:
                    jitted.recompile()  # empties the cache's index, so the damaged file is replaced
                    jitted.compile(self._signature)
        if not (jitted and jitted.signatures):
            jitted = numba.njit(**self._options)(self._twin)
            jitted.compile(self._signature)
        return jitted  # type: ignore[no-any-return]


def entry_point(loaded: Any, arguments: Arguments) -> Kernel:
    """Its machine code for exactly the types of these arguments."""
    import numba

    is_off = inspect.isfunction(loaded)
    return loaded if is_off else loaded.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[no-any-return]


def compile_elsewhere(calls: list[tuple[Kernel, Arguments]]) -> None:
    """Fill the cache from another process, which ends with this one. Nothing depends on it."""
    line = [sys.executable, "-c", f"import {__name__} as m; m._compile_what_is_sent()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
    with suppress(OSError, pickle.PicklingError), tempfile.TemporaryFile() as sent:
        pickle.dump(calls, sent)
        sent.seek(0)
        quiet = subprocess.DEVNULL
        helper = subprocess.Popen(line, stdin=sent, stdout=quiet, stderr=quiet, env=environment)
        atexit.register(helper.wait)
        atexit.register(helper.kill)  # which runs first


def _compile_what_is_sent() -> None:
    for function, arguments in pickle.load(sys.stdin.buffer):
        if not (code := MachineCode(function, arguments)).is_cached:
            code.loaded()


def _register_method(method: Kernel) -> None:
    """Let compiled code call any named tuple's method of this name and these parameters."""
    from numba import types
    from numba.extending import overload_method

    if (name := method.__name__) not in _method_names:
        _method_names.add(name)
        chooser = wraps(method)(lambda self, *_: getattr(self.instance_class, name, None))
        overload_method(types.BaseNamedTuple, name, jit_options=_INLINED)(chooser)  # type: ignore[call-arg]


def _caller(function: Kernel) -> FunctionType:
    """One that only passes its arguments on, so that no references are counted in the loops."""
    names = ", ".join(inspect.signature(function).parameters)
    code = compile(f"lambda {names}: kernel({names})", inspect.getfile(function), "eval")
    caller: FunctionType = eval(code, {"kernel": function, "__name__": function.__module__})
    return caller


def _has_generator(value: object) -> bool:
    if isinstance(value, tuple):
        return any(map(_has_generator, value))
    return isinstance(value, np.random.Generator)


def _called_by(function: Kernel) -> set[Kernel]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    callees = (each for each in named if inspect.isfunction(each) and each in kernels)
    return {function}.union(*map(_called_by, callees))


def _digest(used: set[Kernel], arguments: Arguments) -> str:
    """Of all that goes into the machine code, since Numba's cache watches only the entry's file.

    That is the kernels' sources, the constants that they name, and the fields of their tuples.
    """
    sources = sorted({Path(inspect.getfile(each)) for each in used} | {Path(__file__)})
    frozen = sorted(repr(constant) for each in used for constant in _constants(each))
    text = repr([[path.read_bytes() for path in sources], frozen, _fields(arguments)])
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _constants(function: Kernel) -> Iterator[tuple[str, str, object]]:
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
