"""Which radio takes each part in a frame, and what retuning costs it."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from meshsim.jit.compiled import call_by_element, kernel
from meshsim.model.common.arrays import Bools, Floats, Ints, integers
from meshsim.model.network import Network
from meshsim.model.plan import Frame, RadioUse
from meshsim.radio.retuning import Radios, promise, radio_on, tune, untuned_radios


class Activations(NamedTuple):
    """A frame as arrays, with an element for each activation in each run of equal slots."""

    hop: Ints
    channel: Ints
    start: Ints
    end: Ints


class Uses(NamedTuple):
    """Each channel that a group must be on in a run of slots, by group and then by time."""

    group: Ints
    channel: Ints
    start: Ints
    end: Ints
    radio: Ints
    """Which of the group takes it. `assign` fills in this and the rest."""
    is_new: Bools
    """Whether it has to retune for it."""
    retuned_at: Floats
    """When its last retune began."""
    retune_time: Floats


def activations_of(network: Network, frame: Frame) -> Activations:
    slots, hop_of = [slot for slot, _ in frame.runs], network.numbering.hop_of
    channel_of = {channel: at for at, channel in enumerate(network.channels)}
    number = {each: at for at, each in enumerate(dict.fromkeys(chain.from_iterable(slots)))}
    known = np.array([(hop_of[a, b], channel_of[c]) for a, b, c in number], dtype=np.intp)
    which = np.fromiter(map(number.__getitem__, chain.from_iterable(slots)), np.intp)
    hop, channel = known.reshape(-1, 2)[which].T
    edges, sizes = np.cumsum([0, *(repeat for _, repeat in frame.runs)]), list(map(len, slots))
    return Activations(hop, channel, np.repeat(edges[:-1], sizes), np.repeat(edges[1:], sizes))


def uses_of(network: Network, active: Activations) -> tuple[Uses, Ints]:
    """With activations × 2: the use that the sender makes for each, and the receiver."""
    at, channels = network.radio_numbering.at, len(network.channels)
    group = at[active.hop, np.minimum(active.channel, at.shape[1] - 1)]
    slots = int(active.end.max(initial=0))
    key = (group * slots + active.start[:, None]) * channels + active.channel[:, None]
    _, first, use = np.unique(key.ravel(), return_index=True, return_inverse=True)
    _, channel, start, end = (column[first // 2] for column in active)
    blank = integers(len(first)), np.zeros(len(first), bool), *np.zeros((2, len(first)))
    return Uses(group.ravel()[first], channel, start, end, *blank), use.reshape(-1, 2)


def assign(radios: Radios, uses: Uses, first: int) -> None:
    """Take the radios through one pass of the frame, which begins in that slot."""
    call_by_element(30 * len(uses.group), _assign, radios, uses, first)


@kernel
def _assign(radios: Radios, uses: Uses, first: int) -> None:
    begun = 0
    for use in range(len(uses.group)):
        group, start, after = uses.group[use], uses.start[use], use + 1
        uses.is_new[use] = radio_on(radios, group, uses.channel[use]) < 0
        promise(radios, group, uses.channel[use])
        if after < len(uses.group) and uses.group[after] == group and uses.start[after] == start:
            continue
        tune(radios, group, first + start, first + uses.end[use], True)
        for each in range(begun, after):
            radio = uses.radio[each] = radio_on(radios, group, uses.channel[each])
            uses.retuned_at[each] = radios.retuned_at[group, radio] - first
            uses.retune_time[each] = radios.retune_time[group, radio]
        begun = after


def passes(radios: Radios, uses: Uses, length: int) -> Iterator[list[int]]:
    """For each pass through the frame from slot 0, the radio that takes each use.

    From the first on, each pass leaves a group on the same channels, though its radios may have
    traded them. So each later one is the second, with the radios traded once more.
    """
    assign(radios, uses, 0)
    yield uses.radio.tolist()
    places = np.argsort(np.argsort(radios.channel, kind="stable"))
    assign(radios, uses, length)
    successor = np.take_along_axis(np.argsort(radios.channel, kind="stable"), places, axis=1)
    radio = uses.radio
    while True:
        yield radio.tolist()
        radio = successor[uses.group, radio]


def steady_uses(network: Network, active: Activations, length: int) -> tuple[Uses, Ints]:
    """As `uses_of`, assigned, where the last of the frame's slots is followed by its first.

    A group that an infeasible frame asks for more radios than it has is lent them.
    """
    uses, use_of = uses_of(network, active)
    spans, asked = np.unique(uses.group * length + uses.start, return_counts=True)
    most = integers(len(network.radio_numbering.node), 1)
    np.maximum.at(most, spans // length, asked)
    radios = untuned_radios(network, most)
    # One pass settles which channels have radios, and a second when those were tuned.
    assign(radios, uses, 0)
    radios.retuned_at[:] = -np.inf
    for first in (length, 2 * length):
        assign(radios, uses, first)
    return uses, use_of


def radio_uses(network: Network, frame: Frame) -> Iterator[RadioUse]:
    """The steady uses in the network's own names, with groups as the frame first has them."""
    uses, use_of = steady_uses(network, activations_of(network, frame), len(frame))
    names, groups = list(network.nodes), network.radio_numbering
    used, first = np.unique(uses.group[use_of], return_index=True)
    order = np.argsort(first[np.searchsorted(used, uses.group)], kind="stable")
    for row in zip(*(column[order].tolist() for column in uses), strict=True):
        group, channel, start, end, radio, is_new, retuned_at, time = row
        where = names[groups.node[group]], groups.entries[group].name, radio
        retune = time if is_new else None
        yield RadioUse(*where, network.channels[channel], start, end, retuned_at + time, retune)


def deaf_uses(network: Network, frame: Frame) -> Iterator[tuple[RadioUse, int]]:
    """Those in which the radio is still retuning when a slot ends, each with how many it is."""
    for use in radio_uses(network, frame) if network.longest_retune >= 1 else ():
        if use.ready_at >= use.start + 1:
            yield use, int(min(use.ready_at, use.end)) - use.start
