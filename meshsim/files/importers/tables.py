"""CSV: a list of links, a list of sites, or both."""

import re
from collections.abc import Iterator, Sequence

from meshsim.files.importers.attributes import LINK_NAMES, NODE_NAMES, Values
from meshsim.files.importers.survey import Survey, name_of
from meshsim.files.table import Table, find_table, unshield
from meshsim.model.errors import InputError
from meshsim.model.prose import listing

_ENDS = {
    "from": ("from", "source", "src", "a", "node_a", "site_a", "node1", "node_1", "from_node"),
    "to": (
        "to",
        "target",
        "dst",
        "destination",
        "b",
        "node_b",
        "site_b",
        "node2",
        "node_2",
        "to_node",
    ),
}
_ID = {"id": ("id", "node_id", "site_id", "node", "site", "name", "site_name", "hostname")}


def network_table(name: str, text: str) -> Table | None:
    """The table, if its header is that of a link list or a site list."""
    if links := find_table(name, text, _ENDS | LINK_NAMES, _ENDS):
        return links
    known = (
        find_table(name, text, _ID | NODE_NAMES, ("id", other))
        for other in NODE_NAMES
        if other != "label"
    )
    return next(filter(None, known), None)


def read_tables(tables: Sequence[Table]) -> Survey:
    has_sites = any("id" in table.columns for table in tables)
    survey = Survey("CSV", lists_nodes=has_sites, directed=True)
    problems: list[str] = []
    for table in tables:
        points_may_group = table.delimiter == ";" or (
            table.delimiter != "," and re.search(r"\d,\d", table.text)
        )
        for line, cells in _records(table):
            try:
                if points_may_group:
                    _check_points(cells)
                values = Values(cells, table.units)
                if "id" in table.columns:
                    survey.nodes.append(values.node(_name(cells, "id")))
                else:
                    survey.links.append(values.link(_name(cells, "from"), _name(cells, "to")))
            except ValueError as error:
                problems.append(f"{table.name}:{line}: {error}.")
        used = table.columns.values()
        if unused := [
            f'"{cell}"' for at, cell in enumerate(table.header) if cell and at not in used
        ]:
            survey.remarks.append(f"Columns that are not used: {listing(unused)}.")
    if problems:
        raise InputError(*problems)
    _unify_spellings(survey)
    return survey


def _records(table: Table) -> Iterator[tuple[int, dict[str, str]]]:
    for line, row in table.rows():
        if not table.is_filler(row):
            yield line, {column: unshield(row[at].strip()) for column, at in table.columns.items()}


def _check_points(cells: dict[str, str]) -> None:
    """Where decimals take a comma, 1.200 is as likely to be twelve hundred."""
    for column in ("capacity", "reverse_capacity", "x", "y", "range"):
        if match := re.match(r"-?[1-9]\d{0,2}\.\d{3}(?![\d.,])", cells.get(column, "")):
            plain, decimal = match[0].replace(".", ""), float(match[0])
            raise ValueError(f'{column}: "{match[0]}" is ambiguous. Write {plain} or {decimal:.4f}')


def _name(cells: dict[str, str], column: str) -> str:
    if (name := name_of(cells[column])) is None:
        raise ValueError(f"the {column} cell is empty")
    return name


def _unify_spellings(survey: Survey) -> None:
    """People type `Mill` for `mill`, and spreadsheets `7.0` for `7`. Listed sites stay distinct."""

    def folded(name: str) -> str:
        return re.sub(r"^(\d+)[.,]0$", r"\1", " ".join(name.casefold().split()))

    listed = {node.id for node in survey.nodes}
    first = {folded(node.id): node.id for node in reversed(survey.nodes)}
    for link in survey.links:
        given = link.source, link.target
        link.source, link.target = (
            end if end in listed else first.setdefault(folded(end), end) for end in given
        )
        respelt = given != (link.source, link.target)
        survey.tally["link record", "with another spelling of a node: taken as the same node"] += (
            respelt
        )
