"""The quick check: whether a slot is feasible, without saying why not."""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Ints, integers
from meshsim.model.network import Network
from meshsim.model.physics.coupling import Coupling, coupling_of

SINR_TOLERANCE = 1e-9
"""The part of its threshold by which an SINR may fall short, for rounding."""


class Rules(NamedTuple):
    """The constraints as arrays, numbered as in `Network.numbering` and `radio_numbering`."""

    ends: Ints
    """Hops × 2."""
    max_channels: Ints
    radio_at: Ints
    """Hops × channels × 2: the radio at each end. With no named radios, one column serves all."""
    radios: Ints
    """For each radio, how many alike there are."""
    near_starts: Ints
    near: Ints
    """Node after node, those that no other activation on its channel may touch."""
    under_sinr: bool
    coupling: Coupling
    channels_used: Ints
    """For each hop. Zero between checks, as is `radios_used` for each radio."""
    radios_used: Ints
    silenced_in: Ints
    """Nodes × channels: the last check in which an activation ruled the node out."""
    checks: Ints
    """One number: how many there have been."""


def rules_of(network: Network) -> Rules:
    (node_of, hop_of, tail, head), radios = network.numbering, network.radio_numbering
    near = [[node] for node in network.nodes]
    if network.interference_model == "protocol":
        near = [[node, *network.neighbours[node]] for node in network.nodes]
    limits = [network.links[hop].max_channels if hop in network.links else 0 for hop in hop_of]
    return Rules(
        ends=np.column_stack([tail, head]),
        max_channels=np.array(limits, dtype=np.intp),
        radio_at=radios.at,
        radios=radios.number,
        near_starts=np.cumsum([0] + [len(nodes) for nodes in near]),
        near=np.array([node_of[node] for nodes in near for node in nodes], dtype=np.intp),
        under_sinr=network.interference_model == "sinr",
        coupling=coupling_of(network),
        channels_used=integers(len(hop_of)),
        radios_used=integers(len(radios.number)),
        silenced_in=integers((len(node_of), len(network.channels))),
        checks=integers(1),
    )


@kernel
def is_feasible(rules: Rules, hops: Ints, channels: Ints, rows: tuple[int, int]) -> bool:
    """Whether the activations in a range of rows meet every constraint."""
    if not meets_counts(rules, hops, channels, rows):
        return False
    return not rules.under_sinr or _meets_sinr(rules, hops, channels, rows)


@kernel
def meets_counts(rules: Rules, hops: Ints, channels: Ints, rows: tuple[int, int]) -> bool:
    """Constraints (1), (2) and (4), each of which limits a count of activations."""
    rules.checks[0] += 1
    check, broken, named = rules.checks[0], 0, rules.radio_at.shape[1] > 1
    for row in range(rows[0], rows[1]):
        hop, channel = hops[row], channels[row]
        ends, column = (rules.ends[hop, 0], rules.ends[hop, 1]), channel if named else 0
        rules.channels_used[hop] += 1
        broken += rules.channels_used[hop] > rules.max_channels[hop]  # (1)
        for radio in (rules.radio_at[hop, column, 0], rules.radio_at[hop, column, 1]):
            rules.radios_used[radio] += 1
            broken += rules.radios_used[radio] > rules.radios[radio]  # (2)
        for node in ends:
            broken += rules.silenced_in[node, channel] == check  # (4)
        for node in ends:
            for at in range(rules.near_starts[node], rules.near_starts[node + 1]):
                rules.silenced_in[rules.near[at], channel] = check
    for row in range(rows[0], rows[1]):
        hop, column = hops[row], channels[row] if named else 0
        rules.channels_used[hop] = 0
        rules.radios_used[rules.radio_at[hop, column, 0]] = 0
        rules.radios_used[rules.radio_at[hop, column, 1]] = 0
    return broken == 0


@kernel
def _meets_sinr(rules: Rules, hops: Ints, channels: Ints, rows: tuple[int, int]) -> bool:
    """At each receiver, signal ≥ threshold × (noise + Σ the other senders on its channel)."""
    coupling = rules.coupling
    for row in range(rows[0], rows[1]):
        hop, channel = hops[row], channels[row]
        receiver, listening = rules.ends[hop, 1], coupling.beam[hop, channel, 1]
        signal, unwanted = 0.0, coupling.noise[listening]
        for other in range(rows[0], rows[1]):
            if channels[other] == channel:
                sender, sending = rules.ends[hops[other], 0], coupling.beam[hops[other], channel, 0]
                power = (
                    coupling.power[sending]
                    * coupling.gain[sending, receiver]
                    * coupling.path[coupling.carrier[channel], sender, receiver]
                    * coupling.gain[listening, sender]
                )
                if other == row:
                    signal = power
                else:
                    unwanted += power
        if signal < coupling.threshold[hop, channel] * (1 - SINR_TOLERANCE) * unwanted:
            return False
    return True
