"""The `equipment` attributes of a graph: the keys behind named radios and link budgets.

A node's `radios` is a count and an edge's `capacity` a rate, as NetworkX's algorithms need them.
But budgets cannot be worked out from those, so what the scenario typed travels beside them.
"""

from collections.abc import Iterator
from typing import Any

from meshsim.files.scenario.network import reversed_entry
from meshsim.files.scenario.radio_schema import RadioEntry
from meshsim.files.scenario.schema import LinkEntry, ScenarioFile
from meshsim.model.common.errors import InputError
from meshsim.model.network import Hop, Network

Keys = dict[str, Any]
_UNITS = {"power": "dBm", "max_eirp": "dBm", "width": "MHz"}


def shared_equipment(file: ScenarioFile, network: Network) -> Keys:
    given = {"capacity", "margin", "min_sinr", "propagation"}
    keys = file.model_dump(include=given, exclude_unset=True, warnings=False)
    if network.propagation:
        each = {at: f"{mhz!r} MHz" for at, mhz in network.propagation.frequency_mhz.items()}
        keys["frequency"] = each if len({*each.values()}) > 1 else each[network.channels[0]]
    return keys | {"radio": _radio(file.radio)}


def node_equipment(file: ScenarioFile) -> Iterator[tuple[str, Keys]]:
    for node in file.nodes:
        if isinstance(node.radios, dict):
            yield node.id, {name: _radio(entry) for name, entry in node.radios.items()}


def _radio(entry: RadioEntry) -> Keys:
    keys = entry.model_dump(exclude_unset=True, exclude_none=True, warnings=False)
    keys |= {key: f"{keys[key]!r} {unit}" for key, unit in _UNITS.items() if key in keys}
    if delay := getattr(entry, "switch_delay", None):
        keys["switch_delay"] = str(delay)
    return keys


def hop_equipment(file: ScenarioFile, network: Network) -> Iterator[tuple[Hop, Keys]]:
    """`gave` is the edge's capacity as it was written, by which an edit is noticed."""
    listed: dict[Hop, LinkEntry] = {}
    for entry in (each for each in file.links if not each.wired):
        listed |= {entry.between: entry, entry.between[::-1]: reversed_entry(entry)}
    given = {"capacity", "quality", "speedup", "min_sinr"}
    for hop, link in network.links.items():
        entry = listed.get(hop, LinkEntry.model_construct())
        keys = entry.model_dump(include=given, exclude_none=True, warnings=False)
        own = {sender for sender, _ in link.radios.values()}
        if named := (entry.radios or {}).get(hop[0]):
            keys["radio"] = own.pop() if own else named
        yield hop, keys | {"gave": dict(link.capacity)}


def equipped_node(name: object, attributes: Keys) -> Keys:
    if not (radios := attributes.get("equipment")):
        return attributes
    count = sum(radio.get("count", 1) for radio in radios.values())
    if attributes.get("radios", count) != count:
        raise InputError(
            f'node "{name}": radios is {attributes["radios"]}, but its equipment names {count}. '
            "Change its equipment too, or delete that."
        )
    return attributes | {"radios": radios}


def equipped_edge(sender: object, attributes: Keys) -> Keys:
    """A capacity that was edited counts as typed, in the place of the one that was."""
    if not (typed := dict(attributes.get("equipment") or ())):
        return attributes
    if "radio" in typed:
        typed["radios"] = {sender: typed.pop("radio")}
    if attributes.get("capacity") != typed.pop("gave", None):
        return typed | {"quality": 1 / typed.get("speedup", 1)} | attributes
    return typed | {key: value for key, value in attributes.items() if key != "capacity"}
