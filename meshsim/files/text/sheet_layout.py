"""A first pass over a workbook's XML: the limits, and what openpyxl's quick mode does not give."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers import expat

from meshsim.model.common import limits
from meshsim.model.common.errors import InputError

Cell = tuple[int, int]
"""A row's number, from 1, and a column's place, from 0."""

_TRUE = ("1", "true")


@dataclass
class Layout:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[tuple[Cell, Cell]] = field(default_factory=list)
    """The first and last cell of each."""
    formulas: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    """By row and column."""
    recalculates: bool = False
    """Whether the workbook asks to be calculated when it is opened."""


def column_letters(at: int) -> str:
    return (column_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def _cell(reference: str) -> Cell:
    """Raises ValueError unless it is such as `B7`."""
    ((letters, row),) = re.findall(r"^\$?([A-Z]{1,3})\$?(\d+)$", reference.upper())
    column = sum((int(letter, 36) - 9) * 26**at for at, letter in enumerate(letters[::-1]))
    return int(row), column - 1


def read_layout(place: str, part: bytes) -> Layout:
    """Empty for a part that is not XML, such as a picture."""
    reader, parser = _Reader(place), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = reader.text, _refuse_entity
    parser.buffer_text = True
    with suppress(expat.ExpatError):  # openpyxl refuses it, if it is needed
        parser.Parse(part, True)
    return reader.layout


def _refuse_entity(*_: object) -> None:
    raise ValueError("an XML entity is declared")


class _Reader:
    def __init__(self, place: str) -> None:
        self.layout = Layout()
        self._place = place
        self._open = [""]
        self._row = self._column = self._cells = self._styles = self._hidden = 0
        # A cell that gives no reference is so many places after the last that does.
        self._reference, self._after = "A1", -1

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag, parent = tag.rpartition(":")[2], self._open[-1]
        self._open.append(tag)
        if parent == "row":
            self._cells += 1
            self._check(self._cells, limits.ROW_CELLS, "cells in a row")
            if "r" in given:
                self._reference, self._after = given["r"], -1
            self._after += 1
        elif (parent, tag) == ("sheetData", "row"):
            self._row = int(float(given.get("r", self._row + 1)))
            self._cells, self._reference, self._after = 0, "A1", -1
            if given.get("hidden") in _TRUE:
                self.layout.hidden_rows.add(self._row)
        elif (parent, tag) == ("c", "f"):
            self._column = _cell(self._reference)[1] + self._after
            self.layout.formulas[self._row][self._column] = "="
        elif (parent, tag) == ("cols", "col") and given.get("hidden") in _TRUE:
            columns = range(int(given["min"]) - 1, int(given["max"]))
            self._hidden += len(columns)
            self._check(self._hidden, limits.ROW_CELLS, "hidden columns")
            self.layout.hidden_columns.update(columns)
        elif tag == "mergeCell":
            corners = given["ref"].split(":")
            self.layout.merges.append((_cell(corners[0]), _cell(corners[-1])))
        elif tag == "calcPr":
            self.layout.recalculates = given.get("fullCalcOnLoad") in _TRUE
        elif len(self._open) == 4 and self._open[1] == "styleSheet":
            self._styles += 1
            self._check(self._styles, limits.WORKBOOK_STYLES, "styles")

    def end(self, _: str) -> None:
        self._open.pop()

    def text(self, text: str) -> None:
        if self._open[-1] == "f" and self._open[-2] == "c":
            self.layout.formulas[self._row][self._column] += text

    def _check(self, number: int, limit: int, what: str) -> None:
        if number > limit:
            row = f":{self._row}" if self._row else ""
            raise InputError(
                f"{self._place}{row}: the workbook passes the limit of {limit:,} {what}. "
                "Copy its values into a new workbook, or save them as CSV."
            )
