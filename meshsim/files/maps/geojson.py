"""GeoJSON (RFC 7946), styled by simplestyle."""

import json
import math

from meshsim.files.maps.features import CHANNELS, Feature, Map, Position


def geojson_text(drawn: Map) -> str:
    """One feature a line, so that maps compare well and messages can give a line."""
    head = {
        "type": "FeatureCollection",
        "name": drawn.name,
        "legend": drawn.legend,
        CHANNELS: ",".join(map(str, drawn.channels)),
    }
    features = ",\n".join(json.dumps(_feature(each), allow_nan=False) for each in drawn.features)
    return f'{json.dumps(head)[:-1]}, "features": [\n{features}\n]}}\n'


def _feature(feature: Feature) -> dict[str, object]:
    """Viewers take simplestyle's `title` and `description` as HTML, so there are none."""
    geometry: dict[str, object]
    style: dict[str, object]
    if len(feature.positions) == 1:
        geometry = {"type": "Point", "coordinates": feature.positions[0]}
        style = {"marker-color": feature.colour}
        style["marker-size"] = "large" if feature.network.get("gateway") else "small"
    else:
        geometry = _line(*feature.positions)
        style = {"stroke": feature.colour, "stroke-width": feature.width}
    properties = {"name": feature.name, **feature.properties, **style}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(start: Position, end: Position) -> dict[str, object]:
    """One whose short way crosses the antimeridian is cut there (section 3.1.9)."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    before, after = abs(edge - start[0]), abs(edge + end[0])
    lat = start[1] + (end[1] - start[1]) * before / (before + after or 1)
    return {"type": "MultiLineString", "coordinates": [[start, (edge, lat)], [(-edge, lat), end]]}
