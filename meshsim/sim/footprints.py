"""Whom a transmission disturbs, as sets that the medium can compare quickly."""

from dataclasses import dataclass

import numpy as np

from meshsim.model.common.arrays import Ints, integers
from meshsim.radio.conflicts import conflict, conflicts_of
from meshsim.radio.power import beam_to_beam, powers_of, received
from meshsim.sim.topology import Topology

# A link whose SINR is exactly its threshold must get through, despite rounding.
_SLACK = 1 + 9e-10


@dataclass(slots=True, frozen=True)
class Footprint:
    """A hop on one channel.

    What can be silenced is a node or, numbered after those, a beam, on one channel. Each is
    written as its number × channels + the channel.
    """

    max_channels: int
    groups: tuple[int, int] | None
    """The radios that the link uses at its two ends, if it has a rate on this channel."""
    sender: list[int]
    """The node, and under SINR its beam. Either may be silenced, as may those of `receiver`."""
    receiver: list[int]
    excludes: frozenset[int]
    """The nodes that conflict with its ends, those included."""
    silences: frozenset[int]
    """Those, and the beams that sense either end."""


class Footprints(dict[tuple[int, int], Footprint]):
    """That of each (hop, channel), worked out when it is first needed."""

    def __init__(self, topology: Topology, sense_dbm: float) -> None:
        self._topology, network = topology, topology.network
        self.adds_up = network.interference_model == "sinr"
        self._conflicts, self._powers = conflicts_of(network), powers_of(network)
        coupling, self._sense_mw = self._powers.coupling, 10 ** (sense_dbm / 10)
        self._beam_node = integers(len(coupling.power))
        hops, channels = np.nonzero(np.isfinite(coupling.threshold))
        for end, nodes in enumerate((topology.tail, topology.head)):
            self._beam_node[coupling.beam[hops, channels, end]] = nodes[hops]

    def __missing__(self, key: tuple[int, int]) -> Footprint:
        (hop, channel), topology, conflicts = key, self._topology, self._conflicts
        ends, width = (int(topology.tail[hop]), int(topology.head[hop])), len(topology.channels)
        ranges = (range(conflicts.starts[end], conflicts.starts[end + 1]) for end in ends)
        rivals = (conflict(conflicts, at, channel) for each in ranges for at in each)
        silences = excludes = frozenset(int(node) * width + on for node, on in rivals)
        sender, receiver = ([end * width + channel] for end in ends)
        groups = topology.groups_on(hop, channel)
        if self.adds_up and groups:
            first, beams = len(topology.node_of) * width + channel, self._powers.coupling.beam
            for own, beam in zip((sender, receiver), beams[hop, channel].tolist(), strict=True):
                own.append(first + beam * width)
                silences = silences.union((first + self._sensing(beam, channel) * width).tolist())
        most = int(topology.hops.max_channels[hop])
        self[key] = Footprint(most, groups, sender, receiver, excludes, silences)
        return self[key]

    def _sensing(self, beam: int, channel: int) -> Ints:
        """The beams that receive this one at `carrier_sense` or more."""
        nodes, every = self._beam_node, np.arange(len(self._beam_node))
        heard = beam_to_beam(self._powers.coupling, nodes[beam], beam, nodes, every, channel)
        return np.flatnonzero(heard >= self._sense_mw)

    def drowned(self, hops: Ints, channel: int) -> Ints:
        """Which of these, all on one channel, have signal < threshold × (noise + Σ the others)."""
        coupling, heard = (
            self._powers.coupling,
            received(self._powers, hops[:, None], hops, channel),
        )
        signal = heard.diagonal().copy()
        np.fill_diagonal(heard, 0.0)
        unwanted = coupling.noise[coupling.beam[hops, channel, 1]] + heard.sum(axis=1)
        return np.flatnonzero(signal * _SLACK < coupling.threshold[hops, channel] * unwanted)
