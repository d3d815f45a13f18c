"""Nodes and links from named values: the columns of a table, or the attributes in a graph file."""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from meshsim.files.importers.survey import (
    RawLink,
    RawNode,
    flag_of,
    medium_of,
    name_of,
    number_of,
    rate_by_etx,
)
from meshsim.model import fields, limits, units

T = TypeVar("T")

NODE_NAMES = {
    "label": ("label", "hostname", "name"),
    "gateway": ("gateway", "is_gateway", "gw"),
    "online": ("online", "is_online", "status"),
    "radios": ("radios",),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "range": ("range",),
}
LINK_NAMES = {
    "capacity": (
        "capacity",
        "rate",
        "bandwidth",
        "bitrate",
        "speed",
        "mbps",
        "mbit/s",
        "link_rate",
    ),
    "reverse_capacity": ("reverse_capacity", "reverse_rate"),
    "quality": ("quality", "tq"),
    "etx": ("etx",),
    "type": ("type", "medium", "kind"),
    "wired": ("wired",),
    "online": ("status", "up", "online"),
}

_COMPASS = re.compile(r"(.*?)°?\s*([NSEW]?)", re.I)


class Values:
    """One record's values by their standard names. Raises ValueError for a senseless one."""

    def __init__(self, values: Mapping[str, Any], unit_of: Mapping[str, str]) -> None:
        self._values = {key: value for key, value in values.items() if str(value).strip()}
        self._unit_of = unit_of

    def _read(self, name: str, read: Callable[[Any], T], *, has_unit: bool = False) -> T | None:
        if (value := self._values.get(name)) is None:
            return None
        if has_unit and name in self._unit_of and str(value).strip()[-1].isdigit():
            value = f"{value} {self._unit_of[name]}"
        try:
            return read(value)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def node(self, name: str) -> RawNode:
        radios = self._read("radios", fields.within(units.whole, 1, limits.RADIOS))
        return RawNode(
            name,
            label=self._read("label", name_of),
            gateway=bool(self._read("gateway", _flag)),
            online=self._read("online", _flag) is not False,
            radios=None if radios is None else int(radios),
            lat=self._read("lat", _degrees),
            lon=self._read("lon", _degrees),
            x=self._read("x", units.metres, has_unit=True),
            y=self._read("y", units.metres, has_unit=True),
            range=self._read("range", reach, has_unit=True),
        )

    def link(self, source: str, target: str) -> RawLink:
        medium = medium_of("wire" if self._read("wired", _flag) else self._values.get("type"))
        link = RawLink(source, target, medium or "radio")
        link.unknown_type = medium is None and "type" in self._values
        if self._read("online", _flag) is False:
            link.fault = "marked down"
            return link
        link.capacity = self._read("capacity", fields.rate, has_unit=True)
        link.reverse_capacity = self._read("reverse_capacity", fields.rate, has_unit=True)
        link.quality = self._read("quality", fields.within(units.fraction, 0, 1), has_unit=True)
        if link.quality == 0:
            link.fault = "with zero quality"
        elif link.quality is None and "etx" in self._values:
            rate_by_etx(link, number_of(self._values["etx"]))
        return link


def reach(value: object) -> float:
    return fields.within(units.metres, 0.001, 10**9)(value)


def _flag(value: object) -> bool:
    if (flag := flag_of(value)) is None:
        raise ValueError(f'"{str(value)[:60]}" is neither yes nor no, nor up or down')
    return flag


def _degrees(value: object) -> float | None:
    """Degrees have no thousands, so a comma in them is a decimal one."""
    text = str(value).strip()[:100].replace(",", ".")
    if text.lower() in ("nan", "n/a", "na", "none", "null", "-", "?"):
        return None
    match = _COMPASS.fullmatch(text)
    degrees = units.number(match[1] if match else text)
    return -abs(degrees) if match and match[2].upper() in ("S", "W") else degrees
