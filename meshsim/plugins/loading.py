"""Executing a plugin's source, and finding its classes."""

import ast
import hashlib
import sys
from contextvars import ContextVar
from types import ModuleType

from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import sentence
from meshsim.model.plugin import Plugin, PluginClass
from meshsim.plugins.faults import MODULE_PREFIX, blaming
from meshsim.plugins.roles import ROLES

_executing: ContextVar[tuple[str, ...]] = ContextVar("executing", default=())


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
