"""Turning other tools' networks into scenarios. Formats are recognised by content."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from meshsim.files.scenario.schema import channel_list
from meshsim.files.scenario.seal import sealed
from meshsim.files.text.encoding import PathLike
from meshsim.importers.building.assuming import with_equipment
from meshsim.importers.building.cleaning import clean
from meshsim.importers.building.equipment_text import EirpLimits
from meshsim.importers.building.ranging import link_by_range
from meshsim.importers.building.tuning import tune
from meshsim.importers.building.writing import Assumptions, scenario_text, summary
from meshsim.importers.common.antennas import read_band
from meshsim.importers.common.values import read_range
from meshsim.importers.drawn.snapping import SNAP
from meshsim.importers.formats import read_survey
from meshsim.model.common import fields, limits, units
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import sentence

T = TypeVar("T")


class Imported(NamedTuple):
    text: str
    """The scenario, as commented YAML."""
    summary: tuple[str, ...]
    """What was kept, and what was left out and why."""


def import_network(
    *paths: PathLike,
    gateways: Collection[str] = (),
    largest_island: bool = False,
    channels: int | str | Sequence[int] | None = None,
    radios: int | str = 2,
    capacity: float | str = 54,
    range: float | str | None = None,
    snap: float | str = SNAP,
    max_eirp: str | None = None,
) -> Imported:
    """Read a network export, or tables and maps of sites and links.

    `gateways`, if given, replace the file's own. `range` links sites where the file lists no links.
    `channels`, `radios` and `capacity` are assumed wherever the file does not say.
    A line on a map joins the sites within `snap` of its ends. `max_eirp` replaces the usual
    limits on power: `36 dBm` for every band, or `5 GHz=36 dBm, 60 GHz=55 dBm`.
    """
    listed = (
        channels.strip("[]").split(",")
        if isinstance(channels, str) and "," in channels
        else channels
    )
    assumed = Assumptions(
        _option("channels", channel_list, 3 if listed is None else listed),
        int(_option("radios", fields.within(units.whole, 1, limits.RADIOS), radios)),
        _option("capacity", fields.rate, capacity),
        _option("max-eirp", _eirp_limits, max_eirp),
    )
    metres = None if range is None else _option("range", read_range, range)
    survey = read_survey(paths, _option("snap", read_range, snap))
    if survey.map_channels and channels is None:
        assumed = replace(assumed, channels=survey.map_channels)
    elif survey.map_keys and survey.map_channels != assumed.channels:
        survey.map_keys.clear()
        survey.remarks.append("On other channels, the map's named radios and limits are left out.")
    try:
        link_by_range(survey, metres)
        tune(survey)
        named = [gateways] if isinstance(gateways, str) else gateways
        network = clean(survey, named, largest_island, assumed.capacity)
        given = channels is not None or bool(survey.map_channels)
        assumed = with_equipment(survey, network, assumed, channels_given=given)
        if max_eirp is not None and not assumed.equipment:
            survey.remarks.append("--max-eirp is not used, since the files name no equipment.")
    except ValueError as error:
        raise InputError(sentence(f"{paths[0]}: {error}"), *survey.problems) from None
    text = scenario_text(" and ".join(Path(path).name for path in paths), survey, network, assumed)
    return Imported(sealed(text, "import"), tuple(summary(survey, network, assumed)))


def _eirp_limits(value: object) -> EirpLimits:
    entries = (each.rpartition("=") for each in re.split(r",(?!\d+ *dBm)", str(value)))
    return {
        read_band(band.strip()) if band else None: fields.within(units.dbm, -100, 100)(dbm.strip())
        for band, _, dbm in (() if value is None else entries)
    }


def _option(name: str, read: Callable[[object], T], value: object) -> T:
    try:
        return read(value)
    except ValueError as error:
        raise InputError(f"--{name}: {error}.") from None
