"""The start of a slot: senders request, neighbours grant, and radios tune."""

from typing import NamedTuple

import numpy as np

from meshsim.compiled import kernel
from meshsim.model.arrays import Floats, Ints, integers
from meshsim.sim.access.radios import Radios, promise, tune, wait_for
from meshsim.sim.medium import Hops

GRANTED, REFUSED, COLLIDED = range(3)


class Requests(NamedTuple):
    """Activations that were asked for, and what came of each. A slot is a range of these rows."""

    hop: Ints
    channel: Ints
    outcome: Ints
    """GRANTED, REFUSED or COLLIDED."""
    usable: Floats
    """The part of the slot in which data gets across."""
    deaf: Floats
    """Rows × 2: the part of the slot, past its overhead, that each end spends retuning."""
    retunes: Ints
    """Rows × 2: the retunes of the sender and the receiver, all in a group's first row."""
    channels_on: Ints
    """For each hop, the channels granted in the slot under negotiation."""


def blank_requests(rows: int, hops: int) -> Requests:
    return Requests(
        hop=integers(rows),
        channel=integers(rows),
        outcome=integers(rows),
        usable=np.zeros(rows),
        deaf=np.zeros((rows, 2)),
        retunes=integers((rows, 2)),
        channels_on=integers(hops),
    )


@kernel
def can_grant(requests: Requests, radios: Radios, hops: Hops, hop: int, channel: int) -> bool:
    """Whether both ends have a radio left for this link and channel, and the link a channel."""
    column = channel * radios.stride
    sender, receiver = radios.group[hop, column, 0], radios.group[hop, column, 1]
    return bool(
        radios.busy[sender] < radios.number[sender]
        and radios.busy[receiver] < radios.number[receiver]
        and requests.channels_on[hop] < hops.max_channels[hop]
    )


@kernel
def grant(requests: Requests, radios: Radios, hop: int, channel: int) -> None:
    """Both ends commit a radio."""
    requests.channels_on[hop] += 1
    for end in range(2):
        promise(radios, radios.group[hop, channel * radios.stride, end], channel)


@kernel
def settle(
    requests: Requests, radios: Radios, hops: Hops, rows: tuple[int, int], now: int, foreseen: bool
) -> None:
    """Tune the radios. An activation is usable after the overhead, once both ends are tuned."""
    for row in range(rows[0], rows[1]):
        hop, channel = requests.hop[row], requests.channel[row]
        requests.channels_on[hop] = 0
        if requests.outcome[row] != REFUSED:
            for end in range(2):
                group = radios.group[hop, channel * radios.stride, end]
                requests.retunes[row, end] = tune(radios, group, now, foreseen)
                wait = wait_for(radios, group, channel, now)
                requests.deaf[row, end] = max(0.0, min(1.0, wait) - hops.overhead)
            deaf = max(requests.deaf[row, 0], requests.deaf[row, 1])
            requests.usable[row] = (1 - hops.overhead) - deaf
