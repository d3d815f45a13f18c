"""`ssch`, after Bahl, Chandra and Dunagan: each node hops by a schedule of (channel, seed) pairs.

Hops take the pairs in turn, and each round adds a pair's seed to its channel, modulo a prime. So
two pairs with different seeds meet once in a cycle. A last *parity* hop, to the first seed, joins
those that never would. A sender adopts its receiver's pairs, except where it receives itself.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count
from typing import Any

from meshsim import Node

Pair = tuple[int, int]

_BUSY_CHANCE, _IDLE_CHANCE = 0.1, 0.8
"""That a hop announces a schedule that has not changed. Two that always did might never hear."""


@dataclass
class Ssch:
    patience: int = 40
    """The slots for which less than a slot's worth of packets waits before it contends."""
    seeds: int = 4
    """The pairs in a schedule."""
    dwell: int = 4
    """A hop lasts so many slots, times 1 + the longest retune."""

    alike_radios = 1
    same_channels = True

    def __post_init__(self) -> None:
        if self.patience < 0 or self.seeds < 1 or self.dwell < 1:
            raise ValueError("patience cannot be negative, and seeds and dwell must be at least 1")

    def run(self, node: Node) -> Generator[Any, Any, None]:
        if not node.neighbours:
            return
        radio, random = node.radios[0], node.random
        channels, dwell = radio.channels, round(self.dwell * (1 + node.longest_retune))
        prime = next(n for n in count(max(2, len(channels))) if all(n % d for d in range(2, n)))
        hops = self.seeds * prime + 1

        def fresh() -> Pair:
            return random.randrange(prime), random.randrange(1, prime)

        def channel(pairs: list[Pair], hop: int) -> int:
            start, seed = pairs[hop % self.seeds]
            at = pairs[0][1] if hop == hops - 1 else (start + hop // self.seeds * seed) % prime
            return channels[at % len(channels)]

        own, known = [fresh() for _ in range(self.seeds)], dict[str, list[Pair]]()
        receives = [False] * self.seeds
        while True:
            hop = node.slot // dwell % hops
            at, before = hop % self.seeds, list(own)
            wanted = [each for each in node.ready(self.patience) if each in known]
            # The first pair decides the parity hop, so it changes only there.
            if at or hop == hops - 1:
                if wanted and (not receives[at] or (all(receives) and random.random() < 0.5)):
                    own[at] = known[max(wanted, key=node.backlog)][at]
                elif not receives[at] and sum(pairs[at] == own[at] for pairs in known.values()) > 1:
                    own[at] = fresh()
            radio.tune(here := channel(own, hop))
            must_tell = own != before or random.random() < _BUSY_CHANCE
            untold = must_tell or random.random() < _IDLE_CHANCE
            end, received = (node.slot // dwell + 1) * dwell, radio.received
            if radio.deaf_for >= 1:
                yield node.wait(math.floor(radio.deaf_for))
            while node.slot < end:
                ready = [
                    each
                    for each in node.ready(self.patience)
                    if each in known
                    and channel(known[each], hop) == here
                    and node.capacity(each, here)
                ]
                if untold and (must_tell or not ready):
                    radio.announce(list(own))
                    untold = False
                elif ready:
                    radio.send(ready[0])
                known.update((yield node.wait(end - node.slot, or_ready=self.patience)))
            receives[at] = radio.received > received
