"""From the channel that a record names to a frequency, once the bands around it are known."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from meshsim.importers.common.antennas import Antenna, channel_in
from meshsim.importers.common.survey import RawLink, Survey
from meshsim.importers.common.values import number_of
from meshsim.model.physics.bands import band_of


def tune(survey: Survey) -> None:
    """A link that gives no band has its channel in that of its type, or else of its sites."""
    antennas = [node.antenna for node in survey.nodes] + [link.antenna for link in survey.links]
    more = survey.sectors or any(link.band for link in survey.links)
    survey.channels_alone = not more and all(map(_is_alone, filter(None, antennas)))
    is_wifi = not _is_802_15_4(survey.links)
    for node in survey.nodes:
        node.antenna = _tuned(survey, node.antenna, [], is_wifi)
    survey.sectors = [
        (site, _tuned(survey, sector, [], is_wifi) or Antenna()) for site, sector in survey.sectors
    ]
    bands: defaultdict[str, list[float]] = defaultdict(list)
    for site, antenna in (*survey.sectors, *((node.id, node.antenna) for node in survey.nodes)):
        bands[site] += [antenna.band] if antenna and antenna.band else []
    for link in survey.links:
        likely = [link.band] if link.band else bands[link.source] + bands[link.target]
        link.antenna = _tuned(survey, link.antenna, likely, is_wifi)


def _is_802_15_4(links: list[RawLink]) -> bool:
    """Its channels are 11 to 26. Up to 14 they are 802.11's too, unless samples hop among them."""
    numbers = {number for link in links if (number := number_of(link.channel))}
    hops = len(numbers) > 1 and min(numbers) >= 11 and max(numbers) <= 26
    return any(15 <= n <= 26 for n in numbers) or (hops and any(link.time for link in links))


def _is_alone(antenna: Antenna) -> bool:
    return antenna == Antenna(channel=antenna.channel, width=antenna.width)


def _tuned(
    survey: Survey, antenna: Antenna | None, likely: Sequence[float], is_wifi: bool
) -> Antenna | None:
    """A channel with no band or antenna says nothing of equipment unless it is one of 802.11's."""
    if antenna is None or antenna.channel is None:
        return antenna
    channel, antenna = antenna.channel, replace(antenna, channel=None)
    is_alone = not likely and _is_alone(antenna)
    bands: Sequence[float | None] = [antenna.band] if antenna.band else likely or [None]
    mhz = next(filter(None, (channel_in(band, channel) for band in bands)), None)
    if is_alone and not (mhz and is_wifi):
        survey.quote("Channels that are not used, except to tell parallel links apart", channel)
        return None
    if not mhz:
        survey.quote("Channels that their band lacks, so others are chosen", channel)
        return antenna
    if not antenna.band:
        survey.tally["record", "with a channel and no band: given the band of that channel"] += 1
    return replace(antenna, band=band_of(mhz), frequency=mhz)
