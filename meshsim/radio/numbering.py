"""The network as arrays: what each hop can carry, and the radios that it takes."""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.model.network import Network


class Hops(NamedTuple):
    """A hop has a radio link, a wire, or both. Rates are in Mbit/s, before loss and overhead.

    A *group* is the radios that can stand in for one another: those of one name at a node, or all
    of a plain count.
    """

    tail: Ints
    head: Ints
    mbps: Floats
    """Hops × channels: the radio link's capacity, or 0 where it cannot use the channel."""
    loss: Floats
    max_channels: Ints
    group: Ints
    """As `RadioNumbering.at`. Read it with `groups_of`."""
    wired: Ints
    """The hops that have a wire."""
    wire_mbps: Floats
    wire_loss: Floats
    overhead: float
    """The part at the start of each slot in which no radio link carries data."""
    up: Bools
    """All are, until a simulation fails some."""
    down: Ints
    """Those that are not."""
    node_up: Bools
    """For each node."""


def hops_of(network: Network) -> Hops:
    (_, hop_of, tail, head), channels = network.numbering, network.channels
    mbps, max_channels = np.zeros((len(tail), len(channels))), integers(len(tail))
    loss, wire_mbps, wire_loss = np.zeros((3, len(tail)))
    for ends, link in network.links.items():
        hop = hop_of[ends]
        mbps[hop] = [link.capacity.get(channel, 0.0) for channel in channels]
        loss[hop], max_channels[hop] = link.loss, link.max_channels
    wired = np.array([hop_of[ends] for ends in network.wires], dtype=np.intp)
    wire_mbps[wired] = [wire.capacity for wire in network.wires.values()]
    wire_loss[wired] = [wire.loss for wire in network.wires.values()]
    return Hops(
        tail=tail,
        head=head,
        mbps=mbps,
        loss=loss,
        max_channels=max_channels,
        group=network.radio_numbering.at,
        wired=wired,
        wire_mbps=wire_mbps,
        wire_loss=wire_loss,
        overhead=network.slot_overhead,
        up=np.ones(len(tail), dtype=bool),
        down=integers(0),
        node_up=np.ones(len(network.nodes), dtype=bool),
    )


def net_rates(hops: Hops) -> tuple[Floats, Floats]:
    """Less loss and overhead: hops × channels by radio, and for each hop by wire."""
    by_radio = hops.mbps * (1 - hops.loss[:, None])
    by_radio *= 1 - hops.overhead
    return by_radio, hops.wire_mbps * (1 - hops.wire_loss)


@kernel
def groups_of(group: Ints, hop: int, channel: int) -> tuple[int, int]:
    """The sender's and the receiver's, from `Hops.group`."""
    at = min(channel, group.shape[1] - 1)
    return group[hop, at, 0], group[hop, at, 1]
