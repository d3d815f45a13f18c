"""What KML, GeoJSON and WKT have in common: points and lines with properties."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from meshsim.files.maps.features import Position
from meshsim.files.text.table import find_columns
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.values import number_of


class Shape(NamedTuple):
    place: str
    positions: Sequence[Position]
    """One for a point, and every vertex of a line."""
    properties: Mapping[str, str]
    folders: tuple[str, ...]
    """The names of those that hold it, outermost first."""
    pins: Sequence[Position] = ()
    """The points in a line's feature."""
    of_site: bool = False
    """Whether it is a line that a site's feature holds, and so says nothing of its link."""


@dataclass
class Layer:
    """One file's shapes."""

    format: str
    name: str | None = None
    channels: str | None = None
    """Given by a map that meshsim wrote."""
    shapes: list[Shape] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    named: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What the summary quotes, by heading."""
    problems: list[str] = field(default_factory=list)

    def add(
        self,
        place: str,
        properties: Mapping[str, str],
        points: Sequence[Any],
        lines: Sequence[Any],
        folders: tuple[str, ...] = (),
    ) -> None:
        """One feature, with coordinates as the file gives them."""
        try:
            parts = _rejoined([_vertices(line) for line in lines]) or [
                [_position(p)] for p in points
            ]
        except ValueError as error:
            self.problems.append(f"{place}: {error}.")
            return
        if any(any(map(number_of, given[2:])) for given in chain(*lines or [points])):
            self.named["Elements that are not used"].append("altitude")
        if not parts:
            self.skipped["that is neither a point nor a line: left out"] += 1
            self.named["Features that are not used"].append(properties.get("name") or place)
        pins = []
        for point in points if lines else ():
            with suppress(ValueError):  # a bad label does not spoil its line
                pins.append(_position(point))
        self.shapes += [Shape(place, positions, properties, folders, pins) for positions in parts]

    def report_to(self, survey: Survey) -> None:
        survey.name = survey.name or self.name
        survey.tally.update({("feature", rule): times for rule, times in self.skipped.items()})
        for heading, words in self.named.items():
            survey.quote(heading, *words)
        for problem in self.problems:
            survey.reject("feature", problem)


def keys_of(
    properties: Mapping[str, str], spellings: Mapping[str, Sequence[str]]
) -> dict[str, str]:
    """What a feature calls each of these, of those to which it gives a value."""
    keys = [key for key, value in properties.items() if value.strip()]
    return {column: keys[at] for column, at in find_columns(keys, spellings)[0].items()}


def _vertices(line: Any) -> list[Position]:
    if not isinstance(line, list) or len(line) < 2:
        raise ValueError("a line needs two positions or more")
    return [_position(vertex) for vertex in line]


def _rejoined(parts: list[list[Position]]) -> list[list[Position]]:
    """RFC 7946 has a line cut in two where it crosses the antimeridian."""
    lines = parts[:1]
    for part in parts[1:]:
        (lon, lat), (next_lon, next_lat) = lines[-1][-1], part[0]
        if abs(lon - next_lon) == 360 and abs(lat - next_lat) < 1e-6:
            lines[-1] += part[1:]
        else:
            lines.append(part)
    return lines


def _position(given: Any) -> Position:
    """A third number is an altitude above a level that the file may not give, and is not used."""
    sound = isinstance(given, list) and 2 <= len(given) <= 4
    lon, lat = map(number_of, given[:2]) if sound else (None, None)
    if lon is None or lat is None:
        raise ValueError("a position needs two numbers: longitude, then latitude")
    if abs(lon) > 180 or abs(lat) > 90:
        raise ValueError(
            f"({lon:.10g}, {lat:.10g}) is not a longitude and a latitude. "
            "Export the map in WGS 84 (EPSG:4326)"
        )
    return lon, lat
