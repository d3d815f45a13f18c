"""The radio sheet: what to set on each radio, and where to point it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from meshsim.files.text.encoding import PathLike, writing
from meshsim.files.text.table import row_writer
from meshsim.model.derived.cells import RadioName
from meshsim.model.network import Network, Radio
from meshsim.model.physics import spectrum
from meshsim.model.physics.antenna import is_directional
from meshsim.model.plan import Frame
from meshsim.model.results.result import PlannerResult

Tuning = Mapping[RadioName, Sequence[int]]

_COLUMNS = (
    *("node", "radio", "channel", "primary_channel", "frequency_mhz", "width_mhz"),
    *("power_dbm", "eirp_dbm", "azimuth", "peers"),
)


def tuning_of(network: Network, details: PlannerResult, frame: Frame) -> Tuning:
    """The channels that a plan gives its radios, or else those that its frame uses."""
    found: defaultdict[RadioName, set[int]] = defaultdict(set)
    for node, channels in (details.radios or {}).items():
        for name, own in (details.named_radios or {}).get(node, {None: channels}).items():
            found[node, name] |= set(own)
    for a, b, channel in {each for slot, _ in frame.runs for each in slot}:
        for radio in zip(
            (a, b), network.links[a, b].radios.get(channel, (None, None)), strict=True
        ):
            found[radio].add(channel)
    return {radio: sorted(channels) for radio, channels in found.items()}


def retuned(network: Network, tuning: Tuning) -> Iterator[str]:
    """The nodes with a radio that has no one channel."""
    for node in network.nodes:
        if any(len(tuning.get((node, r.name), ())) > r.count for r in network.radios_at(node)):
            yield node


def write_radios(path: PathLike, network: Network, tuning: Tuning) -> None:
    """As CSV. What a radio does not have is left empty. A site with only wires has no radio."""
    peers, linked = _peers(network, tuning), {node for node, _ in network.links}
    with writing(path) as file:
        write = row_writer(file, _COLUMNS)
        for node, site in network.nodes.items():
            for radio in network.radios_at(node) if node in linked or site.named_radios else ():
                channels = tuning.get((node, radio.name), ())
                names = (radio_name(radio, number) for number in range(radio.count))
                for name, channel in zip_longest(names, channels):
                    others = "; ".join(peers[node, radio.name, channel])
                    write([node, name, channel, *_settings(network, radio, channel), others])


def radio_name(radio: Radio, number: int) -> str:
    """`uplink`; `local 2` for one of several alike; `2` at a node with a plain count."""
    if radio.name is None:
        return str(number + 1)
    return radio.name if radio.count == 1 else f"{radio.name} {number + 1}"


def _peers(network: Network, tuning: Tuning) -> dict[tuple[str, str | None, int | None], list[str]]:
    found: dict[tuple[str, str | None, int | None], list[str]] = defaultdict(list)
    for (a, b), link in network.links.items():
        for channel in {*link.capacity, *link.budgets}:
            ours, theirs = link.radios.get(channel, (None, None))
            if channel in tuning.get((b, theirs), ()):
                found[a, ours, channel].append(b)
    return found


def _settings(network: Network, radio: Radio, channel: int | None) -> list[float | None]:
    """From `primary_channel` to `azimuth`. Only SINR knows of frequencies and power."""
    equipment, azimuth = radio.equipment, None
    if equipment and is_directional(equipment) and equipment.azimuth is not None:
        azimuth = round(equipment.azimuth, 1) % 360
    if not (equipment and network.propagation):
        return [None] * 5 + [azimuth]
    primary, centre, frequencies = None, None, network.propagation.frequency_mhz
    if channel is not None:
        centre = frequencies[channel]
        if len(set(frequencies.values())) == len(frequencies):  # else they name only the band
            primary, centre = _place(channel, centre, equipment.width_mhz)
    power, eirp = equipment.power_dbm, equipment.power_dbm + equipment.gain_dbi
    return [primary, centre, equipment.width_mhz, round(power, 2), round(eirp, 2), azimuth]


def _place(channel: int, centre: float, width: float) -> tuple[int | None, float]:
    """The 802.11 primary, and the centre at this width.

    The primary is the 20 MHz channel that the number names, or else the lowest in the block.
    """
    for named in filter(None, (spectrum.centre_mhz(channel), spectrum.six_ghz_mhz(channel))):
        if any(spectrum.block_holding(named, wide) == centre for wide in spectrum.BLOCK_WIDTHS):
            return channel, spectrum.block_holding(named, width) or named
    lowest = centre - width / 2 + 10 if width in spectrum.BLOCK_WIDTHS else centre
    is_off_grid = width >= 20 and 5000 < lowest < 7200 and not spectrum.is_primary(lowest)
    return None if is_off_grid else spectrum.number_at(lowest), centre
