"""The nodes' radios: which channel each is on, and for how long a retune leaves it deaf."""

from typing import NamedTuple

import numpy as np

from meshsim.compiled import kernel
from meshsim.model.arrays import Floats, Ints, integers
from meshsim.model.network import Network

UNTUNED = -1


class Radios(NamedTuple):
    """Times are slot numbers. A radio's first tuning is free, as it is at power-on."""

    number: Ints
    """For each node, κ."""
    delay: Floats
    """For each node, the slots that any retune takes."""
    per_step: float
    """The slots that a retune adds for each step."""
    place: Ints
    """For each channel, its place in the scenario's list, along which steps are counted."""
    channel: Ints
    """Nodes × radios: the channel that each is on, or UNTUNED."""
    idle_since: Ints
    """Nodes × radios."""
    retuned_at: Floats
    """Nodes × radios: when each began its last retune."""
    retune_time: Floats
    """Nodes × radios: how long that took."""
    busy: Ints
    """For each node, the radios promised for the slot under negotiation."""
    promised: Ints
    """Nodes × radios: the channels that they are promised to, in rising order."""


def untuned_radios(network: Network) -> Radios:
    nodes = network.nodes.values()
    # No node can be asked for more radios than its links have activations.
    most = [2 * len(network.neighbours[node.id]) * len(network.channels) for node in nodes]
    number = np.array([min(node.radios, max(1, n)) for node, n in zip(nodes, most, strict=True)])
    shape = len(nodes), int(number.max())
    return Radios(
        number=number,
        delay=np.array([node.switch_delay for node in nodes], dtype=float),
        per_step=network.switch_delay_per_step,
        place=np.argsort(network.channels),
        channel=integers(shape, UNTUNED),
        idle_since=integers(shape, -1),
        retuned_at=np.full(shape, -np.inf),
        retune_time=np.zeros(shape),
        busy=integers(len(nodes)),
        promised=integers(shape),
    )


def relative_state(radios: Radios, now: int) -> Floats:
    """All that decides what the radios do next, whichever of a node's radios has which channel."""
    idle = np.where(radios.channel == UNTUNED, 0, now - radios.idle_since)
    deaf = np.maximum(0.0, radios.retuned_at - now + radios.retune_time)
    by_channel = np.argsort(radios.channel, axis=1)[None]
    return np.take_along_axis(np.stack([radios.channel, idle, deaf]), by_channel, axis=2)


@kernel
def promise(radios: Radios, node: int, channel: int) -> None:
    """Commit one of a node's free radios to a channel."""
    at = radios.busy[node]
    radios.busy[node] += 1
    while at and radios.promised[node, at - 1] > channel:
        radios.promised[node, at] = radios.promised[node, at - 1]
        at -= 1
    radios.promised[node, at] = channel


@kernel
def tune(radios: Radios, node: int, now: int, foreseen: bool) -> int:
    """Put a radio on each promised channel, and return how many had to retune.

    A channel stays on the radio that has it. Any other takes the radio that has been idle
    longest, which starts to retune when it fell idle if the need was `foreseen`, else now.
    """
    for at in range(radios.busy[node]):
        radio = _radio_on(radios, node, radios.promised[node, at])
        if radio >= 0:
            radios.idle_since[node, radio] = now + 1
    retunes = 0
    for at in range(radios.busy[node]):
        if _radio_on(radios, node, radios.promised[node, at]) < 0:
            radio = _longest_idle(radios, node)
            if radios.channel[node, radio] != UNTUNED:
                radios.retuned_at[node, radio] = radios.idle_since[node, radio] if foreseen else now
                radios.retune_time[node, radio] = _delay(
                    radios, node, radio, radios.promised[node, at]
                )
                retunes += 1
            radios.channel[node, radio] = radios.promised[node, at]
            radios.idle_since[node, radio] = now + 1
    radios.busy[node] = 0
    return retunes


@kernel
def wait_for(radios: Radios, node: int, channel: int, now: int) -> float:
    """The slots from now until the node is, or could be, on the channel."""
    if radios.delay[node] == 0 and radios.per_step == 0:
        return 0.0
    radio = _radio_on(radios, node, channel)
    if radio >= 0:
        return max(
            0.0, float(radios.retuned_at[node, radio] - now + radios.retune_time[node, radio])
        )
    radio = _longest_idle(radios, node)
    return 0.0 if radios.channel[node, radio] == UNTUNED else _delay(radios, node, radio, channel)


@kernel
def _delay(radios: Radios, node: int, radio: int, channel: int) -> float:
    """The slots that a radio takes to get from the channel that it is on to this one."""
    steps = abs(radios.place[channel] - radios.place[radios.channel[node, radio]])
    return float(radios.delay[node] + steps * radios.per_step)


@kernel
def _radio_on(radios: Radios, node: int, channel: int) -> int:
    """-1 if there is none."""
    for radio in range(radios.number[node]):
        if radios.channel[node, radio] == channel:
            return radio
    return -1


@kernel
def _longest_idle(radios: Radios, node: int) -> int:
    """An unused radio comes first, and among equals the one on the lowest channel."""
    best = 0
    for radio in range(1, radios.number[node]):
        lead = radios.idle_since[node, best] - radios.idle_since[node, radio]
        if lead > 0 or (lead == 0 and radios.channel[node, radio] < radios.channel[node, best]):
            best = radio
    return best
