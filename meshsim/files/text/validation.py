"""Checking a document against a schema, and saying what is wrong in a user's words."""

import re
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from meshsim.files.text.document import Problem
from meshsim.model.common.errors import near_miss
from meshsim.model.common.prose import listing
from meshsim.model.scenario import KeyPath

Model = TypeVar("Model", bound=BaseModel)

_CAUSES = {
    "missing": " is missing",
    "greater_than": " must be above {gt:,}, not {input}",
    "greater_than_equal": " must be at least {ge:,}, not {input}",
    "less_than": " must be below {lt:,}, not {input}",
    "less_than_equal": " must be at most {le:,}, not {input}",
    "bool_parsing": " must be true or false, not {input}",
    "bool_type": " must be true or false",
    "list_type": " must be a list",
    "string_type": " must be text",
    "string_pattern_mismatch": " may hold only letters, digits, dots and dashes",
    "too_short": " must not be empty",
    "dict_type": " must be a mapping of keys to values",
    "model_type": " must be a mapping of keys to values",
}


def validate(schema: type[Model], data: Any) -> tuple[Model | None, list[Problem]]:
    """The data as `schema`, and every problem with it.

    Where the faults lie in optional keys alone, the model is built without those keys, so that
    the caller can go on to its own checks and report everything at once.
    """
    try:
        return schema.model_validate(data), []
    except ValidationError as error:
        problems = [_problem(schema, details) for details in error.errors(include_url=False)]
    faulty = {path for path, _ in problems}
    holders = {path[:length] for path in faulty for length in range(len(path))}
    try:
        return schema.model_validate(_without(data, (), faulty, holders)), problems
    except ValidationError:
        return None, problems


def _without(data: Any, here: KeyPath, faulty: set[KeyPath], holders: set[KeyPath]) -> Any:
    if here in holders and isinstance(data, dict):
        kept = (key for key in data if (*here, key) not in faulty)
        return {key: _without(data[key], (*here, key), faulty, holders) for key in kept}
    if here in holders and isinstance(data, list):
        return [_without(item, (*here, at), faulty, holders) for at, item in enumerate(data)]
    return data


def _problem(schema: type[BaseModel], error: ErrorDetails) -> Problem:
    path = tuple(part for part in error["loc"] if not str(part).startswith("#"))
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    if kind == "extra_forbidden":
        key = str(path[-1])
        if given is None and re.match(r"\d", key):
            return path, " is not a known key. Inside { }, write 1.5 and not 1,5"
        known = _keys(schema, path[:-1])
        hint = near_miss(key, known) or f" The keys here are {listing(known, most=20)}"
        return path, f" is not a known key.{hint}"
    if given is None and kind != "missing":
        return path, " has no value"
    if kind == "value_error":
        return path, str(context["error"])
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        hint = near_miss(str(given), choices)
        return (
            path,
            f' must be {listing(choices, most=20, last="or")}, not "{str(given)[:60]}".{hint}',
        )
    if kind in _CAUSES:
        return path, _CAUSES[kind].format(input=str(given)[:60], **context)
    return path, error["msg"]


def _keys(schema: type[BaseModel], path: KeyPath) -> list[str]:
    """The keys allowed in the mapping at `path`."""
    models = [schema]
    for step in path:
        fields = [model.model_fields[step] for model in models if step in model.model_fields]
        models = [inner for field in fields for inner in _models(field.annotation)] or models
    # A key that takes either a list of entries or one mapping names the list's model first.
    model = models[0] if path and isinstance(path[-1], int) else models[-1]
    return [field.alias or name for name, field in model.model_fields.items()]


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)
