"""What the names of a map's folders and lines say of type, band and status."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from meshsim.importers.common.antennas import band_named
from meshsim.importers.common.columns import LINK_NAMES, NODE_NAMES
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.words import is_missing, is_up_in, medium_in, medium_of
from meshsim.importers.drawn.layers import Layer, Shape, keys_of

T = TypeVar("T")

_FOLDERS = {"layer": ("layer", "layer_name"), "folder": ("folder", "folder_name", "folder_path")}
_OF_LINES = {key: LINK_NAMES[key] for key in ("type", "wired", "online", "band")}
_OF_SITES = {key: NODE_NAMES[key] for key in ("online", "band")}
_TAKEN_FOR = {"radio": "radio links", "wire": "wires", "fibre": "fibres", "uplink": "uplinks"}


def in_folders(layer: Layer) -> Iterator[Shape]:
    """A property may name a shape's folder, and a file of nothing but lines is a folder itself."""
    is_folder = layer.name and all(len(shape.positions) > 1 for shape in layer.shapes)
    for shape in layer.shapes:
        properties = shape.properties
        keys = keys_of(properties, _FOLDERS).values()
        names = [layer.name if is_folder else None, *shape.folders, *map(properties.get, keys)]
        rest = {key: value for key, value in properties.items() if key not in keys}
        yield shape._replace(properties=rest, folders=tuple(dict.fromkeys(filter(None, names))))


def for_site(survey: Survey, values: dict[str, str], folders: Sequence[str]) -> dict[str, str]:
    titles = [(folder, folder) for folder in folders]
    survey.quote("Folders whose points are taken as sites", *folders[-1:])
    return _with_status_and_band(survey, values, keys_of(values, _OF_SITES), titles)


def for_line(
    survey: Survey, values: dict[str, str], line: Shape, sites: Sequence[str]
) -> dict[str, str]:
    """A line's name counts as its innermost folder, less the names of its sites."""
    words = name = line.properties.get("name", "")
    for site in sorted(sites, key=len, reverse=True) if name else ():
        if site.casefold() in words.casefold():
            words = re.sub(rf"(?i)(?<![^\W_]){re.escape(site)}(?![^\W_])", " ", words)
    titles = [*((folder, folder) for folder in line.folders), (name, words)]
    keys = keys_of(values, _OF_LINES)
    if "wired" not in keys and not any(medium_of(values[key]) for key in keys.values()):
        title, medium = _innermost(titles, medium_in) or (" / ".join(line.folders), "radio")
        if title:
            survey.quote(f"Folders and lines taken for {_TAKEN_FOR[medium]}", title)
        if medium != "radio":
            values = values | {keys.get("type", "type"): medium}
    return _with_status_and_band(survey, values, keys, titles)


def _with_status_and_band(
    survey: Survey, values: dict[str, str], keys: dict[str, str], titles: list[tuple[str, str]]
) -> dict[str, str]:
    """A feature's own value comes first."""
    stated = {column for column, key in keys.items() if not is_missing(values[key])}
    if "online" not in stated and (state := _innermost(titles, is_up_in)) and not state[1]:
        survey.quote("Folders and lines taken as down", state[0])
        values = values | {keys.get("online", "status"): "down"}
    if "band" not in stated and (band := _innermost(titles, band_named)):
        survey.quote("Folders and lines taken to name a band", band[0])
        values = values | {keys.get("band", "band"): f"{band[1]:g} MHz"}
    return values


def _innermost(
    titles: list[tuple[str, str]], read: Callable[[str], T | None]
) -> tuple[str, T] | None:
    """The last title whose words say anything to `read`, and what they say."""
    for title, words in reversed(titles):
        if (found := read(words)) is not None:
            return title, found
    return None
