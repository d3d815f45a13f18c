"""Running a protocol as SimPy processes, and saying where it went wrong if it does."""

import ctypes
import inspect
import sys
import threading
import time
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import Any
from weakref import WeakKeyDictionary

import simpy

from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import sentence
from meshsim.model.plugin import kind_of
from meshsim.sim.node import MisuseError, Node, NodeProtocol

LONGEST_TURN = 5.0
"""The seconds of computing after which nodes that let no slot pass are taken never to."""
_TICK = 0.05


class _Stuck(BaseException):
    """Raised within a process from outside, where no `except Exception` can swallow it."""


class _FaultError(InputError):
    """One that has its place already, which a process that waits for its own may pass on."""


class Supervisor:
    def __init__(self, env: simpy.Environment, protocol: NodeProtocol) -> None:
        self._env, self._protocol = env, protocol
        self._name = f"{type(protocol).__name__}.run"
        code = getattr(inspect.unwrap(protocol.run), "__code__", None)
        self._file = code.co_filename if code else type(protocol).__name__
        self._line = code.co_firstlineno if code else 1
        self._node_of: WeakKeyDictionary[simpy.Process, Node] = WeakKeyDictionary()
        self._latest: dict[Node, Any] = {}
        """The generator that each node started last."""
        self._stuck: InputError | None = None
        env.process = self._spawn  # type: ignore[method-assign]

    def start(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            self._supervised(node, partial(self._protocol.run, node))

    def _spawn(self, generator: Generator[simpy.Event, Any, Any]) -> simpy.Process:
        """`env.process`. A process that a node starts is that node's too."""
        if node := self._active_node():
            return self._supervised(node, lambda: generator)
        return simpy.Process(self._env, generator)

    def _active_node(self) -> Node | None:
        process = self._env.active_process
        return self._node_of.get(process) if process else None

    def _supervised(self, node: Node, begin: Callable[[], object]) -> simpy.Process:
        process = simpy.Process(self._env, self._process(node, begin))
        self._node_of[process] = node
        return process

    def _process(self, node: Node, begin: Callable[[], object]) -> Generator[simpy.Event, Any, Any]:
        """Passes events to SimPy, and their values and failures back, as `yield from` would.

        Once one process is stuck the others end, since those of the same slot would hang as well.
        """
        try:
            if self._stuck:
                return None
            if not isinstance(steps := begin(), Generator):
                raise MisuseError("never waits: write yield node.wait()")
            self._latest[node] = steps
            event = next(steps)
            while True:
                if not isinstance(event, simpy.Event):
                    steps.throw(MisuseError(f"yields {kind_of(event)}: write yield node.wait()"))
                try:
                    value = yield event
                except Exception as failure:
                    event = steps.throw(failure)
                else:
                    if self._stuck:
                        return None
                    event = steps.send(value)
        except StopIteration as end:
            return end.value
        except (Exception, SystemExit) as error:
            is_ours = type(self._protocol).__module__.startswith("meshsim.")
            if is_ours or isinstance(error, MemoryError | _FaultError):
                raise
            cause = ": ".join(filter(None, [f"raised {type(error).__name__}", str(error)]))
            cause = str(error) if isinstance(error, MisuseError) else cause
            raise self._blame(node, traceback.walk_tb(error.__traceback__), cause) from error

    def _blame(self, node: Node, stack: Iterable[tuple[FrameType, int]], cause: str) -> InputError:
        """At the last line of the protocol's own file to run."""
        lines = [line for frame, line in stack if frame.f_code.co_filename == self._file]
        where = f"{self._file}:{lines[-1] if lines else self._line}"
        when = f"at node {node.id} in slot {node.slot}"
        return _FaultError(sentence(f"{where}: {when}, {self._name} {cause}"))

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Within the block, a protocol that never waits is an error and not a hang."""
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(threading.get_ident(), done))
        watcher.start()
        try:
            yield
        except _Stuck:
            assert self._stuck
            raise self._stuck from None
        finally:
            done.set()
            watcher.join()

    def _watch(self, thread: int, done: threading.Event) -> None:
        """It goes by computing time, so that a debugger may hold a node for as long as it likes."""
        slot, since = -1, 0.0
        while not done.wait(_TICK):
            if (node := self._active_node()) is None:
                continue
            if node.slot != slot:
                slot, since = node.slot, time.process_time()
            elif time.process_time() - since > LONGEST_TURN:
                stack = [*traceback.walk_stack(sys._current_frames()[thread])][::-1]
                if paused := getattr(self._latest.get(node), "gi_frame", None):
                    stack.insert(0, (paused, paused.f_lineno))  # it may be between two yields
                cause = f"never waits: it has let no slot pass in {LONGEST_TURN:g} s"
                self._stuck = self._stuck or self._blame(node, stack, cause)
                # It is raised anew for as long as the node runs on: a finaliser may swallow it.
                raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
                raise_in(ctypes.c_ulong(thread), ctypes.py_object(_Stuck))
