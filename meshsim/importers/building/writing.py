"""A clean network as a commented scenario, with the assumptions first."""

import json
from collections import Counter
from dataclasses import dataclass, replace

from meshsim.files.text.table import quoted_names
from meshsim.importers.building.cleaning import CleanNetwork
from meshsim.importers.building.equipment import Equipment, Product, Radio
from meshsim.importers.building.equipment_text import EirpLimits, anchors, equipment_lines
from meshsim.importers.building.merging import CleanLink
from meshsim.importers.common.survey import RawNode, Survey
from meshsim.model.common import limits
from meshsim.model.common.errors import MOST_SHOWN
from meshsim.model.common.prose import count, printable

_MANY_ISLANDS = "so that one poor island holds back no other"
_MOST_STATIC_LINKS = 150
_MOST_NAMED, _MOST_UNUSED = 30, 300
USUAL_CAPACITY = 54
_FIBRE_RATE, _CABLE_RATE = "1 Gbit/s", "100 Mbit/s"


@dataclass(frozen=True)
class Assumptions:
    """What no export says."""

    channels: tuple[int, ...]
    radios: int
    capacity: float
    max_eirp: EirpLimits
    equipment: Equipment | None = None
    sinr: bool = False
    synchronised: bool = True


def summary(survey: Survey, network: CleanNetwork, assumed: Assumptions) -> list[str]:
    """What was kept, and what each rule did."""
    radio = sum(not link.wired for link in network.links)
    gateways = sum(node.gateway for node in network.nodes)
    lines = [
        f"Kept {count(len(network.nodes), 'node')} ({count(gateways, 'gateway')}), "
        f"{count(radio, 'radio link')} and {count(len(network.links) - radio, 'wire')}, "
        f"in {count(len(network.islands), 'island')}."
    ]
    if not radio:
        lines.append("This network has no radio link, so there is nothing to schedule.")
    lines += [
        f"{count(times, noun)} {rule}." for (noun, rule), times in survey.tally.items() if times
    ]
    unrated = Counter(link.fibre for link in network.links if _is_unrated_wire(link))
    for fibre, noun, rate in ((True, "fibre", _FIBRE_RATE), (False, "wire", _CABLE_RATE)):
        if unrated[fibre]:
            lines.append(f"{count(unrated[fibre], noun)} with no capacity: taken as {rate}.")
    if not assumed.sinr and (measured := sum(bool(link.path_loss) for link in network.links)):
        lines.append(
            f"{count(measured, 'link')} with a path loss: it counts only in link budgets, "
            "which need a band or an antenna, and every site's position."
        )
    more = sum(not node.radios and node.interfaces > assumed.radios for node in network.nodes)
    if more and not assumed.equipment:
        lines.append(
            f"{count(more, 'node')} whose links show more radios than assumed: given them."
        )
    served = _served(network)
    if not served:
        lines.append("No gateway serves another node, so each node sends to a random other.")
        if any(node.subscribers for node in network.nodes):
            lines.append("Subscribers do not count without a gateway. Name one with --gateway.")
    elif unserved := len(network.nodes) - gateways - served:
        lines.append(f"{count(unserved, 'node')} with no path to a gateway: kept, with no demand.")
    if assumed.equipment and not _is_static(assumed):
        lines.append(
            f"With over {_MOST_STATIC_LINKS} radio links the scheduler is greedy, which retunes "
            "radios. For one channel a radio, set planner.scheduler to static, which is slower."
        )
    lines += [
        f"{title}: {quoted_names(words, _MOST_UNUSED if 'not used' in title else _MOST_NAMED)}."
        for title, words in survey.named.items()
        if words
    ]
    lines += survey.remarks + survey.problems[:MOST_SHOWN]
    if len(survey.problems) > MOST_SHOWN:
        lines.append(f"... and {len(survey.problems) - MOST_SHOWN:,} more that cannot be read.")
    return lines


def _is_unrated_wire(link: CleanLink) -> bool:
    return link.wired and not link.forward.capacity


def _is_static(assumed: Assumptions) -> bool:
    links = assumed.equipment.ends if assumed.equipment else ()
    return not assumed.synchronised or len(links) <= _MOST_STATIC_LINKS


def _served(network: CleanNetwork) -> int:
    """How many nodes have a gateway on their island, without being one."""
    gateways = {node.id for node in network.nodes if node.gateway}
    return sum(len(island - gateways) for island in network.islands if island & gateways)


def scenario_text(source: str, survey: Survey, network: CleanNetwork, assumed: Assumptions) -> str:
    products = anchors(assumed.equipment) if assumed.equipment else {}
    served = _served(network)
    subscribed = served and any(node.subscribers for node in network.nodes)
    each = "  # for each subscriber" if subscribed else ""
    pattern = "from-gateways" if served else "random-pairs"
    is_provider = served and assumed.equipment and not survey.channels_alone
    upload = ", upload: 20%" if is_provider else ""
    fibres = any(link.fibre and _is_unrated_wire(link) for link in network.links)
    lines = [
        f"# Imported from {printable(source)} ({survey.format}).",
        f"name: {_quoted(survey.name or source.split('.')[0].strip() or 'network')}",
        "",
        "# ASSUMPTIONS. The file does not say these things: change them to match your network.",
        *_radio_lines(assumed),
        "max_channels: 1  # at once on a link; one listed as parallel radio links gives its own",
        f"wire_capacity: {_FIBRE_RATE}  # of a fibre that does not give its own"
        if fibres
        else f"wire_capacity: {_CABLE_RATE}",
        f"demands: {{pattern: {pattern}, rate: 1 Mbit/s{upload}}}{each}",
        *_planner_lines(network, assumed),
        *_site_lines(network),
        "",
        *(f"# {printable(line)}" for line in summary(survey, network, assumed)),
        "nodes:",
        *(f"  - {_node(node, assumed, products, survey)}" for node in network.nodes),
        "links:",
        *(f"  - {_link(link, assumed, survey, fibres)}" for link in network.links),
    ]
    return "\n".join(lines) + "\n"


def _radio_lines(assumed: Assumptions) -> list[str]:
    capacity = (
        f"capacity: {assumed.capacity:.12g} Mbit/s  # of a perfect radio link; quality scales it"
    )
    if not assumed.equipment:
        counted = assumed.channels == tuple(range(1, len(assumed.channels) + 1))
        return [
            f"channels: {len(assumed.channels) if counted else list(assumed.channels)}",
            f"radios: {assumed.radios}  # at each node that does not give its own",
            capacity,
        ]
    lines = equipment_lines(assumed.equipment, assumed.max_eirp)
    if assumed.sinr:
        lines += [
            "interference_model: sinr  # every path is clear, and nobody else sends",
            "synchronised: true  # all radios share a slot clock, and take turns by it"
            if assumed.synchronised
            else "synchronised: false  # no shared clock: dishes and sectors send when they like",
            "propagation: {absorption: air}  # oxygen and water vapour, but no rain",
            "margin: 6 dB  # a link with no capacity runs as fast as its budget less this allows",
        ]
    return lines if assumed.sinr and assumed.capacity == USUAL_CAPACITY else [*lines, capacity]


def _planner_lines(network: CleanNetwork, assumed: Assumptions) -> list[str]:
    islands = len(network.islands) > 1
    if not assumed.equipment:
        return [f"planner: {{objective: max-min}}  # {_MANY_ISLANDS}"] if islands else []
    return [
        "planner:",
        "  scheduler: static  # each radio stays on one channel"
        if _is_static(assumed)
        else "  scheduler: greedy  # quick at this size, but radios change channel",
        "  routing: shortest  # one route for each demand, as OSPF or Babel would give it",
        *([f"  objective: max-min  # {_MANY_ISLANDS}"] if islands else []),
    ]


def _site_lines(network: CleanNetwork) -> list[str]:
    lines = []
    if any(node.height is not None for node in network.nodes):
        lines.append("# Heights are taken as above one level, and count in ranges and budgets.")
    unlimited = any(node.gateway and not node.uplink for node in network.nodes)
    if unlimited and any(node.subscribers or node.uplink for node in network.nodes):
        lines.append("# A gateway has no limit to the outside until you give it an `uplink` rate.")
    return lines


def _node(node: RawNode, assumed: Assumptions, products: dict[Product, str], survey: Survey) -> str:
    named = assumed.equipment.radios.get(node.id) if assumed.equipment else None
    seen = min(node.interfaces, limits.RADIOS) if node.interfaces > assumed.radios else None
    entry = _flow_mapping(
        None if named else survey.map_keys.get((node.id,)),
        id=_quoted(node.id),
        label=_quoted(node.label) if node.label and node.label != node.id else None,
        gateway="true" if node.gateway else None,
        uplink=f"{node.uplink:.12g} Mbit/s" if node.uplink and node.gateway else None,
        subscribers=node.subscribers,
        radios=None if named else node.radios or seen,
        lat=node.lat,
        lon=node.lon,
        x=node.x,
        y=node.y,
        height=None if node.height is None else f"{node.height:.12g} m",
    )
    if not named:
        return entry
    named = named if assumed.synchronised else [replace(radio, count=1) for radio in named]
    radios = ",\n".join(f"      {_quoted(r.name)}: {_radio(r, products[r.product])}" for r in named)
    return f"{entry[:-1]}, radios: {{\n{radios}}}}}"


def _radio(radio: Radio, anchor: str) -> str:
    own = _flow_mapping(
        azimuth=None if radio.azimuth is None else f"{radio.azimuth:g}",
        count=min(radio.count, limits.RADIOS) if radio.count > 1 else None,
    )
    return f"*{anchor}" if own == "{}" else f"{{<<: *{anchor}, {own[1:]}"


def _link(link: CleanLink, assumed: Assumptions, survey: Survey, fibres: bool) -> str:
    """If `wire_capacity` is that of `fibres`, any other wire must give its own."""
    equipment = assumed.equipment
    names = equipment.ends.get(link, ()) if equipment else ()
    ends = zip((link.source, link.target), names, strict=False)
    radios = ", ".join(f"{_quoted(node)}: {_quoted(radio)}" for node, radio in ends)
    between = f"[{_quoted(link.source)}, {_quoted(link.target)}]"
    ratings = link.forward, link.back
    capacity, back_capacity = (r.capacity and f"{r.capacity:.12g} Mbit/s" for r in ratings)
    if fibres and _is_unrated_wire(link) and not link.fibre:
        capacity = back_capacity = _CABLE_RATE
    quality, back_quality = (f"{r.quality or 1:.4g}" for r in ratings)
    entry = _flow_mapping(
        None if link.wired or equipment else survey.map_keys.get((link.source, link.target)),
        between=between,
        wired="true" if link.wired else None,
        capacity=capacity,
        reverse_capacity=None if back_capacity == capacity else back_capacity,
        quality=None if quality == "1" else quality,
        reverse_quality=None if back_quality == quality else back_quality,
        max_channels=link.parallel if link.parallel > 1 else None,
        radios=f"{{{radios}}}" if radios else None,
        path_loss=link.path_loss and f"{link.path_loss:.6g} dB",
    )
    return between if entry == _flow_mapping(between=between) else entry


def _flow_mapping(exact: dict[str, str] | None = None, /, **values: object) -> str:
    values |= exact or {}
    entries = (f"{key}: {value}" for key, value in values.items() if value is not None)
    return "{" + ", ".join(entries) + "}"


def _quoted(text: str) -> str:
    """YAML's double quotes take JSON's escapes, and Python's for what cannot be printed."""
    return printable(json.dumps(text, ensure_ascii=False))
