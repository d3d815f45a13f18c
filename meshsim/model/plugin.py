"""A user's file of schedulers and policies, and how a fault in it is reported."""

import inspect
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import sentence

MODULE_PREFIX = "_meshsim_plugin_"


class PluginClass(NamedTuple):
    definition: type
    place: str
    """`file:line`."""


@dataclass(frozen=True)
class Plugin:
    """A file that has been executed, and the classes that it defines, by name."""

    path: str
    source: str
    classes: Mapping[str, PluginClass]


@contextmanager
def blaming(path: str, place: str, doing: str) -> Iterator[None]:
    """Turns an exception into an InputError at the last line of `path` to run, or at `place`."""
    try:
        yield
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        stack = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in stack if frame.f_code.co_filename == path]
        if isinstance(error, InputError) and not lines:
            raise  # meshsim's own refusal, which has its place
        cause = ": ".join(filter(None, [type(error).__name__, str(error)]))
        where = f"{path}:{lines[-1]}" if lines else place
        raise InputError(sentence(f"{where}: {doing} raised {cause}")) from error


class Method:
    """The method through which meshsim calls a user's scheduler or policy."""

    def __init__(self, algorithm: object, name: str) -> None:
        kind = type(algorithm)
        self._name = f"{kind.__name__}.{name}"
        in_plugin = kind.__module__.startswith(MODULE_PREFIX)
        self._plugin = sys.modules[kind.__module__].__file__ if in_plugin else None
        code = getattr(inspect.unwrap(getattr(algorithm, name)), "__code__", None)
        self._place = f"{code.co_filename}:{code.co_firstlineno}" if code else kind.__name__

    @contextmanager
    def running(self) -> Iterator[None]:
        """Only a plugin is blamed: an object passed in by a program keeps its exceptions."""
        if self._plugin is None:
            yield
        else:
            with blaming(self._plugin, self._place, self._name):
                yield

    def refusal(self, *causes: str) -> InputError:
        """Each cause continues a sentence whose subject is the method."""
        return InputError(*(sentence(f"{self._place}: {self._name} {cause}") for cause in causes))


def kind_of(value: object) -> str:
    """`None`, `a list`, `an int`."""
    name = type(value).__name__
    return "None" if value is None else f"{'an' if name[0] in 'aeioAEIO' else 'a'} {name}"
