"""GeoJSON: a FeatureCollection, one Feature, or a GeometryCollection."""

from typing import Any

from meshsim.files.maps.features import CHANNELS
from meshsim.files.text.document import Document
from meshsim.importers.common.records import texts_of
from meshsim.importers.common.values import mapping_of, name_of
from meshsim.importers.drawn.layers import Layer

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection")
_OF_MAPS = ("features", "name", "legend", CHANNELS)
_OF_FEATURES = ("type", "id", "geometry", "properties")


def is_geojson(document: Document) -> bool:
    return mapping_of(document.data).get("type") in _TYPES


def read_geojson(document: Document) -> Layer:
    data = document.data
    if data["type"] == "GeometryCollection":
        data = {"type": "Feature", "geometry": data}
    layer = Layer("GeoJSON", name_of(data.get("name")), name_of(data.get(CHANNELS)))
    features = [data] if data["type"] == "Feature" else data.get("features")
    if not isinstance(features, list):
        raise document.refusal([(("features",), " must be a list")])
    unused = layer.named["Fields that are not used"]
    unused += [key for key in data if key not in _OF_MAPS + _OF_FEATURES]
    for index, feature in enumerate(map(mapping_of, features)):
        unused += [key for key in feature if key not in _OF_FEATURES]
        properties = texts_of(mapping_of(feature.get("properties")))
        if (own := name_of(feature.get("id"))) and "id" not in properties:
            properties["feature_id"] = own
        points, lines = (_parts(feature.get("geometry"), kind) for kind in ("Point", "LineString"))
        layer.add(document.place(("features", index)), properties, points, lines)
    return layer


def _parts(geometry: Any, kind: str) -> list[Any]:
    """The coordinates of each part of that kind, in collections at any depth."""
    parts, waiting = [], [geometry]
    while waiting:
        member = mapping_of(waiting.pop())
        given = member.get("coordinates")
        if isinstance(members := member.get("geometries"), list):
            waiting += reversed(members)
        elif member.get("type") == f"Multi{kind}" and isinstance(given, list):
            parts += given
        elif member.get("type") in (kind, f"Multi{kind}"):
            parts.append(given)
    return parts
