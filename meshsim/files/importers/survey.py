"""What an export says about a network, before any cleaning. Every reader produces this."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from meshsim.files.document import Document, Problem
from meshsim.model import units
from meshsim.model.scenario import KeyPath

Medium = Literal["radio", "wire", "uplink"]

BROKEN_ETX = 4096
_OLSR_SCALE = 1024
_YES = {
    "true",
    "yes",
    "y",
    "1",
    "1.0",
    "x",
    "on",
    "up",
    "online",
    "active",
    "ok",
    "wahr",
    "ja",
    "vrai",
}
_NO = {
    "false",
    "no",
    "n",
    "0",
    "0.0",
    "off",
    "down",
    "offline",
    "inactive",
    "falsch",
    "nein",
    "faux",
}


@dataclass
class RawNode:
    id: str
    label: str | None = None
    gateway: bool = False
    online: bool = True
    radios: int | None = None
    lat: float | None = None
    lon: float | None = None
    x: float | None = None
    y: float | None = None
    range: float | None = None
    aliases: tuple[str, ...] = ()
    interfaces: int = 0
    """How many radio interfaces the links show it to have."""


@dataclass
class RawLink:
    """One record. What it does not say about a direction is None."""

    source: str
    target: str
    medium: Medium = "radio"
    quality: float | None = None
    reverse_quality: float | None = None
    capacity: float | None = None
    reverse_capacity: float | None = None
    fault: str | None = None
    """Why the record is unusable, worded to follow "3 link records"."""
    unknown_type: bool = False
    interfaces: tuple[str | None, str | None] = (None, None)


@dataclass
class Survey:
    format: str
    nodes: list[RawNode] = field(default_factory=list)
    links: list[RawLink] = field(default_factory=list)
    lists_nodes: bool = True
    """Whether a link to a node that is not listed is a mistake."""
    directed: bool = False
    """Whether the format gives each direction a record of its own."""
    name: str | None = None
    tally: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How often each rule applied, by (noun, what was done)."""
    remarks: list[str] = field(default_factory=list)


def name_of(value: Any) -> str | None:
    """An id or label, or None for anything that cannot be one."""
    if isinstance(value, bool | list | dict) or value is None:
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = str(value).strip().encode("utf-8", "backslashreplace").decode()
    return unicodedata.normalize("NFC", text) or None


def number_of(value: Any) -> float | None:
    """A finite number, or None for anything else."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    try:
        return units.number(value)
    except ValueError:
        return None


def flag_of(value: Any) -> bool | None:
    """True or false as people and exporters write them, or None for anything else."""
    text = str(value).strip().lower()
    if text in _YES or text in _NO:
        return text in _YES
    return None


def medium_of(kind: Any) -> Medium | None:
    """The medium that a link type stands for, matched by prefix; None if it is not known."""
    text = str(kind).strip().lower()
    if text.startswith(("wifi", "wi-fi", "wireless", "radio", "wlan", "802.11")):
        return "radio"
    if text.startswith(("vpn", "tunnel", "uplink", "wireguard", "fastd", "l2tp")):
        return "uplink"
    if text.startswith(("other", "wire", "cable", "eth", "fiber", "fibre", "lan")):
        return "wire"
    return None


def etx_scale(costs: Iterable[float | None]) -> int:
    """olsrd gives ETX times 1024, and some exporters pass that on."""
    given = {cost for cost in costs if cost and cost > 0}
    is_scaled = min(given, default=0) >= _OLSR_SCALE and given != {BROKEN_ETX}
    return _OLSR_SCALE if is_scaled else 1


def rate_by_etx(link: RawLink, etx: float | None) -> None:
    """An ETX is the expected number of transmissions, so its inverse scales the capacity."""
    if etx is None or not 0.999 <= etx < BROKEN_ETX:
        link.fault = "with a broken cost"
    else:
        link.quality = min(1.0, 1 / etx)


class Records:
    """Walks the lists in a JSON export, and collects what is malformed in them."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._problems: list[Problem] = []

    def each(self, path: KeyPath, *names: str) -> list[dict[str, Any]]:
        """The objects in the list at `path` that have every one of `names`, as text."""
        items = self._document.data
        for step in path:
            items = items.get(step) if isinstance(items, dict) else items[step]
        if not isinstance(items, list):
            self._problems.append((path, " must be a list"))
            return []
        sound = []
        for index, item in enumerate(items):
            found = (
                {name: name_of(item.get(name)) for name in names}
                if isinstance(item, dict)
                else None
            )
            if found is None:
                self._problems.append(((*path, index), " must be an object"))
            elif missing := [name for name in names if found[name] is None]:
                self._problems.append(
                    ((*path, index), f'"{missing[0]}" is missing, or is not a name')
                )
            else:
                sound.append(item | found)
        return sound

    def check(self) -> None:
        if self._problems:
            raise self._document.refusal(self._problems)


def mapping_of(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
