"""`--set dotted.key=value`: changing a scenario without editing its file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from meshsim.files.scenario.demand_table import with_demand_table
from meshsim.files.text.document import Document, parse_yaml, plain_key
from meshsim.model.common.errors import InputError
from meshsim.model.scenario import KeyPath


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """The keys and values of `key=value` arguments, each value read as YAML."""
    changes = {}
    for assignment in assignments:
        key, _, value = assignment.partition("=")
        if not key.strip() or not value.strip():
            raise InputError(f"--set {assignment}: write it as key=value, such as radios=2.")
        changes[key] = parse_yaml(f"--set {key}", value).data
    return changes


def key_path(key: str) -> KeyPath:
    """`links[3].capacity` or `links.3.capacity` as a path."""
    parts = [part.strip() for part in re.split(r"[.\[\]]", key) if part.strip()]
    return tuple(int(part) if part.isdecimal() else plain_key(part) for part in parts)


def override(document: Document, changes: Mapping[str, object], origin: str = "--set") -> Document:
    """A copy of the document with the values at the dotted keys replaced."""
    for key, value in changes.items():
        path = key_path(key)
        try:
            if not path:
                raise ValueError("the key is empty")
            data = _replaced(document.data, path, value)
        except ValueError as error:
            raise InputError(f"{document.name}, {origin} {key}: {error}.") from None
        overridden = document.overridden | {path: f"{origin} {key}"}
        document = with_demand_table(replace(document, data=data, overridden=overridden))
    return document


def _replaced(holder: Any, path: KeyPath, value: object) -> Any:
    """Copies along the path only, so that values shared through a YAML alias stay as they are."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(holder, list) and isinstance(step, int):
        if step >= len(holder):
            raise ValueError(f"there is no item {step}; the list has {len(holder)}, counted from 0")
        return [*holder[:step], _replaced(holder[step], rest, value), *holder[step + 1 :]]
    if isinstance(holder, list):
        if len(holder) != 2 or not all(isinstance(end, str) for end in holder):
            raise ValueError(
                f'a list has no key "{step}". Name an item first, as in demands[0].rate'
            )
        holder = {"between": holder}
    holder = holder if isinstance(holder, dict) else {}
    key = next((key for key in holder if plain_key(key) == str(step)), str(step))
    return {**holder, key: _replaced(holder.get(key), rest, value)}
