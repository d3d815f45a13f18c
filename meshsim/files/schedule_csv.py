"""A frame as CSV, with the columns slot, from, to and channel."""

from collections import defaultdict
from operator import itemgetter
from typing import IO

from meshsim.files.activations import Resolver
from meshsim.files.table import find_table, row_writer, unshield
from meshsim.model import limits, units
from meshsim.model.errors import InputError
from meshsim.model.network import Network
from meshsim.model.plan import Activation, Frame, Slot
from meshsim.model.prose import sentence

_SPELLINGS = {
    "slot": ("slot", "timeslot", "time_slot"),
    "from": ("from", "source", "src", "tx"),
    "to": ("to", "target", "dst", "destination", "rx"),
    "channel": ("channel", "ch"),
}


def parse_frame(name: str, text: str, network: Network) -> Frame:
    """The frame from the table's lowest slot number to its highest."""
    table = find_table(name, text, _SPELLINGS, _SPELLINGS)
    if table is None:
        raise InputError(f"{name}:1: no header names the columns slot, from, to and channel.")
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
                activation = known[cells] = resolver.activation(*map(unshield, cells))
            active.append(activation)
        except ValueError as error:
            problems.append(sentence(f"{name}:{line}: {error}"))
    if problems:
        raise InputError(*problems)
    return _frame(name, slots)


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
