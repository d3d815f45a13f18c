"""Making an upgrade in a scenario's keys, so that the file that is written is the one planned."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise, takewhile
from typing import Any

import yaml

from meshsim.model import units
from meshsim.model.network import Network
from meshsim.model.physics.spectrum import centre_mhz
from meshsim.model.scenario import Demand, Scenario
from meshsim.model.whatif import NetworkChange

Data = dict[str, Any]

_MHZ_A_CHANNEL = 5
_WIDEST_SPACING = 16
"""802.11 numbers that are further apart than this say nothing of where the next one lies."""


def with_changes(data: Data, scenario: Scenario, changes: Iterable[NetworkChange]) -> Data:
    """A copy of the keys that `scenario` was built from, with the changes made."""
    draft = _Draft(data, scenario)
    for change in sorted(changes, key=lambda change: change.kind == "channel"):
        getattr(draft, f"add_{change.kind.replace('-', '_')}")(change)
    return draft.data


def as_yaml(data: object, changes: Iterable[NetworkChange]) -> str:
    comments = "".join(f"# With {' '.join(change.text.split())}.\n" for change in changes)
    text = yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )
    return "".join(filter(lambda c: c == "\n" or c.isprintable(), comments)) + text


class _Dumper(yaml.SafeDumper):
    """Scalars are text when they are read, so only those that read as nothing need quotes."""

    def resolve(self, kind: type, value: Any, implicit: tuple[bool, bool]) -> Any:
        tag = super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]
        return self.DEFAULT_SCALAR_TAG if tag.endswith((":int", ":float", ":bool")) else tag

    def represent_data(self, data: Any) -> yaml.Node:
        scalar = str(data).lower() if isinstance(data, bool) else data
        plain = list(data) if isinstance(data, tuple) else scalar
        return super().represent_data(
            plain if isinstance(plain, list | dict | None) else str(plain)
        )


def next_channel(network: Network) -> int:
    """The one after the highest, at the closest spacing within a band, and clear of it."""
    ordered = sorted(network.channels)
    top, gaps = ordered[-1], [high - low for low, high in pairwise(ordered)]
    if not network.propagation or network.propagation.frequency_mhz[top] != centre_mhz(top):
        return top + min(gaps, default=1 if top == 1 else 4)
    widths = (
        radio.equipment.width_mhz
        for radio in network.radio_numbering.entries
        if radio.equipment and top in (radio.channels or ordered)
    )
    clear = math.ceil(max(widths, default=20) / _MHZ_A_CHANNEL)
    return top + max(clear, min((gap for gap in gaps if gap <= _WIDEST_SPACING), default=0))


class _Draft:
    """Entries are copied before they are changed, since an alias may share them."""

    def __init__(self, data: Data, scenario: Scenario) -> None:
        self._scenario, self._network = scenario, scenario.network
        self.data = dict(data)

    def add_radio(self, change: NetworkChange) -> None:
        (name,), node = change.at, self._node(change.at[0])
        if change.takes_over is None:
            node["radios"] = self._network.nodes[name].radios + 1
            return
        shared, neighbour = change.takes_over
        radios = {str(key): radio for key, radio in node["radios"].items()}
        new = f"{shared}-{neighbour}"
        while new in radios:
            new += "+"
        alike = {k: v for k, v in (radios[shared] or {}).items() if k not in ("azimuth", "count")}
        node["radios"] = radios | {new: alike}
        link = self._link(name, neighbour)
        link["radios"] = {**link.get("radios", {}), name: new}
        self._keep_aim(name, shared, node["radios"])

    def _keep_aim(self, node: str, name: str, radios: Data) -> None:
        """A radio that pointed at its links must not turn when it loses one."""
        (radio,) = (each for each in self._network.radios_at(node) if each.name == name)
        if radio.equipment and radio.equipment.azimuth is not None:
            radios[name] = {"azimuth": radio.equipment.azimuth, **(radios[name] or {})}

    def add_link_rate(self, change: NetworkChange) -> None:
        network = self._network
        if len(change.at) == 1:
            self._node(change.at[0])["uplink"] = 2 * (network.nodes[change.at[0]].uplink or 0)
            return
        a, b = change.at
        for wired, present in ((True, network.wires), (False, network.links)):
            if (a, b) in present:
                entry = self._link(a, b, wired=wired)
                entry["speedup"] = f"{2 * units.number(entry.get('speedup', 1)):g}"

    def add_gateway(self, change: NetworkChange) -> None:
        """It gets the least uplink of today's gateways, if they have limits."""
        nodes, node = self._network.nodes, self._node(change.at[0])
        node["gateway"] = True
        if uplinks := [limit for name in self._network.gateways if (limit := nodes[name].uplink)]:
            node["uplink"] = min(uplinks)
        self._keep_demands()

    def add_link(self, change: NetworkChange) -> None:
        self._link(*change.at)
        if len({*self._network.islands.values()}) > 1:
            self._keep_demands()

    def add_channel(self, change: NetworkChange) -> None:
        """Every radio and link that has the highest channel gets the new one on the same terms."""
        network = self._network
        old, new = max(network.channels), next_channel(network)
        listed = isinstance(self.data.get("channels"), list | tuple)
        self.data = _with_channel(self.data, old, new)
        self.data["channels"] = [*network.channels, new] if listed else len(network.channels) + 1
        if network.propagation and isinstance(self.data.get("frequency"), dict | list):
            known = network.propagation.frequency_mhz
            equipment = (radio.equipment for radio in network.radio_numbering.entries)
            beside = known[old] + max(each.width_mhz for each in equipment if each)
            self.data["frequency"] = {c: f"{mhz} MHz" for c, mhz in {**known, new: beside}.items()}

    def _keep_demands(self) -> None:
        """A pattern would give the changed network other demands, and so an unlike figure."""
        if isinstance(self.data["demands"], Mapping):
            self.data["demands"] = list(map(_demand_entry, self._scenario.demands))

    def _node(self, name: str) -> Data:
        """Nodes keep their order, on which the pairs of a demand pattern depend."""
        listed = list(self.data.get("nodes", ()))
        described = {str(_long(each, "id")["id"]) for each in listed}
        if name not in described:
            links = (_long(each, "between") for each in self.data.get("links", ()))
            undescribed = {str(end) for link in links for end in link["between"]} - described
            earlier = takewhile(lambda node: node != name, self._network.nodes)
            listed = self.data["nodes"] = listed + [node for node in earlier if node in undescribed]
        entries = [_long(each, "id") for each in listed]
        return self._own(
            "nodes", [str(each["id"]) == name for each in entries], entries, {"id": name}
        )

    def _link(self, a: str, b: str, *, wired: bool = False) -> Data:
        listed = self.data.get("links")
        if not listed and "topology" not in self.data:  # they came from the budgets
            listed = self.data["links"] = [[x, y] for x, y in self._network.links if x < y]
        entries = [_long(each, "between") for each in listed or ()]
        same = [
            {*map(str, each["between"])} == {a, b} and _is_true(each.get("wired")) == wired
            for each in entries
        ]
        return self._own("links", same, entries, {"between": [a, b]})

    def _own(self, key: str, matches: list[bool], entries: list[Data], new: Data) -> Data:
        """An entry of a list to change: a copy in the place of those that match, or a new one."""
        listed = list(self.data.get(key, ()))
        own = dict(entries[matches.index(True)]) if any(matches) else new
        replaced = [own if match else each for each, match in zip(listed, matches, strict=True)]
        self.data[key] = replaced if any(matches) else [*listed, own]
        return own


def _long(entry: object, key: str) -> Data:
    return entry if isinstance(entry, dict) else {key: entry}


def _is_true(value: object) -> bool:
    return str(value).lower() in ("true", "yes", "on", "y", "t", "1")


def _demand_entry(demand: Demand) -> Data:
    more = {
        "min_rate": demand.min_rate,
        "max_latency": demand.max_latency and str(demand.max_latency),
        "name": demand.name,
    }
    entry = {"from": demand.source, "to": demand.target, "rate": demand.rate}
    return entry | {key: value for key, value in more.items() if value}


def _with_channel(value: Any, old: int, new: int, key: object = None) -> Any:
    """Wherever a list of channels or a table of rates has the old channel, add the new one."""
    if isinstance(value, dict):
        if key in ("capacity", "reverse_capacity"):
            rates = {str(channel): mbps for channel, mbps in value.items()}
            return rates | {str(new): rates[str(old)]} if str(old) in rates else value
        return {name: _with_channel(each, old, new, name) for name, each in value.items()}
    if isinstance(value, list | tuple):
        if key == "channels":
            return [*value, new] if str(old) in map(str, value) else value
        return [_with_channel(each, old, new) for each in value]
    return value
