"""From a scenario's channel numbers and `frequency` to where each channel lies."""

from collections.abc import Iterable, Iterator
from itertools import islice

from meshsim.files.scenario.schema import ScenarioFile
from meshsim.files.text.document import Problem
from meshsim.model.common.prose import count, listing
from meshsim.model.network import Network, Radio
from meshsim.model.physics import spectrum

_MOST_OVERLAPS = 3


class SpectrumReader:
    """A stated frequency is a channel's centre. A listed number that has none is 802.11's."""

    def __init__(self, file: ScenarioFile, network: Network, channels_listed: bool) -> None:
        self._widths = channel_widths(network)
        self.centres: dict[int, float] = {}
        self._blocks: set[int] = set()
        """The channels whose numbers stand for wider blocks."""
        self.problems: list[Problem] = []
        self.notes: list[Problem] = []
        try:
            stated = _stated(file, channels_listed)
            numbered = self._numbered([each for each in file.channels if each not in stated])
        except ValueError as error:
            key = "channels" if channels_listed else "interference_model"
            self.problems.append(((key if file.frequency is None else "frequency",), str(error)))
            return
        found = stated | self._in_blocks(numbered)
        self.centres = {channel: found[channel] for channel in file.channels}
        if not isinstance(file.frequency, float):  # one for all says only which band they are in
            self.problems += islice(self._overlaps(), _MOST_OVERLAPS)

    def _numbered(self, channels: list[int]) -> dict[int, float]:
        """The bands share numbers. One that only 6 GHz has takes the rest there, if all can go."""
        wide = [each for each in channels if self._widths.get(each, 20) >= 20]
        high = list(filter(spectrum.is_only_at_six_ghz, wide))
        if high and all(map(spectrum.six_ghz_mhz, channels)):
            high = channels
        found = {}
        for channel in channels:
            place = spectrum.six_ghz_mhz if channel in high else spectrum.centre_mhz
            if (mhz := place(channel)) is None:
                raise ValueError(
                    f"channel {channel} is not an 802.11 channel, and {_lack(channel)}"
                )
            found[channel] = mhz
        if high:
            places = listing(f"{channel} at {found[channel]:g} MHz" for channel in high)
            cause = f"taken to be in the 6 GHz band: {places}. To say otherwise, give frequency"
            self.notes.append((("channels",), cause))
        return found

    def _in_blocks(self, numbered: dict[int, float]) -> dict[int, float]:
        centres = dict(numbered)
        for channel, mhz in numbered.items():
            width = self._widths.get(channel, 20)
            if block := spectrum.block_holding(mhz, width):
                centres[channel] = block
                self._blocks.add(channel)
            elif width in spectrum.BLOCK_WIDTHS and spectrum.is_primary(mhz):
                cause = f"no {width:g} MHz block holds {channel}, so it is centred on {mhz:g} MHz"
                self.notes.append((("channels",), cause))
        return centres

    def _overlaps(self) -> Iterator[Problem]:
        def span(channel: int) -> str:
            centre, half = self.centres[channel], self._widths[channel] / 2
            return f"{centre - half:g} to {centre + half:g} MHz"

        for a, b in spectrum.overlapping(self.centres, self._widths):
            apart, wide = abs(self.centres[a] - self.centres[b]), self._widths
            how = f"they are {apart:g} MHz apart, and {wide[a]:g} and {wide[b]:g} MHz wide"
            if self._blocks & {a, b}:
                how = f"at their radios' widths they take {span(a)} and {span(b)}"
            yield ("channels",), f"{a} and {b} overlap: {how}. Use channels that do not"


def _stated(file: ScenarioFile, channels_listed: bool) -> dict[int, float]:
    given, channels = file.frequency, file.channels
    if isinstance(given, float):
        return dict.fromkeys(channels, given)
    if isinstance(given, list):
        if len(given) != len(channels):
            raise ValueError(f"this lists {len(given)}, for {count(len(channels), 'channel')}")
        return dict(zip(channels, given, strict=True))
    if given is None and not channels_listed:
        raise ValueError(
            "sinr needs a frequency. Give one, as in frequency: 5.8 GHz, "
            "or list 802.11 channels, as in channels: [36, 44]"
        )
    given = given or {}
    if unknown := [channel for channel in given if channel not in channels]:
        raise ValueError(f"there is no channel {unknown[0]}, only {listing(channels, most=12)}")
    if not channels_listed and (missing := [each for each in channels if each not in given]):
        raise ValueError(f"channel {missing[0]} {_lack(missing[0])}")
    return given


def _lack(channel: int) -> str:
    return f"has no frequency. Give it one, as in frequency: {{{channel}: 5.8 GHz}}"


def channel_widths(network: Network, radios: Iterable[Radio] | None = None) -> dict[int, float]:
    """A channel is as wide as the widest of the radios, by default all, that can be tuned to it."""
    if radios is None:
        radios = (radio for node in network.nodes for radio in network.radios_at(node))
    kinds = {(r.channels or network.channels, r.equipment.width_mhz) for r in radios if r.equipment}
    widths: dict[int, float] = {}
    for channels, width in kinds:
        widths |= {channel: max(width, widths.get(channel, 0)) for channel in channels}
    return dict(sorted(widths.items()))
