"""Reading plugin files."""

import os
from collections.abc import Iterable
from importlib.util import decode_source

from meshsim.files.text.encoding import PathLike, read_bytes
from meshsim.model.common.errors import InputError
from meshsim.model.plugin import Plugin
from meshsim.plugins.loading import execute
from meshsim.plugins.roles import clashes

Plugins = Iterable[PathLike | Plugin]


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
    if problems := list(clashes(by_file.values())):
        raise InputError(*problems)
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
