"""Tables of links, sites and sectors, told apart by their columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from meshsim.files.text.table import Table, find_columns, find_table, unescape
from meshsim.importers.common.attributes import Record, add_link, add_node, add_sector
from meshsim.importers.common.columns import (
    ALL_LINK_NAMES,
    ANTENNA_NAMES,
    END_NAMES,
    ID_NAMES,
    LINK_NAMES,
    NODE_NAMES,
    SECTOR_NAMES,
)
from meshsim.importers.common.etx import rate_by_etx
from meshsim.importers.common.survey import RawLink, Survey
from meshsim.importers.common.values import name_of
from meshsim.importers.sheets.headers import with_second_row, with_spare_columns
from meshsim.model.common.errors import InputError

# In a list of sites these may mean something else, such as bytes sent, so they are tried last.
_LOOSE_ENDS = {
    "from": ("tx", "transmitter", "sender", "start", "origin", *END_NAMES["from"]),
    "to": ("rx", "receiver", "end", *END_NAMES["to"]),
}
_SITE = {"site": ("site", "site_id", "site_name", "node", "node_id", "tower", "id", "name")}
_RECORDS = {"id": "node record", "site": "sector", "from": "link record"}
# A list of links may have a name and any of these.
_SHARED_WITH_LINKS = ("fibre", "uplink", "height", "channel", *ANTENNA_NAMES)
_OF_SITES_ONLY = {"lat", "lon", "x", "y", "gateway", "subscribers", "fibre", "uplink", "radios"}


def network_table(name: str, text: str, alone: bool) -> Table | None:
    """The table, if its header is that of a list of links, sites or sectors.

    Beside another file, a column of ids is enough for a site list.
    """
    sites = ID_NAMES | NODE_NAMES
    shapes = [
        (END_NAMES | LINK_NAMES, tuple(END_NAMES)),
        *(
            (sites, ("id", other))
            for other in NODE_NAMES
            if other not in ("label", *_SHARED_WITH_LINKS)
        ),
        (_LOOSE_ENDS | LINK_NAMES, tuple(END_NAMES)),
        *((sites, ("id", other)) for other in _SHARED_WITH_LINKS),
    ]
    # The highest header wins, since a row such as `a,b` under it could pass for another.
    table, above, names = None, text, sites
    for spellings, required in shapes:
        if found := find_table(name, above, spellings, required):
            table = replace(found, text=text)
            names = spellings | ALL_LINK_NAMES if "from" in required else spellings
            above = "\n".join(table.lines_above)
    table = table or (None if alone else find_table(name, text, sites, ("id",)))
    table = table and with_second_row(table, names)
    if table and "id" in table.columns and _lists_sectors(table):
        columns, units = find_columns(table.header, _SITE | SECTOR_NAMES)
        table = replace(table, columns=columns, units=units) if "site" in columns else table
    return table


def _lists_sectors(table: Table) -> bool:
    aimed = "azimuth" in table.columns or "beamwidth" in table.columns
    return aimed and not _OF_SITES_ONLY & table.columns.keys()


def link_table(name: str, header: Sequence[str], rows: Sequence[tuple[int, list[str]]]) -> Table:
    """A table of links from named cells. Each row comes with its line in the file."""
    return Table(
        name, "", ",", 0, header, *find_columns(header, END_NAMES | LINK_NAMES), cells=rows
    )


def read_tables(tables: Sequence[Table]) -> Survey:
    has_sites = any("id" in table.columns for table in tables)
    formats = " and ".join(dict.fromkeys(table.format for table in tables))
    survey = Survey(formats, lists_nodes=has_sites, directed=True)
    ambiguous: list[str] = []
    for number, table in enumerate(tables):
        if table.columns.keys() & {*ANTENNA_NAMES, "channel"} == {"width"}:  # alone, it is not used
            table = replace(
                table, columns={k: at for k, at in table.columns.items() if k != "width"}
            )
        noun = next(noun for key, noun in _RECORDS.items() if key in table.columns)
        survey.remarks += table.remarks
        table = with_spare_columns(
            survey, table, ALL_LINK_NAMES if "from" in table.columns else NODE_NAMES
        )
        for record in _records(table, survey, noun):
            try:
                _check_points(table, record)
                _add(survey, record, noun, number)
            except InputError as error:
                ambiguous += error.problems
    if ambiguous:
        raise InputError(*ambiguous)
    match_names(survey)
    rate_by_etx(survey, survey.links)
    return survey


def _records(table: Table, survey: Survey, noun: str) -> Iterator[Record]:
    names = {column: table.header[at].strip() for column, at in table.columns.items()}
    for line, row in table.records(too_wide=partial(survey.reject, noun)):
        cells = {column: unescape(row[at].strip()) for column, at in table.columns.items()}
        yield Record(f"{table.name}:{line}", cells, names, table.units)


def _add(survey: Survey, record: Record, noun: str, table: int) -> None:
    keys = [key for key in ("id", "site", "from", "to") if key in record.values]
    names = [name_of(record.values[key]) or "" for key in keys]
    if not all(names):
        column = record.names[keys[names.index("")]]
        survey.reject(noun, f"{record.place}: the {column} cell is empty.")
    elif "id" in record.values:
        add_node(survey, record, names[0])
    elif "site" in record.values:
        add_sector(survey, record, names[0])
    else:
        add_link(survey, record, RawLink(names[0], names[1], graph=table))


def _check_points(table: Table, record: Record) -> None:
    for key in ("capacity", "reverse_capacity", "x", "y", "range", "uplink"):
        try:
            table.check_point(record.values.get(key, ""))
        except ValueError as error:
            raise InputError(f"{record.place}: {record.names[key]}: {error}.") from None


def _folded(name: str) -> str:
    """People type `Mill` for `mill`, and spreadsheets `7.0` for `7`."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", " ".join(name.casefold().split()))


def match_names(survey: Survey) -> None:
    """A link may name a site by its id, by another spelling of it, or by a label of its own."""
    listed = {node.id for node in survey.nodes}
    spelt = {_folded(node.id): node.id for node in reversed(survey.nodes)}
    labels = {(_folded(node.label), node.id) for node in survey.nodes if node.label}
    uses = Counter(label for label, _ in labels)
    labelled = {label: name for label, name in labels if uses[label] == 1 and label not in spelt}
    for link in survey.links:
        ends, rules = [], {}
        for end in link.ends:
            if end not in listed and _folded(end) in labelled:
                ends.append(labelled[_folded(end)])
                rules["naming a site by label: matched to that site"] = True
            else:
                ends.append(end if end in listed else spelt.setdefault(_folded(end), end))
                if ends[-1] != end:
                    rules["with another spelling of a node: taken as the same node"] = True
        link.source, link.target = ends
        survey.tally.update(("link record", rule) for rule in rules)
    for at, (site, sector) in enumerate(survey.sectors):
        if site not in listed:
            folded = _folded(site)
            survey.sectors[at] = labelled.get(folded) or spelt.get(folded, site), sector
