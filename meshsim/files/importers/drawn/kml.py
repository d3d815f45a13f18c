"""KML, as Google Earth, My Maps and GIS programs write it."""

import re

from meshsim.files.importers.common.survey import name_of
from meshsim.files.importers.common.xml_tree import PLACE, Xml
from meshsim.files.importers.drawn.layers import Layer
from meshsim.files.maps.features import CHANNELS
from meshsim.files.maps.kml import from_html


def read_kml(root: Xml) -> Layer:
    own = root.find(f"Document/ExtendedData/Data[@name='{CHANNELS}']")
    decode = str if own is None else from_html
    layer = Layer("KML", name_of(decode(root.findtext("Document/name", ""))))
    layer.channels = None if own is None else own.findtext("value")
    layer.skipped["that links to another file: not followed"] += len(root.findall(".//NetworkLink"))
    for mark in root.iter("Placemark"):
        layer.add(
            mark.attrib[PLACE],
            {key: decode(value) for key, value in _properties(mark).items()},
            [_only(_coordinates(point)) for point in mark.iter("Point")],
            [_coordinates(line) for line in mark.iter("LineString")],
        )
    return layer


def _properties(mark: Xml) -> dict[str, str]:
    values = {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
    values |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
    if name := mark.findtext("name"):
        values["name"] = name
    return values


def _coordinates(geometry: Xml) -> list[list[str]]:
    """Spaces separate positions, but Google Earth forgives one beside a comma."""
    text = re.sub(" ?, ?", ",", " ".join(geometry.findtext("coordinates", "").split()))
    return [position.split(",") for position in text.split()]


def _only(positions: list[list[str]]) -> list[str]:
    return positions[0] if len(positions) == 1 else []
