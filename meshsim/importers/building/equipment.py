"""From what the tables say of antennas to a named radio at each end of each radio link.

Links within one beam share a sector or omni, unless the site's `radios` has one for each link.
Radios that serve no link are counted and left out. Parallel links count as one.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from meshsim.importers.building.channels import Channel, Use, assign_channels
from meshsim.importers.building.cleaning import CleanNetwork
from meshsim.importers.building.merging import CleanLink
from meshsim.importers.common.antennas import Antenna, Kind
from meshsim.importers.common.survey import RawNode, Survey
from meshsim.model.physics.bands import band_of

_USUAL_BAND = 5000
_USUAL_WIDTHS: dict[float, float] = {900: 10, 60000: 2160}
# Gain in dBi and beamwidth in degrees, of common products.
_USUAL: dict[Kind, tuple[float, float]] = {
    "dish": (27, 7),
    "panel": (16, 30),
    "sector": (16, 90),
    "omni": (8, 360),
}
_MILLIMETRE_WAVE_DISH = (40, 2)


class Product(NamedTuple):
    """What radios that are alike have in common."""

    kind: Kind
    use: Use
    gain: float
    beamwidth: float


@dataclass
class Radio:
    name: str
    product: Product
    azimuth: float | None = None
    count: int = 1
    bearings: list[float | None] = field(default_factory=list)
    """Of the links that it serves; None where a position is missing."""


@dataclass(frozen=True)
class Equipment:
    radios: dict[str, list[Radio]]
    """By node."""
    ends: dict[CleanLink, tuple[str, str]]
    """The names of the radios at a link's source and target."""
    channels: dict[Use, list[Channel]]
    busiest: dict[Use, tuple[int, str]]
    """The most radios that one node has for it, and that node."""


def equip(
    survey: Survey, network: CleanNetwork, channels: Sequence[int] | None
) -> Equipment | None:
    """None if the file says nothing of equipment."""
    nodes = {node.id: node for node in network.nodes}
    links = [link for link in network.links if not link.wired]
    stated = [each.antenna for each in links] + [each.antenna for each in network.nodes]
    banded = 2 * sum(bool(link.band) for link in links) > len(links)
    if not links or not (survey.sectors or any(stated) or banded):
        return None
    sectors = defaultdict(list)
    for site, sector in survey.sectors:
        if site in nodes:
            sectors[site].append(sector)
        else:
            survey.tally["sector", "at a site that is not kept: left out"] += 1
    assigner = _RadioAssigner(survey, nodes, sectors, links)
    ends = {link: assigner.assign(link) for link in links}
    radios = assigner.radios
    idle = sum(map(len, sectors.values())) - len(assigner.listed)
    survey.tally["sector", "with no link to serve: left out"] += idle
    for name, own in radios.items():
        spare = (nodes[name].radios or 0) - sum(radio.count for radio in own)
        survey.tally["radio", "that no link needs: left out"] += max(spare, 0)
        if nodes[name].radios and spare < 0:
            survey.quote("Given more radios than listed, since their links need them", name)
    at_nodes = Counter((radio.product.use, name) for name, own in radios.items() for radio in own)
    busiest = {use: (need, name) for (use, name), need in reversed(at_nodes.most_common())}
    needs = {use: need for use, (need, _) in busiest.items()}
    return Equipment(dict(radios), ends, assign_channels(needs, channels, survey.remarks), busiest)


class _RadioAssigner:
    def __init__(
        self,
        survey: Survey,
        nodes: dict[str, RawNode],
        sectors: dict[str, list[Antenna]],
        links: list[CleanLink],
    ) -> None:
        self._survey, self._nodes, self._sectors = survey, nodes, sectors
        self._degree: defaultdict[str, int] = defaultdict(int)
        for link in links:
            self._degree[link.source] += link.parallel
            self._degree[link.target] += link.parallel
        self.radios: defaultdict[str, list[Radio]] = defaultdict(list)
        self.listed: dict[tuple[str, int], Radio] = {}
        """The listed sectors that serve a link, by site and place in its list."""

    def assign(self, link: CleanLink) -> tuple[str, str]:
        source, target = self._nodes[link.source], self._nodes[link.target]
        stated = (link.antenna or Antenna()).over(Antenna(band=link.band))
        use = self._use(stated, source, target)
        # A sector is at the link's first end, and its client is at the other.
        far = Antenna(kind="panel") if stated.kind == "sector" else replace(stated, azimuth=None)
        if stated.kind == "sector" and target.antenna and target.antenna.kind:
            far = Antenna()
        return (
            self._end(source, target, stated, use, link),
            self._end(target, source, far, use, link),
        )

    def _use(self, stated: Antenna, source: RawNode, target: RawNode) -> Use:
        """The link's own band and width, or else those of a sector that faces it, or of a site."""
        for node, other in ((source, target), (target, source)):
            if facing := self._facing(node, other, stated):
                stated = stated.over(self._sectors[node.id][facing[0]])
        stated = stated.over(source.antenna).over(target.antenna)
        self._survey.tally["radio link", "with no band: taken as 5 GHz"] += not stated.band
        rule = "with no channel width: given the band's usual one"
        self._survey.tally["radio link", rule] += not stated.width
        band = stated.band or _USUAL_BAND
        frequency = stated.frequency if band_of(stated.frequency or 0) == band else None
        return Use(band, stated.width or _USUAL_WIDTHS.get(band, 20), frequency or 0.0)

    def _facing(self, node: RawNode, other: RawNode, link: Antenna) -> list[int]:
        """The node's listed sectors whose beams hold the link, narrowest and best aimed first."""
        bearing, found = _bearing(node, other), []
        for at, sector in enumerate(self._sectors.get(node.id, ())):
            beam = sector.beamwidth or _USUAL[sector.kind or "sector"][1]
            off = _between(bearing, sector.azimuth)
            band = sector.band or (link.band if link.band in (2400, 5000) else _USUAL_BAND)
            fits = link.band in (None, band) and link.width in (None, sector.width or link.width)
            fits &= link.frequency in (None, sector.frequency or link.frequency)
            if fits and off <= beam / 2:
                found.append((beam, off, at))
        return [at for _, _, at in sorted(found)]

    def _end(
        self, node: RawNode, other: RawNode, stated: Antenna, use: Use, link: CleanLink
    ) -> str:
        bearing = _bearing(node, other)
        radio = None if stated.kind == "dish" else self._listed_sector(node, other, use)
        if radio is None:
            stated = stated.over(node.antenna)
            self._survey.tally["link end", "with no antenna or sector: given a dish"] += not (
                stated.kind or stated.beamwidth
            )
            product = _product(stated, use._replace(beside=link.beside), "dish")
            radio = self._shared(node, product, stated.azimuth, bearing) or self._add(
                node, product, stated.azimuth, f"to {other.id}"
            )
            end = f"{node.id} (to {other.id})"
            if self._sectors.get(node.id) and product.kind == "sector":
                self._survey.quote("Given a sector that is not listed, as none there fits", end)
            if _between(bearing, radio.azimuth) > product.beamwidth / 2:
                self._survey.quote("Aimed so that the beam misses the link", end)
        radio.bearings.append(bearing)
        radio.count = max(radio.count, link.parallel) if radio.name.startswith("to ") else 1
        return radio.name

    def _listed_sector(self, node: RawNode, other: RawNode, use: Use) -> Radio | None:
        wanted = Antenna(band=use.band, width=use.width, frequency=use.frequency or None)
        for at in self._facing(node, other, wanted):
            if (node.id, at) not in self.listed:
                sector = self._sectors[node.id][at]
                product = _product(sector, use, "sector")
                self.listed[node.id, at] = self._add(node, product, sector.azimuth, None)
            if self.listed[node.id, at].product.use == use:
                return self.listed[node.id, at]
        return None

    def _shared(
        self, node: RawNode, product: Product, azimuth: float | None, bearing: float | None
    ) -> Radio | None:
        """A sector or omni that can take one more link, unless the site has a radio for each."""
        if product.kind in ("dish", "panel") or (node.radios or 0) >= self._degree[node.id]:
            return None
        # Aimed at the middle of its links, a beam holds those that are within its width of all.
        for radio in self.radios[node.id]:
            if (radio.product, radio.azimuth) == (product, azimuth) and all(
                _between(bearing, served) <= product.beamwidth for served in radio.bearings
            ):
                return radio
        return None

    def _add(
        self, node: RawNode, product: Product, azimuth: float | None, name: str | None
    ) -> Radio:
        own = self.radios[node.id]
        if name is None or product.kind in ("sector", "omni"):
            name = f"{product.kind} {1 + sum(r.product.kind == product.kind for r in own)}"
        own.append(Radio(name, product, None if product.beamwidth == 360 else azimuth))
        return own[-1]


def _product(stated: Antenna, use: Use, usual: Kind) -> Product:
    beam = stated.beamwidth
    kind = stated.kind or usual
    if beam and not stated.kind:
        kind = "omni" if beam == 360 else "sector" if beam >= 30 else "dish"
    millimetre_wave = kind == "dish" and use.band >= 20_000
    gain, usual_beam = _MILLIMETRE_WAVE_DISH if millimetre_wave else _USUAL[kind]
    return Product(kind, use, gain if stated.gain is None else stated.gain, beam or usual_beam)


def _bearing(node: RawNode, other: RawNode) -> float | None:
    """Degrees clockwise from north, on a map that is flat around the node."""
    if not (node.lat is None or node.lon is None or other.lat is None or other.lon is None):
        east = ((other.lon - node.lon + 180) % 360 - 180) * math.cos(math.radians(node.lat))
        return math.degrees(math.atan2(east, other.lat - node.lat))
    if not (node.x is None or node.y is None or other.x is None or other.y is None):
        return math.degrees(math.atan2(other.x - node.x, other.y - node.y))
    return None


def _between(a: float | None, b: float | None) -> float:
    """The angle between two bearings, or 0 if one is not known."""
    return 0 if a is None or b is None else abs((a - b + 180) % 360 - 180)
