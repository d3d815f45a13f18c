"""A schedule as a table, with the columns slot, from, to and channel, or TSCH's names for them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from operator import itemgetter
from typing import IO

from meshsim.files.plans.activations import Resolver
from meshsim.files.plans.columns import MAIN, check_columns, holds_offsets
from meshsim.files.plans.extent import check_unrolling, extent, stated_length
from meshsim.files.plans.rewriting import rewritten
from meshsim.files.text.table import Table, row_writer, unescape
from meshsim.model.common import units
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import count, line_list, sentence
from meshsim.model.common.warnings import warn
from meshsim.model.plan import Activation, Frame, Slot
from meshsim.model.scenario import Scenario
from meshsim.model.slotframe import NO_CHANNEL, Change, ScheduleCell, Slotframe

_EVERYONE = {"broadcast", "bcast", "all", "*", "0xffff", "ffff", "65535"}
_BROADCAST = Activation("", "", NO_CHANNEL)


class CellTable:
    """A table's rows as cells. Few of them are distinct, so each of those is checked once."""

    def __init__(self, table: Table, scenario: Scenario, length: int | None) -> None:
        check_columns(table)
        self._table, self._network = table, scenario.network
        self._resolver = Resolver(scenario.network)
        self._has_channels = "channel" in table.columns
        self._has_offsets = holds_offsets(table, "channel")
        self._hopping = scenario.hopping if self._has_offsets or not self._has_channels else ()
        self._known: dict[tuple[str, ...], Activation | None] = {}
        self._could_hop, self._length = bool(scenario.hopping), stated_length(table, length)
        self.slotframe = self._read()

    @cached_property
    def _counts_along_channels(self) -> bool:
        """With no hopping, offsets do unless they are all channel numbers."""
        if not self._has_offsets or self._hopping:
            return False
        channels, at = self._network.channels, self._table.columns["channel"]
        cells = {row[at].strip() for _, row in self._table.rows()}
        return any(str(n) in cells and n not in channels for n in range(len(channels)))

    def _entries(self) -> Iterator[tuple[int, int, Activation | None]]:
        """Each row's line, slot number and activation. A slot number may stand alone."""
        table, known, problems = self._table, self._known, []
        slot_column, label, number = table.columns["slot"], None, 0
        cells_of = itemgetter(*(table.columns[each] for each in MAIN[1 : 3 + self._has_channels]))
        for line, row in table.rows():
            try:
                if row[slot_column] != label:
                    if table.is_filler(row):
                        continue
                    number, label = _whole(row[slot_column], "slot number"), row[slot_column]
                if (activation := known.get(cells := cells_of(row))) is None:
                    activation = known[cells] = self._activation(*map(unescape, cells))
            except ValueError as error:
                problems.append(sentence(f"{table.name}:{line}: {error}"))
            else:
                yield line, number, activation
        if problems:
            raise InputError(*problems)

    def _activation(self, source: str, target: str, channel: str = "") -> Activation | None:
        network, resolver = self._network, self._resolver
        if not (source + target + channel).strip():
            return None
        if any(_is_everyone(end) and not resolver.knows(end) for end in (source, target)):
            return _BROADCAST
        if not self._has_channels:
            a, b = resolver.link(source, target)
            if not network.links[a, b].capacity:
                raise ValueError(f"{a}→{b} has no capacity on any channel")
            return Activation(a, b, NO_CHANNEL)
        if self._hopping:
            return Activation(*resolver.link(source, target), _whole(channel, "channel offset"))
        if self._could_hop and _whole(channel, "channel") not in network.channels:
            raise ValueError(
                f"there is no channel {channel}. To hop, name the column channel_offset"
            )
        if not self._counts_along_channels:
            return resolver.activation(source, target, channel)
        if (offset := _whole(channel, "channel offset")) >= len(network.channels):
            raise ValueError(
                f"channel offsets run from 0 to {len(network.channels) - 1}, not {offset}"
            )
        return resolver.activation(source, target, network.channels[offset])

    def _read(self) -> Slotframe:
        name, slots = self._table.name, defaultdict[int, list[Activation]](list)
        broadcasts: dict[int, int] = {}
        for line, number, activation in self._entries():
            active = slots[number]
            if activation is _BROADCAST:
                broadcasts[line] = number
            elif activation:
                active.append(activation)
        self._numbers = numbers = extent(self._table, slots, self._length)
        if max(slots) > numbers[-1]:
            ending = f"is past the end of a frame of {count(len(numbers), 'slot')}"
            late = ((line, n) for line, n, _ in self._entries() if n > numbers[-1])
            raise InputError(*(f"{name}:{line}: slot {n} {ending}." for line, n in late))
        reserved = frozenset(number - numbers.start for number in broadcasts.values())
        found = Slotframe(self._frame(slots), self._hopping, self._has_channels, reserved)
        if self._hopping:
            check_unrolling(name, found)
            self._check_hops(found)
        if not self._has_channels and any(len({*each}) < len(each) for each in slots.values()):
            warn(f"{name}: a link that is listed twice in a slot is given only one channel.")
        self._warn(list(broadcasts))
        return found

    def _frame(self, slots: dict[int, list[Activation]]) -> Frame:
        runs, done = list[tuple[Slot, int]](), self._numbers.start
        for number in sorted(slots):
            runs += ((), number - done), (tuple(dict.fromkeys(slots[number])), 1)
            done = number + 1
        runs.append(((), self._numbers.stop - done))
        return Frame(tuple(run for run in runs if run[1]), first_slot=self._numbers.start)

    def _check_hops(self, slotframe: Slotframe) -> None:
        """A link needs a capacity on every channel that its cell comes to."""
        hopping, problems, seen = self._hopping, [], set()
        step = math.gcd(len(slotframe.frame), len(hopping)) if self._has_channels else 1
        for line, slot, (a, b, offset) in self._cells():
            if (key := (a, b, (slot + offset) % step)) not in seen:
                seen.add(key)
                try:
                    for channel in hopping[key[2] :: step]:
                        self._resolver.activation(a, b, channel)
                except ValueError as error:
                    remedy = "Give it a small one there, or take that channel out of hopping"
                    problems.append(f"{self._table.name}:{line}: {error}. {remedy}.")
        if problems:
            raise InputError(*problems)

    def _warn(self, broadcasts: list[int]) -> None:
        name, channels = self._table.name, self._network.channels
        if broadcasts:
            warn(
                f"{name}: broadcast cells carry no demand, so they are left out and not checked. "
                f"It has {len(broadcasts):,}, on {line_list(broadcasts)}."
            )
        if self._has_offsets and not self._hopping:
            read = "channel offsets are read as channel numbers"
            if self._counts_along_channels:
                read = "channel offsets count along the scenario's channels, "
                read += f"so offset 0 is channel {channels[0]}"
            warn(
                f"{name}: {read}. In TSCH a cell hops to another channel each time round. "
                f"To say so, give the scenario its sequence, such as hopping: {list(channels)}."
            )

    def _cells(self) -> Iterator[tuple[int, int, Activation]]:
        for line, number, activation in self._entries():
            if activation and activation is not _BROADCAST:
                yield line, number - self._numbers.start, activation

    def lines(self, cells: Collection[ScheduleCell]) -> dict[ScheduleCell, list[int]]:
        found: dict[ScheduleCell, list[int]] = {cell: [] for cell in cells}
        slots = {cell.slot for cell in cells}
        for line, slot, activation in self._cells():
            if slot in slots and (cell := ScheduleCell(slot, activation)) in found:
                found[cell].append(line)
        return found

    def offset(self, lane: int) -> int | None:
        if self._counts_along_channels:
            return self._network.channels.index(lane)
        return lane if self._hopping else None

    def rewritten(self, changes: Sequence[Change]) -> str:
        lines = self.lines([before for before, _ in changes])
        edits = {line: after for before, after in changes for line in lines[before]}
        along = self._network.channels if self._counts_along_channels else ()
        return rewritten(
            self._table,
            self._numbers,
            edits,
            along,
            hopping=bool(self._hopping),
            length_stated=bool(self._length),
        )


def _is_everyone(cell: str) -> bool:
    """By a word for it, or by an address that is all ones."""
    word = cell.strip().casefold()
    return word in _EVERYONE or (len(word) > 4 and word.strip("f:-") == "" and "f" in word)


def _whole(cell: str, what: str) -> int:
    if not cell.strip():
        raise ValueError(f"the row has no {what}")
    try:
        number = units.whole(cell)
    except ValueError as error:
        raise ValueError(f"the {what} is wrong: {error}") from None
    if number < 0:
        raise ValueError(f"a {what} cannot be negative, as {number} is")
    return number


def write_frame(file: IO[str], frame: Frame) -> None:
    write = row_writer(file, MAIN)
    for number, slot in enumerate(frame, start=frame.first_slot):
        for activation in slot or [("", "", "")]:
            write((number, *activation))
