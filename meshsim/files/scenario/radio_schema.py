"""The shape of a scenario's radios, and of what lies between them."""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import BeforeValidator, Discriminator, Field, PlainValidator, Tag

from meshsim.model.common import units
from meshsim.model.common.fields import Fraction, Keyword, Number, Rate, Section, Whole, keyword_or
from meshsim.model.physics.rates import Preset


def _between(
    read: Callable[[object], float], least: float, most: float, unit: str
) -> Callable[[object], float]:
    def validate(value: object) -> float:
        if not least <= (amount := read(value)) <= most:
            raise ValueError(f"{value} is not between {least:,} and {most:,} {unit}")
        return amount

    return validate


def _quantity(
    read: Callable[[object], float], least: float, most: float, unit: str
) -> BeforeValidator:
    typed = str if read in (units.dbm, units.megahertz) else float | str
    return BeforeValidator(_between(read, least, most, unit), json_schema_input_type=typed)


def _frequency(value: object) -> float | dict[int, float] | list[float]:
    read = _between(units.megahertz, 30, 1_000_000, "MHz")
    if isinstance(value, list | tuple):
        return [read(each) for each in value]
    if not isinstance(value, dict):
        return read(value)
    by_channel = {units.whole(channel): read(each) for channel, each in value.items()}
    if len(by_channel) < len(value):
        raise ValueError("give each channel once, as in {36: 5180 MHz}")
    return by_channel


Frequency = Annotated[
    float | dict[int, float] | list[float],
    PlainValidator(_frequency, json_schema_input_type=str | dict[str, str] | list[str]),
]
Sinr = Annotated[float, _quantity(units.decibels, -50, 100, "dB")]
Decibels = Annotated[float, _quantity(units.decibels, 0, 100, "dB")]
PathLoss = Annotated[float, _quantity(units.decibels, 0, 1000, "dB")]
Azimuth = Annotated[float, _quantity(units.angle, -360, 360, "degrees")]


class RateEntry(Section):
    """One row of a rate table."""

    sinr: Sinr
    """The least SINR at which this rate works, in dB."""
    rate: Rate


Rates = Annotated[
    Annotated[Preset, Keyword, Tag("#preset")]
    | Annotated[list[RateEntry], Field(min_length=1, max_length=256), Tag("#list")],
    Discriminator(lambda value: "#list" if isinstance(value, list | tuple | dict) else "#preset"),
]


class RadioEntry(Section):
    """A radio and its antenna."""

    power: Annotated[float, _quantity(units.dbm, -100, 100, "dBm")] = Field(
        default=20.0, json_schema_extra={"default": "20 dBm"}
    )
    """Into the antenna, in dBm, mW or W."""
    max_eirp: Annotated[float, _quantity(units.dbm, -100, 100, "dBm")] | None = None
    """Lowers `power` until power + gain is within it."""
    gain: Annotated[float, _quantity(units.dbi, -50, 100, "dBi")] = 0.0
    """Along the antenna's axis, in dBi."""
    beamwidth: Annotated[float, _quantity(units.angle, 0.01, 360, "degrees")] = 360.0
    """The degrees between the half-power points. 360 is omnidirectional."""
    front_to_back: Decibels = 25.0
    """The most by which the gain falls off the axis, in dB."""
    width: Annotated[float, _quantity(units.megahertz, 0.001, 100_000, "MHz")] = Field(
        default=20.0, json_schema_extra={"default": "20 MHz"}
    )
    """Of a channel, in MHz or GHz."""
    noise_figure: Decibels = 7.0
    """What the receiver adds to thermal noise, in dB."""
    rates: Rates = "802.11n"
    """A preset, which `width` and `streams` scale, or a list of {sinr, rate} in any order."""
    streams: Annotated[Whole, Field(ge=1, le=8)] = 1
    """Spatial streams, by which a preset's rates are multiplied."""
    efficiency: Annotated[Fraction, Field(ge=1e-3, le=1)] = 1.0
    """The part of the rate that carries data."""


class PropagationEntry(Section):
    """Loss = 20 log10(4πf/c) + 10 · exponent · log10(d) + absorption · d."""

    exponent: Annotated[Number, Field(ge=1, le=10)] = 2.0
    """2 is free space."""
    absorption: Annotated[
        float | Literal["air"],
        keyword_or("air", _between(units.db_per_km, 0, 10_000, "dB/km"), float | str),
    ] = 0.0
    """In dB/km, or `air` for that of oxygen and water vapour at each channel's frequency."""
