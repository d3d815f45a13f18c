"""From a scenario file's nodes, links and topology to a checked network."""

import math
from dataclasses import replace
from typing import Any

from meshsim.files.scenario.equipping import equip
from meshsim.files.scenario.radios import equipment_of
from meshsim.files.scenario.schema import (
    REVERSIBLE,
    LinkEntry,
    NamedRadioEntry,
    ScenarioFile,
    TopologyEntry,
)
from meshsim.files.text.document import Problem
from meshsim.model.common import limits
from meshsim.model.common.errors import MOST_SHOWN, near_miss
from meshsim.model.common.prose import listing
from meshsim.model.common.units import Time
from meshsim.model.generated import topology
from meshsim.model.network import Hop, Link, Network, Node, Radio, Wire
from meshsim.model.physics.equipment import Equipment
from meshsim.model.scenario import KeyPath

_SIZE_KEYS = ("nodes", "links", "rows", "columns", "range")
_NEEDS = {
    "random": ("nodes", "links"),
    "grid": ("rows", "columns"),
    "chain": ("nodes",),
    "ring": ("nodes",),
    "positions": ("range",),
}


class NetworkBuilder:
    """Builds the network, adding whatever is wrong with it to `problems`."""

    def __init__(self, file: ScenarioFile, problems: list[Problem]) -> None:
        self._file = file
        self._problems = problems
        self._nodes: dict[str, Node] = {}
        self._links: dict[Hop, Link] = {}
        self._wires: dict[Hop, Wire] = {}
        self._listed: dict[tuple[Hop, bool], int] = {}
        self._entries: dict[Hop, tuple[LinkEntry, int]] = {}
        """Each direction of the listed radio links, if radios or budgets come into it."""
        self._equipped = (
            file.interference_model == "sinr"
            or any(isinstance(node.radios, dict) for node in file.nodes)
            or any(link.radios for link in file.links)
        )
        self.notes: list[Problem] = []
        self._flat: dict[float, dict[int, float]] = {}
        """Links of one rate share one mapping, which matters with many links and channels."""
        self._inherited: dict[float, dict[int, float]] = {}
        """So do those of one quality that take the file's own rate for each channel."""
        self._delay = self.slots(file.switch_delay, ("switch_delay",))

    def slots(self, time: Time, path: KeyPath, most: int = limits.FRAME_SLOTS) -> float:
        """A time in slots; if it is more than `most`, that is a problem at `path`."""
        if (slots := time.slots(self._file.slot)) > most:
            self._problems.append((path, f"this is longer than the limit of {most:,} slots"))
        return min(slots, most)

    def build(self, *, channels_listed: bool) -> Network:
        """Channels that were listed, and not counted, may be 802.11 numbers."""
        network = self._graph()
        if self._equipped:
            network, self.notes = equip(
                self._file, network, self._entries, channels_listed, self._problems
            )
        return network

    def _graph(self) -> Network:
        file = self._file
        self._check_channels(file.capacity, ("capacity",))
        generated = self._generate(file.topology) if file.topology else []
        self._add_nodes()
        if file.topology and file.topology.kind == "positions":
            generated = self._within(file.topology.range, ("topology", "range"))
        plain = self._link(LinkEntry.model_construct(), file.capacity)
        for a, b in generated:
            self._links[a, b] = self._links[b, a] = plain
        for index, entry in enumerate(file.links):
            self._add_link(entry, index)
        shared = file.interference_model == "sinr" and not all(
            node.named_radios for node in self._nodes.values()
        )
        return Network(
            equipment=self._equipment(None, ("radio",)) if shared else None,
            channels=file.channels,
            nodes=self._nodes,
            links=self._links,
            wires=self._wires,
            interference=self._interference(),
            interference_model=file.interference_model,
            synchronised=file.synchronised,
            slot=file.slot,
            slot_overhead=self._overhead(),
            switch_delay_per_step=self.slots(
                file.switch_delay_per_step, ("switch_delay_per_step",)
            ),
        )

    def _overhead(self) -> float:
        if (part := self._file.slot_overhead.slots(self._file.slot)) >= 1:
            cause = f" leaves no time for data in a slot of {self._file.slot * 1e3:g} ms"
            self._problems.append((("slot_overhead",), cause))
        return part

    def knows(self, node: str, path: KeyPath) -> bool:
        """Whether the node exists; if not, that is a problem at `path`."""
        if node not in self._nodes:
            hint = near_miss(node, self._nodes) if len(self._problems) < MOST_SHOWN else ""
            self._problems.append((path, f'there is no node "{node}".{hint}'))
        return node in self._nodes

    def _node(self, name: str) -> Node:
        if name not in self._nodes:
            self._nodes[name] = Node(name, self._file.radios, switch_delay=self._delay)
        return self._nodes[name]

    def _generate(self, entry: TopologyEntry) -> list[Hop]:
        try:
            layout = _layout(entry, self._file.topology_seed)
        except ValueError as error:
            self._problems.append((("topology",), str(error)))
            return []
        if layout is None:
            return []
        for index, (x, y) in enumerate(layout.points.tolist()):
            self._nodes[f"n{index}"] = replace(self._node(f"n{index}"), x=x, y=y)
        return [(f"n{a}", f"n{b}") for a, b in layout.pairs]

    def _add_nodes(self) -> None:
        first: dict[str, int] = {}
        for index, entry in enumerate(self._file.nodes):
            earlier = first.setdefault(entry.id, index)
            if self._file.nodes[earlier] != entry:
                cause = f'"{entry.id}" is also nodes[{earlier}], with different values'
                self._problems.append((("nodes", index), cause))
            if entry.uplink and not entry.gateway:
                cause = "only a gateway has one. Add gateway: true"
                self._problems.append((("nodes", index, "uplink"), cause))
            given = {key: value for key, value in entry if value is not None}
            if entry.switch_delay is not None:
                given["switch_delay"] = self.slots(
                    entry.switch_delay, ("nodes", index, "switch_delay")
                )
            if isinstance(entry.radios, dict):
                delay = given.get("switch_delay", self._delay)
                given |= self._named_radios(entry.radios, delay, ("nodes", index, "radios"))
            self._nodes[entry.id] = replace(self._node(entry.id), **given)

    def _named_radios(
        self, entries: dict[str, NamedRadioEntry], delay: float, path: KeyPath
    ) -> dict[str, Any]:
        """A node's `radios` and `named_radios`."""
        radios = []
        for name, entry in entries.items():
            self._check_channels(dict.fromkeys(entry.channels or (), 0), (*path, name, "channels"))
            own = delay
            if entry.switch_delay is not None:
                own = self.slots(entry.switch_delay, (*path, name, "switch_delay"))
            equipment = self._equipment(entry, (*path, name))
            radios.append(Radio(name, entry.count, own, entry.channels, equipment))
        if (total := sum(radio.count for radio in radios)) > limits.RADIOS:
            self._problems.append((path, f"a node has at most {limits.RADIOS}, not {total:,}"))
        return {"radios": total, "named_radios": tuple(radios)}

    def _equipment(self, own: NamedRadioEntry | None, path: KeyPath) -> Equipment | None:
        try:
            return equipment_of(self._file.radio, own, sinr=self._file.interference_model == "sinr")
        except ValueError as error:
            self._problems.append((path, str(error)))
            return None

    def _add_link(self, entry: LinkEntry, index: int) -> None:
        entry = _sped_up(entry)
        a, b = (self._node(name).id for name in entry.between)
        path: KeyPath = ("links", index)
        self._check_channels(entry.capacity, (*path, "capacity"))
        self._check_channels(entry.reverse_capacity, (*path, "reverse_capacity"))
        try:
            directions = self._direction(entry), self._direction(reversed_entry(entry))
        except ValueError as error:
            self._problems.append((path, str(error)))
            return
        known: dict[Hop, Any] = self._wires if entry.wired else self._links
        earlier = self._listed.setdefault(((min(a, b), max(a, b)), entry.wired), index)
        if earlier != index and (
            (known[a, b], known[b, a]) != directions
            or _radio_keys(self._file.links[earlier]) != _radio_keys(entry)
        ):
            cause = f"{a}–{b} is also links[{earlier}], with different values"
            self._problems.append((path, cause))
        known[a, b], known[b, a] = directions
        if self._equipped and not entry.wired:
            self._entries |= {(a, b): (entry, index), (b, a): (reversed_entry(entry), index)}

    def _direction(self, entry: LinkEntry) -> Link | Wire:
        """From the entry's first node to its second."""
        capacity = (
            entry.capacity or (entry.wired and self._file.wire_capacity) or self._file.capacity
        )
        if not entry.wired:
            return self._link(entry, capacity)
        if isinstance(capacity, dict) or entry.max_channels:
            raise ValueError("a wire has no channels. Give it one capacity, and no max_channels")
        if _radio_keys(entry) != (None, None, None):
            raise ValueError("a wire has no radios, path_loss or min_sinr")
        return Wire(capacity * entry.quality, entry.loss or 0.0)

    def _link(self, entry: LinkEntry, capacity: float | dict[int, float]) -> Link:
        channels, loss = self._file.channels, self._file.loss if entry.loss is None else entry.loss
        if isinstance(capacity, dict):
            known = self._inherited if capacity is self._file.capacity else {}
            if (quality := entry.quality) not in known:
                known[quality] = {c: capacity[c] * quality for c in channels if c in capacity}
            rates = known[quality]
        else:
            if (mbps := capacity * entry.quality) not in self._flat:
                self._flat[mbps] = dict.fromkeys(channels, mbps)
            rates = self._flat[mbps]
        # Without a limit, a link can break only the other two constraints.
        return Link(rates, entry.max_channels or self._file.max_channels or len(channels), loss)

    def _check_channels(self, capacity: float | dict[int, float] | None, path: KeyPath) -> None:
        for channel in capacity if isinstance(capacity, dict) else ():
            if channel not in self._file.channels:
                known = listing(self._file.channels, most=12)
                self._problems.append((path, f"there is no channel {channel}, only {known}"))

    def _within(self, reach: float | None, path: KeyPath) -> list[Hop]:
        if not reach or not (nodes := list(self._nodes.values())):
            return []
        try:
            pairs = topology.pairs_within(topology.positions(nodes), reach)
        except ValueError as error:
            self._problems.append((path, str(error)))
            return []
        return [(nodes[a].id, nodes[b].id) for a, b in pairs]

    def _interference(self) -> tuple[Hop, ...]:
        file = self._file
        if any(path[:1] == ("topology",) for path, _ in self._problems):
            return ()  # the nodes and their positions are not all known
        pairs = [
            (a, b)
            for index, (a, b) in enumerate(entry.between for entry in file.interference)
            if self.knows(a, ("interference", index)) & self.knows(b, ("interference", index))
        ]
        pairs += self._within(file.interference_range, ("interference_range",))
        if entry := file.topology:
            pairs += self._within(entry.interference_range, ("topology", "interference_range"))
        return tuple(
            dict.fromkeys((min(pair), max(pair)) for pair in pairs if pair not in self._links)
        )


def _radio_keys(entry: LinkEntry) -> tuple[object, ...]:
    return entry.radios, entry.path_loss, entry.min_sinr


def _sped_up(entry: LinkEntry) -> LinkEntry:
    """The entry with its `speedup` counted in the quality of each direction."""
    if entry.speedup == 1:
        return entry
    qualities = {key: getattr(entry, key) for key in ("quality", "reverse_quality")}
    return entry.model_copy(update={key: q and q * entry.speedup for key, q in qualities.items()})


def reversed_entry(entry: LinkEntry) -> LinkEntry:
    """The entry with each `reverse_` key in the place of its forward one."""
    given = {key: getattr(entry, f"reverse_{key}") for key in REVERSIBLE}
    changes = {key: value for key, value in given.items() if value is not None}
    return entry.model_copy(update=changes) if changes else entry


def _layout(entry: TopologyEntry, seed: int) -> topology.Layout | None:
    """The generated nodes and links; None for `positions`, whose nodes the file lists."""
    given = tuple(key for key in _SIZE_KEYS if getattr(entry, key) is not None)
    if given != _NEEDS[entry.kind]:
        has = f", not {listing(given)}" if given else ""
        raise ValueError(f"kind {entry.kind} takes {listing(_NEEDS[entry.kind])}{has}")
    if entry.kind == "positions":
        return None
    rows, columns = entry.rows or 1, entry.columns or entry.nodes or 1
    nodes, fewest = rows * columns, 3 if entry.kind == "ring" else 2
    if not fewest <= nodes <= limits.GENERATED_NODES:
        raise ValueError(f"this needs {fewest} to {limits.GENERATED_NODES:,} nodes, not {nodes:,}")
    if entry.kind == "ring":
        return topology.ring(nodes, entry.spacing)
    if entry.links is None:
        return topology.grid(rows, columns, entry.spacing)
    if not nodes - 1 <= entry.links <= math.comb(nodes, 2):
        span = f"{nodes - 1:,} to {math.comb(nodes, 2):,}"
        raise ValueError(f"{nodes:,} connected nodes have {span} links, not {entry.links:,}")
    return topology.random_geometric(nodes, entry.links, entry.spacing, seed)
