"""Building one feasible slot, an activation at a time."""

from functools import cache

import numpy as np

from meshsim.planner.mesh import ArcSlot, Mesh


class SlotBuilder:
    """Keeps, for each node, its free radios and a bitset of the channels that it must keep off."""

    def __init__(self, mesh: Mesh) -> None:
        self._ends = list(zip(mesh.tail.tolist(), mesh.head.tolist(), strict=True))
        self._earshot = mesh.earshot
        self._radios: list[int] = mesh.radios.tolist()
        self._max_channels: list[int] = mesh.max_channels.tolist()
        describe = cache(_described)
        described = [describe(rates.tobytes()) for rates in mesh.rate]
        self.rate = [rates for rates, _ in described]
        self._tiers = [tiers for _, tiers in described]
        self.clear()

    def clear(self) -> None:
        """Start a new, empty slot."""
        self._free = self._radios.copy()
        self._blocked: list[int] = [0] * len(self._radios)
        self._uses: dict[int, int] = {}
        self._active: list[tuple[int, int]] = []

    @property
    def slot(self) -> ArcSlot:
        return tuple(self._active)

    def best_channel(self, arc: int) -> int | None:
        """The fastest channel on which the arc can join the slot; the lowest among equals."""
        a, b = self._ends[arc]
        if self._free[a] and self._free[b]:
            open_channels = ~(self._blocked[a] | self._blocked[b])
            for tier in self._tiers[arc]:
                choices: int = tier & open_channels
                if choices and self._uses.get(arc, 0) < self._max_channels[arc]:
                    return (choices & -choices).bit_length() - 1
        return None

    def channels_for(self, arc: int) -> list[int]:
        """Every channel on which the arc can join the slot."""
        if self.best_channel(arc) is None:
            return []
        a, b = self._ends[arc]
        taken = self._blocked[a] | self._blocked[b]
        return [c for c, rate in enumerate(self.rate[arc]) if rate and not taken >> c & 1]

    def add(self, arc: int, channel: int) -> None:
        """Add an activation that is known to fit."""
        blocked, bit = self._blocked, 1 << channel
        for end in self._ends[arc]:
            self._free[end] -= 1
            for node in self._earshot[end]:
                blocked[node] |= bit
        self._uses[arc] = self._uses.get(arc, 0) + 1
        self._active.append((arc, channel))

    def fill(self, arcs: list[int], need: list[float], step: float = 1.0) -> None:
        """Go round `arcs` until none fits, taking `step` × its rate off each one's `need`."""
        while arcs:
            served = []
            for arc in arcs:
                if (channel := self.best_channel(arc)) is not None:
                    self.add(arc, channel)
                    need[arc] -= step * self.rate[arc][channel]
                    if need[arc] > 0:
                        served.append(arc)
            arcs = served


def _described(packed: bytes) -> tuple[list[float], list[int]]:
    """An arc's rates, and bitsets of the channels that share a rate, fastest first."""
    rates = np.frombuffer(packed).tolist()
    return rates, [
        sum(1 << channel for channel, rate in enumerate(rates) if rate == tier)
        for tier in sorted(set(rates) - {0.0}, reverse=True)
    ]
