"""A map's format goes by its file's extension."""

from pathlib import Path

from meshsim.files.maps.features import Map
from meshsim.files.maps.geojson import geojson_text
from meshsim.files.maps.kml import kml_text
from meshsim.files.text.encoding import PathLike, write_text
from meshsim.model.common.errors import InputError
from meshsim.model.scenario import Scenario

_WRITERS = {".geojson": geojson_text, ".kml": kml_text}


def is_map_name(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (*_WRITERS, ".kmz")


def check_map_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: a map's name must end in .geojson or .kml.")


def check_positions(scenario: Scenario) -> None:
    unplaced = [node.id for node in scenario.network.nodes.values() if node.lat is None]
    if unplaced:
        others = f", nor have {len(unplaced) - 1:,} more" if unplaced[1:] else ""
        cause = f'a map needs every node\'s lat and lon, and "{unplaced[0]}" has none{others}.'
        raise scenario.refusal(("nodes",), cause)


def write_features(path: PathLike, drawn: Map) -> None:
    check_map_name(path)
    write_text(path, _WRITERS[Path(path).suffix.lower()](drawn))
