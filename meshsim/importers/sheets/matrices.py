"""Adjacency matrices and edge lists, each as the table of links that it stands for."""

import re
from dataclasses import replace

from meshsim.files.text.table import Table, possible_headers
from meshsim.importers.common.values import number_of
from meshsim.importers.common.words import flag_of, is_missing
from meshsim.importers.sheets.tables import link_table
from meshsim.model.common.errors import InputError

_EDGE = re.compile(r"([^\s,;|<>{}\[\]]+)\s+([^\s,;|<>{}\[\]]+)(?:\s+([-+.\d][\d.eE+-]*|\{.*\}))?")
_AS_RATES = "The matrix holds more than 0 and 1, so its values are taken as capacities in Mbit/s."


def adjacency_matrix(name: str, text: str) -> Table | None:
    """The links of a table whose rows are headed by the names that head its columns."""
    for line, delimiter, header in possible_headers(text):
        names = [cell.strip() for cell in header[1:]]
        if len(set(names) - {""}) < 2:
            continue
        grid = Table(name, text, delimiter, line, header, {}, {})
        if rows := _square(grid, set(names) - {""}):
            return _links(name, names, rows)
    return None


def _square(grid: Table, names: set[str]) -> list[tuple[int, list[str]]] | None:
    """The rows, if this is a matrix. One with a single stray name is refused."""
    folded = {name.casefold() for name in names}
    rows, strays = [], []
    try:
        for line, row in grid.records():
            rows.append((line, [cell.strip() for cell in row]))
            if row[0].strip().casefold() not in folded:
                strays.append(rows[-1])
            if len(strays) > 1 or len(rows) > len(names):
                return None
    except InputError:
        return None
    # Rows of a link list can head each other too, but they hold names.
    values = [cell for _, row in rows for cell in row[1:]]
    numbers = sum(_is_gap(cell) or _is_one(cell) or number_of(cell) is not None for cell in values)
    square = len({row[0].casefold() for _, row in rows}) == len(names)
    if not square or numbers < 0.75 * len(values) or (grid.header_line > 1 and grid.header[0]):
        return None
    for line, row in strays:
        raise InputError(
            f'{grid.name}:{line}: "{row[0][:60]}" heads a row of the matrix, but no column.'
        )
    return rows


def _is_one(cell: str) -> bool:
    return bool(flag_of(cell)) or number_of(cell) == 1


def _is_gap(cell: str) -> bool:
    return is_missing(cell) or flag_of(cell) is False or number_of(cell) == 0


def _links(name: str, names: list[str], rows: list[tuple[int, list[str]]]) -> Table:
    links = [
        (line, [row[0], target, cell])
        for line, row in rows
        for target, cell in zip(names, row[1:], strict=True)
        if not _is_gap(cell)
    ]
    rated = any(cells[2][0].isdigit() and not _is_one(cells[2]) for _, cells in links)
    for line, (_, target, cell) in [] if rated else links:
        if not _is_one(cell):
            raise InputError(f'{name}:{line}: {target[:60]}: "{cell[:60]}" is neither 0 nor 1.')
    header = ["from", "to", "capacity"] if rated else ["from", "to"]
    table = link_table(name, header, [(line, cells[: len(header)]) for line, cells in links])
    return replace(table, format="adjacency matrix", remarks=(_AS_RATES,) if rated else ())


def edge_list(name: str, text: str) -> Table | None:
    """The links of a file with two names on each line, and perhaps a weight."""
    rows = []
    for number, line in enumerate(text.split("\n"), start=1):
        if content := re.sub(r"(^|\s)[#%].*", "", line).strip():
            if not (edge := _EDGE.fullmatch(content)):
                return None
            rows.append((number, list(edge.groups(""))))
    if rows and " ".join(rows[0][1][:2]).lower() in ("from to", "source target"):
        del rows[0]
    elif len(rows) < 2:  # any two words would pass
        return None
    weighted = any(cells[2] not in ("", "{}") for _, cells in rows)
    table = link_table(name, ["from", "to", "weight" if weighted else ""], rows)
    return replace(table, format="edge list")
