"""A feature that has both a point and lines: a line with its label, or a site with its links."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from meshsim.files.maps.features import Position
from meshsim.importers.common.columns import END_NAMES
from meshsim.importers.common.survey import RawNode
from meshsim.importers.drawn.layers import Layer, Shape, keys_of
from meshsim.importers.drawn.snapping import Sites


def with_pins_as_sites(layers: Sequence[Layer], listed: list[RawNode], snap: float) -> list[Layer]:
    """A pin is a site if a line ends at it, and no other site is as near to that end."""
    shapes = [shape for layer in layers for shape in layer.shapes]
    pins = {str(pin): pin for shape in shapes for pin in _pins(shape)}
    if not pins:
        return list(layers)
    places = [(node.lon, node.lat) for node in listed]
    places += [shape.positions[0] for shape in shapes if len(shape.positions) == 1]
    # Of those in one place the first wins, so the other sites come first.
    nodes = [RawNode("", lon=lon, lat=lat) for lon, lat in places]
    nodes += [RawNode(name, lon=lon, lat=lat) for name, (lon, lat) in pins.items()]
    ends = [each.positions[at] for each in shapes if len(each.positions) > 1 for at in (0, -1)]
    sites = {pins[names[0]] for names in Sites(nodes, snap).nearest(ends) if names and names[0]}
    return [replace(layer, shapes=list(_split(layer.shapes, sites))) for layer in layers]


def _pins(shape: Shape) -> Sequence[Position]:
    """None for a feature that names its ends, which is a link whatever else it holds."""
    return () if shape.pins and keys_of(shape.properties, END_NAMES) else shape.pins


def _split(shapes: Sequence[Shape], sites: set[Position]) -> Iterator[Shape]:
    """A feature with one pin describes that site, and one with several describes its line."""
    seen = set()
    for shape in shapes:
        own = [pin for pin in _pins(shape) if pin in sites]
        is_site = bool(own) and len(shape.pins) == 1
        properties = shape.properties if is_site else {}
        for pin in own:
            if (site := (pin, *properties.items())) not in seen:
                seen.add(site)
                yield Shape(shape.place, [pin], properties, shape.folders)
        yield Shape(shape.place, shape.positions, {}, (), of_site=True) if is_site else shape
