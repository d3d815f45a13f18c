"""How strongly each receiver hears each sender, as arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshsim.model.common.arrays import Floats, Ints
from meshsim.model.network import Network
from meshsim.model.physics.antenna import gain_dbi, is_directional
from meshsim.model.physics.equipment import Equipment, Propagation
from meshsim.model.physics.geometry import Sites
from meshsim.model.physics.propagation import linear, noise_dbm, path_loss_db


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
    if network.propagation is None or network.interference_model != "sinr":
        return Coupling(
            beam=np.zeros((0, 0, 2), dtype=np.intp),
            power=np.zeros(0),
            noise=np.zeros(0),
            gain=np.zeros((0, 0)),
            carrier=np.zeros(0, dtype=np.intp),
            path=np.zeros((0, 0, 0)),
            threshold=np.zeros((0, 0)),
        )
    sites = Sites.of(list(network.nodes.values()))
    threshold = _thresholds_db(network)
    beam, beams = _beams(network, sites, np.isfinite(threshold))
    everyone = np.arange(len(network.nodes))
    gain = np.empty((len(beams), len(everyone)))
    for row, (node, equipment, azimuth) in zip(gain, beams, strict=True):
        row[:] = linear(gain_dbi(equipment, azimuth, sites.bearing(np.array(node), everyone)))
    frequencies = [network.propagation.frequency_mhz[channel] for channel in network.channels]
    carriers, carrier = np.unique(frequencies, return_inverse=True)
    return Coupling(
        beam=beam,
        power=linear(np.array([each.equipment.power_dbm for each in beams], dtype=float)),
        noise=linear(np.array([noise_dbm(each.equipment) for each in beams], dtype=float)),
        gain=gain,
        carrier=carrier.astype(np.intp),
        path=_paths(network, network.propagation, sites, carriers),
        threshold=linear(threshold),
    )


class _Beam(NamedTuple):
    node: int
    equipment: Equipment
    azimuth: float


def _thresholds_db(network: Network) -> Floats:
    threshold = np.full((len(network.hops), len(network.channels)), np.inf)
    place = {channel: at for at, channel in enumerate(network.channels)}
    for hop, link in network.links.items():
        row = threshold[network.numbering.hop_of[hop]]
        for channel, budget in link.budgets.items():
            row[place[channel]] = budget.threshold_db
    return threshold


def _beams(network: Network, sites: Sites, budgeted: NDArray[np.bool_]) -> tuple[Ints, list[_Beam]]:
    """`Coupling.beam`, and the beams: one for a fixed radio, and for a steered one, one a link."""
    radios, nodes = network.radio_numbering, len(network.nodes)
    antennas = [radio.equipment for radio in radios.entries if radio.equipment]
    steered = np.array([is_directional(each) and each.azimuth is None for each in antennas])
    other_end = np.column_stack([network.numbering.head, network.numbering.tail])[:, None]
    key = radios.at * nodes + np.where(steered[radios.at], other_end, 0)
    shape = (*budgeted.shape, 2)
    keys, found = np.unique(np.broadcast_to(key, shape)[budgeted], return_inverse=True)
    beam = np.zeros(shape, dtype=np.intp)
    beam[budgeted] = found.reshape(-1, 2)
    radio, target = np.divmod(keys if len(keys) else np.zeros(1, dtype=np.intp), nodes)
    bearings = sites.bearing(radios.node[radio], target).tolist()
    return beam, [
        _Beam(radios.node[at], antennas[at], bearing if steered[at] else antennas[at].azimuth or 0)
        for at, bearing in zip(radio.tolist(), bearings, strict=True)
    ]


def _paths(network: Network, propagation: Propagation, sites: Sites, carriers: Floats) -> Floats:
    everyone, node_of = np.arange(len(network.nodes)), network.numbering.node_of
    distance = sites.distance_m(everyone[:, None], everyone)
    path = np.empty((len(carriers), *distance.shape))
    for plane, mhz in zip(path, carriers.tolist(), strict=True):
        plane[:] = linear(-path_loss_db(propagation, mhz, distance))
    for (a, b), loss in propagation.measured_loss_db.items():
        path[:, node_of[a], node_of[b]] = linear(np.array(-loss))
    return path
