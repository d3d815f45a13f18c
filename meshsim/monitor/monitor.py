"""Holding slots and frames against a network's constraints."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from meshsim.jit import compiled
from meshsim.model.common.arrays import Ints
from meshsim.model.common.prose import listing
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Slot, spans
from meshsim.model.results.findings import ActivationCount, Violation
from meshsim.model.slotframe import ScheduleCell, Slotframe
from meshsim.monitor.breaches import (
    Breach,
    Offsets,
    interference_breaches,
    link_breaches,
    radio_breaches,
)
from meshsim.monitor.cells import CellRules
from meshsim.monitor.reception import decibels, receptions, sinr_breaches
from meshsim.monitor.rules import is_feasible, meets_counts, rules_of


class Findings(NamedTuple):
    """What is wrong with a frame, with slots numbered as in its file."""

    violations: tuple[Violation, ...]
    activations: ActivationCount
    culprits: tuple[tuple[ScheduleCell, ...], ...]
    """For each violation."""


class Monitor:
    """A slot's activations must be on channels that their links have a capacity or a budget for."""

    def __init__(self, network: Network) -> None:
        self._network, self.rules = network, rules_of(network)
        self._channel_of = {channel: at for at, channel in enumerate(network.channels)}
        self._steps_each = 12 + 2 * len(self.rules.near) / len(network.nodes)
        self._cells = None if network.synchronised else CellRules(network)

    def allows(self, slot: Slot) -> bool:
        """The verdict alone: the reasons for a refusal cost many times as much."""
        if self._cells and any(self._cells.in_slot(slot)):
            return False
        return self.allows_rows(*self._numbered(slot), range(len(slot)))

    def allows_rows(self, hops: Ints, channels: Ints, rows: range) -> bool:
        """The same, for a slot whose activations are numbered already."""
        steps, span = self.steps(len(rows)), (rows.start, rows.stop)
        return bool(compiled.call_by_element(steps, is_feasible, self.rules, hops, channels, span))

    def steps(self, activations: int) -> float:
        """About how many array elements the verdict on so many takes."""
        return activations * (self._steps_each + 4 * activations * self.rules.under_sinr)

    def breaches(self, slot: Slot, offsets: Offsets | None = None) -> tuple[Breach, ...]:
        """Everything that makes `slot` infeasible."""
        rules, (hops, channels), size = self.rules, self._numbered(slot), len(slot)
        found: list[Breach] = []
        steps = size * self._steps_each
        if not compiled.call(steps, meets_counts, rules, hops, channels, (0, size)):
            for check in (link_breaches, radio_breaches):
                found += check(self._network, slot, offsets or {})
            found += interference_breaches(self._network, slot)
        if rules.under_sinr:
            for heard in receptions(rules, hops, channels):
                found += sinr_breaches(slot, heard)
        return (*found, *(self._cells.in_slot(slot) if self._cells else ()))

    def sinr_db(self, slot: Slot) -> list[float]:
        """For each activation, the SINR at its receiver. Only a network under SINR has one."""
        if not self.rules.under_sinr:
            raise ValueError("only interference_model: sinr gives an activation an SINR")
        sinr = np.zeros(len(slot))
        for heard in receptions(self.rules, *self._numbered(slot)):
            sinr[heard.rows] = heard.sinr
        return list(map(float, decibels(sinr)))

    def check(self, slotframe: Slotframe) -> Findings:
        """A cell that hops is checked in every turn, but each of its breaches is given once.

        An activation fails if it is among the culprits of any breach in its slot.
        """
        # Under SINR a check costs far more than a look-up, and frames often return to a slot.
        breaches_of = cache(self.breaches) if self.rules.under_sinr else self.breaches
        length, violations, culprits, total, failed = len(slotframe.frame), [], [], 0, 0
        for start, slot, repeat in spans(slotframe.frame):
            seen: dict[tuple[object, ...], tuple[Breach, list[int]]] = {}
            for number in range(start, length * slotframe.turns, length) if slot else ():
                if slotframe.hopping:
                    breaches = self._hopped(slotframe, slot, number)
                else:
                    breaches = breaches_of(slot)
                total += repeat * len(slot)
                failed += repeat * len({each for breach in breaches for each in breach.activations})
                for breach in breaches:
                    key = breach.constraint, breach.nodes, frozenset(breach.activations)
                    seen.setdefault(key, (breach, []))[1].append(number)
            for breach, numbers in seen.values():
                where = _hopped_place(slotframe, breach, numbers) if slotframe.hopping else ""
                violations.append(breach.at(slotframe.frame.first_slot + numbers[0], repeat, where))
                culprits.append(tuple(ScheduleCell(start, each) for each in breach.activations))
        for start, breach in self._cells.in_frame(slotframe.frame) if self._cells else ():
            violations.append(breach.at(slotframe.frame.first_slot + start))
            culprits.append(tuple(ScheduleCell(start, each) for each in breach.activations))
        tally = ActivationCount(total=total, failed=failed)
        return Findings(tuple(violations), tally, tuple(culprits))

    def _hopped(self, slotframe: Slotframe, slot: Slot, number: int) -> Sequence[Breach]:
        """In that slot of the unrolled frame. The culprits have their channel offsets."""
        written: dict[Activation, Activation] = {}
        found = []
        for each in slot:
            first = written.setdefault(played := slotframe.played(each, number), each)
            if first != each:
                cause = f"{each} has two cells, which come to one channel"
                found.append(Breach("interference", (first, each), each[:2], played.channel, cause))
        offsets = {played: each.channel for played, each in written.items()}
        for breach in self.breaches(tuple(written), offsets):
            own = tuple(written[each] for each in breach.activations)
            found.append(breach._replace(activations=own))
        return found

    def _numbered(self, slot: Slot) -> tuple[Ints, Ints]:
        hop_of = self._network.numbering.hop_of
        hops = np.array([hop_of[a, b] for a, b, _ in slot], dtype=np.intp)
        return hops, np.array([self._channel_of[channel] for _, _, channel in slot], dtype=np.intp)


def _hopped_place(slotframe: Slotframe, breach: Breach, numbers: list[int]) -> str:
    """`slot 3, channel offset 0`, and how often if it is not each time round."""
    where = f"slot {slotframe.frame.first_slot + numbers[0] % len(slotframe.frame)}"
    if breach.channel is not None:
        offsets = dict.fromkeys(each.channel for each in breach.activations)
        where += f", channel offset{'s' * (len(offsets) > 1)} {listing(offsets)}"
    if (times := len(set(numbers))) < slotframe.turns:
        where += f", in {times} of {slotframe.turns} turns"
        where += "" if breach.channel is None else f", first on channel {breach.channel}"
    return where
