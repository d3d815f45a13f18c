"""The sheets of an Excel workbook as they look on screen: CSV text, in which line n is row n."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from meshsim.files.text.number_formats import shown_number, shown_text
from meshsim.files.text.sheet_layout import Layout, column_letters, read_layout
from meshsim.model.common import limits
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import listing

_SAVE_AS = "Save it as an Excel workbook (.xlsx) or as CSV."
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OPEN_DOCUMENT = b"mimetypeapplication/vnd.oasis.opendocument"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_FOR_OPENPYXL = {
    # Strict OOXML has the same parts under other namespaces.
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    # openpyxl undoes this one escape in capitals, and the text after it would pass for another.
    b"_x005F_": b"_x005f_",
}
_MOST_NAMED = 30


class Sheet(NamedTuple):
    title: str
    text: str
    hidden: bool
    remarks: tuple[str, ...]
    """Where the text is not simply what the file's cells hold."""


def refuse_other_spreadsheets(path: str, data: bytes) -> None:
    if data.startswith(_COMPOUND_FILE):
        raise InputError(f"{path}: this is an old .xls file, or one with a password. {_SAVE_AS}")
    if _OPEN_DOCUMENT in data[:100]:
        raise InputError(f"{path}: this is an OpenDocument file, such as .ods. {_SAVE_AS}")


def is_workbook(members: Mapping[str, bytes]) -> bool:
    return any(name.startswith("xl/") for name in members)


def read_sheets(name: str, members: Mapping[str, bytes]) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            return list(_sheets(name, members))
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl has no one error for a damaged workbook
        raise InputError(f"{name}: the workbook cannot be read. {_SAVE_AS}") from None


def _sheets(name: str, members: Mapping[str, bytes]) -> Iterator[Sheet]:
    import openpyxl  # slow to import, and seldom needed

    layouts = {part: read_layout(f"{name}[{part}]", xml) for part, xml in members.items()}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for part, content in members.items():
            for given, known in _FOR_OPENPYXL.items():
                content = content.replace(given, known)
            archive.writestr(part, content)
    book: Any = openpyxl.load_workbook(packed, read_only=True, data_only=True, keep_links=False)
    renderer = _Renderer(name, any(layout.recalculates for layout in layouts.values()))
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # a file may misstate them
        yield renderer.show(sheet, layouts[sheet._worksheet_path])


class _Renderer:
    """Shows one workbook's sheets, and holds them together to the limits."""

    def __init__(self, name: str, recalculates: bool) -> None:
        self._name, self._recalculates = name, recalculates
        self._cells = self._characters = 0

    def show(self, sheet: Any, layout: Layout) -> Sheet:
        title = _plain(sheet.title)
        place = f"{self._name}[{title}]"
        rows, struck, uncalculated = [], [], []
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            rows.append(row := [_text(cell) for cell in cells])
            self._count(f"{place}:{line}", row)
            if any(row) and all(cell.font.strike for cell in cells if cell.value is not None):
                struck.append(line)
            for at, formula in layout.formulas.get(line, {}).items():
                if at < len(row) and not self._is_calculated(cells[at]):
                    row[at] = _plain(formula)
                    uncalculated.append(f"{column_letters(at)}{line}")
        self._spread(place, rows, layout)
        hidden = [at for at in sorted(layout.hidden_rows) if 0 < at <= len(rows)]
        found = {
            "these formulas are text until a spreadsheet calculates and saves them": uncalculated,
            "these rows are hidden, and not used": _clear_rows(rows, hidden),
            "these rows are struck through, and not used": _clear_rows(rows, struck),
            "these columns are hidden, and not used": _clear_columns(rows, layout),
        }
        remarks = [f"{place}: {k}: {listing(v, _MOST_NAMED)}." for k, v in found.items() if v]
        return Sheet(title, _csv(rows), sheet.sheet_state != "visible", tuple(remarks))

    def _is_calculated(self, cell: Any) -> bool:
        """A program that cannot calculate saves no value, or saves 0 and asks for a calculation."""
        if self._recalculates:
            return cell.value not in (None, 0)
        return cell.value is not None or cell.data_type == "str"

    def _spread(self, place: str, rows: list[list[str]], layout: Layout) -> None:
        """A merged cell counts in all that it covers, but a title or a heading spans columns."""
        filled = [{at for at, cell in enumerate(row) if cell} for row in rows if layout.merges]
        in_use = set().union(*filled)
        header = next((line for line, cells in enumerate(filled, start=1) if len(cells) > 1), 0)
        for (top, left), (bottom, right) in layout.merges:
            if not 0 < top <= len(rows) or left not in filled[top - 1]:
                continue
            text = rows[top - 1][left]
            if top == header or len(filled[top - 1]) == 1:
                right = left
            for line, row in enumerate(rows[top - 1 : bottom], start=top):
                self._count(f"{place}:{line}", [text] * (right + 1 - left))
                row += [""] * (right + 1 - len(row))
                # A column with nothing of its own only widens its neighbour.
                for at in in_use.intersection(range(left, right + 1)):
                    row[at] = text

    def _count(self, place: str, row: list[str]) -> None:
        self._cells += len(row) or 1
        self._characters += sum(map(len, row))  # any number of cells can share one long string
        if self._cells > limits.WORKBOOK_CELLS or self._characters > limits.UNPACKED_BYTES:
            raise InputError(
                f"{place}: the workbook passes the limit of {limits.WORKBOOK_CELLS:,} cells "
                f"or {limits.UNPACKED_BYTES >> 20} MiB of text."
            )


def _clear_rows(rows: list[list[str]], lines: Iterable[int]) -> list[str]:
    """Empty these rows, and name those that held anything."""
    cleared = [line for line in lines if any(rows[line - 1])]
    for line in cleared:
        rows[line - 1] = []
    return list(map(str, cleared))


def _clear_columns(rows: list[list[str]], layout: Layout) -> list[str]:
    cleared = set()
    for row in rows if layout.hidden_columns else ():
        for at, cell in enumerate(row):
            if cell and at in layout.hidden_columns:
                cleared.add(at)
                row[at] = ""
    return list(map(column_letters, sorted(cleared)))


def _csv(rows: list[list[str]]) -> str:
    # A cell beyond the header's last is then a column without a name.
    width = min(max(map(len, rows), default=0), 256)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        row + [""] * (width - len(row)) if any(row) else [] for row in rows
    )
    return text.getvalue()


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if type(cell.value) in (int, float):
        return _plain(shown_number(cell.value, cell.number_format))
    return _plain(shown_text(str(cell.value), cell.number_format))


def _plain(text: str) -> str:
    """On one line, and with each escape such as `_x000D_` as its UTF-16 character."""
    if "_x" in text:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return " ".join(text.split())
