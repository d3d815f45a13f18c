"""From a scenario's `radio` and `radios` to each node's radios, and those that each link uses."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from meshsim.files.scenario.radio_schema import RadioEntry
from meshsim.files.scenario.schema import LinkEntry, NamedRadioEntry
from meshsim.files.text.document import Problem, plain_key
from meshsim.model.common.errors import near_miss
from meshsim.model.common.prose import listing
from meshsim.model.network import Hop, Link, Network, Node, Radio
from meshsim.model.physics.antenna import is_directional, link_gain_dbi
from meshsim.model.physics.equipment import Equipment, RateStep
from meshsim.model.physics.geometry import Sites, middle_bearing
from meshsim.model.physics.rates import preset_rates
from meshsim.model.scenario import KeyPath

Listed = Mapping[Hop, tuple[LinkEntry, int]]
"""For each direction of a listed radio link, its entry as seen that way, and its index."""


def entry_of(shared: RadioEntry, own: NamedRadioEntry | None) -> RadioEntry:
    """The scenario's `radio`, with what a named one says for itself."""
    given = own.model_fields_set & RadioEntry.model_fields.keys() if own else ()
    return shared.model_copy(update={key: getattr(own, key) for key in given})


def equipment_of(shared: RadioEntry, own: NamedRadioEntry | None, *, sinr: bool) -> Equipment:
    """Raises ValueError if its preset does not fit. Only under `sinr` does it have rates."""
    entry = entry_of(shared, own)
    if not sinr:
        rates: tuple[RateStep, ...] = ()
    elif isinstance(entry.rates, str):
        rates = preset_rates(entry.rates, entry.width, entry.streams)
    else:
        rates = tuple(sorted(RateStep(row.sinr, row.rate) for row in entry.rates))
    legal = math.inf if entry.max_eirp is None else entry.max_eirp - entry.gain
    return Equipment(
        power_dbm=min(entry.power, legal),
        max_eirp_dbm=entry.max_eirp,
        gain_dbi=entry.gain,
        beamwidth=entry.beamwidth,
        front_to_back_db=entry.front_to_back,
        azimuth=own.azimuth % 360 if own and own.azimuth is not None else None,
        width_mhz=entry.width,
        noise_figure_db=entry.noise_figure,
        rates=rates,
        efficiency=entry.efficiency,
    )


class RadioChooser:
    """Aims the named radios, and gives each link its own. What is wrong goes to `problems`."""

    def __init__(
        self,
        network: Network,
        listed: Listed,
        places: Mapping[str, KeyPath],
        problems: list[Problem],
    ) -> None:
        self._network = network
        self._listed = listed
        self._places = places
        self._problems = problems
        self._named: dict[Hop, str | None] = {}
        """The radio that a link names at the hop's first node."""
        for hop, (entry, index) in listed.items():
            if entry.radios and hop == entry.between:
                for end, name in entry.radios.items():
                    self._tie(hop, end, name, ("links", index, "radios", end))
        facing = defaultdict(list)
        for (node, other), radio in self._named.items():
            facing[node, radio].append(other)
        self.nodes = {
            name: replace(
                node,
                named_radios=tuple(
                    self._aimed(node, radio, facing[name, radio.name])
                    for radio in node.named_radios
                ),
            )
            for name, node in network.nodes.items()
        }

    def _tie(self, hop: Hop, end: str, name: str, path: KeyPath) -> None:
        node = _spelt(end, list(hop))
        if node is None:
            cause = f'"{end}" is not an end of this link, which joins "{hop[0]}" and "{hop[1]}"'
            self._problems.append((path, cause))
            return
        names = [radio.name or "" for radio in self._network.nodes[node].named_radios]
        if (radio := _spelt(name, names)) is not None:
            self._named[hop if node == hop[0] else (hop[1], hop[0])] = radio
        elif names:
            hint = near_miss(name, names) or f" It has {listing(names, most=12)}"
            self._problems.append((path, f'"{node}" has no radio "{name}".{hint}'))
        else:
            cause = f'"{node}" has no radio "{name}", only a count. Name its radios under nodes'
            self._problems.append((path, cause))

    def _aimed(self, node: Node, radio: Radio, others: list[str]) -> Radio:
        if not radio.equipment or not _lacks_azimuth(radio):
            return radio
        if not others and self._network.interference_model == "sinr":
            cause = " is directional, so give it an azimuth, or name it in a link's radios"
            self._problems.append(((*self._places[node.id], "radios", str(radio.name)), cause))
        bearings = self._bearings(node.id, others) if others else None
        if bearings is None:
            return radio
        return replace(radio, equipment=replace(radio.equipment, azimuth=middle_bearing(bearings)))

    def _bearings(self, node: str, others: list[str]) -> list[float] | None:
        try:
            sites = Sites.of([self._network.nodes[name] for name in (node, *others)])
        except ValueError:
            return None
        return list(sites.bearing(np.array(0), np.arange(len(others)) + 1).tolist())

    def equipped(self, hop: Hop, link: Link) -> Link:
        """The link with its radios, on the channels that both of its ends have."""
        a, b = hop
        if not (self.nodes[a].named_radios or self.nodes[b].named_radios):
            return link
        theirs = self._channels(b, a)
        shared = [channel for channel in self._channels(a, b) if channel in theirs]
        ends = zip(self._choose(a, b, shared), self._choose(b, a, shared), strict=True)
        radios = dict(zip(shared, ends, strict=True))
        capacity = {channel: mbps for channel, mbps in link.capacity.items() if channel in radios}
        return replace(link, capacity=capacity, radios=radios)

    def _candidates(self, node: str, other: str) -> list[Radio]:
        named = self._named.get((node, other))
        return [radio for radio in self.nodes[node].named_radios if named in (None, radio.name)]

    def _channels(self, node: str, other: str) -> list[int]:
        every = self._network.channels
        radios = self._candidates(node, other)
        tunable = {channel for radio in radios for channel in radio.channels or every}
        return [channel for channel in every if channel in tunable or not radios]

    def _choose(self, node: str, other: str, channels: list[int]) -> list[str | None]:
        """On each channel, the radio at `node` with the most gain toward `other`."""
        radios = self._candidates(node, other)
        if not radios:
            return [None] * len(channels)
        best: dict[tuple[int, ...], str | None] = {}
        chosen = []
        for channel in channels:
            able = tuple(
                at for at, r in enumerate(radios) if r.channels is None or channel in r.channels
            )
            if able not in best:
                best[able] = self._strongest(node, other, [radios[at] for at in able]).name
            chosen.append(best[able])
        return chosen

    def _strongest(self, node: str, other: str, radios: list[Radio]) -> Radio:
        if len(radios) == 1:
            return radios[0]
        antennas = [radio.equipment for radio in radios if radio.equipment]
        bearings = self._bearings(node, [other]) if any(map(is_directional, antennas)) else [0.0]
        unaimed = [f'"{radio.name}"' for radio in radios if _lacks_azimuth(radio)]
        if bearings is None or unaimed:
            listed = self._listed.get((node, other))
            needs = "both nodes a position" if bearings is None else f"{unaimed[0]} an azimuth"
            cause = (
                f'which radio of "{node}" serves "{other}" depends on where its antennas point. '
                f"Name one in the link's radios, or give {needs}"
            )
            self._problems.append((("links", listed[1]) if listed else self._places[node], cause))
            return radios[0]
        # Rounded, so that sectors either side of a bearing count as equals.
        gains = [round(link_gain_dbi(antenna, bearings[0]), 9) for antenna in antennas]
        return radios[gains.index(max(gains))]


def _lacks_azimuth(radio: Radio) -> bool:
    antenna = radio.equipment
    return antenna is not None and is_directional(antenna) and antenna.azimuth is None


def _spelt(name: str, known: list[str]) -> str | None:
    """The known name that is meant. A name that came as a key may have lost its case."""
    if name in known:
        return name
    return next((each for each in known if plain_key(each) == plain_key(name)), None)
