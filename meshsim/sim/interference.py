"""Whom a transmission disturbs, as the medium sees it. The monitor has rules of its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from meshsim.model.common.arrays import Ints, integers
from meshsim.model.physics.coupling import coupling_of
from meshsim.sim.topology import Topology

# A link whose SINR is exactly its threshold must get through, despite rounding.
_SLACK = 1 + 9e-10


@dataclass(slots=True, frozen=True)
class Footprint:
    """A hop on one channel. What can be silenced is a node or, numbered after those, a beam."""

    channel: int
    max_channels: int
    groups: tuple[int, int] | None
    """The radios that the link uses at its two ends, if it has a rate on this channel."""
    sender: list[int]
    """The node, and under SINR its beam. Either may be silenced, as may those of `receiver`."""
    receiver: list[int]
    excludes: frozenset[int]
    """The nodes that constraint (4) keeps off the channel: its ends, and perhaps their earshot."""
    silences: frozenset[int]
    """Those, and the beams that sense either end."""


class Interference(dict[tuple[int, int], Footprint]):
    """The footprint of each (hop, channel), worked out when it is first needed."""

    def __init__(self, topology: Topology, sense_dbm: float) -> None:
        self._topology, network = topology, topology.network
        self.adds_up = network.interference_model == "sinr"
        self.earshot = [
            frozenset(topology.node_of[each] for each in (node, *near))
            for node, near in network.neighbours.items()
        ]
        """For each node, itself included."""
        self._place = topology.places
        self._coupling, self._sense_mw = coupling_of(network), 10 ** (sense_dbm / 10)
        self._beam_node = integers(len(self._coupling.power))
        hops, places = np.nonzero(np.isfinite(self._coupling.threshold))
        for end, nodes in enumerate((topology.tail, topology.head)):
            self._beam_node[self._coupling.beam[hops, places, end]] = nodes[hops]

    def __missing__(self, key: tuple[int, int]) -> Footprint:
        (hop, channel), topology = key, self._topology
        ends = int(topology.tail[hop]), int(topology.head[hop])
        overheard = topology.network.interference_model == "protocol"
        excludes = frozenset(n for end in ends for n in (self.earshot[end] if overheard else [end]))
        sender, receiver, silences = [ends[0]], [ends[1]], excludes
        groups = topology.groups_on(hop, channel)
        if self.adds_up and groups:
            first, place = len(self.earshot), self._place[channel]
            out, back = self._coupling.beam[hop, place].tolist()
            sender.append(first + out)
            receiver.append(first + back)
            silences |= {first + b for beam in (out, back) for b in self._sensing(beam, place)}
        most = int(topology.hops.max_channels[hop])
        self[key] = Footprint(channel, most, groups, sender, receiver, excludes, silences)
        return self[key]

    def _sensing(self, beam: int, place: int) -> list[int]:
        """The beams that receive this one at `carrier_sense` or more."""
        coupling, nodes = self._coupling, self._beam_node
        path = coupling.path[coupling.carrier[place], nodes[beam], nodes]
        gains = coupling.gain[beam, nodes] * coupling.gain[:, nodes[beam]]
        sensing: list[int] = np.flatnonzero(
            coupling.power[beam] * gains * path >= self._sense_mw
        ).tolist()
        return sensing

    def drowned(self, sending: Sequence[tuple[int, int]]) -> Iterator[int]:
        """Which of these (hop, channel) have signal < threshold × (noise + Σ the others)."""
        on_channel = defaultdict(list)
        for at, (_, channel) in enumerate(sending):
            on_channel[channel].append(at)
        for channel, rows in on_channel.items():
            if len(rows) > 1:  # a link with a rate reaches its threshold when it is alone
                hops = np.array([sending[at][0] for at in rows])
                yield from (rows[at] for at in self._under_threshold(hops, self._place[channel]))

    def _under_threshold(self, hops: Ints, place: int) -> Ints:
        coupling, senders = self._coupling, self._topology.tail[hops]
        receivers, (out, into) = self._topology.head[hops, None], coupling.beam[hops, place].T
        path = coupling.path[coupling.carrier[place], senders, receivers]
        heard = coupling.gain[out, receivers] * coupling.gain[into[:, None], senders]
        heard *= coupling.power[out] * path  # receivers × senders
        signal = heard.diagonal().copy()
        np.fill_diagonal(heard, 0.0)
        unwanted = coupling.noise[into] + heard.sum(axis=1)
        return np.flatnonzero(signal * _SLACK < coupling.threshold[hops, place] * unwanted)
