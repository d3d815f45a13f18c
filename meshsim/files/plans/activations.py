"""Matching the names in a schedule to a network's nodes, links and channels."""

import re
from functools import cached_property

from meshsim.files.text.table import unescape
from meshsim.model.common import units
from meshsim.model.common.errors import MOST_SHOWN, near_miss
from meshsim.model.common.prose import listing
from meshsim.model.network import Hop, Network
from meshsim.model.plan import Activation

_OTHER_NETWORK = " Was the schedule made for another network?"


class Resolver:
    """Turns cells into activations; raises ValueError for those that the network cannot have."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._misses = 0

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        folded: dict[str, list[str]] = {}
        for node in self._network.nodes:
            folded.setdefault(node.casefold(), []).append(node)
        return folded

    def _meant(self, name: str) -> str | None:
        """The node that is spelt exactly so, or else the only one it could be."""
        trimmed = unescape(name.strip())
        for candidate in (name, trimmed, re.sub(r"^(\d+)[.,]0+$", r"\1", trimmed)):
            if candidate in self._network.nodes:
                return candidate
        return alike[0] if len(alike := self._by_folded.get(trimmed.casefold(), [])) == 1 else None

    def knows(self, name: str) -> bool:
        return self._meant(name) is not None

    def node(self, cell: object) -> str:
        if isinstance(cell, list | dict) or cell is None or not str(cell).strip():
            raise ValueError("a node is missing")
        if (meant := self._meant(str(cell))) is not None:
            return meant
        trimmed = unescape(str(cell).strip())
        self._misses += 1
        hint = self._hint(trimmed) if self._misses <= MOST_SHOWN else ""
        raise ValueError(f'the scenario has no node "{trimmed}".{hint}')

    def _hint(self, name: str) -> str:
        for node in self._network.nodes:
            if name.isdecimal() and node.lstrip("0") == name:
                return f' A spreadsheet may have dropped the zeros of "{node}".'
        return near_miss(name, self._network.nodes) or _OTHER_NETWORK

    def link(self, source: object, target: object) -> Hop:
        a, b = self.node(source), self.node(target)
        if (a, b) not in self._network.links:
            hint = (
                " Wires are never scheduled." if (a, b) in self._network.wires else _OTHER_NETWORK
            )
            raise ValueError(f"the scenario has no radio link {a}→{b}.{hint}")
        return a, b

    def activation(self, source: object, target: object, channel: object) -> Activation:
        a, b = self.link(source, target)
        if channel is None or channel == "":
            raise ValueError(f"{a}→{b} has no channel")
        try:
            number = units.whole(channel)
        except ValueError as error:
            raise ValueError(f"the channel is wrong: {error}") from None
        network = self._network
        if number not in network.channels:
            raise ValueError(f"there is no channel {number}, only {listing(network.channels, 12)}")
        link = network.links[a, b]
        budget = link.budgets.get(number)
        too_weak = budget is not None and budget.snr_db < budget.threshold_db  # a violation
        if number not in link.capacity and not too_weak:
            raise ValueError(f"{a}→{b} has no capacity on channel {number}")
        return Activation(a, b, number)
