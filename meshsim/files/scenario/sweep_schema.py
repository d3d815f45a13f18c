"""The shape of a scenario's `sweep` section, and of `--vary`."""

import re
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from meshsim.files.text.document import parse_yaml
from meshsim.model.common import limits, units
from meshsim.model.common.errors import InputError
from meshsim.model.common.fields import Section
from meshsim.model.results.study import FigureSpec

_RANGE = re.compile(r"\s*(-?\d{1,18})\s*\.\.\s*(-?\d{1,18})\s*(\D*)")


def values_of(given: object) -> list[Any]:
    """A list of values, in which `1..8` or `0..3 slots` stands for each whole number in turn."""
    values: list[Any] = []
    for item in (
        given if isinstance(given, Iterable) and not isinstance(given, str | dict) else [given]
    ):
        if isinstance(item, str) and (span := _RANGE.fullmatch(item)):
            numbers = range(int(span[1]), int(span[2]) + 1)
            if not numbers:
                raise ValueError(f"the range {item} runs backward")
            values += [f"{n} {span[3]}".strip() for n in numbers[: limits.SWEEP_POINTS + 1]]
        else:
            values.append(item)
        if len(values) > limits.SWEEP_POINTS:
            raise ValueError(f"a sweep is limited to {limits.SWEEP_POINTS:,} points")
    if not values or any(value is None for value in values):
        raise ValueError("list the values to take, as in [1, 2, 4] or 1..8")
    return values


def _seeds(given: object) -> list[Any]:
    is_count = not isinstance(given, list | tuple | range) and ".." not in str(given)
    return values_of(f"1..{units.whole(given)}" if is_count else given)


def parse_variations(arguments: Iterable[str]) -> dict[str, Any]:
    """The keys and values of `--vary key=a,b,c` arguments."""
    variations = {}
    for argument in arguments:
        key, _, values = argument.partition("=")
        if not key.strip() or not values.strip():
            raise InputError(f"--vary {argument}: write it as radios=1,2,4 or radios=1..8.")
        if key in variations:
            raise InputError(f"--vary {key} is given twice.")
        variations[key] = parse_yaml(f"--vary {key}", f"[{values}]").data
    return variations


Values = Annotated[list[Any], PlainValidator(values_of, json_schema_input_type=list[Any] | str)]


class CaseEntry(Section):
    """A named variant of the scenario."""

    name: str
    set: dict[str, Any] = Field(default={})
    """Dotted keys, and the values that they have in this case."""
    vary: dict[str, Values] = Field(default={})
    """What this case varies, besides or instead of what the sweep does."""


class SweepEntry(Section):
    """What `meshsim sweep` does. Other commands ignore it."""

    vary: dict[str, Values] = Field(default={})
    """Dotted keys, and the values that each takes. Keys joined by commas vary together."""
    seeds: (
        Annotated[list[Any], PlainValidator(_seeds, json_schema_input_type=int | str | list[int])]
        | None
    ) = None
    """The seeds of the replications. A count of 5 means 1 to 5."""
    cases: list[CaseEntry] = Field(default=[])
    where: str | None = None
    """A comparison that points must pass, such as `radios <= channels`."""
    simulate: bool = True
    figures: list[FigureSpec] = Field(default=[])
