"""KML, as Google Earth, My Maps and GIS programs write it."""

import math
import posixpath
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from urllib.parse import unquote

from meshsim.files.maps.features import CHANNELS
from meshsim.files.maps.kml import from_html
from meshsim.files.text.encoding import text_of
from meshsim.importers.common.values import name_of, number_of
from meshsim.importers.common.xml_tree import PLACE, Xml, parse_xml
from meshsim.importers.drawn.layers import Layer
from meshsim.model.common import limits

_Folders = tuple[str, ...]
_Follow = Callable[[str, _Folders], bool]
"""Given a link's address and the folders around it, says whether its file will be read."""

_CONTAINERS = ("Document", "Folder")
_READ = ("name", "ExtendedData", "Schema", "Point", "LineString", "LinearRing", "MultiGeometry")
_LOOKS = ("Style", "StyleMap", "styleUrl", "CascadingStyle", "LookAt", "Camera", "open")


def read_kml(root: Xml) -> Layer:
    layer = _layer(root)
    _add_features(layer, root, (), lambda *_: False)
    return layer


def read_kmz(name: str, files: Mapping[str, bytes]) -> Layer:
    """The map is the first KML file at the top, and those that links reach from it, once each."""
    unread = dict(files)
    waiting: deque[tuple[str, Xml, _Folders]] = deque()

    def follow(address: str, folders: _Folders) -> bool:
        beside = posixpath.dirname(waiting[0][0]) if waiting else ""
        paths = (posixpath.join(beside, each) for each in (address, unquote(address)))
        path = next((path for path in map(posixpath.normpath, paths) if path in files), address)
        if path in unread:
            place = f"{name}[{path}]"
            waiting.append((path, parse_xml(place, text_of(unread.pop(path), place)), folders))
        return path in files

    follow(min(files, key=lambda path: (path.count("/"), path.lower() != "doc.kml")), ())
    layer = _layer(waiting[0][1])
    while waiting:
        _add_features(layer, *waiting[0][1:], follow)
        waiting.popleft()
    layer.named["Files in the archive that are not used"] += unread
    return layer


def _layer(root: Xml) -> Layer:
    channels = root.findtext(f"Document/ExtendedData/Data[@name='{CHANNELS}']/value")
    name = root.findtext("Document/name", "")
    return Layer("KML", name_of(name if channels is None else from_html(name)), channels)


def _add_features(layer: Layer, root: Xml, around: _Folders, follow: _Follow) -> None:
    decode = str if layer.channels is None else from_html
    unused = layer.named["Elements that are not used"]
    for element, folders in _contents(root, around):
        if element.tag == "Placemark":
            rings = [
                *element.findall("LinearRing"),
                *element.findall(".//MultiGeometry/LinearRing"),
            ]
            layer.add(
                element.attrib[PLACE],
                {key: decode(value) for key, value in _properties(element).items()},
                [_only(_tuples(point)) for point in element.iter("Point")],
                [_vertices(line) for line in [*element.iter("LineString"), *rings]],
                folders,
            )
            parts = [*element, *element.findall(".//MultiGeometry/*")]
            unused += [part.tag for part in parts if part.tag not in _READ + _LOOKS]
        elif element.tag == "NetworkLink":
            address = element.findtext("*/href", "").strip()
            if not follow(address, (*folders, element.findtext("name", ""))[-limits.NESTING :]):
                layer.skipped["that links to another file: not followed"] += 1
                layer.named["Linked files that are not used"].append(address)
        elif layer.channels is None and element.tag not in ("name", "Schema", *_LOOKS):
            unused.append(element.tag)


def _contents(parent: Xml, folders: _Folders) -> Iterator[tuple[Xml, _Folders]]:
    """All that is not a folder, with the folders around it. The map's own document is none."""
    for child in parent:
        if child.tag not in _CONTAINERS:
            yield child, folders
        elif (parent.tag, child.tag) == ("kml", "Document") and not folders:
            yield from _contents(child, folders)
        else:
            yield from _contents(child, (*folders, child.findtext("name", "")))


def _properties(mark: Xml) -> dict[str, str]:
    values = {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
    values |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
    if name := mark.findtext("name"):
        values["name"] = name
    return values


def _tuples(geometry: Xml) -> list[list[str]]:
    """Spaces separate positions, but Google Earth forgives one beside a comma."""
    text = re.sub(" ?, ?", ",", " ".join(geometry.findtext("coordinates", "").split()))
    return [position.strip(",").split(",") for position in text.split()]


def _vertices(line: Xml) -> list[list[str]]:
    """Some writers put commas between positions too."""
    tuples, vertices = _tuples(line), []
    for numbers in tuples:
        joined = len(numbers) > (3 if len(tuples) == 1 else 4)
        readings = [
            [numbers[at : at + size] for at in range(0, len(numbers), size)]
            for size in (3, 2)
            if joined and len(numbers) % size == 0
        ]
        # Six numbers are two positions or three. The wrong reading leaps about the globe.
        vertices += min(readings, key=_length, default=[numbers])
    return vertices


def _length(vertices: list[list[str]]) -> float:
    points = [[number_of(number) or 0.0 for number in vertex[:2]] for vertex in vertices]
    return sum(math.dist(a, b) for a, b in pairwise(points))


def _only(positions: list[list[str]]) -> list[str]:
    return positions[0] if len(positions) == 1 else []
