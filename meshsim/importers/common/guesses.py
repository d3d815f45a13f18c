"""Columns and attributes that are known by what they hold, whatever they are called."""

import re
from collections.abc import Callable, Collection, Iterable

from meshsim.files.text.table import RATE_UNIT
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.words import is_missing, is_state

_MOMENT = re.compile(
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d(:\d\d)?)($|[T ])"
)
_NOT_MEASURED = re.compile(r"(?i)install|buil[dt]|commission|since|creat|added|licen[cs]|expir")
_KINDS: dict[str, tuple[str, Callable[[str], object]]] = {
    "online": ("the status", is_state),
    "time": ("the time of a sample", _MOMENT.match),
    "capacity_unit": ("the unit of the capacity", re.compile(RATE_UNIT, re.I).fullmatch),
}


def guess(survey: Survey, name: str, values: Iterable[str], wanted: Collection[str]) -> str | None:
    """Which of the `wanted` columns this is, by most of its values."""
    keys = [key for key in _KINDS if key in wanted]
    given = [value.strip() for value in values if not is_missing(value)] if keys else []
    for key in keys:
        meaning, fits = _KINDS[key]
        if key == "time" and _NOT_MEASURED.search(name):
            continue
        if 2 * sum(bool(fits(value)) for value in given) > len(given):
            survey.quote(f"Taken as {meaning}, by its values", name)
            return key
    return None
