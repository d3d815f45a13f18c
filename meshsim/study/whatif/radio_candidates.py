"""Under SINR, the radios and antennas that could be bought."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from meshsim.files.scenario.frequencies import channel_widths
from meshsim.files.scenario.radio_schema import RadioEntry
from meshsim.files.scenario.radios import entry_of
from meshsim.files.scenario.schema import NamedRadioEntry, ScenarioFile
from meshsim.files.text.validation import validate
from meshsim.model.derived.cells import RadioCells, RadioName
from meshsim.model.network import Hop, Network, pairs_of
from meshsim.model.physics.bands import band_of
from meshsim.model.physics.rates import preset_rates
from meshsim.model.results.whatif import NetworkChange
from meshsim.study.whatif.editing import Data
from meshsim.study.whatif.new_channels import free_channels

_POLARISATIONS = 2
"""The streams that a clear path has room for."""


class Hardware:
    """What a scenario's radios are, and what they could be."""

    def __init__(self, data: Data, network: Network) -> None:
        file, _ = validate(ScenarioFile, data)
        assert file
        assert network.propagation
        self._file, self._network, self._mhz = file, network, network.propagation.frequency_mhz
        named = {node.id: node.radios for node in file.nodes if isinstance(node.radios, dict)}
        self._radios = {
            (n, radio.name): radio for n in network.nodes for radio in network.radios_at(n)
        }
        self._entries: dict[RadioName, RadioEntry] = {
            (node, name): entry_of(file.radio, named[node][name] if name else None)
            for node, name in self._radios
        }
        self._peers: defaultdict[RadioName, dict[RadioName, None]] = defaultdict(dict)
        for (a, b), link in network.links.items():
            for ours, theirs in link.radios.values() or [(None, None)] * bool(link.budgets):
                self._peers[a, ours][b, theirs] = None

    def _ends(self, pair: Hop) -> list[RadioName]:
        uses = self._network.links[pair].radios.values() or [(None, None)]
        return list(dict.fromkeys(end for names in uses for end in zip(pair, names, strict=True)))

    def _could_have(self, radios: list[RadioName], *, wider: int = 1, streams: int = 1) -> bool:
        """Whether their standards have such a mode. A table of rates says of none."""
        with suppress(ValueError):
            return all(
                isinstance(entry.rates, str)
                and preset_rates(entry.rates, entry.width * wider, max(entry.streams, streams))
                for entry in map(self._entries.__getitem__, radios)
            )
        return False

    def more_streams(self) -> Iterator[NetworkChange]:
        """For both ends of a link: up to two, or to as many as some radio has already."""
        most = max(_POLARISATIONS, *(entry.streams for entry in self._entries.values()))
        for pair in pairs_of(hop for hop, link in self._network.links.items() if link.capacity):
            today = min(self._entries[end].streams for end in self._ends(pair))
            streams = min(2 * today, most)
            if streams > today and self._could_have(ends := self._ends(pair), streams=streams):
                name = "–".join(map(self._network.label, pair))
                yield NetworkChange(
                    kind="link-rate",
                    at=pair,
                    text=f"radios with {streams} streams on {name}",
                    radios=tuple(end for end in ends if self._entries[end].streams < streams),
                    streams=streams,
                )

    def wider(self) -> Iterator[NetworkChange]:
        """For a whole cell: twice the width, on a channel that is clear of all other radios'."""
        network, cells = self._network, RadioCells(self._network)
        for cell, hops in enumerate(cells.hops):
            radios = [radio for radio, at in cells.of_radio.items() if at == cell]
            is_whole = all(len(self._ends(hop)) == 2 for hop in hops) and all(
                self._radios[each].count == 1 and self._peers[each].keys() <= {*radios}
                for each in radios
            )
            widths = {self._entries[each].width for each in radios}
            if not (is_whole and len(widths) == 1 and self._could_have(radios, wider=2)):
                continue
            others = [radio for name, radio in self._radios.items() if name not in radios]
            like, width = next(iter(network.links[hops[0]].budgets)), 2 * widths.pop()
            if new := next(
                free_channels(network, like, width, channel_widths(network, others)), None
            ):
                yield NetworkChange(
                    kind="link-rate",
                    at=hops[0] if len(hops) == 2 else (cells.hub(cell) or hops[0])[:1],
                    text=f"{cells.name(cell)} at {width:g} MHz, on channel {new.number}",
                    radios=tuple(radios),
                    width_mhz=width,
                    channel=new.number,
                    frequency_mhz=new.mhz,
                )

    def antennas(self) -> Iterator[NetworkChange]:
        """One of more gain from `equipment`, for the same band. A shared radio keeps its spread."""
        found = (
            (key, validate(NamedRadioEntry, each)) for key, each in self._file.equipment.items()
        )
        products = {key: own for key, (own, faults) in found if own and not faults}
        for (node, name), peers in self._peers.items():
            today, tried = self._entries[node, name], set()
            bands = self._bands(self._radios[node, name].channels)
            for key in sorted(products, key=lambda key: products[key].width != today.width):
                new = entry_of(self._file.radio, products[key])
                suits = len(peers) == 1 or new.beamwidth >= today.beamwidth
                suits &= bands <= self._bands(products[key].channels)
                if suits and new.gain > today.gain and (new.gain, new.beamwidth) not in tried:
                    tried.add((new.gain, new.beamwidth))
                    whose = f' for its radio "{name}"' * (len(self._network.radios_at(node)) > 1)
                    place = self._network.label(node)
                    yield NetworkChange(
                        kind="antenna",
                        at=(node,),
                        text=f"a {new.gain:g} dBi antenna ({key}) at {place}{whose}",
                        radios=((node, name),),
                        antenna=key,
                    )

    def _bands(self, channels: tuple[int, ...] | None) -> set[float]:
        return {band_of(self._mhz[c]) for c in channels or self._mhz if c in self._mhz}

    def link_radio(self) -> tuple[str, str] | None:
        """The named radio that a new link's are to be like: that of the best link between two."""

        def merit(radio: RadioName) -> tuple[bool, float, float]:
            peers, entry = self._peers.get(radio, {}), self._entries[radio]
            alone = len(peers) == 1 and all(len(self._peers[peer]) == 1 for peer in peers)
            lowest = min(self._bands(self._radios[radio].channels))
            return alone, -lowest, entry.gain + entry.width / 1e6

        return max(((node, name) for node, name in self._radios if name), key=merit, default=None)
