"""Channels that exist, and that a network does not have yet."""

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from meshsim.files.scenario.frequencies import channel_widths
from meshsim.model.network import Network
from meshsim.model.physics import spectrum
from meshsim.model.physics.bands import BANDS, band_of, channels_in, is_for_indoors, usual_eirp_dbm


class NewChannel(NamedTuple):
    number: int
    like: int
    """The radios and links that have this one get the new one on the same terms."""
    mhz: float | None = None
    """Its centre, where channels have one each."""


def one_more(network: Network, *, listed: bool, placed: bool) -> Iterator[NewChannel]:
    """For each set of channels that some radio has, the next, if the law allows as much power.

    `listed` channels were given by number, and `placed` ones have a frequency each.
    """
    if not (placed and network.propagation):
        top = max(network.channels)
        if number := _next_number(network) if listed else _next_counted(network):
            yield NewChannel(number, top)
        return
    known, widths = network.propagation.frequency_mhz, channel_widths(network)
    sets = dict.fromkeys(r.channels or network.channels for r in network.radio_numbering.entries)
    for like, own in {max(own, key=known.__getitem__): own for own in sets}.items():
        allowed = min(usual_eirp_dbm(known[channel]) or 0 for channel in own)
        free = free_channels(network, like, widths[like], widths)
        if new := next((c for c in free if (usual_eirp_dbm(c.mhz or 0) or 0) >= allowed), None):
            yield new


def free_channels(
    network: Network, like: int, width: float, taken: Mapping[int, float]
) -> Iterator[NewChannel]:
    """In the band of `like`, and outdoors if it is; those above it first. `taken` has widths."""
    assert network.propagation
    known = network.propagation.frequency_mhz
    centres = sorted(channels_in(band_of(known[like]), width), key=lambda f: (f < known[like], f))
    for mhz in (f for f in centres if is_for_indoors(f) <= is_for_indoors(known[like])):
        if all(abs(mhz - known[c]) >= (width + wide) / 2 - 1e-6 for c, wide in taken.items()):
            yield NewChannel(_number(mhz, network.channels), like, mhz)


def _number(mhz: float, taken: Collection[int]) -> int:
    number = spectrum.number_at(mhz)
    return number if number and number not in taken else max(taken) + 1


def _next_counted(network: Network) -> int | None:
    """With one frequency for all, only as many as its band has room for."""
    number = len(network.channels) + 1
    if network.propagation:
        band = band_of(network.propagation.frequency_mhz[1])
        if band in BANDS and number > len(channels_in(band, max(channel_widths(network).values()))):
            return None
    return number


def _next_number(network: Network) -> int | None:
    """After the highest, at the closest spacing. What looks like 802.11 stays within it."""
    ordered = sorted(network.channels)
    top, gaps = ordered[-1], [high - low for low, high in pairwise(ordered)]
    step = min(gaps, default=1 if top == 1 else 4)
    if step < 4 or not spectrum.centre_mhz(top):
        return top + step
    if top <= 14:
        return top + step if top + step <= 13 else None
    step = step if step in (4, 8, 16, 32) else 4
    centres = channels_in(5000, 20 if spectrum.is_primary(5000 + 5 * top) else max(5 * step, 40))
    numbers = sorted((spectrum.number_at(mhz) or 0 for mhz in centres), key=lambda n: (n < top, n))
    return next((n for n in numbers if all(abs(n - own) >= step for own in ordered)), None)
