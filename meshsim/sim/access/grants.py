"""Granting requests, and tuning radios for them."""

from meshsim.jit.compiled import kernel
from meshsim.sim.access.radios import Radios, promise, tune, wait_for
from meshsim.sim.requests import REFUSED, RETUNING, SENT, UNANSWERED, Requests
from meshsim.sim.topology import Hops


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
            requests.outcome[row] = SENT
            for end in range(1, -1, -1):  # the sender's deafness comes before the receiver's
                group = radios.group[hop, channel * radios.stride, end]
                retunes, retuning = tune(radios, group, now, foreseen)
                requests.retunes[row, end], requests.retuning[row, end] = retunes, retuning
                wait = wait_for(radios, group, channel, now)
                requests.deaf[row, end] = max(0.0, min(1.0, wait) - hops.overhead)
                if wait >= 1:
                    requests.outcome[row] = UNANSWERED if end else RETUNING
            deaf = max(requests.deaf[row, 0], requests.deaf[row, 1])
            requests.usable[row] = (1 - hops.overhead) - deaf
