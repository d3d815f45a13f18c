"""What an export says about a network, before any cleaning. Every reader produces this."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

from meshsim.importers.common.antennas import Antenna
from meshsim.importers.common.values import mapping_of, name_of
from meshsim.importers.common.words import Medium, is_up, medium_of

UNREADABLE = "that cannot be read: left out"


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
    in_metres: bool = False
    """Whether `x` and `y` are surely not degrees."""
    range: float | None = None
    aliases: tuple[str, ...] = ()
    interfaces: int = 0
    """How many radio interfaces the links show it to have."""
    subscribers: int | None = None
    uplink: float | None = None
    height: float | None = None
    antenna: Antenna | None = None
    """What its radios are, where a link does not say."""


@dataclass
class RawLink:
    """One record. What it does not say is None."""

    source: str
    target: str
    medium: Medium | None = None
    quality: float | None = None
    reverse_quality: float | None = None
    capacity: float | None = None
    reverse_capacity: float | None = None
    etx: float | None = None
    """As the file gives it, perhaps times 1024."""
    fault: str | None = None
    """Why the record is unusable, worded to follow "3 link records"."""
    dead: tuple[bool, bool] = (False, False)
    """Whether it measured that nothing gets through, from its source and towards it."""
    interfaces: tuple[str | None, str | None] = (None, None)
    one_way: bool = False
    """Whether the record is marked as speaking of one direction only."""
    graph: Hashable = 0
    """Which graph, table or folder lists it. A link that two of them list is still one link."""
    antenna: Antenna | None = None
    band: float | None = None
    """One that its type or status names, which alone counts only if most links have one."""
    frequency: float | None = None
    """In MHz, where the record gives more than a band."""
    channel: str | None = None
    radios: tuple[str, ...] = ()
    time: str | None = None
    """When it was measured."""
    ends_as_given: tuple[str, str] | None = None
    """Before aliases were resolved."""
    sites: tuple[RawNode, ...] = ()
    """What the record says of its source and its target."""
    path_loss: float | None = None
    """In dB."""

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    @property
    def wired(self) -> bool:
        return self.medium in ("wire", "fibre")


@dataclass
class Survey:
    format: str
    nodes: list[RawNode] = field(default_factory=list)
    links: list[RawLink] = field(default_factory=list)
    sectors: list[tuple[str, Antenna]] = field(default_factory=list)
    """Each with the id of its site."""
    lists_nodes: bool = True
    """Whether a link to a node that is not listed is a mistake."""
    directed: bool = False
    """Whether the format gives each direction a record of its own."""
    channels_alone: bool = False
    """Whether it says nothing of equipment but channels, which any kind of network has."""
    name: str | None = None
    tally: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How often each rule applied, by (noun, what was done)."""
    named: defaultdict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    """Words from the file that the summary quotes, by heading."""
    problems: list[str] = field(default_factory=list)
    """The place and cause of each record or value that could not be read."""
    remarks: list[str] = field(default_factory=list)
    map_channels: tuple[int, ...] = ()
    map_keys: defaultdict[tuple[str, ...], dict[str, str]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """From a map that meshsim wrote: a node's or a radio link's keys in the scenario, as YAML."""

    def reject(self, noun: str, problem: str) -> None:
        """Count a record or value that is left out because it makes no sense."""
        self.tally[noun, UNREADABLE] += 1
        self.problems.append(problem)

    def quote(self, heading: str, *words: object) -> None:
        self.named[heading] |= dict.fromkeys(name_of(str(word)) or "" for word in words)

    def unused(self, kind: str, records: Iterable[Any], used: Collection[str]) -> None:
        """Name the fields of these JSON objects, other than those that are `used`."""
        keys = dict.fromkeys(key for record in records for key in mapping_of(record))
        self.quote(f"{kind} fields that are not used", *(key for key in keys if key not in used))

    def is_up(self, noun: str, status: Any) -> bool:
        """A status that is not known is counted and named, and taken as up."""
        if (up := is_up(status)) is None and name_of(status):
            self.tally[noun, "of unknown status: taken as up"] += 1
            kind = noun.removesuffix(" record").capitalize()
            self.quote(f"{kind} statuses that are not known", status)
        return up is not False

    def medium(self, kind: Any) -> Medium | None:
        """The medium of a link's type. A type that is not known is counted and named."""
        if (medium := medium_of(kind)) is None and name_of(kind):
            self.tally["link record", "of unknown type: taken as radio"] += 1
            self.quote("Link types that are not known", kind)
        return medium
