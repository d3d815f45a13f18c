"""What a table says beyond its row of names: a second row, and columns that it does not name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from meshsim.files.text.sheet_layout import column_letters
from meshsim.files.text.table import UNIT, Table, find_columns
from meshsim.importers.common.guesses import guess
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.words import is_missing

_Spellings = Mapping[str, Sequence[str]]

_UNIT = re.compile(rf"(?i){UNIT}|dbm")
_KEYS = ("id", "from", "to")
_SCALED = ("capacity", "reverse_capacity", "range", "height")
_MEASURED = (*_SCALED, "uplink", "fibre", "x", "y", "lat", "quality", "band", "width", "gain")


def with_second_row(table: Table, spellings: _Spellings) -> Table:
    """The table with its columns found, and with a second row of its header joined to the first."""
    line, row = next(_rows(table), (0, []))
    row = [cell.strip() for cell in row]
    if line and not any(cell[:1].isdigit() for cell in row):
        header = _with_units(table.header, row, spellings) or _grouped(table.header, row, spellings)
        table = replace(table, header=header, second_line=line) if header else table
    columns, units = find_columns(table.header, spellings)
    return replace(table, columns=columns, units=units)


def _with_units(header: Sequence[str], row: list[str], spellings: _Spellings) -> list[str] | None:
    """In a row that names no site, any word under a quantity is its unit, known or not."""
    columns = find_columns(header, spellings)[0]
    nameless = all(row[at] in ("", header[at]) for key, at in columns.items() if key in _KEYS)
    scaled = [columns.get(key) for key in _SCALED if nameless]
    words = (re.sub(r"(?i)^[(\[]?(in )?|[)\]]$", "", cell) for cell in row)
    units = {
        at: unit
        for at, unit in enumerate(re.sub(r"(?i)^met(re|er)s$", "m", word) for word in words)
        if row[at] != header[at]
        and (_UNIT.fullmatch(unit) or (at in scaled and not is_missing(unit)))
    }
    if not (nameless and units) and not any(columns.get(key) in units for key in _MEASURED):
        return None
    return [
        f"{name.strip()} ({units[at]})" if at in units and f"({units[at]})" not in name else name
        for at, name in enumerate(header)
    ]


def _grouped(header: Sequence[str], row: list[str], spellings: _Spellings) -> list[str] | None:
    """A heading may span several columns, as `Site A` does over `Name`, `Lat` and `Lon`."""
    names, heading = [], ""
    for name, cell in zip(header, row, strict=True):
        heading = name.strip() or heading
        choices = (f"{heading} {cell}", cell) if cell not in ("", name) else ()
        names.append(next((c for c in choices if find_columns([c], spellings)[0]), name or cell))
    before, after = (find_columns(each, spellings)[0].keys() for each in (header, names))
    gained = any(key.endswith(("lat", "capacity")) for key in after - before)
    return names if gained and before <= after else None


def with_spare_columns(survey: Survey, table: Table, spellings: _Spellings) -> Table:
    """The table with the columns that are known by their values. The rest are named as unused."""
    spare = [at for at in range(len(table.header)) if at not in table.columns.values()]
    rows = [row for _, row in _rows(table)] if spare else []
    for at in spare:
        name = table.header[at].strip() or f"column {column_letters(at)}"
        values = [row[at] for row in rows if row[at].strip()]
        if key := guess(survey, name, values, spellings.keys() - table.columns.keys()):
            table = replace(table, columns={**table.columns, key: at})
        elif values or table.header[at].strip():
            survey.quote("Columns that are not used", name)
    titles = (line.strip(f'{table.delimiter}" ') for line in table.lines_above)
    survey.quote("Lines above a header that are not used", *filter(None, titles))
    return table


def _rows(table: Table) -> Iterator[tuple[int, list[str]]]:
    """A row that is too wide is reported when the records are read."""
    return table.records(too_wide=lambda _: None)
