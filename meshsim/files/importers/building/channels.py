"""Channels that do not overlap, for each band and width that a network's radios have."""

from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from meshsim.model.physics.spectrum import centre_mhz

# By band and greatest width, in MHz. At 5 GHz, those that most countries allow outdoors are first.
_STANDARD = {
    2400: {20: (1, 6, 11), 40: (3, 11)},
    5000: {
        20: (*range(100, 141, 4), *range(149, 166, 4), *range(36, 65, 4)),
        40: (102, 110, 118, 126, 134, 151, 159, 38, 46, 54, 62),
        80: (106, 122, 155, 42, 58),
        160: (114, 50),
    },
}
_FIRST_OWN_NUMBER = 201
_USUAL_COUNT = 3


class Use(NamedTuple):
    """A band and a channel width, in MHz."""

    band: float
    width: float


class Channel(NamedTuple):
    number: int
    mhz: float


def share_out(uses: Collection[Use], asked: Sequence[int]) -> dict[Use, list[Channel]]:
    """The uses take a free channel in turn, widest first. Raises ValueError if one gets none.

    `asked` is 1 to n for n channels each, or else the channels to take in their bands.
    """
    counted = tuple(asked) == tuple(range(1, len(asked) + 1))
    listed = [] if counted else [Channel(n, mhz) for n in asked if (mhz := centre_mhz(n))]
    numbers = count(_FIRST_OWN_NUMBER)
    offers, wanted = {}, {}
    for use in sorted(uses, key=lambda use: (use.band, -use.width)):
        own = [one for one in listed if use.band == (2400 if one.mhz < 3000 else 5000)]
        wanted[use] = len(own) or (len(asked) if counted else _USUAL_COUNT)
        offers[use] = own or _candidates(use, numbers)
    given: dict[Use, list[Channel]] = {use: [] for use in offers}
    for turn in range(max(wanted.values(), default=0)):
        for use in (use for use in offers if turn < wanted[use]):
            if free := next((one for one in offers[use] if _is_free(one, use, given)), None):
                given[use].append(free)
            elif not turn:
                raise ValueError(
                    f"the {use.band / 1000:g} GHz band has no channel left for radios of "
                    f"{use.width:g} MHz. Use fewer widths, or list more with --channels"
                )
    return {use: sorted(channels) for use, channels in given.items()}


def _is_free(channel: Channel, use: Use, given: dict[Use, list[Channel]]) -> bool:
    return all(
        abs(channel.mhz - taken.mhz) >= (use.width + other.width) / 2
        for other, channels in given.items()
        for taken in channels
    )


def _candidates(use: Use, numbers: Iterator[int]) -> list[Channel]:
    for width, channels in _STANDARD.get(int(use.band), {}).items():
        if use.width <= width:
            return [Channel(number, centre_mhz(number) or 0) for number in channels]
    if use.band in _STANDARD:
        return []
    lowest = 58320 if use.band == 60000 else use.band
    return [Channel(next(numbers), lowest + step * use.width) for step in range(6)]
