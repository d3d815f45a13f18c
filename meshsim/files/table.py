"""CSV as scripts and spreadsheets write it, and as spreadsheets can safely open it."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import IO

from meshsim.files.document import plain_key
from meshsim.model.errors import InputError

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]\s*")
_SUFFIXED = re.compile(r"(.+?)[ _]([kmg]?(?:bps|bit/s|bit)|k?m|%)\s*", re.I)
# A spreadsheet runs a cell that starts with one of these as a formula.
_RISKY = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")


def shield(cell: object) -> object:
    """Text that a spreadsheet could take for a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_RISKY) else cell


def unshield(cell: str) -> str:
    """The inverse of `shield`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_RISKY) else cell


def row_writer(file: IO[str], header: Sequence[str]) -> Callable[[Iterable[object]], object]:
    """Write the header, and return a function that writes one row."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(shield, header))
    return lambda row: writer.writerow(map(shield, row))


@dataclass(frozen=True)
class Table:
    """A table whose header has been found."""

    name: str
    text: str
    delimiter: str
    header_line: int
    header: Sequence[str]
    columns: Mapping[str, int]
    """Where each recognised column is."""
    units: Mapping[str, str]
    """What stood in brackets after a column's name, as in `capacity (kbit/s)`."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row under the header, padded to its width."""
        width = len(self.header)
        lines = islice(io.StringIO(self.text), self.header_line, None)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if len(row) != width:
                    row = self._fitted(row, self.header_line + reader.line_num)
                yield self.header_line + reader.line_num, row
        except csv.Error as error:
            line = self.header_line + reader.line_num
            raise InputError(f"{self.name}:{line}: this is not valid CSV: {error}.") from None

    def _fitted(self, row: list[str], line: int) -> list[str]:
        width = len(self.header)
        if "".join(row[width:]).strip():
            raise InputError(
                f"{self.name}:{line}: the row has more cells than the header's {width}. "
                f"A value with {self.delimiter!r} in it needs quotes."
            )
        return (row + [""] * width)[:width]

    def is_filler(self, row: list[str]) -> bool:
        """Whether a row is empty, a comment, or the header again."""
        filled = [cell.strip() for cell in row if cell.strip()]
        comment = len(filled) == 1 and row[0].startswith("#")
        return not filled or comment or row == self.header


def find_columns(
    header: Sequence[str], spellings: Mapping[str, Sequence[str]]
) -> tuple[dict[str, int], dict[str, str]]:
    """Where each recognised column is, and the unit that its name gives, if any.

    `spellings` gives each column's accepted names, best first.
    """
    names = [_name_and_unit(str(cell)[:200]) for cell in header]
    keys = [key for key, _ in names]
    columns = {
        column: keys.index(found[0])
        for column, accepted in spellings.items()
        if (found := [spelling for spelling in accepted if spelling in keys])
    }
    return columns, {column: unit for column, at in columns.items() if (unit := names[at][1])}


@lru_cache(maxsize=1000)
def _name_and_unit(cell: str) -> tuple[str, str]:
    """`Rate (kbit/s)` and `rate_kbps` are both a rate, with a unit."""
    match = _BRACKETED.fullmatch(cell) or _SUFFIXED.fullmatch(cell)
    name, unit = match.groups() if match else (cell, "")
    return plain_key(name).lstrip("#_"), unit


def find_table(
    name: str, text: str, spellings: Mapping[str, Sequence[str]], required: Iterable[str]
) -> Table | None:
    """The table under the first line that names every required column, if there is such a line."""
    needed = set(required)
    for number, line in enumerate(text[:65536].split("\n")[:_HEADER_WITHIN], start=1):
        for delimiter in _DELIMITERS:
            header = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            columns, units = find_columns(header, spellings)
            if needed <= columns.keys():
                keys = [_name_and_unit(cell[:200])[0] for cell in header]
                for at in columns.values():
                    if keys.count(keys[at]) > 1:
                        raise InputError(f'{name}:{number}: two columns are named "{keys[at]}".')
                return Table(name, text, delimiter, number, header, columns, units)
    return None
