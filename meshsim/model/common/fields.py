"""The kinds of value that a scenario's keys take, for validation and for the JSON Schema."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, PlainValidator

from meshsim.model.common import limits, units


class Section(BaseModel):
    """A mapping in a scenario: immutable, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


def word(value: object) -> object:
    """A keyword, whatever its case and however its parts are joined."""
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value


def keyword_or(keyword: str, read: Callable[[object], object], typed: Any) -> PlainValidator:
    """Validate a value that is the keyword, or else whatever `read` accepts."""

    def validate(value: object) -> object:
        try:
            return keyword if word(value) == keyword else read(value)
        except ValueError as error:
            raise ValueError(f'{error} ("{keyword}" works here too)') from None

    return PlainValidator(validate, json_schema_input_type=typed | Literal[keyword])


def within(read: Callable[[object], float], least: float, most: float) -> Callable[[object], float]:
    """`read`, refusing what falls outside a range."""

    def validate(value: object) -> float:
        if not least <= (amount := read(value)) <= most:
            raise ValueError(f"{value} is not between {least:,} and {most:,}")
        return amount

    return validate


def rate(value: object) -> float:
    """A positive rate, in the range over which the LP stays accurate."""
    mbps = units.mbps(value)
    if mbps <= 0:
        raise ValueError(f"a rate must be above zero, not {value}")
    if not limits.SLOWEST_MBPS <= mbps <= limits.FASTEST_MBPS:
        raise ValueError(f"{value} is not within 1 bit/s to 10 Tbit/s. A bare number is in Mbit/s")
    return mbps


def _quantity(read: Callable[[object], float]) -> BeforeValidator:
    return BeforeValidator(read, json_schema_input_type=float | str)


Keyword = BeforeValidator(word)
Whole = Annotated[int, BeforeValidator(units.whole)]
Seed = Annotated[Whole, Field(ge=0, lt=2**63)]
Number = Annotated[float, BeforeValidator(units.number)]
Fraction = Annotated[float, _quantity(units.fraction)]
Metres = Annotated[float, _quantity(units.metres), Field(ge=-1e9, le=1e9)]
Bytes = Annotated[float, _quantity(units.size)]
Rate = Annotated[float, _quantity(rate)]
Dbm = Annotated[
    float,
    BeforeValidator(within(units.dbm, -200, 100), json_schema_input_type=str),
    PlainSerializer(lambda level: f"{level:g} dBm"),
]
Seconds = Annotated[
    float, _quantity(units.seconds), PlainSerializer(lambda amount: str(units.Time(amount)))
]
Time = Annotated[
    units.Time,
    PlainValidator(units.time, json_schema_input_type=str | Literal[0]),
    PlainSerializer(str),
]
From = Annotated[str, Field(alias="from")]
"""A result's `source`, which JSON calls by a word that Python keeps for itself."""
To = Annotated[str, Field(alias="to")]
