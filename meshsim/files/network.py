"""From a scenario file's nodes, links and topology to a checked network."""

import math
from dataclasses import replace

from meshsim.files.document import Problem
from meshsim.files.schema import LinkEntry, ScenarioFile, TopologyEntry
from meshsim.model import limits, topology
from meshsim.model.errors import MOST_SHOWN, near_miss
from meshsim.model.network import Hop, Link, Network, Node, Wire
from meshsim.model.prose import listing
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

    def build(self) -> Network:
        file = self._file
        self._check_channels(file.capacity, ("capacity",))
        generated = self._generate(file.topology) if file.topology else []
        self._add_nodes()
        if file.topology and file.topology.kind == "positions" and file.topology.range:
            generated = self._within(file.topology.range, ("topology", "range"))
        plain = self._link(LinkEntry.model_construct(), file.capacity, 1.0)
        for a, b in generated:
            self._links[a, b] = self._links[b, a] = plain
        for index, entry in enumerate(file.links):
            self._add_link(entry, index)
        return Network(
            channels=file.channels,
            nodes=self._nodes,
            links=self._links,
            wires=self._wires,
            interference=self._interference(),
            interference_model=file.interference_model,
            slot=file.slot,
        )

    def knows(self, node: str, path: KeyPath) -> bool:
        """Whether the node exists; if not, that is a problem at `path`."""
        if node not in self._nodes:
            hint = near_miss(node, self._nodes) if len(self._problems) < MOST_SHOWN else ""
            self._problems.append((path, f'there is no node "{node}".{hint}'))
        return node in self._nodes

    def _node(self, name: str) -> Node:
        if name not in self._nodes:
            self._nodes[name] = Node(name, self._file.radios)
        return self._nodes[name]

    def _generate(self, entry: TopologyEntry) -> list[Hop]:
        try:
            layout = _layout(entry, self._file.seed)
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
            given = {key: value for key, value in entry if value is not None}
            self._nodes[entry.id] = replace(self._node(entry.id), **given)

    def _add_link(self, entry: LinkEntry, index: int) -> None:
        a, b = (self._node(name).id for name in entry.between)
        path: KeyPath = ("links", index)
        forward = (
            entry.capacity or (entry.wired and self._file.wire_capacity) or self._file.capacity
        )
        back = entry.reverse_capacity or forward
        back_quality = entry.reverse_quality or entry.quality
        if not entry.wired:
            self._check_channels(entry.capacity, (*path, "capacity"))
            self._check_channels(entry.reverse_capacity, (*path, "reverse_capacity"))
            links = self._link(entry, forward, entry.quality), self._link(entry, back, back_quality)
            differs = (self._links.get((a, b)), self._links.get((b, a))) != links
            self._links[a, b], self._links[b, a] = links
        elif isinstance(forward, dict) or isinstance(back, dict) or entry.max_channels:
            cause = "a wire has no channels. Give it one capacity, and no max_channels"
            self._problems.append((path, cause))
            return
        else:
            wires = Wire(forward * entry.quality), Wire(back * back_quality)
            differs = (self._wires.get((a, b)), self._wires.get((b, a))) != wires
            self._wires[a, b], self._wires[b, a] = wires
        earlier = self._listed.setdefault(((min(a, b), max(a, b)), entry.wired), index)
        if earlier != index and differs:
            self._problems.append(
                (path, f"{a}–{b} is also links[{earlier}], with different values")
            )

    def _link(self, entry: LinkEntry, capacity: float | dict[int, float], quality: float) -> Link:
        channels = self._file.channels
        if isinstance(capacity, dict):
            rates = {c: capacity[c] * quality for c in channels if c in capacity}
        else:
            rates = dict.fromkeys(channels, capacity * quality)
        # Without a limit of its own, a link can break only the other two constraints.
        return Link(rates, entry.max_channels or len(channels))

    def _check_channels(self, capacity: float | dict[int, float] | None, path: KeyPath) -> None:
        for channel in capacity if isinstance(capacity, dict) else ():
            if channel not in self._file.channels:
                known = listing(self._file.channels, most=12)
                self._problems.append((path, f"there is no channel {channel}, only {known}"))

    def _within(self, reach: float, path: KeyPath) -> list[Hop]:
        nodes = list(self._nodes.values())
        try:
            pairs = topology.pairs_within(topology.positions(nodes), reach) if nodes else []
        except ValueError as error:
            self._problems.append((path, str(error)))
            return []
        return [(nodes[a].id, nodes[b].id) for a, b in pairs]

    def _interference(self) -> tuple[Hop, ...]:
        file = self._file
        pairs = [
            (a, b)
            for index, (a, b) in enumerate(file.interference)
            if self.knows(a, ("interference", index)) & self.knows(b, ("interference", index))
        ]
        if file.interference_range:
            pairs += self._within(file.interference_range, ("interference_range",))
        if file.topology and file.topology.interference_range:
            pairs += self._within(
                file.topology.interference_range, ("topology", "interference_range")
            )
        return tuple(
            dict.fromkeys((min(pair), max(pair)) for pair in pairs if pair not in self._links)
        )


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
