"""Numbers and quantities, read as people type them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

_QUANTITY = re.compile(r"([-+]?[.,]?\d[\d.,_' ]*(?:[eE][-+]?\d+)?)\s*([^\d.,]*)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,_' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")

_MBPS = {
    prefix + spelling: factor
    for prefix, factor in {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}.items()
    for spelling in ("bit/s", "bits/s", "bit/sec", "bit", "bps", "b/s")
}
_SECONDS = {"ns": 1e-9, "us": 1e-6, "μs": 1e-6, "ms": 1e-3, "msec": 1e-3, "min": 60.0, "h": 3600.0}
_SECONDS |= dict.fromkeys(("s", "sec", "second", "seconds"), 1.0)
_BYTES = {
    "b": 1.0,
    "byte": 1.0,
    "bytes": 1.0,
    "kb": 1e3,
    "kib": 1024.0,
    "bit": 0.125,
    "bits": 0.125,
}
_METRES = {"m": 1.0, "km": 1e3}
_MEGAHERTZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
_MILLIWATTS_DB = {"mw": 0.0, "w": 30.0}
_ANGLE = re.compile(
    r"(?P<before>[NSEW]?) ?(?P<sign>[-+]?)"
    r"(?P<degrees>\d+(?:\.\d+)?)(?: ?(?:[°º˚:]|deg|d))?"
    r"(?: ?(?<![\d.])(?P<minutes>\d+(?:\.\d+)?)(?: ?['′’:m])?"
    r"(?: ?(?<![\d.])(?P<seconds>\d+(?:\.\d+)?)(?: ?(?:[\"″”]|''|′′|’’)|(?-i:s))?)?)?"
    r" ?(?P<after>[NSEW]?)",
    re.I,
)


class AmbiguousError(ValueError):
    """A value has two sound readings, and only its writer knows which is meant."""


@dataclass(frozen=True)
class Time:
    """A length of time, given in seconds or in slots."""

    amount: float
    in_slots: bool = False

    def slots(self, slot: float) -> float:
        """This time in slots of `slot` seconds."""
        # Rounded so that 15 ms in slots of 5 ms is 3, and not a hair under.
        return self.amount if self.in_slots else round(self.amount / slot, 9)

    def __str__(self) -> str:
        return f"{self.amount:.12g} {'slots' if self.in_slots else 's'}"


def _digits(text: str) -> float:
    """A number with a decimal point or comma, and perhaps grouped thousands."""
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        lone = sum(not character.isdigit() for character in text.lstrip("+-")) == 1
        if lone and grouped[1] == ",":
            plain, decimal = text.replace(",", ""), text.replace(",", ".")
            raise AmbiguousError(f'"{text}" is ambiguous. Write {plain} or {decimal}')
        if not (lone and grouped[1] == "."):
            text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f'"{text}" is not a number') from None


def _split(value: object) -> tuple[float, str]:
    """A finite number, and the unit written after it."""
    if isinstance(value, bool | list | dict) or value is None:
        raise ValueError("a number belongs here")
    text = " ".join(str(value).replace("−", "-").split())
    match = _QUANTITY.fullmatch(text)
    if not match or not math.isfinite(amount := _digits(match[1].strip())):
        raise ValueError(f'"{text[:60]}" is not a finite number')
    return amount, match[2].replace(" ", "")


def _convert(value: object, factors: Mapping[str, float], advice: str) -> float:
    amount, unit = _split(value)
    if unit and unit.casefold() not in factors:
        raise ValueError(f'"{unit}" is not a unit that fits here. {advice}')
    return float(f"{amount * factors.get(unit.casefold(), 1.0):.15g}")


def number(value: object) -> float:
    """A plain number."""
    return _convert(value, {}, "Write a plain number")


def whole(value: object) -> int:
    """A whole number; `2.0` is 2."""
    if isinstance(value, str) and value.isdecimal() and len(value) < 20:
        return int(value)
    amount = number(value)
    if not amount.is_integer():
        raise ValueError(f"{amount:g} is not a whole number")
    return int(amount)


def fraction(value: object) -> float:
    """A plain number or a percentage."""
    return _convert(value, {"%": 0.01}, "Write 0.05 or 5%")


def mbps(value: object) -> float:
    """A rate in Mbit/s, which is also what a bare number means."""
    if re.fullmatch(r"[kKMGT]?B(/s|ps)", unit := _split(value)[1]):
        raise AmbiguousError(f'"{unit}" could mean bytes or bits. Write the rate in Mbit/s')
    return _convert(value, _MBPS, "Use bit/s, kbit/s, Mbit/s or Gbit/s")


def size(value: object) -> float:
    """A size in bytes, which is also what a bare number means."""
    return _convert(value, _BYTES, "Use B, kB or bit")


def metres(value: object) -> float:
    """A distance in metres, which is also what a bare number means."""
    return _convert(value, _METRES, "Use m or km")


def degrees(value: object, compass: str) -> float:
    """An angle, as `-8.5`, `8.5 W` or `8°30'0"W`. `compass` is "NS" or "EW", the positive first."""
    # Degrees have no thousands, so a comma in them is a decimal one.
    text = " ".join(str(value)[:100].replace(",", ".").replace("−", "-").split())
    if not (angle := _ANGLE.fullmatch(text)):
        return number(text)
    point = (angle["before"] + angle["after"]).upper()
    if point not in ("", *compass):
        raise ValueError(f'"{text}" is marked {point}, where {" or ".join(compass)} belongs')
    parts = [float(part) for part in angle.group("degrees", "minutes", "seconds") if part]
    if any(part >= 60 for part in parts[1:]) or not all(map(float.is_integer, parts[:-1])):
        raise ValueError(f'"{text}" is not in degrees, minutes and seconds')
    amount = round(sum(part / 60**place for place, part in enumerate(parts)), 12)
    return -amount if angle["sign"] == "-" or point == compass[1] else amount


def seconds(value: object) -> float:
    """A time in seconds. Only 0 may go without a unit."""
    amount, unit = _split(value)
    if amount and not unit:
        raise ValueError(
            f'{amount:g} needs a unit: "{amount:g} us", "{amount:g} ms" or "{amount:g} s"'
        )
    return _convert(value, _SECONDS, "Use us, ms, s or min")


def time(value: object) -> Time:
    """A time in seconds or in slots."""
    amount, unit = _split(value)
    if amount < 0:
        raise ValueError("a time cannot be negative")
    if unit.casefold() in ("slot", "slots"):
        return Time(amount, in_slots=True)
    try:
        return Time(seconds(value))
    except ValueError as error:
        raise ValueError(f'{error}; or count slots: "{amount:g} slots"') from None


def _with_unit(value: object, factors: Mapping[str, float], *shown: str) -> float:
    """A quantity that a bare number would leave in doubt."""
    amount, unit = _split(value)
    if not unit:
        examples = " or ".join(f'"{amount:g} {each}"' for each in shown)
        raise ValueError(f"{amount:g} needs a unit: {examples}")
    return _convert(value, factors, f"Use {' or '.join(shown)}")


def dbm(value: object) -> float:
    """A power in dBm, from dBm, mW or W."""
    amount, unit = _split(value)
    if unit.casefold() not in _MILLIWATTS_DB:
        return _with_unit(value, {"dbm": 1.0}, "dBm", "mW", "W")
    if amount <= 0:
        raise ValueError(f"a power in {unit} must be above zero")
    return 10 * math.log10(amount) + _MILLIWATTS_DB[unit.casefold()]


def megahertz(value: object) -> float:
    """A frequency in MHz. It needs its unit."""
    return _with_unit(value, _MEGAHERTZ, "MHz", "GHz")


def decibels(value: object) -> float:
    """A ratio in dB, which is also what a bare number means."""
    return _convert(value, {"db": 1.0}, "Use dB")


def dbi(value: object) -> float:
    """An antenna's gain in dBi, which is also what a bare number means."""
    return _convert(value, {"dbi": 1.0, "db": 1.0}, "Use dBi")


def db_per_km(value: object) -> float:
    """An absorption in dB/km, which is also what a bare number means."""
    return _convert(value, {"db/km": 1.0, "db/m": 1e3}, "Use dB/km")


def angle(value: object) -> float:
    """An angle in degrees, which is also what a bare number means."""
    return _convert(value, dict.fromkeys(("°", "deg", "degrees"), 1.0), "Use degrees")
