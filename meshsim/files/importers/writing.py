"""A clean network as a commented scenario, with the assumptions first."""

import json
from dataclasses import dataclass

from meshsim.files.importers.cleaning import CleanNetwork
from meshsim.files.importers.survey import RawLink, RawNode, Survey
from meshsim.model import limits
from meshsim.model.prose import count, printable

_MANY_ISLANDS = "planner: {objective: max-min}  # so that one poor island holds back no other"


@dataclass(frozen=True)
class Assumptions:
    """What no export says."""

    channels: tuple[int, ...]
    radios: int
    capacity: float


def summary(survey: Survey, network: CleanNetwork) -> list[str]:
    """What was kept, and what each rule did."""
    radio = sum(link.medium == "radio" for link in network.links)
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
    served = _served(network)
    if not served:
        lines.append("No gateway serves another node, so each node sends to a random other.")
    elif unserved := len(network.nodes) - gateways - served:
        lines.append(f"{count(unserved, 'node')} with no path to a gateway: kept, with no demand.")
    return lines + survey.remarks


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
        "wire_capacity: 100 Mbit/s",
        f"demands: {{pattern: {pattern}, rate: 1 Mbit/s}}",
        *([_MANY_ISLANDS] if len(network.islands) > 1 else []),
        "",
        *(f"# {printable(line)}" for line in summary(survey, network)),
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


def _link(link: RawLink) -> str:
    between = f"[{_quoted(link.source)}, {_quoted(link.target)}]"
    # A wire's reported quality reflects the routing protocol's probes, not its rate.
    quality, back = (
        ("1", "1")
        if link.medium == "wire"
        else (f"{link.quality:.4g}", f"{link.reverse_quality:.4g}")
    )
    entry = _flow_mapping(
        between=between,
        wired="true" if link.medium == "wire" else None,
        capacity=link.capacity and f"{link.capacity:.12g} Mbit/s",
        reverse_capacity=f"{link.reverse_capacity:.12g} Mbit/s"
        if link.reverse_capacity != link.capacity
        else None,
        quality=None if quality == "1" else quality,
        reverse_quality=None if back == quality else back,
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
