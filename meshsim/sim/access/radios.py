"""A node's radios: which channel each is on, and for how long a retune leaves it deaf."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from meshsim.model.network import Node


@dataclass(slots=True)
class Radio:
    """Times are slot numbers."""

    idle_since: int
    retuned_at: float = -math.inf


@dataclass(slots=True)
class Outlook:
    """The slots until a node could be on each channel that it has a radio on, and on any other."""

    waits: dict[int, float]
    other: float


class Station:
    """A node in the simulation. A radio's first tuning is free, as it is at power-on."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self.tuned: dict[int, Radio] = {}
        """The radios that have been used, by the channel that each is on."""
        self.committed: list[int] = []
        """The channels promised for the slot under negotiation."""
        self.outlook = Outlook({}, 0.0)

    @property
    def has_free_radio(self) -> bool:
        return len(self.committed) < self.node.radios

    def deaf_for(self, channel: int, now: int) -> float:
        """For how many more slots the radio on `channel` is still retuning."""
        return max(0.0, self.tuned[channel].retuned_at - now + self.node.switch_delay)

    def look_ahead(self, now: int) -> None:
        """Bring the outlook up to date."""
        self.outlook.waits = {channel: self.deaf_for(channel, now) for channel in self.tuned}
        self.outlook.other = self.node.switch_delay * (len(self.tuned) == self.node.radios)

    def honour(self, now: int, *, foreseen: bool) -> int:
        """Put a radio on each committed channel, and return how many had to retune.

        A channel stays on the radio that has it. Any other takes the radio that has been idle
        longest, which starts to retune when it fell idle if the need was `foreseen`, else now.
        """
        retunes = 0
        for channel in sorted(set(self.committed)):
            if channel in self.tuned:
                self.tuned[channel].idle_since = now + 1
            elif len(self.tuned) < self.node.radios:
                self.tuned[channel] = Radio(now + 1)
            else:
                spare = self.tuned.pop(self._longest_idle(self.committed))
                self.tuned[channel] = Radio(now + 1, spare.idle_since if foreseen else now)
                retunes += 1
        self.committed = []
        return retunes

    def _longest_idle(self, keep: Collection[int]) -> int:
        return min((radio.idle_since, c) for c, radio in self.tuned.items() if c not in keep)[1]

    def state(self, now: int) -> frozenset[tuple[int, int, float]]:
        """All that decides what the radios do next, with times relative to `now`."""
        return frozenset(
            (c, now - r.idle_since, self.deaf_for(c, now)) for c, r in self.tuned.items()
        )
