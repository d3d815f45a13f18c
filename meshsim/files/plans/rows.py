"""A schedule's table from Python: rows, columns, or a data frame."""

from collections.abc import Iterable, Mapping
from typing import Any

from meshsim.files.plans.columns import MAIN, spellings
from meshsim.files.text.table import Table, escape, find_columns, quoted_names
from meshsim.model.common.errors import InputError

Rows = Iterable[Any]
"""Of (slot, from, to, channel), mappings or named tuples. Or columns by name, as in a DataFrame."""

_NAME = "rows"
_MISSING = {"nan", "<NA>", "None", "NaT"}
"""How a value that is not text prints, if it is missing."""


def table_of(schedule: Rows, *, hopping: bool) -> Table:
    """Its lines count the rows from 1."""
    known = spellings(hopping=hopping)
    header, rows = _header_and_rows(schedule)
    if header is None:
        is_named = rows and {*MAIN[:3]} <= find_columns(rows[0], known)[0].keys()
        header = rows.pop(0) if is_named else MAIN[: 3 if rows and len(rows[0]) == 3 else 4]
    names = list(map(str, header))
    columns, units = find_columns(names, known)
    if not columns.keys() >= {*MAIN[:3]}:
        found = quoted_names(names) or "none"
        raise InputError(f"{_NAME}: the columns are slot, from, to and channel, not {found}.")
    cells = [(line, list(map(_text, row))) for line, row in enumerate(rows, start=1)]
    for line, row in cells:
        if len(row) > len(names):
            raise InputError(f"{_NAME}:{line}: there are more values than {quoted_names(names)}.")
    return Table(_NAME, "", ",", 0, names, columns, units, cells)


def _header_and_rows(schedule: Any) -> tuple[Iterable[Any] | None, list[list[Any]]]:
    if any(getattr(getattr(schedule, "index", None), "names", ())):  # pandas, after set_index
        schedule = schedule.reset_index()
    if hasattr(schedule, "columns") or isinstance(schedule, Mapping):
        header = list(getattr(schedule, "columns", schedule))
        if twice := [name for name in header if header.count(name) > 1]:
            raise InputError(f'{_NAME}: two columns are named "{twice[0]}".')
        columns = [_values(schedule[name], f'the column "{name}"') for name in header]
        if len(set(map(len, columns))) > 1:
            raise InputError(f"{_NAME}: the columns are not all of one length.")
        is_numbered = header == list(range(len(header)))
        return None if is_numbered else header, list(map(list, zip(*columns, strict=True)))
    rows = _values(schedule, "a schedule that is no Plan, Frame or path")
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in rows]
    if rows and all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(name for row in rows for name in row))
        return header, [[row.get(name) for name in header] for row in rows]
    return None, [_values(row, f"row {line}") for line, row in enumerate(rows, start=1)]


def _values(given: Any, what: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{_NAME}: {what} must list values, and not be {type(given).__name__}.")
    return list(given)


def _text(value: object) -> str:
    if isinstance(value, str):
        return str(escape(value))
    if isinstance(value, list | tuple | set):
        raise InputError(f"{_NAME}: a row is (slot, from, to, channel). For slots, use Frame.of.")
    # A column of whole numbers with a gap in it has become one of floats.
    return "" if str(value) in _MISSING else str(value).removesuffix(".0")
