"""`csma`, after 802.11: radios never retune, and contend for the channels that they are on."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

from meshsim import Node

_INTRODUCTION = 16
"""The first slots, in which radios only announce themselves."""
_BETWEEN_HELLOS = 500
"""At most. Later hellos are for a neighbour that was down, and take only an idle radio."""


@dataclass
class Csma:
    patience: int = 40
    """The slots for which less than a slot's worth of packets waits before it contends."""

    keeps_channels = True

    def __post_init__(self) -> None:
        if self.patience < 0:
            raise ValueError("patience cannot be negative")

    def run(self, node: Node) -> Generator[Any, Any, None]:
        if all(radio.channel is None for radio in node.radios):
            for name in {radio.name for radio in node.radios}:
                alike = [radio for radio in node.radios if radio.name == name]
                for radio, channel in zip(alike, alike[0].channels, strict=False):
                    radio.tune(channel)
        tuned = [(radio, radio.channel) for radio in node.radios if radio.channel is not None]
        mine = [channel for _, channel in tuned]
        # For each radio, the neighbours that were heard on its channel, and their links' packets.
        served: list[dict[str, float]] = [{} for _ in tuned]
        hello_at = 0
        while True:
            is_new, is_due = node.slot < _INTRODUCTION, node.slot >= hello_at
            left = {} if is_new else {n: float(node.backlog(n)) for n in node.ready(self.patience)}
            for (radio, _), capacity in zip(tuned, served, strict=True):
                for neighbour, packets in left.items():
                    if neighbour in capacity and packets > 0:
                        radio.send(neighbour)
                        rest = packets - capacity[neighbour]
                        left[neighbour] = rest if rest >= capacity[neighbour] else 0
                        break
                else:
                    if is_due:
                        radio.announce(mine)
            if is_due:
                hello_at = node.slot + (1 if is_new else node.random.randint(1, _BETWEEN_HELLOS))
            for neighbour, channels in (
                yield node.wait(hello_at - node.slot, or_ready=self.patience)
            ):
                for (radio, channel), capacity in zip(tuned, served, strict=True):
                    if channel in channels and radio.reaches(neighbour, channel):
                        capacity[neighbour] = node.capacity(neighbour, channel)
