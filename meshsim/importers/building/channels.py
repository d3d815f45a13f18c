"""Channels that do not overlap, for each band and width that a network's radios have."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from meshsim.model.physics import spectrum
from meshsim.model.physics.bands import band_of, channels_in, is_for_indoors

_FIRST_OWN_NUMBER = 201
_FEWEST = 3
_ROOM = 1.5
"""Pairs of dishes never need more than this many times the channels of their busiest mast."""


class Use(NamedTuple):
    """A band and a channel width, in MHz."""

    band: float
    width: float
    frequency: float = 0.0
    """The one that the file states, if it does."""
    beside: tuple[float, ...] = ()
    """Those that it states for parallel links."""


class Channel(NamedTuple):
    number: int
    mhz: float
    """Its centre."""
    is_implied: bool
    """Whether a scenario finds that from the number."""


class _Place(NamedTuple):
    named: float
    """The frequency that it goes by, which may be that of a 20 MHz channel in its block."""
    width: float

    @property
    def centre(self) -> float:
        if band_of(self.named) == 2400 and self.width == 40:  # else 1 or 13 would leave the band
            return min(max(self.named, 2422), 2462)
        return self.implied

    @property
    def implied(self) -> float:
        """The centre that a scenario gives its number."""
        return spectrum.block_holding(*self) or self.named

    def overlaps(self, other: "_Place") -> bool:
        return abs(self.centre - other.centre) < (self.width + other.width) / 2

    def __str__(self) -> str:
        return f"{spectrum.number_at(self.named) or self.named:g} at {self.width:g} MHz"


def assign_channels(
    needs: Mapping[Use, int], asked: Sequence[int] | None, remarks: list[str]
) -> dict[Use, list[Channel]]:
    """Raises ValueError if a use gets none. `needs` are the most radios of each at one node.

    `asked` is 1 to n for n channels each, or else the channels to take in their bands.
    """
    uses = sorted(needs, key=lambda use: (use.band, -use.width, use.frequency))
    given: dict[Use, list[_Place]] = {use: [] for use in uses}

    def in_the_way(place: _Place) -> list[_Place]:
        return [other for own in given.values() for other in own if place.overlaps(other)]

    stated = [(use, mhz) for use in uses for mhz in (use.frequency, *use.beside) if mhz]
    for use, mhz in stated:
        place = _Place(mhz, use.width)
        taken = next(iter(in_the_way(place)), place)
        given[use].append(taken)
        if taken != place:
            remarks.append(f"Channel {place} overlaps {taken}, and is taken to be that one.")
        elif place.centre != place.named:
            block = f"the primary channel of the {use.width:g} MHz around {place.centre:g}"
            remarks.append(f"{place.named:g} MHz is taken as {block}.")
    offers = {use: _offers(use, needs[use], asked) for use in uses if not use.frequency}
    turns = [
        (turn > 0, max(turn - needs[use], -1), at, use)
        for at, use in enumerate(offers)
        for turn in range(offers[use].wanted)
    ]
    for *_, use in sorted(turns):  # one each, then what each needs, and then more by turns
        places = offers[use].places
        if asked is None and len(given[use]) >= needs[use]:
            places = [place for place in places if not is_for_indoors(place.named)]
        given[use] += [place for place in places if not in_the_way(place)][:1]
        if not given[use]:
            both = f"{in_the_way(places[-1])[0]} and {places[-1]} overlap, so " if places else ""
            raise ValueError(
                f"{both}the {use.band / 1000:g} GHz band has no channel left for radios of "
                f"{use.width:g} MHz. Use fewer widths, or list more with --channels"
            )
    channel_of = _numbered(place for own in given.values() for place in own)
    return {use: sorted({channel_of[place] for place in own}) for use, own in given.items()}


class _Offer(NamedTuple):
    places: list[_Place]
    wanted: int


def _offers(use: Use, need: int, asked: Sequence[int] | None) -> _Offer:
    counted = asked is not None and tuple(asked) == tuple(range(1, len(asked) + 1))
    listed = [] if counted else _in_band(asked or (), use.band)
    on_grid = channels_in(use.band, use.width)
    if not listed:
        usual = len(asked) if asked and counted else max(_FEWEST, math.ceil(_ROOM * need))
        return _Offer([_Place(mhz, use.width) for mhz in on_grid], usual)
    # A block's own number is for radios of its width. A 20 MHz channel's can stand for a block.
    own = [mhz for mhz in listed if mhz in on_grid]
    others = [mhz for mhz in listed if mhz not in own and (not own or _may_stand_in(mhz))]
    places = [_Place(mhz, use.width) for mhz in (*own, *others)]
    return _Offer(places, max(len(own), need) if own else len(listed))


def _may_stand_in(mhz: float) -> bool:
    return spectrum.is_primary(mhz) or band_of(mhz) == 2400


def _in_band(numbers: Sequence[int], band: float) -> list[float]:
    high = spectrum.is_only_at_six_ghz
    found = (spectrum.six_ghz_mhz(n) if high(n) else spectrum.centre_mhz(n) for n in numbers)
    return [mhz for mhz in found if mhz and band_of(mhz) == band]


def _numbered(places: Iterable[_Place]) -> dict[_Place, Channel]:
    """Each has its 802.11 number, unless it has none or a lower band has taken that."""
    numbers: dict[_Place, int] = {}
    for place in (places := sorted(set(places))):
        if (number := spectrum.number_at(place.named)) and number not in numbers.values():
            numbers[place] = number
    spare = (number for number in count(_FIRST_OWN_NUMBER) if number not in numbers.values())
    found = {}
    for place in places:
        number = numbers.get(place) or next(spare)
        plain = spectrum.centre_mhz(number) == place.named and place.centre == place.implied
        found[place] = Channel(
            number, place.centre, plain and not spectrum.is_only_at_six_ghz(number)
        )
    return found
