"""A schedule's table with some cells moved or dropped, and all else as its author had it."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from meshsim.files.plans.columns import holds_offsets
from meshsim.files.text.table import Table, escape, unescape
from meshsim.model.common import units
from meshsim.model.slotframe import ScheduleCell

_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


def rewritten(
    table: Table,
    numbers: range,
    edits: Mapping[int, ScheduleCell | None],
    along: Sequence[int],
    *,
    hopping: bool,
    length_stated: bool,
) -> str:
    """`edits` is by line. `along` has the channels, if offsets count along them."""
    header, columns, rows = list(table.header), dict(table.columns), []
    if added := "channel" not in columns:
        columns["channel"] = len(header)
        header.append("channel_offset" if hopping else "channel")
    slot, lane = columns["slot"], columns["channel"]
    for line, given in table.rows():
        row = [*map(unescape, given), *[""] * added]
        if line in edits:
            if not (cell := edits[line]):
                continue
            channel = cell.activation.channel
            row[slot] = str(numbers[cell.slot])
            row[lane] = str(along.index(channel) if along else channel)
        if any(row) and given != table.header:
            rows.append(row[:1] if table.is_filler(row) else row)
    cells = [row for row in rows if not table.is_filler(row)]
    if along and not {row[lane].strip() for row in cells} & _only_offsets(along):
        header[lane] = "channel"  # what is left would be taken for channel numbers
        for row in cells:
            row[lane] = str(along[int(row[lane])]) if _is_offset(row[lane], along) else row[lane]
    if length_stated and "slotframe" in columns and "length" not in columns:
        columns["length"] = len(header)  # several slotframes cannot be read without it
        for row in (header, *cells):
            row.append("slotframe_length")
    has_length = length_stated and "length" in columns
    if not (has_length and holds_offsets(table, "slot") and cells):
        # A slot number alone keeps the frame's first and last slot in it.
        for end in sorted({numbers[0], numbers[-1]} - {units.whole(row[slot]) for row in cells}):
            cells.append([str(end) if at == slot else "" for at in range(len(header))])
            rows.append(cells[-1])
    for row in cells if has_length else ():
        row[columns["length"]] = str(len(numbers))
    title = [[line] for line in table.lines_above]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=table.delimiter, lineterminator="\n")
    for row in (*title, header, *rows):
        writer.writerow(cell if _NUMBER.fullmatch(cell) else escape(cell) for cell in row)
    return text.getvalue()


def _only_offsets(channels: Sequence[int]) -> set[str]:
    return {str(offset) for offset in range(len(channels)) if offset not in channels}


def _is_offset(cell: str, channels: Sequence[int]) -> bool:
    return cell.strip().isdecimal() and int(cell) < len(channels)
