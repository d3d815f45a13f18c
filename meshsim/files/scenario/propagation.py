"""From a scenario's frequencies, losses and positions to what the SINR model needs of them."""

from collections.abc import Iterator, Mapping
from itertools import islice

from meshsim.files.scenario.schema import ScenarioFile
from meshsim.files.text.document import Problem
from meshsim.model.network import Hop, Network
from meshsim.model.physics.equipment import Propagation
from meshsim.model.physics.geometry import Sites
from meshsim.model.physics.spectrum import centre_mhz, overlapping
from meshsim.model.prose import count, listing
from meshsim.model.scenario import KeyPath

_MOST_OVERLAPS = 3


def propagation_of(
    file: ScenarioFile, network: Network, channels_listed: bool, problems: list[Problem]
) -> Propagation:
    try:
        frequencies = _frequencies(file, channels_listed)
    except ValueError as error:
        key = "interference_model" if not channels_listed else "channels"
        problems.append(((key if file.frequency is None else "frequency",), str(error)))
        frequencies = {}
    # One frequency for all says only which band they are in.
    if frequencies and not isinstance(file.frequency, float):
        problems += _overlaps(network, frequencies)
    return Propagation(
        frequency_mhz=frequencies,
        exponent=file.propagation.exponent,
        absorption_db_per_km=file.propagation.absorption,
        margin_db=file.margin,
        measured_loss_db=_measured_losses(file, problems),
    )


def _frequencies(file: ScenarioFile, channels_listed: bool) -> dict[int, float]:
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
    if unknown := [channel for channel in given or () if channel not in channels]:
        raise ValueError(f"there is no channel {unknown[0]}, only {listing(channels, most=12)}")
    frequencies = {}
    for channel in channels:
        mhz = (given or {}).get(channel) or (centre_mhz(channel) if channels_listed else None)
        if mhz is None:
            why = " is not an 802.11 channel at 2.4 or 5 GHz, and" if channels_listed else ""
            raise ValueError(
                f"channel {channel}{why} has no frequency. "
                f"Give it one, as in frequency: {{{channel}: 5.8 GHz}}"
            )
        frequencies[channel] = mhz
    return frequencies


def _overlaps(network: Network, frequencies: Mapping[int, float]) -> Iterator[Problem]:
    """A channel is as wide as the widest radio that can be tuned to it."""
    kinds = {
        (radio.channels or network.channels, radio.equipment.width_mhz)
        for node in network.nodes
        for radio in network.radios_at(node)
        if radio.equipment
    }
    widths: dict[int, float] = {}
    for channels, width in kinds:
        widths |= {channel: max(width, widths.get(channel, 0)) for channel in channels}
    for a, b in islice(overlapping(frequencies, dict(sorted(widths.items()))), _MOST_OVERLAPS):
        cause = (
            f"{a} and {b} overlap: they are {abs(frequencies[a] - frequencies[b]):g} MHz apart, "
            f"and {widths[a]:g} and {widths[b]:g} MHz wide. Use channels that do not"
        )
        yield ("channels",), cause


def _measured_losses(file: ScenarioFile, problems: list[Problem]) -> dict[Hop, float]:
    losses: dict[Hop, float] = {}
    for key in ("links", "interference"):
        for index, entry in enumerate(getattr(file, key)):
            if entry.path_loss is not None:
                a, b = entry.between
                if losses.get((a, b), entry.path_loss) != entry.path_loss:
                    cause = f"{a}–{b} already has a path loss of {losses[a, b]:g} dB"
                    problems.append(((key, index, "path_loss"), cause))
                losses[a, b] = losses[b, a] = entry.path_loss
    return losses


def position_problems(network: Network, places: Mapping[str, KeyPath]) -> Iterator[Problem]:
    nodes = list(network.nodes.values())
    lost = [node.id for node in nodes if node.x is None and node.lat is None]
    for name in lost:
        cause = f'"{name}" has no position, which sinr needs. Give it x and y, or lat and lon'
        yield places[name], cause
    if nodes and not lost:
        try:
            Sites.of(nodes)
        except ValueError as error:
            yield ("nodes",), str(error)
