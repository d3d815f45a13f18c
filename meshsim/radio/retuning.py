"""The rule for retuning: which radio takes a channel, and for how long that leaves it deaf.

Among alike radios, a channel stays on the one that has it. Any other channel takes the one that has
been idle longest. A radio's first tuning is free, as it is at power-on.
"""

from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import kernel
from meshsim.model.common.arrays import Floats, Ints, integers
from meshsim.model.network import Network

UNTUNED = -1


class Radios(NamedTuple):
    """Times are slot numbers, and groups are those of `Hops`."""

    number: Ints
    """For each group, how many radios it has."""
    delay: Floats
    """For each group, the slots that any retune takes."""
    per_step: float
    """The slots that a retune adds for each step."""
    label: Ints
    """For each channel, the number by which the scenario knows it. That breaks ties."""
    channel: Ints
    """Groups × radios: the channel that each is on, or UNTUNED."""
    idle_since: Ints
    """Groups × radios."""
    retuned_at: Floats
    """Groups × radios: when each began its last retune."""
    retune_time: Floats
    """Groups × radios: how long that took."""
    busy: Ints
    """For each group, the radios promised for the slot under negotiation."""
    promised: Ints
    """Groups × radios: the channels that they are promised to, in rising order."""


def untuned_radios(network: Network, least: Ints | int = 1) -> Radios:
    """Each group has at `least` so many, whatever the network says."""
    groups = network.radio_numbering
    # No node can be asked for more radios than its links have activations.
    neighbours = np.array([len(network.neighbours[node]) for node in network.nodes])
    most = 2 * neighbours * len(network.channels)
    number = np.maximum(np.minimum(groups.number, most[groups.node]), least)
    shape = len(number), int(number.max())
    return Radios(
        number=number,
        delay=groups.delay,
        per_step=network.switch_delay_per_step,
        label=np.array(network.channels, dtype=np.intp),
        channel=integers(shape, UNTUNED),
        idle_since=integers(shape, -1),
        retuned_at=np.full(shape, -np.inf),
        retune_time=np.zeros(shape),
        busy=integers(len(number)),
        promised=integers(shape),
    )


def later(radios: Radios, slots: int) -> Radios:
    """A copy, in which all that has happened did so that many slots later."""
    return radios._replace(
        channel=radios.channel.copy(),
        idle_since=radios.idle_since + slots * (radios.channel != UNTUNED),
        retuned_at=radios.retuned_at + slots,
        retune_time=radios.retune_time.copy(),
    )


def relative_state(radios: Radios, now: int, frame: int) -> Floats:
    """All that decides what the radios do next, whichever of a group's radios has which channel.

    A radio that a whole `frame` leaves idle stays so, and then it does not matter for how long.
    """
    idle = np.where(radios.channel == UNTUNED, 0, np.minimum(now - radios.idle_since, frame))
    deaf = np.maximum(0.0, radios.retuned_at - now + radios.retune_time)
    overrun = np.maximum(0.0, radios.retuned_at - radios.idle_since + radios.retune_time)
    by_channel = np.argsort(radios.channel, axis=1)[None]
    return np.take_along_axis(np.stack([radios.channel, idle, deaf, overrun]), by_channel, axis=2)


@kernel
def promise(radios: Radios, group: int, channel: int) -> None:
    """Commit one of a group's free radios to a channel."""
    at = radios.busy[group]
    radios.busy[group] += 1
    while at and radios.label[radios.promised[group, at - 1]] > radios.label[channel]:
        radios.promised[group, at] = radios.promised[group, at - 1]
        at -= 1
    radios.promised[group, at] = channel


@kernel
def tune(radios: Radios, group: int, now: int, until: int, foreseen: bool) -> tuple[int, float]:
    """Keep a radio on each promised channel. Returns the retunes, and the deaf time that they add.

    A radio starts to retune when it fell idle if the need was `foreseen`, and otherwise `now`.
    """
    for at in range(radios.busy[group]):
        radio = radio_on(radios, group, radios.promised[group, at])
        if radio >= 0:
            radios.idle_since[group, radio] = until
    retunes, slots = 0, 0.0
    for at in range(radios.busy[group]):
        channel = radios.promised[group, at]
        if radio_on(radios, group, channel) < 0:
            radio = _longest_idle(radios, group)
            if radios.channel[group, radio] != UNTUNED:
                start = radios.idle_since[group, radio] if foreseen else now
                unfinished = _still_deaf(radios, group, radio, start)
                delay = _time_to_reach(radios, group, radio, channel)
                radios.retuned_at[group, radio], radios.retune_time[group, radio] = start, delay
                retunes, slots = retunes + 1, slots + (delay - unfinished)
            radios.channel[group, radio], radios.idle_since[group, radio] = channel, until
    radios.busy[group] = 0
    return retunes, slots


@kernel
def switching_delay(delay: float, per_step: float, old: int, new: int) -> float:
    """In slots. Steps are counted along the network's list of channels."""
    return delay + abs(new - old) * per_step


@kernel
def wait_for(radios: Radios, group: int, channel: int, now: int) -> float:
    """The slots from now until the group has, or could have, a radio on the channel."""
    if radios.delay[group] == 0 and radios.per_step == 0:
        return 0.0
    radio = radio_on(radios, group, channel)
    if radio >= 0:
        return _still_deaf(radios, group, radio, now)
    radio = _longest_idle(radios, group)
    return (
        0.0
        if radios.channel[group, radio] == UNTUNED
        else _time_to_reach(radios, group, radio, channel)
    )


@kernel
def _still_deaf(radios: Radios, group: int, radio: int, now: int) -> float:
    return max(0.0, float(radios.retuned_at[group, radio] - now + radios.retune_time[group, radio]))


@kernel
def _time_to_reach(radios: Radios, group: int, radio: int, channel: int) -> float:
    old = radios.channel[group, radio]
    return switching_delay(radios.delay[group], radios.per_step, old, channel)


@kernel
def radio_on(radios: Radios, group: int, channel: int) -> int:
    """-1 if there is none."""
    for radio in range(radios.number[group]):
        if radios.channel[group, radio] == channel:
            return radio
    return -1


@kernel
def _longest_idle(radios: Radios, group: int) -> int:
    """An unused radio comes first, and among equals the one on the lowest channel."""
    best = 0
    for radio in range(1, radios.number[group]):
        lead = radios.idle_since[group, best] - radios.idle_since[group, radio]
        ours, theirs = radios.channel[group, radio], radios.channel[group, best]
        if lead > 0 or (lead == 0 and radios.label[ours] < radios.label[theirs]):
            best = radio
    return best
