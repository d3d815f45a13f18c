"""The start of a slot: senders request, neighbours grant, and radios tune."""

from collections import Counter
from dataclasses import dataclass
from typing import Protocol

from meshsim.model.network import Hop, Network
from meshsim.model.plan import Activation, Slot
from meshsim.monitor import Breach, Monitor
from meshsim.sim.access.radios import Station


@dataclass(frozen=True, eq=False)
class Outcome:
    """What came of one slot's requests."""

    granted: Slot
    usable: tuple[float, ...]
    """For each granted activation, the part of the slot in which it gets data across."""
    deaf: tuple[tuple[float, float], ...]
    """For each, the part of the slot that its sender and its receiver spend retuning."""
    switches: tuple[tuple[str, int], ...]
    refused: Slot
    collided: frozenset[Activation]
    breaches: tuple[Breach, ...]


class Access(Protocol):
    """Decides who asks for which channel."""

    name: str

    def negotiate(self, now: int) -> Outcome: ...


class Negotiation:
    """Takes one slot's requests, one at a time, and then settles them."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._monitor = Monitor(network)
        self.stations = {name: Station(node) for name, node in network.nodes.items()}
        self._requested: list[Activation] = []
        self._granted: list[Activation] = []
        self._channels_on: Counter[Hop] = Counter()

    def would_grant(self, source: str, target: str) -> bool:
        """Whether both ends have a radio left, and the link a channel."""
        return (
            self.stations[source].has_free_radio
            and self.stations[target].has_free_radio
            and self._channels_on[source, target] < self._network.links[source, target].max_channels
        )

    def request(self, activation: Activation) -> None:
        """The sender asks. If the neighbour grants, both commit a radio to the channel."""
        source, target, channel = activation
        self._requested.append(activation)
        if self.would_grant(source, target):
            self.stations[source].committed.append(channel)
            self.stations[target].committed.append(channel)
            self._channels_on[source, target] += 1
            self._granted.append(activation)

    def settle(self, now: int, *, foreseen: bool) -> Outcome:
        """Tune the radios, and show the monitor the slot as it was requested."""
        requested, granted = tuple(self._requested), tuple(self._granted)
        self._requested, self._granted, self._channels_on = [], [], Counter()
        stations = self.stations
        busy = dict.fromkeys(node for activation in granted for node in activation[:2])
        retunes = [(node, stations[node].honour(now, foreseen=foreseen)) for node in busy]
        deaf = tuple(
            (min(1.0, stations[a].deaf_for(c, now)), min(1.0, stations[b].deaf_for(c, now)))
            for a, b, c in granted
        )
        breaches = self._monitor.breaches(requested)
        on_air = self._monitor.breaches(granted) if breaches else ()
        collided = frozenset(activation for breach in on_air for activation in breach.activations)
        return Outcome(
            granted=granted,
            usable=tuple(
                0.0 if a in collided else 1 - max(d) for a, d in zip(granted, deaf, strict=True)
            ),
            deaf=deaf,
            switches=tuple(entry for entry in retunes if entry[1]),
            refused=tuple(a for a in requested if a not in granted) if breaches else (),
            collided=collided,
            breaches=breaches,
        )
