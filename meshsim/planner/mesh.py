"""A network and its demands, numbered for array work.

An *arc* is one direction between two neighbours. An *edge* is what the LP gives capacity to: an
arc, or both arcs of a link whose directions are alike and so can share their airtime. A *band*
is a set of channels that are alike on every link. Merging directions and channels in this way
changes no optimum, and shrinks the LP by a factor of up to 2C. A *radio* here is one entry of a
node's `radios`, which stands for a number of alike ones.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from meshsim.model.common.arrays import Bools, Floats, Ints
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame
from meshsim.model.scenario import ANY_GATEWAY, Demand
from meshsim.radio.conflicts import Conflicts, conflicts_of, earshot, zones
from meshsim.radio.numbering import hops_of, net_rates
from meshsim.radio.power import affectance, powers_of

ArcSlot = tuple[tuple[int, int], ...]
"""A slot as (arc, channel index) pairs."""

Runs = list[tuple[ArcSlot, int]]
"""A frame as (slot, repeat) pairs."""

_SURELY_DROWNED = 1 + 1e-6


class Mesh:
    """Rates here are in Mbit/s, net of loss and of each slot's overhead."""

    def __init__(
        self,
        network: Network,
        demands: Sequence[Demand],
        pinned: Ints | None = None,
        careful: Bools | None = None,
    ) -> None:
        self.network = network
        self.pinned = pinned
        """Each demand's only path, if it has no choice, as a row of `PathFinder.cheapest`."""
        self.careful = np.zeros(len(demands), dtype=bool) if careful is None else careful
        """By demand: whether it keeps off the arcs that lose packets."""
        self.demands = demands
        self.names = list(network.nodes)
        self.node_of, self.arc_of, self.tail, self.head = network.numbering
        _, self.radio_node, self.radios, self.delays, self.radio_at = network.radio_numbering
        self.has_sinr = network.interference_model == "sinr"
        self.powers = powers_of(network)
        self.reverse: Ints = np.array([self.arc_of[b, a] for a, b in network.hops])
        self.demanded: Floats = np.array([demand.rate for demand in demands])

        hops = hops_of(network)
        self.rate, self.wired = net_rates(hops)
        self.max_channels, self.lossy = hops.max_channels, hops.loss + hops.wire_loss > 0
        del hops  # its table of rates is as large as any here
        self.best_rate: Floats = self.rate.max(axis=1)

        self.usable = np.flatnonzero(self.best_rate + self.wired)
        """The arcs that can carry something. A link may be left with no channel."""

        in_all = np.array([node.radios for node in network.nodes.values()])
        self.fewer_radios: Ints = np.minimum(in_all[self.tail], in_all[self.head])
        """For each arc, how many its poorer end has."""
        most_at_once = np.minimum(self.fewer_radios, (self.rate > 0).sum(axis=1))
        self.limited = self.max_channels < most_at_once
        """Whether constraint (1) says more about an arc than (2) and (4) already do."""

        # Under SINR, the two directions disturb different receivers.
        plain = ~self.limited & (self.wired == 0) & (not self.has_sinr)
        shared = plain & plain[self.reverse] & (self.rate == self.rate[self.reverse]).all(axis=1)
        arcs = np.arange(len(network.hops))
        first = np.where(shared, np.minimum(arcs, self.reverse), arcs)
        self.edge_arc, self.edge_of = np.unique(first, return_inverse=True)

    def along(self, pinned: Ints) -> "Mesh":
        """The same, with each demand kept to this path."""
        twin = copy(self)
        twin.pinned = pinned
        return twin

    @cached_property
    def edge_capacity(self) -> Floats:
        """For each edge, what its wire and its fastest channel carry together."""
        return (self.wired + self.best_rate).take(self.edge_arc)

    @cached_property
    def arcs_of(self) -> list[list[int]]:
        """For each edge, its one or two arcs."""
        arcs: list[list[int]] = [[] for _ in self.edge_arc]
        for arc, edge in enumerate(self.edge_of.tolist()):
            arcs[edge].append(arc)
        return arcs

    @cached_property
    def radios_of(self) -> Ints:
        """Arcs × channels × 2: the sender's radio and the receiver's."""
        return np.broadcast_to(self.radio_at, (*self.rate.shape, 2))

    @cached_property
    def bands(self) -> list[list[int]]:
        alike: dict[bytes, list[int]] = {}
        for channel, rates in enumerate(self.rate.T):
            if rates.any():
                radios = self.radios_of[:, channel] if self.network.has_named_radios else rates[:0]
                alike.setdefault(rates.tobytes() + radios.tobytes(), []).append(channel)
        return list(alike.values())

    @cached_property
    def band_rates(self) -> Floats:
        """Edges × bands."""
        rates: Floats = self.rate[self.edge_arc][:, [band[0] for band in self.bands]]
        return rates

    @cached_property
    def radio_island_of(self) -> Ints:
        """For each edge, the index of its radio island; -1 if it is a wire alone."""
        of_node = self._islands(self.touches @ self.touches.T)
        by_radio = self.best_rate[self.edge_arc] > 0
        islands = np.full(len(self.edge_arc), -1)
        ends = self.tail[self.edge_arc[by_radio]]
        islands[by_radio] = np.unique(of_node[ends], return_inverse=True)[1]
        return islands

    @cached_property
    def radio_islands(self) -> list[Ints]:
        """Sets of edges that share no node with each other, and cannot interfere."""
        islands = self.radio_island_of
        return [np.flatnonzero(islands == island) for island in range(islands.max() + 1)]

    @cached_property
    def node_islands(self) -> Ints:
        """A label for each node. Those with different ones neither reach nor disturb each other."""
        hops = csr_array((np.ones(len(self.tail)), (self.tail, self.head)), self.hearing.shape)
        return self._islands(hops)

    def _islands(self, joined: csr_array) -> Ints:
        """Under SINR every sender disturbs every receiver, however faintly."""
        labels: Ints = connected_components(self.hearing + joined)[1].astype(np.intp)
        return np.zeros_like(labels) if self.has_sinr else labels

    @cached_property
    def demand_nodes(self) -> Ints:
        """For each demand, an end that is one fixed node."""
        ends = (d.target if d.source == ANY_GATEWAY else d.source for d in self.demands)
        return np.array([self.node_of[end] for end in ends])

    @cached_property
    def demand_islands(self) -> Ints:
        """A label for each demand, from 0 up. Demands with different labels compete for nothing."""
        return np.unique(self.node_islands[self.demand_nodes], return_inverse=True)[1]

    @cached_property
    def touches(self) -> csr_array:
        """Nodes × edges: 1 where an edge with a radio link ends at the node."""
        edges = np.flatnonzero(self.best_rate[self.edge_arc])
        arcs = self.edge_arc[edges]
        where = np.concatenate([self.tail[arcs], self.head[arcs]]), np.tile(edges, 2)
        return csr_array(
            (np.ones(2 * len(edges)), where), shape=(len(self.names), len(self.edge_arc))
        )

    def takes(self, channel: int) -> csr_array:
        """Radios × edges: 1 where the edge needs the radio, to use this channel."""
        if not self.network.has_named_radios:
            return self.touches
        edges = np.flatnonzero(self.rate[self.edge_arc, channel])
        where = self.radios_of[self.edge_arc[edges], channel].T.ravel(), np.tile(edges, 2)
        return csr_array((np.ones(2 * len(edges)), where), (len(self.radios), len(self.edge_arc)))

    @cached_property
    def may_take(self) -> csr_array:
        """The same, on any channel."""
        bands = self.bands[1:] if self.network.has_named_radios else []
        first = self.takes(self.bands[0][0] if self.bands else 0)
        return csr_array(sum((self.takes(band[0]) for band in bands), first)).sign()

    @cached_property
    def node_conflicts(self) -> Conflicts:
        return conflicts_of(self.network)

    @cached_property
    def zones(self) -> list[tuple[int, ...]]:
        """With no clock there are none: a node has one cell on a channel, as its radio says."""
        return zones(self.network) if self.network.synchronised else []

    @cached_property
    def zone_edges(self) -> csr_array:
        """Zones × edges: 1 where an edge touches the zone."""
        return csr_array(self._membership(self.zones) @ self.touches).sign()

    def conflicts(self, edges: Ints, band: int) -> csr_array:
        """Edges × edges: 1 where two can share no channel of a band, and on the diagonal."""
        touches = self.touches[:, edges]
        found = touches.T @ self.hearing @ touches
        if self.has_sinr:
            found += self._drownings[band][edges][:, edges]
        return csr_array(found).sign()

    @cached_property
    def _drownings(self) -> list[csr_array]:
        """For each band, arcs × arcs: 1 where, on each channel, either alone drowns the other."""
        arcs, found = np.arange(len(self.tail)), []

        def rows(victims: Ints, channel: int) -> Bools:
            usable = self.rate[:, channel] > 0
            drowned = affectance(self.powers, victims[:, None], arcs, channel) > _SURELY_DROWNED
            return drowned & usable & usable[victims, None]

        for band in self.bands:
            parts = np.array_split(arcs, 1 + len(arcs) ** 2 // 1_000_000)
            blocks = (np.logical_and.reduce([rows(part, c) for c in band]) for part in parts)
            one_way = csr_array(vstack([csr_array(block) for block in blocks]))
            found.append(one_way + one_way.T)
        return found

    @cached_property
    def hearing(self) -> csr_array:
        """Nodes × nodes: 1 where one is in the earshot of the other."""
        return self._membership(earshot(self.network))

    def _membership(self, sets: Sequence[Sequence[int]]) -> csr_array:
        starts = np.cumsum([0, *map(len, sets)])
        members = np.array([node for nodes in sets for node in nodes], dtype=np.intp)
        return csr_array(
            (np.ones(len(members)), members, starts), shape=(len(sets), len(self.names))
        )

    def channels_of(self, used: Bools) -> Bools:
        """From arcs × channels to radios × channels: what each radio is on, if these are used."""
        found = np.zeros((len(self.radios), self.rate.shape[1]), dtype=bool)
        arcs, channels = np.nonzero(used)
        found[self.radios_of[arcs, channels], channels[:, None]] = True
        return found

    def net_time(self, slots: Floats) -> Floats:
        """Times from the start of a slot, on a clock that runs only while data can cross.

        It stands still through each slot's overhead h, so n + x becomes n + max(0, x - h)/(1 - h).
        On this clock, and at `rate`, a network with an overhead is one without.
        """
        part, whole = np.modf(slots)
        overhead = self.network.slot_overhead
        return whole + np.maximum(0.0, part - overhead) / (1 - overhead)

    def by_edge(self, per_arc: Floats) -> Floats:
        return np.bincount(self.edge_of, per_arc, len(self.edge_arc)).astype(float)

    def frame(self, runs: Iterable[tuple[ArcSlot, int]]) -> Frame:
        """The frame in the network's own names, with equal neighbouring slots merged."""
        hops, channels = self.network.hops, self.network.channels
        merged: Runs = []
        for slot, repeat in runs:
            slot = tuple(sorted(slot))
            if merged and merged[-1][0] == slot:
                repeat += merged.pop()[1]
            merged.append((slot, repeat))
        used = {entry for slot, _ in merged for entry in slot}
        named = {(arc, c): Activation(*hops[arc], channels[c]) for arc, c in used}
        return Frame(
            tuple((tuple(map(named.__getitem__, slot)), n) for slot, n in merged or [((), 1)])
        )
