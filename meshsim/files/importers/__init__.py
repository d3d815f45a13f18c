"""Turning other tools' networks into scenarios. Formats are recognised by content."""

from pathlib import Path
from typing import NamedTuple

from meshsim.files.document import parse_json
from meshsim.files.importers.cleaning import clean
from meshsim.files.importers.meshviewer import is_meshviewer, read_meshviewer
from meshsim.files.importers.netjson import is_netjson, read_netjson
from meshsim.files.importers.survey import Survey
from meshsim.files.importers.writing import Assumptions, scenario_text, summary
from meshsim.files.text import PathLike, read_text
from meshsim.model.errors import InputError


class Imported(NamedTuple):
    text: str
    """The scenario, as commented YAML."""
    summary: tuple[str, ...]
    """What was kept, and what was left out and why."""


def import_network(path: PathLike) -> Imported:
    """Read a network export."""
    survey = _survey(path)
    try:
        network = clean(survey, (), False)
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    text = scenario_text(Path(path).name, survey, network, Assumptions((1, 2, 3), 2, 54.0))
    return Imported(text, tuple(summary(survey, network)))


def _survey(path: PathLike) -> Survey:
    document = parse_json(str(path), read_text(path))
    if is_netjson(document):
        return read_netjson(document)
    if is_meshviewer(document):
        return read_meshviewer(document)
    raise InputError(f"{path}: this is neither meshviewer.json nor NetJSON.")
