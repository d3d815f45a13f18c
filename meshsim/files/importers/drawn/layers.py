"""What KML, GeoJSON and WKT have in common: points and lines with properties."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from meshsim.files.importers.common.survey import Survey, number_of
from meshsim.files.maps.features import Position


class Shape(NamedTuple):
    place: str
    positions: Sequence[Position]
    """One for a point, and the two ends for a line."""
    properties: Mapping[str, str]


@dataclass
class Layer:
    """One file's shapes."""

    format: str
    name: str | None = None
    channels: str | None = None
    """Given by a map that meshsim wrote."""
    shapes: list[Shape] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)

    def add(
        self,
        place: str,
        properties: Mapping[str, str],
        points: Sequence[Any],
        lines: Sequence[Any],
    ) -> None:
        """One feature, with coordinates as the file gives them. A point on a line is its label."""
        try:
            ends = [_ends(line) for line in lines] or [[_position(point)] for point in points]
        except ValueError as error:
            self.problems.append(f"{place}: {error}.")
            return
        self.skipped["that is neither a point nor a line: left out"] += not ends
        self.shapes += [Shape(place, positions, properties) for positions in ends]

    def report_to(self, survey: Survey) -> None:
        survey.name = survey.name or self.name
        survey.tally.update({("feature", rule): times for rule, times in self.skipped.items()})
        for problem in self.problems:
            survey.reject("feature", problem)


def _ends(line: Any) -> list[Position]:
    if not isinstance(line, list) or len(line) < 2:
        raise ValueError("a line needs two positions or more")
    return [_position(line[0]), _position(line[-1])]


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
