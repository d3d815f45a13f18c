"""`demands` as the path of a table, whose rows take its place in the document."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import get_args

from meshsim.files.text.document import Document, plain_key
from meshsim.files.text.encoding import read_text
from meshsim.files.text.table import Table, find_table, likely_header, quoted_names, unescape
from meshsim.model.common.errors import InputError
from meshsim.model.common.fields import word
from meshsim.model.common.warnings import warn
from meshsim.model.generated.patterns import Pattern
from meshsim.model.scenario import KeyPath

_COLUMNS = {
    "name": ("name", "demand_name", "label", "customer"),
    "from": ("from", "source", "src", "origin", "from_node", "from_site", "source_node"),
    "to": ("to", "target", "destination", "dest", "dst", "to_node", "to_site", "target_node"),
    "rate": ("rate", "demand", "traffic", "bandwidth", "throughput", "mbps", "mbit/s"),
    "min_rate": ("min_rate", "minimum_rate", "minimum", "min"),
    "max_latency": ("max_latency", "max_latency_ms", "latency_limit", "latency", "latency_ms"),
}
_QUANTITIES = ("rate", "min_rate", "max_latency")


def with_demand_table(document: Document) -> Document:
    """The document with the table's rows as its `demands`, if it names a table."""
    given = document.data.get("demands")
    if not isinstance(given, str | os.PathLike):
        return document
    path = Path(document.name).parent / given
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        cause = f"there is no table {path}. Give a list, a pattern, or the path of a CSV file"
        if word(given) in get_args(Pattern):
            cause = f"write a pattern as {{pattern: {word(given)}}}"
        raise document.refusal([(("demands",), cause)])
    names = {*_words([document.data.get("nodes"), document.data.get("links")])}
    rows = dict(_entries(_table(str(path), read_text(path, names=names))))
    if not rows:
        raise InputError(f"{path}: there is no demand under the header.")
    places: dict[KeyPath, str] = {("demands", q): f"{path}:{line}" for q, line in enumerate(rows)}
    return replace(
        document,
        data=document.data | {"demands": list(rows.values())},
        overridden={key: by for key, by in document.overridden.items() if key[0] != "demands"},
        inlined=places,
        tables=(*document.tables, str(path)),
    )


def _words(value: object) -> Iterator[str]:
    """The text in a value. Nodes' names tell one legacy code page from another."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _words(item)


def _table(name: str, text: str) -> Table:
    if (table := find_table(name, text, _COLUMNS, ("from", "to"))) is None:
        line, found = likely_header(text)
        has = f" Its header has {quoted_names(found)}." if found else ""
        raise InputError(f'{name}:{line}: a table of demands needs columns "from" and "to".{has}')
    if unused := table.unused_names:
        default = "" if "rate" in table.columns else ' With no "rate", each demand is 1 Mbit/s.'
        warn(f"{name}:{table.header_line}: columns not used: {quoted_names(unused)}.{default}")
    return table


def _entries(table: Table) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line, and its keys as a scenario would have them."""
    problems: list[str] = []
    for line, row in table.records(too_wide=problems.append):
        entry = {}
        for key, at in table.columns.items():
            try:
                if value := _value(table, key, unescape(row[at].replace("\xa0", " ").strip())):
                    entry[key] = value
            except ValueError as error:
                problems.append(f"{table.name}:{line}: {table.header[at].strip()}: {error}.")
        yield line, entry
    if problems:
        raise InputError(*problems)


def _value(table: Table, key: str, cell: str) -> str:
    """A cell, with its column's unit if it has none of its own."""
    if not cell and key in ("from", "to", "rate"):
        raise ValueError("the cell is empty")
    if key not in _QUANTITIES or not cell:
        return cell
    table.check_point(cell)
    in_ms = plain_key(table.header[table.columns[key]]).endswith("_ms")
    unit = table.units.get(key, "ms" if in_ms else "")
    return f"{cell} {unit}" if unit and cell[-1].isdigit() else cell
