"""A frame as CSV, with the columns slot, from, to and channel."""

from collections import defaultdict
from operator import itemgetter
from typing import IO

from meshsim.files.plans.activations import Resolver
from meshsim.files.text.table import (
    Table,
    find_table,
    likely_header,
    quoted_names,
    row_writer,
    unshield,
)
from meshsim.model import limits, units
from meshsim.model.errors import InputError
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame, Slot
from meshsim.model.prose import count, sentence
from meshsim.model.warnings import warn

_SPELLINGS = {
    "slot": ("slot", "time_slot", "slot_offset", "time_offset", "slot_number", "slot_id", "ts"),
    "from": ("from", "source", "src", "tx", "sender", "transmitter", "tx_node", "from_node"),
    "to": ("to", "target", "dst", "destination", "dest", "rx", "receiver", "rx_node", "to_node"),
    "channel": ("channel", "ch", "channel_hz", "channel_offset", "ch_offset", "chan"),
}


def parse_frame(name: str, text: str, network: Network) -> Frame:
    """The frame from the table's lowest slot number to its highest."""
    table = find_table(name, text, _SPELLINGS, _SPELLINGS)
    if table is None:
        line, found = likely_header(text)
        raise InputError(
            f"{name}:{line}: no header names the columns slot, from, to and channel. "
            f"This line has {quoted_names(found) or 'none'}."
        )
    by_offset = _channels_by_offset(table, network)
    slot_column = table.columns["slot"]
    cells_of = itemgetter(*(table.columns[column] for column in ("from", "to", "channel")))
    resolver = Resolver(network)
    slots: defaultdict[int, list[Activation]] = defaultdict(list)
    known: dict[tuple[str, str, str], Activation] = {}
    problems = []
    label, active = None, []
    for line, row in table.rows():
        try:
            if row[slot_column] != label:
                if table.is_filler(row):
                    continue
                active, label = slots[_slot_number(row[slot_column])], row[slot_column]
            if (activation := known.get(cells := cells_of(row))) is None:
                if not "".join(cells).strip():
                    continue
                source, target, channel = map(unshield, cells)
                number = _channel_at(channel, by_offset) if by_offset else channel
                activation = known[cells] = resolver.activation(source, target, number)
            active.append(activation)
        except ValueError as error:
            problems.append(sentence(f"{name}:{line}: {error}"))
    if problems:
        raise InputError(*problems)
    frame = _frame(name, slots)
    # Slots may be numbered from 1, but offsets always count from 0.
    if frame.first_slot > (0 if _holds_offsets(table, "slot") else 1):
        _warn_of_late_start(name, frame.first_slot, max(slots))
    return frame


def _holds_offsets(table: Table, column: str) -> bool:
    return "offset" in table.header[table.columns[column]].lower()


def _channels_by_offset(table: Table, network: Network) -> dict[str, int]:
    """The channel for each offset, if the table has offsets that are not channel numbers."""
    if not _holds_offsets(table, "channel"):
        return {}
    by_offset = {str(offset): channel for offset, channel in enumerate(network.channels)}
    used = {row[table.columns["channel"]].strip() for _, row in table.rows()} & by_offset.keys()
    if all(int(offset) in network.channels for offset in used):
        return {}
    warn(
        f"{table.name}: channel offsets count along the scenario's channels, "
        f"so offset 0 is channel {network.channels[0]}."
    )
    return by_offset


def _channel_at(offset: str, by_offset: dict[str, int]) -> int:
    if offset.strip() not in by_offset:
        raise ValueError(f'channel offsets run from 0 to {len(by_offset) - 1}, not "{offset[:60]}"')
    return by_offset[offset.strip()]


def _warn_of_late_start(name: str, first: int, last: int) -> None:
    missing = f"slots 0 to {first - 1} are" if first > 1 else "slot 0 is"
    warn(
        f"{name}: the first slot is {first}, so {missing} left out and the frame has "
        f"{count(last - first + 1, 'slot')}. To give the frame's length, add a row for slot 0 and "
        "one for its last slot, each with the slot number alone."
    )


def _slot_number(cell: str) -> int:
    if not cell.strip():
        raise ValueError("the row has no slot number")
    try:
        number = units.whole(cell)
    except ValueError as error:
        raise ValueError(f"the slot number is wrong: {error}") from None
    if number < 0:
        raise ValueError(f"a slot number cannot be negative, as {number} is")
    return number


def _frame(name: str, slots: dict[int, list[Activation]]) -> Frame:
    if not slots:
        raise InputError(f"{name}: there are no slots under the header.")
    numbers = sorted(slots)
    if numbers[-1] - numbers[0] >= limits.FRAME_SLOTS:
        raise InputError(
            f"{name}: slots {numbers[0]} to {numbers[-1]} make a frame longer than "
            f"the limit of {limits.FRAME_SLOTS:,} slots."
        )
    runs: list[tuple[Slot, int]] = []
    for previous, number in zip([numbers[0] - 1, *numbers], numbers, strict=False):
        if number > previous + 1:
            runs.append(((), number - previous - 1))
        runs.append((tuple(dict.fromkeys(slots[number])), 1))
    return Frame(tuple(runs), first_slot=numbers[0])


def write_frame(file: IO[str], frame: Frame) -> None:
    write = row_writer(file, list(_SPELLINGS))
    for number, slot in enumerate(frame, start=frame.first_slot):
        for activation in slot or [("", "", "")]:
            write((number, *activation))
