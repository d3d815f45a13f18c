"""CSV as scripts and spreadsheets write it, and as spreadsheets can safely open it."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, islice
from typing import IO

from meshsim.files.text.document import plain_key
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import listing

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]\s*")
_MAY_GROUP = re.compile(r"-?[1-9]\d{0,2}\.\d{3}(?![\d.,])")
RATE_UNIT = r"[kmgt] ?(?:b(?:its?)?(?:/s|ps|/sec)|bits?)|bits?/s|bps"
UNIT = rf"{RATE_UNIT}|[kmg]?hz|k?m|ft|feet|dbi?|%|°|deg(?:rees)?"
_SPELT_OUT = {"metres": "m", "meters": "m", "percent": "%", "pct": "%"}
_SPELT_OUT |= {f"{prefix}bit_s": f"{prefix}bit/s" for prefix in ("", "k", "m", "g")}
_SUFFIXED = re.compile(rf"(.+?)[ _]({'|'.join([UNIT, 'bit', *_SPELT_OUT])})\s*", re.I)
# A spreadsheet runs a cell that starts with one of these as a formula.
_RISKY = ("=", "+", "-", "@", "\t", "\r", "\n", " ", "'")


def escape(cell: object) -> object:
    """Text that a spreadsheet could take for a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_RISKY) else cell


def unescape(cell: str) -> str:
    """The inverse of `escape`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_RISKY) else cell


def row_writer(file: IO[str], header: Sequence[str]) -> Callable[[Iterable[object]], object]:
    """Write the header, and return a function that writes one row."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(escape, header))
    return lambda row: writer.writerow(map(escape, row))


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
    """What stood after a column's name, as in `capacity (kbit/s)`."""
    cells: Sequence[tuple[int, list[str]]] | None = None
    """The line and cells of each row, for a table that does not come from `text`."""
    format: str = "CSV"
    remarks: tuple[str, ...] = ()
    """What its reader has to tell the user."""
    second_line: int = 0
    """Where the header goes on, as in a row of units."""

    def rows(
        self, too_wide: Callable[[str], object] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row under the header, padded to its width.

        A row with too many cells is an error, unless `too_wide` takes the message.
        """
        width = len(self.header)
        for line, row in self._parsed() if self.cells is None else self.cells:
            if line == self.second_line:
                continue
            if len(row) == width:
                yield line, row
            elif not "".join(row[width:]).strip():
                yield line, (row + [""] * width)[:width]
            else:
                problem = (
                    f"{self.name}:{line}: the row has more cells than the header's {width}. "
                    f"A value with {self.delimiter!r} in it needs quotes."
                )
                if too_wide is None:
                    raise InputError(problem)
                too_wide(problem)

    def records(
        self, too_wide: Callable[[str], object] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """The `rows` that are not filler."""
        return ((line, row) for line, row in self.rows(too_wide) if not self.is_filler(row))

    def _parsed(self) -> Iterator[tuple[int, list[str]]]:
        # With an empty line at the end, a quote left open always makes a row of several lines.
        lines = chain(islice(io.StringIO(self.text), self.header_line, None), ["\n"])
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        first = self.header_line + 1
        try:
            for row in reader:
                last = self.header_line + reader.line_num
                if last > first and self._swallows_rows(self._lines[first - 1 : last]):
                    raise csv.Error('a quote (") opens in this row and is not closed in it')
                yield first, row
                first = last + 1
        except csv.Error as error:
            raise InputError(f"{self.name}:{first}: this is not valid CSV: {error}.") from None

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    def _swallows_rows(self, lines: list[str]) -> bool:
        """Whether a row runs over these lines by a stray quote, not by a cell with line breaks."""
        try:
            next(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return True
        return all(line.count(self.delimiter) == len(self.header) - 1 for line in lines)

    def is_filler(self, row: list[str]) -> bool:
        """Whether a row is empty, a comment, or the header again."""
        filled = [cell.strip() for cell in row if cell.strip()]
        comment = len(filled) == 1 and row[0].startswith("#")
        return not filled or comment or row == self.header

    @property
    def lines_above(self) -> list[str]:
        """Those before the header, such as a title."""
        return self.text.split("\n", self.header_line)[: max(self.header_line - 1, 0)]

    @property
    def unused_names(self) -> list[str]:
        """The headings of the columns that are not recognised."""
        used = self.columns.values()
        return [name for at, name in enumerate(self.header) if name.strip() and at not in used]

    def check_point(self, cell: str) -> None:
        """Raises ValueError for 1.200 where decimals take a comma: it may be twelve hundred."""
        if self._has_decimal_commas and (match := _MAY_GROUP.match(cell)):
            plain, decimal = match[0].replace(".", ""), float(match[0])
            raise ValueError(f'"{match[0]}" is ambiguous. Write {plain} or {decimal:.4f}')

    @cached_property
    def _has_decimal_commas(self) -> bool:
        return self.delimiter == ";" or (
            self.delimiter != "," and re.search(r"\d,\d", self.text) is not None
        )


def find_columns(
    header: Sequence[str], spellings: Mapping[str, Sequence[str]]
) -> tuple[dict[str, int], dict[str, str]]:
    """Where each recognised column is, and the unit that its name gives, if any.

    `spellings` gives each column's accepted names, best first. How words are joined is no matter.
    """
    names = [_name_and_unit(str(cell)[:200]) for cell in header]
    places = {key: at for at, (key, _) in reversed(list(enumerate(names)))}
    columns = {
        column: places[found[0]]
        for column, accepted in spellings.items()
        if (found := [key for spelling in accepted if (key := spelling.replace("_", "")) in places])
    }
    return columns, {column: unit for column, at in columns.items() if (unit := names[at][1])}


@lru_cache(maxsize=1000)
def _name_and_unit(cell: str) -> tuple[str, str]:
    """`Rate (kbit/s)` and `rate_kbps` are both a rate, with a unit.

    A frequency is another quantity than its name alone: `Bandwidth (MHz)` is `bandwidth_hz`.
    """
    match = _BRACKETED.fullmatch(cell) or _SUFFIXED.fullmatch(cell)
    name, unit = match.groups() if match else (cell, "")
    suffix = "hz" if unit.strip().lower().endswith("hz") else ""
    return plain_key(name).replace("_", "").lstrip("#") + suffix, _SPELT_OUT.get(unit.lower(), unit)


def find_table(
    name: str, text: str, spellings: Mapping[str, Sequence[str]], required: Iterable[str]
) -> Table | None:
    """The table under the first line that names every required column, if there is such a line."""
    needed = set(required)
    for number, delimiter, header in possible_headers(text):
        columns, units = find_columns(header, spellings)
        if needed <= columns.keys():
            keys = [_name_and_unit(cell[:200]) for cell in header]
            for at in columns.values():
                if keys.count(keys[at]) > 1:
                    raise InputError(f'{name}:{number}: two columns are named "{header[at]}".')
            return Table(name, text, delimiter, number, header, columns, units)
    return None


def likely_header(text: str) -> tuple[int, list[str]]:
    """The line number and names of the first of the widest rows near the top."""
    rows = (
        (number, [cell.strip() for cell in cells if cell.strip()])
        for number, _, cells in possible_headers(text)
    )
    return max(rows, key=lambda row: len(row[1]))


def quoted_names(names: Iterable[str], most: int = 30) -> str:
    """`"a", "b" and "c"`, for a message."""
    return listing((f'"{name[:60]}"' for name in names), most)


def possible_headers(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """The number, a delimiter and the cells by it, of each line near the top."""
    for number, line in enumerate(text[:65536].split("\n")[:_HEADER_WITHIN], start=1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            yield number, delimiter, cells
