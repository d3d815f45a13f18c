"""From a map's points and lines to sites and links."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from meshsim.files.importers.common.attributes import LINK_NAMES
from meshsim.files.importers.common.survey import Survey, name_of
from meshsim.files.importers.common.words import is_missing, is_up, medium_of
from meshsim.files.importers.drawn import own_maps
from meshsim.files.importers.drawn.layers import Layer, Shape
from meshsim.files.importers.drawn.snapping import Sites
from meshsim.files.importers.graphs.graph_files import Element, add_elements
from meshsim.files.importers.sheets.tables import END_NAMES, ID_NAMES
from meshsim.files.maps.features import Position
from meshsim.files.text.table import find_columns

_STYLE = re.compile(r"(marker|stroke|fill|icon)(-.*)?|description|styleUrl|styleHash|feature_id")
_COORDINATES = {"lat": ("lat",), "lon": ("lon",), "x": ("x",), "y": ("y",)}
_IDS = {"id": (*ID_NAMES["id"], "title", "label", "feature_id")}


def add_layers(survey: Survey, layers: Sequence[Layer], snap: float) -> None:
    """A line joins the sites that it names, or else those within `snap` metres of its ends."""
    for layer in layers:
        layer.report_to(survey)
        own_maps.take_channels(survey, layer)
    shapes = [shape for layer in layers for shape in layer.shapes]
    is_own = any(layer.channels for layer in layers)
    nodes = _points(survey, [shape for shape in shapes if len(shape.positions) == 1])
    add_elements(survey, own_maps.nodes(survey, nodes) if is_own else nodes, [])
    survey.lists_nodes = bool(survey.nodes)
    links = _lines(survey, [shape for shape in shapes if len(shape.positions) == 2], snap)
    add_elements(survey, [], own_maps.links(survey, links) if is_own else links)


def _keys(properties: Mapping[str, str], spellings: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """What the feature calls each of these, of those to which it gives a value."""
    keys = [key for key, value in properties.items() if value.strip()]
    return {column: keys[at] for column, at in find_columns(keys, spellings)[0].items()}


def _without(properties: Mapping[str, str], *keys: str) -> dict[str, str]:
    return {k: v for k, v in properties.items() if k not in keys and not _STYLE.fullmatch(k)}


def _points(survey: Survey, shapes: Sequence[Shape]) -> list[Element]:
    """Pins in different places are different sites, though they are all "Untitled Placemark"."""
    places: defaultdict[str, dict[Position, int]] = defaultdict(dict)
    nodes = []
    for number, (place, (position,), properties) in enumerate(shapes, start=1):
        key = _keys(properties, _IDS).get("id", "")
        if not (name := name_of(properties.get(key))):
            survey.tally["point", "with no name: given a number"] += 1
            name = f"point {number}"
        if (nth := places[name].setdefault(position, len(places[name]) + 1)) > 1:
            survey.tally["point", "named as one in another place: given a number"] += 1
            name = f"{name} ({nth})"
        values = _without(properties, key, *_keys(properties, _COORDINATES).values())
        values = {"lon": repr(position[0]), "lat": repr(position[1])} | values
        nodes.append(Element(place, (name,), values))
    return nodes


def _lines(survey: Survey, shapes: Sequence[Shape], snap: float) -> list[Element]:
    sites, listed = Sites(survey.nodes, snap), {node.id for node in survey.nodes}
    links = []
    rules: Counter[str] = Counter()
    for place, positions, properties in shapes:
        keys = _keys(properties, END_NAMES)
        named = [name_of(properties[keys[end]]) if end in keys else None for end in END_NAMES]
        ends = [
            [name] if name and (name in listed or not listed) else sites.nearest(position)
            for name, position in zip(named, positions, strict=True)
        ]
        title = name_of(properties.get("name"))
        if not all(ends):
            rules[f"with no site within {snap:g} m of an end: left out"] += 1
            survey.quote("Lines that match no site", title or place)
            lon, lat = positions[ends.index([])]
            survey.problems.append(
                f"{place}: no site is within {snap:g} m of this line's end at lat {lat:.6f}, "
                f"lon {lon:.6f}. Move the end, or give a larger --snap."
            )
            continue
        if max(map(len, ends)) > 1:
            rules["ending where several sites stand: joined to the first"] += 1
            survey.quote("Lines that could end at another site", title or place)
        rules[f"joined to the nearest sites, within {snap:g} m"] += named != [e[0] for e in ends]
        values = _without(properties, "name", *keys.values())
        links.append(Element(place, (ends[0][0], ends[1][0]), _known_status(survey, values)))
    survey.tally.update({("line", rule): times for rule, times in rules.items()})
    if shapes and not links:
        survey.reject("link record", f"{shapes[0].place}: no line has a site at both ends.")
    return links


def _known_status(survey: Survey, values: dict[str, str]) -> dict[str, str]:
    """Planning tools have statuses of their own, and a line that is drawn is meant."""
    key = _keys(values, {"online": LINK_NAMES["online"]}).get("online", "")
    status = values.get(key, "")
    if is_missing(status) or is_up(status) is not None or medium_of(status):
        return values
    survey.tally["link record", "of unknown status: taken as up"] += 1
    survey.quote("Link statuses that are not known", status)
    return values | {key: "up"}
