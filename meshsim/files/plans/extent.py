"""Which slots make up a schedule's frame, and whether it can be unrolled."""

import math
from collections.abc import Collection

from meshsim.files.plans.checks import whole_slots
from meshsim.files.plans.columns import holds_offsets
from meshsim.files.text.table import Table
from meshsim.model.common import limits
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import count, listing, sentence
from meshsim.model.common.warnings import warn
from meshsim.model.slotframe import Slotframe


def stated_length(table: Table, asked: int | None) -> int | None:
    """The length that was `asked` for, or else the table's. Its slotframes must all have one."""
    lengths, names = _distinct(table, "length"), _distinct(table, "slotframe")
    lines: dict[int, int] = {}
    for cell, line in lengths.items():
        try:
            lines.setdefault(int(whole_slots(cell)), line)
        except ValueError as error:
            cause = f"the slotframe's length is wrong: {error}"
            raise InputError(sentence(f"{table.name}:{line}: {cause}")) from None
    if len(lines) > 1:
        raise InputError(
            f"{table.name}:{list(lines.values())[1]}: there are slotframes of {listing(lines)} "
            "slots. Where their cells meet, a node keeps one by priority, which meshsim does not "
            "model. Check the rows of each slotframe alone."
        )
    own = next(iter(lines), None)
    if own and asked and own != asked:
        warn(f"{table.name}: the frame has {count(asked, 'slot')} as asked, and not its own {own}.")
    measured = _distinct(table, "slotframe", having="length") if own else {}
    if len(names) > max(1, len(measured)) and not asked:
        raise InputError(
            f"{table.name}:{list(names.values())[1]}: there are {len(names)} slotframes, and not "
            "all have a length. Give each in a column slotframe_length, or one with --frame."
        )
    if len(names) > 1:
        warn(
            f"{table.name}: its {len(names)} slotframes have one length, so they are merged: "
            "all their cells are active, and none has priority."
        )
    return asked or own


def _distinct(table: Table, column: str, having: str = "slot") -> dict[str, int]:
    """Each value in a column and its first line, of the rows that fill another column too."""
    found: dict[str, int] = {}
    for line, row in table.records() if column in table.columns else ():
        cell, other = (row[table.columns[each]].strip() for each in (column, having))
        if cell and other:
            found.setdefault(cell, line)
    return found


def extent(table: Table, numbers: Collection[int], length: int | None) -> range:
    """The frame's slot numbers. Slots may be numbered from 1, but offsets always count from 0."""
    name, latest_start = table.name, 0 if holds_offsets(table, "slot") else 1
    if not numbers:
        raise InputError(f"{name}: there are no slots under the header.")
    lowest, highest = min(numbers), max(numbers)
    if length:
        first = min(latest_start, lowest) if lowest == 1 or highest == length else 0
        if first and highest < length:
            warn(
                f"{name}: slots are taken to run from 1 to {length}. If not, add a row for slot 0."
            )
        return range(first, first + length)
    if highest - lowest >= limits.FRAME_SLOTS:
        raise InputError(
            f"{name}: slots {lowest} to {highest} make a frame longer than "
            f"the limit of {limits.FRAME_SLOTS:,} slots."
        )
    if lowest > latest_start:
        missing = f"slots 0 to {lowest - 1} are" if lowest > 1 else "slot 0 is"
        warn(
            f"{name}: the first slot is {lowest}, so {missing} left out and the frame has "
            f"{count(highest - lowest + 1, 'slot')}. To give the frame's length, use --frame, or "
            "add a column slotframe_length."
        )
    return range(lowest, highest + 1)


def check_unrolling(name: str, slotframe: Slotframe) -> None:
    length, hopping, turns = len(slotframe.frame), slotframe.hopping, slotframe.turns
    cells = sum(len(slot) * repeat for slot, repeat in slotframe.frame.runs)
    both = f"a slotframe of {count(length, 'slot')} and hopping over {len(hopping):,}"
    if length * turns > limits.FRAME_SLOTS or cells * turns > limits.UNROLLED_ACTIVATIONS:
        raise InputError(
            f"{name}: {both} repeat only after {length * turns:,} slots, with "
            f"{count(cells * turns, 'activation')}. The limits are {limits.FRAME_SLOTS:,} slots "
            f"and {limits.UNROLLED_ACTIVATIONS:,} activations."
        )
    factor = math.gcd(length, len(hopping))
    if (seen := min(len(set(hopping[at::factor])) for at in range(factor))) < len(set(hopping)):
        warn(
            f"{name}: {both} share the factor {factor}, so a cell may see only {seen} of the "
            f"{len(set(hopping))} channels. With no common factor, each would see them all."
        )
