"""Radio cells, for equipment that shares no clock.

A *radio cell* is the radios that links join: a pair of dishes, or a sector and its clients. It has
one channel, and one of its radios sends at a time. Two cells at one node never share a channel.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from meshsim.model.common.arrays import Ints
from meshsim.model.common.prose import listing
from meshsim.model.network import Hop, Network

RadioName = tuple[str, str | None]
"""A node, and its radio's name, which a plain count lacks."""


def joined(ends: Ints) -> Ints:
    """From links × 2 radios to a cell for each link. Cells are numbered as they first appear."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    size = ends.max(initial=0) + 1
    graph = csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
    labels = connected_components(graph, directed=False)[1][ends[:, 0]].tolist()
    number = {label: at for at, label in enumerate(dict.fromkeys(labels))}
    return np.array([number[label] for label in labels], dtype=np.intp)


def radios_of(network: Network, hop: Hop) -> tuple[RadioName, RadioName]:
    """The sender's and the receiver's, where they are the same on every channel."""
    sender, receiver = next(iter(network.links[hop].radios.values()), (None, None))
    return (hop[0], sender), (hop[1], receiver)


class RadioCells:
    """A network's. A link whose radios have no channel in common is in none."""

    def __init__(self, network: Network) -> None:
        self.network = network
        ends = {hop: radios_of(network, hop) for hop, link in network.links.items() if link.budgets}
        radios = dict.fromkeys(radio for both in ends.values() for radio in both)
        number = {radio: at for at, radio in enumerate(radios)}
        pairs = np.array([(number[a], number[b]) for a, b in ends.values()], dtype=np.intp)
        self.of_hop = dict(zip(ends, joined(pairs.reshape(-1, 2)).tolist(), strict=True))
        self.of_radio = {ends[hop][0]: cell for hop, cell in self.of_hop.items()}
        self.hops: list[list[Hop]] = [[] for _ in set(self.of_hop.values())]
        for hop, cell in self.of_hop.items():
            self.hops[cell].append(hop)
        at_node = defaultdict(list)
        for (node, _), cell in self.of_radio.items():
            at_node[node].append(cell)
        self.at_node: Mapping[str, Sequence[int]] = dict(at_node)
        """A cell for each of its radios that has a link."""

    def __len__(self) -> int:
        return len(self.hops)

    def of_hops(self, hops: Sequence[Hop]) -> Ints:
        """-1 for one that is in none."""
        return np.array([self.of_hop.get(hop, -1) for hop in hops], dtype=np.intp)

    def channels(self, cell: int) -> list[int]:
        """Those that all of its radios have."""
        links = [self.network.links[hop] for hop in self.hops[cell]]
        return [c for c in self.network.channels if all(c in link.budgets for link in links)]

    def hub(self, cell: int) -> RadioName | None:
        """A radio that is on all of its links, if there is one."""
        ends = (set(radios_of(self.network, hop)) for hop in self.hops[cell])
        return min(set.intersection(*ends), default=None, key=str)

    def name(self, cell: int) -> str:
        """`a–b`, `tower (north)`, or else by all of its nodes."""
        label, hops, hub = self.network.label, self.hops[cell], self.hub(cell)
        if len(hops) == 2:
            return "–".join(map(label, hops[0]))
        if hub:
            return f"{label(hub[0])} ({hub[1] or 'its one radio'})"
        return f"the radios joining {listing(dict.fromkeys(label(a) for a, _ in hops), 4)}"
