"""`options`: a class's keyword arguments, from a scenario's text to the annotated types."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, get_type_hints

from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from meshsim.model.common.errors import near_miss
from meshsim.model.common.prose import listing
from meshsim.model.scenario import KeyPath, Scenario

_WORDS = {"true": True, "false": False}


def arguments(kind: type, name: str, scenario: Scenario, section: str) -> dict[str, Any]:
    """Those that a section's `options` give to the class that it calls `name`."""
    given: Mapping[str, Any] = getattr(scenario, section).options
    try:
        parameters = inspect.signature(kind).parameters
    except ValueError:  # a class that extends one written in C may have no signature
        return {key: _guessed(value) for key, value in given.items()}
    named = {
        k: p for k, p in parameters.items() if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }
    takes_any = any(p.kind == p.VAR_KEYWORD for p in parameters.values())
    hints: dict[str, Any] = {}
    with suppress(NameError, TypeError):  # an annotation may name what is not imported
        hints = get_type_hints(kind.__init__, include_extras=True)  # type: ignore[misc]
    found = {}
    for key, value in given.items():
        path: KeyPath = (section, "options", key)
        if key not in named and not takes_any:
            known = f"only {listing(named, 20)}" if named else "none"
            cause = f"{name} has no such option: it has {known}.{near_miss(key, named)}"
            raise scenario.refusal(path, cause)
        try:
            found[key] = _reader(hints.get(key))(value)
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Input ").partition(",")[0]
            raise scenario.refusal(path, f"for {name}, {str(value)[:60]} {cause}.") from None
    if missing := [k for k, p in named.items() if p.default is p.empty and k not in given]:
        raise scenario.refusal((section, "options"), f"{name} needs {listing(missing)}.")
    return found


def _reader(hint: Any) -> Callable[[Any], Any]:
    if hint in (None, Any, object):
        return _guessed
    config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    try:
        return TypeAdapter(hint, config=config).validate_python
    except PydanticUserError:  # a dataclass or a model has a configuration of its own
        return TypeAdapter(hint).validate_python


def _guessed(value: Any) -> Any:
    """With no annotation, text that reads as a number or a truth value is one."""
    if isinstance(value, list):
        return [_guessed(each) for each in value]
    if isinstance(value, dict):
        return {key: _guessed(each) for key, each in value.items()}
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value)
    return _WORDS.get(value.lower(), value)
