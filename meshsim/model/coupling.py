"""How strongly each receiver hears each sender, as arrays."""

from typing import NamedTuple

from meshsim.model.arrays import Floats, Ints
from meshsim.model.network import Network


class Coupling(NamedTuple):
    """Everything is linear: milliwatts and ratios. A *beam* is an antenna, pointing one way.

    With s and r the beams that send on hop j and receive on hop i, hop j's sender reaches hop i's
    receiver on channel c with

        power[s] × gain[s, head(i)] × path[carrier[c], tail(j), head(i)] × gain[r, tail(j)]

    which for j = i is the signal. Nodes and hops are numbered as in `Network.numbering`, and
    channels by their place in `Network.channels`.
    """

    beam: Ints
    """Hops × channels × 2: the sender's and the receiver's; 0 where the hop has no budget."""
    power: Floats
    """For each beam."""
    noise: Floats
    """For each beam."""
    gain: Floats
    """Beams × nodes."""
    carrier: Ints
    """For each channel, which of the different frequencies it has."""
    path: Floats
    """Carriers × nodes × nodes: the part of the power that gets across."""
    threshold: Floats
    """Hops × channels: the least SINR; ∞ where the hop has no budget."""


def coupling_of(network: Network) -> Coupling:
    """Under the graph models its arrays are empty, so that kernels have one type to take."""
    raise NotImplementedError
