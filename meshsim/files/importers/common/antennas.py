"""What a record says of a radio and its antenna: band, kind, width, gain and aim."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from meshsim.model import fields, units

Kind = Literal["dish", "panel", "sector", "omni"]

ANTENNA_NAMES = {
    "band": ("band", "band_hz", "frequency_band", "frequency", "frequency_hz", "freq", "freq_hz"),
    "antenna": ("antenna", "antenna_type"),
    "width": ("channel_width_hz", "channel_width", "width_hz", "bandwidth_hz", "width"),
    "gain": ("antenna_gain", "gain"),
    "beamwidth": ("beamwidth",),
    "azimuth": ("azimuth", "bearing", "heading"),
}
_KINDS: dict[Kind, str] = {
    "omni": r"omni|dipole|whip|collinear",
    "sector": r"sector|horn|\bpt?mp\b|p2mp",
    "dish": r"dish|parabol|grid|\bptp\b|p2p",
    "panel": r"panel|patch|yagi|cpe|directional",
}
_BANDS = {2400: (2000, 2500), 5000: (4900, 5925), 60000: (57000, 71000)}

read_gain = fields.within(units.dbi, -50, 100)
read_beamwidth = fields.within(units.angle, 0.01, 360)


@dataclass(frozen=True)
class Antenna:
    """What the record does not say is None. Frequencies are in MHz."""

    band: float | None = None
    kind: Kind | None = None
    width: float | None = None
    gain: float | None = None
    beamwidth: float | None = None
    azimuth: float | None = None

    def over(self, defaults: "Antenna | None") -> "Antenna":
        given = {key: value for key, value in vars(self).items() if value is not None}
        return replace(defaults or self, **given)


def _megahertz(text: str) -> float:
    """A bare number under 100 is in GHz."""
    if bare := re.fullmatch(r"([\d.,]+) ?[gG]?", text):
        text = f"{bare[1]} {'GHz' if units.number(bare[1]) < 100 else 'MHz'}"
    return fields.within(units.megahertz, 100, 300_000)(text)


def read_band(text: str) -> float:
    """`5 GHz`, `5G`, `5.8` and `5180` are one band."""
    mhz = _megahertz(text)
    return next((band for band, (low, high) in _BANDS.items() if low <= mhz <= high), mhz)


def read_frequency(text: str) -> float | None:
    """None for the name of a whole band."""
    return None if (mhz := _megahertz(text)) in _BANDS else mhz


def band_named(words: str) -> float | None:
    """The band in a link's type or status, such as `60GHz`."""
    found = re.search(r"(?i)(?<![\d.,])[1-9]\d?(\.\d)? ?ghz", words[:200])
    return read_band(found[0]) if found else None


def read_width(text: str) -> float:
    text = re.sub(r"(?i)^(v?ht|he)", "", text)
    return fields.within(units.megahertz, 1, 10_000)(f"{text} MHz" if text[-1:].isdigit() else text)


def read_kind(text: str) -> Kind:
    for kind, words in _KINDS.items():
        if re.search(words, text[:200].lower()):
            return kind
    raise ValueError(f'"{text[:60]}" is not a dish, panel, sector or omni')


def read_azimuth(text: str) -> float:
    return fields.within(units.angle, -360, 360)(text) % 360
