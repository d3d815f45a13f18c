"""Making an upgrade in a scenario's keys, so that the file that is written is the one planned."""

from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import Any

import yaml

from meshsim.model.common import units
from meshsim.model.physics.bands import usual_eirp_dbm
from meshsim.model.physics.spectrum import centre_mhz
from meshsim.model.results.whatif import NetworkChange
from meshsim.model.scenario import Demand, Scenario

Data = dict[str, Any]

_PLAIN = "radio"
"""The name that a plain count of radios is given."""
_ANTENNA_KEYS = ("gain", "beamwidth", "front_to_back")


def with_changes(data: Data, scenario: Scenario, changes: Iterable[NetworkChange]) -> Data:
    """A copy of the keys that `scenario` was built from, with the changes made."""
    editor = _Editor(data, scenario)
    for change in sorted(changes, key=lambda change: change.kind == "channel"):
        getattr(editor, f"add_{change.kind.replace('-', '_')}")(change)
    return editor.data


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

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)
        return self.DEFAULT_SCALAR_TAG if tag.endswith((":int", ":float", ":bool")) else tag

    def represent_data(self, data: Any) -> yaml.Node:
        scalar = str(data).lower() if isinstance(data, bool) else data
        plain = list(data) if isinstance(data, tuple) else scalar
        return super().represent_data(
            plain if isinstance(plain, list | dict | None) else str(plain)
        )


class _Editor:
    """Entries are copied before they are changed, since an alias may share them."""

    def __init__(self, data: Data, scenario: Scenario) -> None:
        self._scenario, self._network = scenario, scenario.network
        self.data = dict(data)
        self._new: dict[int, float | None] = {}
        """The channels that were added, and their frequencies."""

    def add_radio(self, change: NetworkChange) -> None:
        (name,), node = change.at, self._node(change.at[0])
        if change.takes_over is None:
            node["radios"] = self._network.nodes[name].radios + 1
            return
        shared, neighbour = change.takes_over
        self._fit(name, neighbour, f"{shared}-{neighbour}", self._radio(name, shared))
        self._keep_aim(name, shared)

    def _radio(self, node: str, name: str | None) -> Data:
        """A radio's entry, to change. A plain count becomes a named radio of that count."""
        entry = self._node(node)
        if not isinstance(radios := entry.get("radios"), Mapping):
            radios = {_PLAIN: {"count": self._network.nodes[node].radios}}
        entry["radios"] = {str(key): radio for key, radio in radios.items()}
        own = entry["radios"][name or _PLAIN] = dict(entry["radios"][name or _PLAIN] or {})
        return own

    def _fit(self, node: str, other: str, name: str, like: Data) -> None:
        """Give a link a radio of its own at one end, which points along it."""
        first = self._network.radios_at(node)[0].name
        self._radio(node, first)
        radios = self._node(node)["radios"]
        while name in radios:
            name += "+"
        radios[name] = {key: each for key, each in like.items() if key not in ("azimuth", "count")}
        self._tie(node, other, name)

    def _tie(self, node: str, other: str, name: str) -> None:
        link = self._link(node, other)
        link["radios"] = {**link.get("radios", {}), node: name}

    def _tie_all(self, node: str) -> None:
        """So that a new or better antenna draws no link away from the radio that has it."""
        for other in self._network.neighbours[node]:
            if (link := self._network.links.get((node, other))) is not None:
                names = {ours for ours, _ in link.radios.values()} or {None}
                if len(names) == 1 and node not in self._link(node, other).get("radios", {}):
                    self._keep_aim(node, name := names.pop())
                    self._tie(node, other, name or _PLAIN)

    def _keep_aim(self, node: str, name: str | None) -> None:
        """A radio that pointed at its links must not turn when they change."""
        (radio,) = (each for each in self._network.radios_at(node) if each.name == name)
        entry = self._radio(node, name)
        if radio.equipment and radio.equipment.azimuth is not None:
            entry.setdefault("azimuth", radio.equipment.azimuth)

    def add_antenna(self, change: NetworkChange) -> None:
        """On a radio with one link, it is aimed afresh."""
        ((node, name),), product = change.radios or (), self.data["equipment"][change.antenna]
        self._tie_all(node)
        radio, links = self._radio(node, name), self._network.links
        for key in _ANTENNA_KEYS:
            radio.pop(key, None)
        radio |= {key: product[key] for key in _ANTENNA_KEYS if key in product}
        uses = (links[hop].radios.values() for hop in links if hop[0] == node)
        if sum(all(ours == name for ours, _ in each) for each in uses) == 1:
            radio.pop("azimuth", None)

    def _widen(self, change: NetworkChange) -> None:
        """The other radios keep the channels that they have, and the law limits these anew."""
        network, legal = self._network, usual_eirp_dbm(change.frequency_mhz or 0)
        for node in network.nodes:
            for radio in network.radios_at(node):
                if (node, radio.name) in (change.radios or ()):
                    entry = self._radio(node, radio.name)
                    entry |= {"width": f"{change.width_mhz:g} MHz", "channels": [change.channel]}
                    today = radio.equipment.max_eirp_dbm if radio.equipment else None
                    if legal and today and legal < today:
                        entry["max_eirp"] = f"{legal:g} dBm"
                elif radio.channels is None:
                    self._radio(node, radio.name).setdefault("channels", list(network.channels))
        self._list_channel(change)

    def add_link_rate(self, change: NetworkChange) -> None:
        network = self._network
        if change.width_mhz:
            self._widen(change)
        elif change.streams:
            for node, name in change.radios or ():
                self._radio(node, name)["streams"] = change.streams
        elif len(change.at) == 1:
            self._node(change.at[0])["uplink"] = 2 * (network.nodes[change.at[0]].uplink or 0)
        else:
            by_radio = {} if network.propagation else network.links
            for wired, present in ((True, network.wires), (False, by_radio)):
                if change.at in present:
                    entry = self._link(*change.at, wired=wired)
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
        for like in change.radios or ():
            for node, other in (change.at, change.at[::-1]):
                self._tie_all(node)
                self._fit(node, other, f"to {other}", self._radio(*like))
        if len({*self._network.islands.values()}) > 1:
            self._keep_demands()

    def add_channel(self, change: NetworkChange) -> None:
        self.data = _with_channel(self.data, change.like_channel, change.channel)
        self._list_channel(change)

    def _list_channel(self, change: NetworkChange) -> None:
        network, number = self._network, change.channel or 0
        listed = isinstance(self.data.get("channels"), list | tuple)
        self._new[number] = change.frequency_mhz
        channels = [*network.channels, *self._new]
        self.data["channels"] = channels if listed else len(channels)
        implied = change.frequency_mhz in (None, centre_mhz(number))
        stated = isinstance(self.data.get("frequency"), dict | list)
        if network.propagation and (stated or not implied):
            known = {**network.propagation.frequency_mhz, **self._new}
            self.data["frequency"] = {c: f"{mhz:.10g} MHz" for c, mhz in known.items()}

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


def _with_channel(value: Any, old: int | None, new: int | None, key: object = None) -> Any:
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
