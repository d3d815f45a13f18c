"""Which column of a schedule's table says what."""

import re
from collections.abc import Mapping, Sequence

from meshsim.files.text.table import Table, find_table, likely_header, quoted_names
from meshsim.model.common.errors import InputError
from meshsim.model.common.warnings import warn

MAIN = ("slot", "from", "to", "channel")
_NUMBERS, _OFFSETS = ("channel", "ch", "channel_hz", "chan"), ("channel_offset", "ch_offset")
_SPELLINGS = {
    "slot": ("slot", "time_slot", "slot_offset", "time_offset", "slot_number", "slot_id", "ts"),
    "from": ("from", "source", "src", "tx", "sender", "transmitter", "tx_node", "from_node"),
    "to": ("to", "target", "dst", "destination", "dest", "rx", "receiver", "rx_node", "to_node"),
    "slotframe": ("slotframe", "slotframe_id", "slotframe_handle", "handle"),
    "length": ("slotframe_length", "slotframe_size", "slotframe_len", "frame_length", "frame_size"),
}
_LIKE_A_CHANNEL = re.compile(r"^ch|chan|[ck]ana[al]|freq|offset|hz|band", re.I)


def spellings(*, hopping: bool) -> Mapping[str, Sequence[str]]:
    """Of a table with both channels and channel offsets, only hopping reads the offsets."""
    return _SPELLINGS | {"channel": (*_OFFSETS, *_NUMBERS) if hopping else (*_NUMBERS, *_OFFSETS)}


def schedule_table(name: str, text: str, *, hopping: bool) -> Table:
    known = spellings(hopping=hopping)
    table = find_table(name, text, known, MAIN) or find_table(name, text, known, MAIN[:3])
    if table is None:
        line, found = likely_header(text)
        raise no_header(f"{name}:{line}", found)
    return table


def no_header(place: str, found: Sequence[str]) -> InputError:
    return InputError(
        f"{place}: no header names the columns slot, from, to and channel. "
        f"This line has {quoted_names(found) or 'none'}."
    )


def check_columns(table: Table) -> None:
    """To choose channels for a table that has its own would check another schedule."""
    place = f"{table.name}:{table.header_line}" if table.header_line else table.name
    unused = [name.strip() for name in table.unused_names]
    if "channel" not in table.columns and any(map(_LIKE_A_CHANNEL.search, unused)):
        raise no_header(place, table.header)
    if unused:
        which = "columns {} are" if len(unused) > 1 else "column {} is"
        warn(f"{place}: the {which.format(quoted_names(unused))} not used.")


def holds_offsets(table: Table, column: str) -> bool:
    return column in table.columns and "offset" in table.header[table.columns[column]].lower()
