"""Nodes and links from named values: the columns of a table, or the attributes in a graph file."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from meshsim.importers.common import antennas, values
from meshsim.importers.common.antennas import Antenna
from meshsim.importers.common.columns import ANTENNA_NAMES, END_NAMES, REPEAT_NAMES
from meshsim.importers.common.etx import take_etx
from meshsim.importers.common.survey import RawLink, RawNode, Survey
from meshsim.importers.common.tq import rate_by_tq
from meshsim.importers.common.values import name_of
from meshsim.importers.common.words import is_missing, is_outage, medium_of
from meshsim.model.common import limits, units
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import sentence
from meshsim.model.physics.bands import band_of

T = TypeVar("T")

_GEPHI_TYPES = ("directed", "undirected", "mixed")


@dataclass(frozen=True)
class Record:
    """One row or element. Each mapping is by the standard names of `columns`."""

    place: str
    """How a message about it begins, such as `links.csv:4`."""
    values: Mapping[str, str]
    """Empty where the record lacks a value that the file has a column for."""
    names: Mapping[str, str]
    """What the file calls each value."""
    units: Mapping[str, str]

    def given(self, key: str) -> str | None:
        return None if is_missing(value := self.values.get(key, "")) else value.strip()

    def read(self, key: str, read: Callable[[str], T], unit: str | None = None) -> T | None:
        """Raises ValueError for a senseless value, and InputError for an ambiguous one."""
        if (value := self.given(key)) is None:
            return None
        try:
            return read(f"{value} {unit}" if unit and value[-1].isdigit() else value)
        except ValueError as error:
            # An ambiguous value shows a habit of the whole file, so it is no single odd record.
            kind = InputError if isinstance(error, units.AmbiguousError) else ValueError
            raise kind(sentence(f"{self.place}: {self.names[key]}: {error}")) from None

    def quantity(self, key: str, read: Callable[[str], T]) -> T | None:
        """A value that takes the unit in its column's name, if it has none of its own."""
        return self.read(key, read, self.units.get(key))


@dataclass(frozen=True)
class _Lenient:
    """Reads a record's values. A senseless one is counted under `noun`, and left out."""

    survey: Survey
    record: Record
    noun: str

    def __call__(self, key: str, read: Callable[[str], T], *, has_unit: bool = False) -> T | None:
        try:
            return self.record.quantity(key, read) if has_unit else self.record.read(key, read)
        except InputError:
            raise
        except ValueError as error:
            self.survey.reject(self.noun, str(error))
            return None


def add_node(survey: Survey, record: Record, name: str) -> RawNode:
    """A senseless value is left out, and the node kept, since links depend on it."""
    value = _Lenient(survey, record, "node value")
    online = survey.is_up("node record", record.given("online"))
    expected = ("radios", "online", "range", "subscribers", "height")
    lacking = [(key,) for key in expected if not record.given(key)]
    _count_missing(survey, "node record", record, lacking)
    radios = value("radios", partial(values.read_count, 1, limits.RADIOS))
    subscribers = value("subscribers", partial(values.read_count, 0, limits.SUBSCRIBERS))
    uplinks = [value(key, values.read_uplink, has_unit=True) for key in ("uplink", "fibre")]
    node = RawNode(
        name,
        label=name_of(record.values.get("label")),
        gateway=bool(value("gateway", values.read_flag)) or any(uplinks),
        online=online,
        radios=radios,
        lat=value("lat", values.read_latitude),
        lon=value("lon", values.read_longitude),
        x=value("x", values.read_metres, has_unit=True),
        y=value("y", values.read_metres, has_unit=True),
        in_metres="x" in record.units or (record.given("x") or "").endswith("m"),
        range=value("range", values.read_range, has_unit=True),
        subscribers=subscribers,
        uplink=next((rate for rate in uplinks if isinstance(rate, float)), None),
        height=value("height", values.read_height, has_unit=True),
        antenna=_antenna(survey, record),
    )
    if node.antenna and node.antenna.azimuth is not None:
        survey.sectors.append((name, node.antenna))
        node.antenna = None
    survey.nodes.append(node)
    return node


def add_sector(survey: Survey, record: Record, site: str) -> None:
    if survey.is_up("sector", record.given("online")):
        survey.sectors.append((site, _antenna(survey, record) or Antenna()))
    else:
        survey.tally["sector", "marked down: left out"] += 1


def _antenna(survey: Survey, record: Record) -> Antenna | None:
    """A width alone says nothing of radios: drawings give one to every line."""
    if not any(record.given(key) for key in (*ANTENNA_NAMES, "channel") if key != "width"):
        if record.given("width"):
            survey.quote("Not used without a band or an antenna", record.names["width"])
        return None
    value = _Lenient(survey, record, "equipment value")
    antenna = Antenna(
        band=value("band", antennas.read_band, has_unit=True),
        width=value("width", antennas.read_width, has_unit=True),
        gain=value("gain", antennas.read_gain, has_unit=True),
        beamwidth=value("beamwidth", antennas.read_beamwidth),
        azimuth=value("azimuth", antennas.read_azimuth),
    ).over(value("antenna", antennas.read_antenna))
    if antenna.band and antennas.channel_named(record.given("band") or ""):
        survey.quote("Bands that are taken as channel numbers", record.given("band"))
    stated = record.quantity("band", antennas.read_channel) if antenna.band else None
    if stated:
        return replace(antenna, band=band_of(stated), frequency=stated)
    antenna = replace(antenna, channel=record.quantity("channel", str))
    part = record.quantity("band", antennas.read_frequency) if antenna.band == 5000 else None
    if part and not antennas.channel_in(antenna.band, antenna.channel or ""):
        whole = "Taken as the whole 5 GHz band, unless --channels lists a part"
        survey.quote(whole, record.given("band"))
    return None if antenna == Antenna() else antenna


def add_link(survey: Survey, record: Record, link: RawLink) -> None:
    """Fill in a link that has only its ends. One with a senseless value is left out."""
    value = _Lenient(survey, record, "node value")
    if any(f"{end}_{key}" in record.names for end in END_NAMES for key in ("lat", "lon", "height")):
        link.sites = tuple(
            RawNode(
                end,
                lat=value(f"{end}_lat", values.read_latitude),
                lon=value(f"{end}_lon", values.read_longitude),
                height=value(f"{end}_height", values.read_height, has_unit=True),
            )
            for end in END_NAMES
        )
    link.time = record.given("time")
    try:
        is_down = record.read("online", values.read_link_is_up) is False
        if not is_down or (link.time and is_outage(record.given("online"))):
            _rate(survey, record, link)
            link.dead = (True, True) if is_down else link.dead
        if is_down:
            link.fault = "marked down"
    except InputError:
        raise
    except ValueError as error:
        survey.reject("link record", str(error))
    else:
        survey.links.append(link)
    _identify(survey, record, link)


def _identify(survey: Survey, record: Record, link: RawLink) -> None:
    link.interfaces = record.given("source_addr"), record.given("target_addr")
    link.channel = record.given("channel")
    link.radios = tuple(filter(None, map(record.given, ("radio", "from_radio", "to_radio"))))
    used = {"channel"} if link.antenna else set()
    names = (record.names[key] for key in REPEAT_NAMES if key in record.names.keys() - used)
    survey.quote("Not used, except to tell parallel links from repeats", *names)


def _rate(survey: Survey, record: Record, link: RawLink) -> None:
    mbps = values.read_sampled_mbps if link.time else values.read_mbps
    link.capacity = _capacity(record, mbps)
    link.reverse_capacity = record.read("reverse_capacity", mbps, _unit(record, "reverse_capacity"))
    link.quality = record.quantity("quality", values.read_quality)
    link.reverse_quality = record.quantity("reverse_quality", values.read_quality)
    wired, kind = record.read("wired", values.read_flag), record.values.get("type", "")
    if wired:
        link.medium = "fibre" if medium_of(kind) == "fibre" else "wire"
    elif kind.strip().lower() not in _GEPHI_TYPES:
        link.medium = survey.medium(kind)
    link.medium = link.medium or medium_of(record.given("online"))
    if link.medium is None and re.match(r"(?i)fib(re|er)|ethernet", record.given("band") or ""):
        link.medium = medium_of(record.given("band"))
    if link.medium in (None, "radio"):
        link.antenna = _antenna(survey, record)
        link.path_loss = _Lenient(survey, record, "link value")(
            "path_loss", values.read_path_loss, has_unit=True
        )
        link.band = antennas.band_named(f"{kind} {record.given('online')}")
        if link.antenna and link.antenna.band:
            link.frequency = record.quantity("band", antennas.read_frequency)
    rates, qualities = (link.capacity, link.reverse_capacity), (link.quality, link.reverse_quality)
    link.dead = 0 in (rates[0], qualities[0]), 0 in (rates[1], qualities[1])
    if any(link.dead):
        link.fault = "with zero quality" if 0 in qualities else "with zero rate"
    elif link.quality is None and (record.given("source_tq") or record.given("target_tq")):
        rate_by_tq(survey, link, record.given("source_tq"), record.given("target_tq"))
    elif link.quality is None and record.given("etx"):
        take_etx(link, record.given("etx"))
    if link.medium != "uplink" and not link.fault:
        lacks = {
            ("capacity", "capacity_bps"): link.capacity is None,
            ("quality", "etx"): link.quality is None and link.etx is None,
            ("reverse_capacity",): link.reverse_capacity is None,
            ("reverse_quality",): link.reverse_quality is None,
            ("online",): not record.given("online"),
        }
        _count_missing(survey, "link record", record, [keys for keys in lacks if lacks[keys]])


def _capacity(record: Record, mbps: Callable[[str], float]) -> float | None:
    if record.given("capacity_bps"):
        return record.read("capacity_bps", mbps, "bit/s")
    if (record.given("capacity") or "").lower().endswith("hz"):
        return None  # the channel's width, which radio engineers also call bandwidth
    return record.read("capacity", mbps, _unit(record, "capacity"))


def _unit(record: Record, key: str) -> str | None:
    return record.given("capacity_unit") or record.units.get(key)


def _count_missing(
    survey: Survey, noun: str, record: Record, lacking: Iterable[tuple[str, ...]]
) -> None:
    """Count each value that a record lacks, if the file has a column under one of its keys."""
    for keys in lacking:
        if names := [record.names[key] for key in keys if key in record.names]:
            survey.tally[noun, f'with "{names[0]}" missing: given the default'] += 1
