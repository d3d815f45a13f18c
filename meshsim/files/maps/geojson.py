"""GeoJSON (RFC 7946), styled by simplestyle."""

import json

from meshsim.files.maps.features import CHANNELS, Feature, Map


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
        geometry = {"type": "LineString", "coordinates": feature.positions}
        style = {"stroke": feature.colour, "stroke-width": feature.width}
    properties = {"name": feature.name, **feature.properties, **style}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
