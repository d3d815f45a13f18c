"""A clean network as a commented scenario, with the assumptions first."""

import json
from dataclasses import dataclass

from meshsim.files.importers.cleaning import CleanNetwork
from meshsim.files.importers.merging import CleanLink
from meshsim.files.importers.survey import RawNode, Survey
from meshsim.files.text.table import quoted_names
from meshsim.model import limits
from meshsim.model.errors import MOST_SHOWN
from meshsim.model.prose import count, printable

_MANY_ISLANDS = "planner: {objective: max-min}  # so that one poor island holds back no other"


@dataclass(frozen=True)
class Assumptions:
    """What no export says."""

    channels: tuple[int, ...]
    radios: int
    capacity: float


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
    if more := sum(not node.radios and node.interfaces > assumed.radios for node in network.nodes):
        lines.append(
            f"{count(more, 'node')} whose links show more radios than assumed: given them."
        )
    served = _served(network)
    if not served:
        lines.append("No gateway serves another node, so each node sends to a random other.")
    elif unserved := len(network.nodes) - gateways - served:
        lines.append(f"{count(unserved, 'node')} with no path to a gateway: kept, with no demand.")
    lines += [f"{title}: {quoted_names(words)}." for title, words in survey.named.items() if words]
    lines += survey.remarks + survey.problems[:MOST_SHOWN]
    if len(survey.problems) > MOST_SHOWN:
        lines.append(f"... and {len(survey.problems) - MOST_SHOWN:,} more that cannot be read.")
    return lines


def _served(network: CleanNetwork) -> int:
    """How many nodes have a gateway on their island, without being one."""
    gateways = {node.id for node in network.nodes if node.gateway}
    return sum(len(island - gateways) for island in network.islands if island & gateways)


def scenario_text(source: str, survey: Survey, network: CleanNetwork, assumed: Assumptions) -> str:
    counted = assumed.channels == tuple(range(1, len(assumed.channels) + 1))
    pattern = "from-gateways" if _served(network) else "random-pairs"
    lines = [
        f"# Imported from {printable(source)} ({survey.format}).",
        f"name: {_quoted(survey.name or source.split('.')[0].strip() or 'network')}",
        "",
        "# ASSUMPTIONS. The file does not say these things: change them to match your network.",
        f"channels: {len(assumed.channels) if counted else list(assumed.channels)}",
        f"radios: {assumed.radios}  # at each node that does not give its own",
        f"capacity: {assumed.capacity:.12g} Mbit/s  # of a perfect radio link; quality scales it",
        "max_channels: 1  # at once on a link; one listed as parallel radio links gives its own",
        "wire_capacity: 100 Mbit/s",
        f"demands: {{pattern: {pattern}, rate: 1 Mbit/s}}",
        *([_MANY_ISLANDS] if len(network.islands) > 1 else []),
        "",
        *(f"# {printable(line)}" for line in summary(survey, network, assumed)),
        "nodes:",
        *(f"  - {_node(node, assumed)}" for node in network.nodes),
        "links:",
        *(f"  - {_link(link)}" for link in network.links),
    ]
    return "\n".join(lines) + "\n"


def _node(node: RawNode, assumed: Assumptions) -> str:
    seen = min(node.interfaces, limits.RADIOS) if node.interfaces > assumed.radios else None
    return _flow_mapping(
        id=_quoted(node.id),
        label=_quoted(node.label) if node.label and node.label != node.id else None,
        gateway="true" if node.gateway else None,
        radios=node.radios or seen,
        lat=node.lat,
        lon=node.lon,
        x=node.x,
        y=node.y,
    )


def _link(link: CleanLink) -> str:
    between = f"[{_quoted(link.source)}, {_quoted(link.target)}]"
    ratings = link.forward, link.back
    capacity, back_capacity = (r.capacity and f"{r.capacity:.12g} Mbit/s" for r in ratings)
    quality, back_quality = (f"{r.quality or 1:.4g}" for r in ratings)
    entry = _flow_mapping(
        between=between,
        wired="true" if link.wired else None,
        capacity=capacity,
        reverse_capacity=None if back_capacity == capacity else back_capacity,
        quality=None if quality == "1" else quality,
        reverse_quality=None if back_quality == quality else back_quality,
        max_channels=link.parallel if link.parallel > 1 else None,
    )
    return between if entry == _flow_mapping(between=between) else entry


def _flow_mapping(**values: object) -> str:
    return (
        "{"
        + ", ".join(f"{key}: {value}" for key, value in values.items() if value is not None)
        + "}"
    )


def _quoted(text: str) -> str:
    """YAML's double quotes take JSON's escapes, and Python's for what cannot be printed."""
    return printable(json.dumps(text, ensure_ascii=False))
