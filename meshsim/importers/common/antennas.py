"""What a record says of a radio and its antenna: band, kind, width, gain and aim."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from meshsim.model.common import fields, units
from meshsim.model.physics import spectrum
from meshsim.model.physics.bands import BANDS, band_of

Kind = Literal["dish", "panel", "sector", "omni"]

_KINDS: dict[Kind, str] = {
    "omni": r"omni|dipole|whip|collinear",
    "sector": r"sector|horn|\bpt?mp\b|p2mp",
    "dish": r"dish|parabol|grid|\bptp\b|p2p",
    "panel": r"panel|patch|yagi|cpe|directional",
}
_CHANNEL = re.compile(r"(?i)(ch(?:an(?:nel)?)?\.? ?)?(\d{1,3})(?:[.,]0)?")
_FIGURE = r"(?<![\d.,])(\d+(?:[.,]\d\d?)?)"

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
    frequency: float | None = None
    """That of its channel, where it names one."""
    channel: str | None = None
    """As the file gives it, until that has become the frequency."""

    def over(self, defaults: "Antenna | None") -> "Antenna":
        given = {key: value for key, value in vars(self).items() if value is not None}
        return replace(defaults or self, **given)


def channel_named(text: str) -> float | None:
    """The frequency of `ch 6`, or of a bare 5 GHz channel such as `36`. A bare `60` is in GHz."""
    if not (found := _CHANNEL.fullmatch(text)):
        return None
    mhz = spectrum.centre_mhz(number := int(found[2]))
    return mhz if mhz and (found[1] or (spectrum.is_primary(mhz) and number != 60)) else None


def channel_in(band: float | None, text: str) -> float | None:
    """The frequency of a channel, given as that or by its number, if the band has it."""
    if not (found := _CHANNEL.fullmatch(text)):
        with suppress(ValueError):
            if (mhz := read_channel(text)) and band in (None, band_of(mhz)):
                return mhz
        return None
    number, millimetre = int(found[2]), dict(enumerate(spectrum.MILLIMETRE_WAVE_MHZ, 1))
    band = band or (6000 if spectrum.is_only_at_six_ghz(number) else None)
    places = spectrum.centre_mhz(number), spectrum.six_ghz_mhz(number), millimetre.get(number)
    return next((mhz for mhz in places if mhz and band in (None, band_of(mhz))), None)


def _megahertz(text: str) -> float:
    """Any other bare number under 100 is in GHz."""
    if mhz := channel_named(text):
        return mhz
    if bare := re.fullmatch(r"([\d., ]+)[gG]?", text):
        text = f"{bare[1]} {'GHz' if units.number(bare[1]) < 100 else 'MHz'}"
    return fields.within(units.megahertz, 100, 300_000)(text)


def read_band(text: str) -> float:
    """`5 GHz`, `5G`, `5.8`, `5180` and `36` are one band."""
    return band_of(_megahertz(text))


def read_frequency(text: str) -> float | None:
    """None for the name of a whole band."""
    return None if (mhz := _megahertz(text)) in BANDS else mhz


def read_channel(text: str) -> float | None:
    """The same, and None for a round figure in GHz too: `5.8 GHz` names a part of a band."""
    is_rough = re.match(r"\d\d?([.,]\d)?(?![\d.,]| \d)", text) and not channel_named(text)
    return None if is_rough else read_frequency(text)


def band_named(words: str) -> float | None:
    """The band in a link's type or status, such as `60GHz`."""
    found = re.search(r"(?i)(?<![\d.,])[1-9]\d?(\.\d)? ?ghz", words[:200])
    return read_band(found[0]) if found else None


def read_width(text: str) -> float:
    text = re.sub(r"(?i)^(v?ht|he)", "", text)
    return fields.within(units.megahertz, 1, 10_000)(f"{text} MHz" if text[-1:].isdigit() else text)


def read_antenna(text: str) -> Antenna:
    """Its kind, with any gain and beamwidth: `19 dBi dish`, `sector 120`, `panel, 45°`."""
    words = text[:200].lower()
    kind = next((kind for kind, names in _KINDS.items() if re.search(names, words)), None)
    gain = re.search(_FIGURE + r" ?dbi", words)
    beam = re.search(_FIGURE + r"[ -]?(?:°|º|deg)", words)
    beam = beam or re.fullmatch(r"sector\W+(\d\d\d?)", words)
    if not (kind or gain or beam):
        raise ValueError(f'"{text[:60]}" is not a dish, panel, sector or omni')
    return Antenna(
        kind=kind,
        gain=read_gain(gain[1]) if gain else None,
        beamwidth=read_beamwidth(beam[1]) if beam else None,
    )


def read_azimuth(text: str) -> float:
    return fields.within(units.angle, -360, 360)(text) % 360
