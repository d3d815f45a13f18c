"""The sheets of an Excel workbook as CSV text, in which line n is row n."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from meshsim.files.text.encoding import PathLike
from meshsim.model import limits
from meshsim.model.errors import InputError

_SAVE_AS = "Save it as an Excel workbook (.xlsx) or as CSV."
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OPEN_DOCUMENT = b"mimetypeapplication/vnd.oasis.opendocument"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")

Rows = list[tuple[object, ...]]


class Sheet(NamedTuple):
    title: str
    text: str
    hidden: bool


def refuse_other_spreadsheets(path: PathLike) -> None:
    try:
        if not Path(path).is_file():
            return
        with Path(path).open("rb") as file:
            head = file.read(100)
    except OSError:
        return  # whatever reads the file next says why it cannot
    if head.startswith(_COMPOUND_FILE):
        raise InputError(f"{path}: this is an old .xls file, or one with a password. {_SAVE_AS}")
    if _OPEN_DOCUMENT in head:
        raise InputError(f"{path}: this is an OpenDocument file, such as .ods. {_SAVE_AS}")


def is_workbook(members: Mapping[str, bytes]) -> bool:
    return any(name.startswith("xl/") for name in members)


def read_sheets(name: str, members: Mapping[str, bytes]) -> list[Sheet]:
    """A formula gives the value that was saved with it, or else its own text. None is run."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            values = typed = list(_sheets(name, packed, saved_values=True))
            if any(map(_FORMULA.search, members.values())):
                typed = list(_sheets(name, packed, saved_values=False))
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl has no one error for a damaged workbook
        raise InputError(f"{name}: the workbook cannot be read. {_SAVE_AS}") from None
    return [
        Sheet(title, _csv(rows, formulas), hidden)
        for (title, hidden, rows), (_, _, formulas) in zip(values, typed, strict=True)
    ]


def _sheets(name: str, packed: io.BytesIO, saved_values: bool) -> Iterator[tuple[str, bool, Rows]]:
    import openpyxl  # slow to import, and seldom needed

    book = openpyxl.load_workbook(packed, read_only=True, data_only=saved_values, keep_links=False)
    cells = characters = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # a file may misstate them
        rows: Rows = []
        for row in sheet.iter_rows(values_only=True):
            cells += len(row) or 1
            # Any number of cells can share one long string.
            characters += sum(len(cell) for cell in row if isinstance(cell, str))
            if cells > limits.WORKBOOK_CELLS or characters > limits.UNPACKED_BYTES:
                raise InputError(
                    f"{name}[{sheet.title}]:{len(rows) + 1}: the workbook passes the limit of "
                    f"{limits.WORKBOOK_CELLS:,} cells or {limits.UNPACKED_BYTES >> 20} MiB of text."
                )
            rows.append(tuple(row))
        yield sheet.title, sheet.sheet_state != "visible", rows


def _csv(values: Rows, formulas: Rows) -> str:
    saved = any(
        value is not None and value != formula
        for row, typed in zip(values, formulas, strict=True)
        for value, formula in zip_longest(row, typed)
    )
    rows = [[_text(cell) for cell in row] for row in (values if saved else formulas)]
    # A cell beyond the header's last is then a column without a name.
    width = min(max(map(len, rows), default=0), 256)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        row + [""] * (width - len(row)) if any(row) else [] for row in rows
    )
    return text.getvalue()


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else " ".join(str(cell).split())
