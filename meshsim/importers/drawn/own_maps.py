"""The properties in meshsim's own maps that no column rule covers."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from meshsim.files.scenario.schema import channel_list
from meshsim.importers.common.survey import Survey
from meshsim.importers.drawn.layers import Layer
from meshsim.importers.graphs.graph_files import Element
from meshsim.model.common.prose import printable

# Each holds JSON, and becomes this key of the scenario.
_NODE_KEYS = {"named_radios": "radios"}
_LINK_KEYS = {
    "max_channels": "max_channels",
    "end_radios": "radios",
    "capacity_by_channel": "capacity",
    "reverse_capacity_by_channel": "reverse_capacity",
}
_WIRE_KEYS = {"wire_capacity_mbps": "capacity", "wire_reverse_capacity_mbps": "reverse_capacity"}
_FIGURE = re.compile(
    r"(reverse_)?(planned|delivered|demand|cut_off|full)(_.*)?|.*_in_use"
    r"|name|rank|single_point|upper_bound|upgrade|error"
)


def take_channels(survey: Survey, layer: Layer) -> None:
    try:
        if layer.channels:
            survey.map_channels = channel_list(layer.channels.split(","))
    except ValueError as error:
        survey.remarks.append(f"The map's channels are left out: {error}.")


def nodes(survey: Survey, points: Sequence[Element]) -> list[Element]:
    return [_taken(survey, point, _NODE_KEYS) for point in points]


def links(survey: Survey, lines: Sequence[Element]) -> list[Element]:
    """One line stands for a radio link and the wire beside it."""
    found = []
    for line in lines:
        values = dict(line.attributes)
        wire = {ours: values.pop(key) for key, ours in _WIRE_KEYS.items() if key in values}
        found.append(_taken(survey, replace(line, attributes=values), _LINK_KEYS))
        if any(wire.values()):
            found.append(replace(line, attributes=wire | {"wired": "true"}))
    return found


def _taken(survey: Survey, element: Element, keys: Mapping[str, str]) -> Element:
    """The element without its figures, and without `keys`, which the survey gets."""
    ids = tuple(filter(None, element.ids))
    for key, ours in keys.items():
        try:
            if (text := element.attributes.get(key)) and (key, text) != ("max_channels", "1"):
                survey.map_keys[ids][ours] = printable(
                    json.dumps(json.loads(text), ensure_ascii=False)
                )
        except (ValueError, RecursionError):
            survey.reject("map value", f"{element.place}: {key}: this is not valid JSON.")
    rest = {
        k: v for k, v in element.attributes.items() if k not in keys and not _FIGURE.fullmatch(k)
    }
    return replace(element, attributes=rest)
