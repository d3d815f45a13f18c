"""Workbooks: each sheet is a table of sites, links or sectors, by its columns.

No digit is rounded away. A number has the unit and scale of its format, and a merged value counts
in each cell that it covers. A formula that was never calculated is named by its cell.
"""

from collections.abc import Mapping
from dataclasses import replace

from meshsim.files.text.table import Table, likely_header, quoted_names
from meshsim.files.text.workbook import read_sheets
from meshsim.importers.sheets.matrices import adjacency_matrix
from meshsim.importers.sheets.tables import network_table
from meshsim.model.common.errors import InputError


def workbook_tables(name: str, members: Mapping[str, bytes], alone: bool) -> list[Table]:
    sheets = [sheet for sheet in read_sheets(name, members) if sheet.text.strip() or sheet.remarks]
    shown = [sheet for sheet in sheets if not sheet.hidden]
    tables, unused = [], [sheet.title for sheet in sheets if sheet.hidden]
    for title, text, _, remarks in shown:
        place = f"{name}[{title}]"
        # A bare column of names is a list of sites only where the sheet's title says so.
        strict = alone if len(shown) == 1 else not title.lower().startswith(("site", "node"))
        if table := adjacency_matrix(place, text) or network_table(place, text, strict):
            tables.append(replace(table, format="workbook", remarks=(*remarks, *table.remarks)))
        else:
            unused.append(title)
    if not tables:
        raise InputError(
            f"{name}: no sheet has the columns from and to, or id with lat and lon or x and y.",
            *(
                f"{name}[{sheet.title}]:{line}: its columns are {quoted_names(columns)}."
                for sheet in shown
                for line, columns in [likely_header(sheet.text)]
            ),
            *(remark for sheet in shown for remark in sheet.remarks),
        )
    notes = list(tables[0].remarks)
    if unused:
        notes.append(
            f"Sheets that are hidden or not recognised, and not used: {quoted_names(unused)}."
        )
    if any(part.startswith(("xl/comments", "xl/drawings/")) for part in members):
        notes.append(f"{name}: comments and drawings are not used.")
    return [replace(tables[0], remarks=tuple(notes)), *tables[1:]]
