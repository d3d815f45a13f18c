"""Executing plugin files, and finding in them the classes that a scenario names."""

import ast
import hashlib
import inspect
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from importlib.util import decode_source
from types import ModuleType
from typing import Any, NamedTuple, get_args

from meshsim.files.text.encoding import PathLike, read_bytes
from meshsim.model.common.errors import InputError, near_miss
from meshsim.model.common.fields import word
from meshsim.model.common.prose import listing, sentence
from meshsim.model.plugin import Plugin, PluginClass
from meshsim.model.settings import BuiltInPolicy, BuiltInProtocol, BuiltInScheduler
from meshsim.plugins.faults import MODULE_PREFIX, blaming

Plugins = Iterable[PathLike | Plugin]

_executing: ContextVar[tuple[str, ...]] = ContextVar("executing", default=())


class Role(NamedTuple):
    """A key that can name a plugin's class, and the methods of which such a class has one."""

    section: str
    key: str
    methods: tuple[str, ...]
    built_in: tuple[str, ...]
    yielding: tuple[str, ...] = ()
    """Further built-ins, whose names a plugin's class may take."""

    @property
    def method(self) -> str:
        return " or ".join(self.methods)

    def suits(self, algorithm: object) -> bool:
        return any(callable(getattr(algorithm, method, None)) for method in self.methods)


SCHEDULER = Role("planner", "scheduler", ("schedule",), get_args(BuiltInScheduler))
POLICY = Role(
    "simulation", "policy", ("bids", "run"), get_args(BuiltInPolicy), get_args(BuiltInProtocol)
)
ROLES = SCHEDULER, POLICY


def read_plugins(given: Plugins) -> tuple[Plugin, ...]:
    """Execute each file, once however often it is given, and refuse names that clash."""
    by_file: dict[str, Plugin] = {}
    for each in [given] if isinstance(given, str | os.PathLike) else given:
        if isinstance(each, Plugin):
            by_file.setdefault(os.path.realpath(each.path), each)
        elif not isinstance(each, str | os.PathLike):
            raise InputError(f"plugins lists the paths of Python files, not {each!r}.")
        elif (file := os.path.realpath(each)) not in by_file:
            by_file[file] = execute(os.fspath(each), _source(each))
    if clashes := list(_clashes(by_file.values())):
        raise InputError(*clashes)
    return tuple(by_file.values())


def _source(path: PathLike) -> str:
    """Decoded as Python decodes a module."""
    data = read_bytes(path)
    try:
        return decode_source(data)
    except (SyntaxError, UnicodeError, LookupError) as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}:{line}: Python cannot decode this: {error}. Save it as UTF-8, or name its "
            'encoding in the first line, as in "# coding: cp1252".'
        ) from None


def execute(path: str, source: str) -> Plugin:
    """Run the source as a new module. `path` only names it, and need not exist on this machine."""
    try:
        tree = ast.parse(source, path)
        code = compile(tree, path, "exec", dont_inherit=True)
    except SyntaxError as error:
        cause = f"{type(error).__name__}: {error.msg}"
        raise InputError(sentence(f"{path}:{error.lineno or 1}: {cause}")) from None
    if source in _executing.get():
        raise InputError('it loads itself. Put this under if __name__ == "__main__".')
    digest = hashlib.sha256(repr((path, source)).encode()).hexdigest()[:16]
    module = ModuleType(MODULE_PREFIX + digest)
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses and pickle look a class's module up there
    token = _executing.set((*_executing.get(), source))
    try:
        with blaming(path, path, "loading the plugin"):
            exec(code, vars(module))
    finally:
        _executing.reset(token)
    lines = {node.name: node.lineno for node in ast.walk(tree) if isinstance(node, ast.ClassDef)}
    classes = {
        name: PluginClass(value, f"{path}:{lines[name]}" if name in lines else path)
        for name, value in vars(module).items()
        if isinstance(value, type) and value.__module__ == module.__name__
        if name == value.__name__ and not name.startswith("_")
    }
    if not any(role.suits(found.definition) for role in ROLES for found in classes.values()):
        raise InputError(f"{path}: it defines no public class with a schedule, bids or run method.")
    return Plugin(path, source, classes)


def _clashes(plugins: Iterable[Plugin]) -> Iterator[str]:
    first: dict[str, PluginClass] = {}
    for name, found in (item for plugin in plugins for item in plugin.classes.items()):
        # `run` is a common name, so a class with only that is not held to be a protocol yet.
        roles = [role for role in ROLES if callable(getattr(found.definition, role.methods[0], 0))]
        for role in roles:
            if word(name) in role.built_in:
                yield f"{found.place}: {name} is the name of a built-in {role.key}. Rename it."
        if roles and first.setdefault(name, found) is not found:
            yield f"{found.place}: {name} is also defined at {first[name].place}. Rename one."


def _offered(role: Role, plugins: Sequence[Plugin]) -> dict[str, tuple[Plugin, PluginClass]]:
    return {
        name: (plugin, found)
        for plugin in plugins
        for name, found in plugin.classes.items()
        if role.suits(found.definition)
    }


def plugins_named(data: dict[str, Any], plugins: Sequence[Plugin]) -> list[Plugin]:
    """Those whose classes the keys of a scenario name, before those keys are checked."""
    named = {}
    for role in ROLES:
        section = data.get(role.section)
        name = str(section.get(role.key)) if isinstance(section, dict) else ""
        if offer := _offered(role, plugins).get(name):
            named[offer[0].path] = offer[0]
    return list(named.values())


def may_be_a_class(role: Role, name: str) -> bool:
    """Whether a plugin given later may explain a name: `RoundRobin`, but not `Optimall`."""
    is_slip = (
        name[1:].islower() and name.isalpha() and near_miss(name, role.built_in + role.yielding)
    )
    return name.isidentifier() and name[0].isupper() and not is_slip


def name_problem(role: Role, name: str, plugins: Sequence[Plugin], *, has_options: bool) -> str:
    """Why `name` cannot be the role's value, or nothing if it can."""
    if name in role.built_in:
        return ""
    offered = _offered(role, plugins)
    if name in offered:
        places = [p.classes[name].place for p in plugins if name in _offered(role, [p])]
        if len(places) > 1:
            return f"{name} is defined at {listing(places)}. Rename one"
        return "" if has_options else _needs_arguments(name, offered[name][1])
    if word(name) in role.yielding:
        return ""
    for plugin in plugins:
        if found := plugin.classes.get(name):
            others = [other for other in ROLES if other.suits(found.definition)]
            kind = f"a {others[0].key}, not a {role.key}" if others else f"not a {role.key}"
            return f"{name} ({found.place}) is {kind}: it has no {role.method} method"
    choices = [*role.built_in, *role.yielding, *offered]
    hint = near_miss(name, choices)
    if not plugins and (not hint or may_be_a_class(role, name)):
        hint = " If it is a class of yours, give its file with --plugin, or plugins= in Python."
    return f' must be {listing(choices, most=20, last="or")}, not "{name[:60]}".{hint}'


def _needs_arguments(name: str, found: PluginClass) -> str:
    try:
        inspect.signature(found.definition).bind()
    except TypeError as error:
        cause = f"is made with no arguments, but is {error}. Give a default, or options"
        return f"{name} ({found.place}) {cause}"
    except ValueError:  # a class that extends one written in C may have no signature
        pass
    return ""


def class_named(role: Role, name: str, plugins: Sequence[Plugin]) -> tuple[str, PluginClass] | None:
    """A plugin's class of that name, and the path of its file."""
    offer = _offered(role, plugins).get(name)
    return offer and (offer[0].path, offer[1])
