"""The txtinfo plugin of olsrd: jsoninfo's tables, as text."""

import re
from typing import Any

from meshsim.files.text.document import Document
from meshsim.importers.common.survey import Survey
from meshsim.importers.exports.olsr import EDGE_FIELDS, read_olsr


def is_txtinfo(text: str) -> bool:
    return bool(re.search(r"(?mi)^[ \t]*Table: Topology\s*$", text))


def read_txtinfo(name: str, text: str) -> Survey:
    tables: dict[str, list[dict[str, Any]]] = {"topology": [], "hna": [], "mid": []}
    table, problems = "", []
    for line, row in enumerate(text.split("\n"), start=1):
        cells = row.replace(";", " ").split()
        if not cells or cells[0].lower().startswith(("dest", "ip", "#")):
            continue
        if cells[0].lower() == "table:":
            table = "".join(cells[1:]).lower()
            tables.setdefault(table, [])
        elif table == "topology" and len(cells) in (2, 4, 5):
            tables[table].append(dict(zip(EDGE_FIELDS, cells, strict=False)))
        elif table == "topology":
            problems.append(f"{name}:{line}: a row has two addresses, then LQ, NLQ and the cost.")
        elif table == "hna":
            network, _, length = cells[0].partition("/")
            tables[table].append({"destination": network, "genmask": length, "gateway": cells[-1]})
        elif table == "mid":
            aliases = [{"ipAddress": alias} for alias in cells[1:]]
            tables[table].append({"ipAddress": cells[0], "aliases": aliases})
    survey = read_olsr(Document(name, tables))
    survey.format = "OLSR txtinfo"
    for problem in problems:
        survey.reject("link record", problem)
    return survey
