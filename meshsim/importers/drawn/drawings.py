"""From a map's points and lines to sites and links.

A line with no site near an end is left out beyond its last site. Of several sites at an end, the
first that is up is taken. A point with no name, or with that of one elsewhere, is numbered, as in
"mill (2)". Polygons, altitudes, descriptions, overlays and visibility are not used.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise

from meshsim.files.maps.features import Position
from meshsim.importers.common.columns import (
    ALL_LINK_NAMES,
    END_NAMES,
    ID_NAMES,
    LINK_NAMES,
    NODE_NAMES,
)
from meshsim.importers.common.survey import Survey
from meshsim.importers.common.values import name_of
from meshsim.importers.common.words import is_missing, medium_of
from meshsim.importers.drawn import own_maps, titles
from meshsim.importers.drawn.layers import Layer, Shape, keys_of
from meshsim.importers.drawn.pins import with_pins_as_sites
from meshsim.importers.drawn.snapping import Sites
from meshsim.importers.graphs.graph_files import Element, add_elements, file_columns

_STYLE = re.compile(r"(marker|stroke|fill|icon)(-.*)?|styleUrl|styleHash|feature_id")
_COORDINATES = {"lat": ("lat",), "lon": ("lon",), "x": ("x",), "y": ("y",)}
_IDS = {"id": (*ID_NAMES["id"], "title", "label", "feature_id")}


def add_layers(survey: Survey, layers: Sequence[Layer], snap: float) -> None:
    """A line joins the sites that it names, or else those within `snap` metres of its vertices."""
    for layer in layers:
        layer.report_to(survey)
        own_maps.take_channels(survey, layer)
    layers = with_pins_as_sites(layers, survey.nodes, snap)
    shapes = [shape for layer in layers for shape in titles.in_folders(layer)]
    points = [shape for shape in shapes if len(shape.positions) == 1]
    lines = [shape for shape in shapes if len(shape.positions) > 1]
    is_own = any(layer.channels for layer in layers)
    nodes = _points(survey, _with_status(survey, points, NODE_NAMES | _IDS))
    add_elements(survey, own_maps.nodes(survey, nodes) if is_own else nodes, [])
    survey.lists_nodes = bool(survey.nodes)
    links = _lines(survey, _with_status(survey, lines, ALL_LINK_NAMES | _IDS), snap)
    add_elements(survey, [], own_maps.links(survey, links) if is_own else links)


def _with_status(
    survey: Survey, shapes: list[Shape], spellings: Mapping[str, Sequence[str]]
) -> list[Shape]:
    """Statuses under another name get the usual one, so that no folder overrules them."""
    names = file_columns(survey, [shape.properties for shape in shapes], spellings)
    if (key := names.get("online")) is None or keys_of({key: key}, spellings):
        return shapes
    return [
        shape._replace(
            properties={"status" if k == key else k: v for k, v in shape.properties.items()}
        )
        for shape in shapes
    ]


def _without(properties: Mapping[str, str], *keys: str) -> dict[str, str]:
    return {k: v for k, v in properties.items() if k not in keys and not _STYLE.fullmatch(k)}


def _points(survey: Survey, shapes: Sequence[Shape]) -> list[Element]:
    """Pins in different places are different sites, though they are all "Untitled Placemark"."""
    places: defaultdict[str, dict[Position, int]] = defaultdict(dict)
    nodes = []
    for number, (place, (position,), properties, folders, *_) in enumerate(shapes, start=1):
        key = keys_of(properties, _IDS).get("id", "")
        if not (name := name_of(properties.get(key))):
            survey.tally["point", "with no name: given a number"] += 1
            name = f"point {number}"
        if (nth := places[name].setdefault(position, len(places[name]) + 1)) > 1:
            survey.tally["point", "named as one in another place: given a number"] += 1
            name = f"{name} ({nth})"
        values = _without(properties, key, *keys_of(properties, _COORDINATES).values())
        values = {"lon": repr(position[0]), "lat": repr(position[1])} | values
        values = titles.for_site(survey, values, folders)
        nodes.append(Element(place, (name,), values))
    return nodes


def _lines(survey: Survey, shapes: Sequence[Shape], snap: float) -> list[Element]:
    sites = Sites(survey.nodes, snap)
    labels = {node.id: node.label for node in survey.nodes}
    links = []
    rules: Counter[str] = Counter()
    joined = {frozenset(link.ends) for link in survey.links}
    for shape in sorted(shapes, key=lambda shape: shape.of_site):
        keys = keys_of(shape.properties, END_NAMES)
        named = [name_of(shape.properties[keys[end]]) if end in keys else None for end in END_NAMES]
        named = [name if name in labels or not labels else None for name in named]
        at_vertices = [[], []] if all(named) else sites.nearest(shape.positions)
        for at, name in zip((0, -1), named, strict=True):
            at_vertices[at] = [name] if name else at_vertices[at]
        if not (stops := _stops(survey, shape, at_vertices, snap)):
            continue
        hops = [hop for hop in pairwise(stops) if not (shape.of_site and frozenset(hop) in joined)]
        joined.update(map(frozenset, hops))
        if not hops:
            rules["of a site, along a link that is already known: not used"] += 1
            continue
        rules[f"joined to the nearest sites, within {snap:g} m"] += not all(named)
        values = _without(shape.properties, "name", *keys.values())
        site_names = [*stops, *filter(None, map(labels.get, stops))]
        values = _known_status(survey, titles.for_line(survey, values, shape, site_names))
        origin = shape.place.rpartition(":")[0], shape.folders
        links += [Element(shape.place, ends, values, graph=origin) for ends in hops]
    survey.tally.update({("line", rule): times for rule, times in rules.items()})
    if shapes and not links:
        survey.reject("link record", f"{shapes[0].place}: no line has a site at both ends.")
    return links


def _stops(survey: Survey, line: Shape, at_vertices: list[list[str]], snap: float) -> list[str]:
    """The sites along a line, in order. Empty if it joins none."""
    title = name_of(line.properties.get("name")) or line.place
    stops = [name for name, _ in groupby(sites[0] for sites in at_vertices if sites)]
    loose = [line.positions[at] for at in (0, -1) if not at_vertices[at]]
    if loose and len(stops) > 1 and line.positions[0] == line.positions[-1]:
        loose = []  # a ring that starts between two sites
        stops += stops[:1] if stops[0] != stops[-1] else []
    if loose:
        lost = "left out" if len(stops) < 2 else "left out beyond its last site"
        survey.tally["line", f"with no site within {snap:g} m of an end: {lost}"] += 1
        survey.quote("Lines that match no site", title)
        survey.problems.append(
            f"{line.place}: no site is within {snap:g} m of this line's end at lat "
            f"{loose[0][1]:.6f}, lon {loose[0][0]:.6f}. Move the end, or give a larger --snap."
        )
        if len(stops) < 2:
            return []
    if max(map(len, at_vertices)) > 1:
        survey.tally["line", "ending where several sites stand: joined to the first"] += 1
        survey.quote("Lines that could end at another site", title)
    if len(stops) > 2:
        survey.quote("Lines that are cut at the sites along them", title)
    return stops if len(stops) > 1 else stops * 2


def _known_status(survey: Survey, values: dict[str, str]) -> dict[str, str]:
    """Planning tools have statuses of their own, and a line that is drawn is meant."""
    key = keys_of(values, {"online": LINK_NAMES["online"]}).get("online", "")
    status = values.get(key, "")
    if is_missing(status) or medium_of(status) or not survey.is_up("link record", status):
        return values
    return values | {key: "up"}
