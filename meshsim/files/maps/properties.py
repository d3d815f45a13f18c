"""A network as the properties from which an import builds it again."""

import json
from collections.abc import Mapping
from typing import Any

from meshsim.model.network import Link, Network, Node


def node_properties(node: Node) -> dict[str, object]:
    named = {
        radio.name: {"count": radio.count}
        | ({"channels": radio.channels} if radio.channels else {})
        for radio in node.named_radios
    }
    return {
        "id": node.id,
        "label": node.label,
        "gateway": node.gateway,
        "uplink_mbps": node.uplink,
        "subscribers": node.subscribers,
        "height_m": node.height or None,
        "radios": node.radios,
        "named_radios": _json(named),
    }


def pair_properties(network: Network, a: str, b: str) -> dict[str, object]:
    """A radio link that lacks a usable channel in either direction is marked as down."""
    found: dict[str, object] = {"from": a, "to": b, "wired": (a, b) not in network.links}
    if (a, b) in network.wires:
        prefix = "wire_" if (a, b) in network.links else ""
        found[f"{prefix}capacity_mbps"] = network.wires[a, b].capacity
        found[f"{prefix}reverse_capacity_mbps"] = network.wires[b, a].capacity
    if (a, b) not in network.links:
        return found
    forward, back = network.links[a, b], network.links[b, a]
    for prefix, link in (("", forward), ("reverse_", back)):
        found[f"{prefix}capacity_mbps"] = max(link.capacity.values(), default=None)
        if not (_is_flat(network, forward) and _is_flat(network, back)):
            found[f"{prefix}capacity_by_channel"] = _json(dict(link.capacity))
    used = [set(end) for end in zip(*forward.radios.values(), strict=True)]
    ends = zip((a, b), used, strict=False)
    return found | {
        "status": None if forward.capacity and back.capacity else "down",
        "max_channels": forward.max_channels,
        "end_radios": _json({end: only for end, (only, *more) in ends if only and not more}),
    }


def _is_flat(network: Network, link: Link) -> bool:
    """Whether it has one rate on all the channels that its radios share."""
    shared = link.radios or network.channels
    return len(set(link.capacity.values())) == 1 and len(link.capacity) == len(shared)


def _json(value: Mapping[Any, object]) -> str | None:
    """As text, since KML and GIS programs have no nested values."""
    return json.dumps(value, ensure_ascii=False) if value else None
