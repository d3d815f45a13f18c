"""Which of a pair's records are parallel radio links, and which are one link again.

Records are parallel links if they differ in `band`, `frequency`, `channel`, `radio`, `interface` or
`link_id`. So are undated records in one list that run the same way at different capacities and name
no channel or radio. All others are repeats, and a,b and b,a are the two directions of one link.
What takes more than four values on a pair tells nothing apart.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from meshsim.importers.common.survey import RawLink
from meshsim.importers.common.values import number_of

# What takes more values than this between one pair is a series of measurements.
_MOST_PARALLEL = 4
_HOPPING = {*range(11, 27), *range(2405, 2481, 5)}
"""The channels of 802.15.4 at 2.4 GHz, by number and in MHz. One radio hops among them."""

_Traits = dict[Hashable, Hashable]


def parallel_links(records: list[RawLink]) -> Iterable[list[RawLink]]:
    """The records of each separate radio link between one pair."""
    if len(records) == 1:
        return [records]
    named = [record for record in records if any(record.interfaces)]
    unnamed = [record for record in records if not any(record.interfaces)]
    return [*_by_interface(named), *_by_traits(unnamed)]


def _by_interface(records: list[RawLink]) -> Iterable[list[RawLink]]:
    """Records that share an interface are one link."""
    links: defaultdict[int, list[RawLink]] = defaultdict(list)
    link_with: dict[Hashable, int] = {}
    for record in records:
        ends = zip(record.ends, record.interfaces, strict=True)
        marks = [(node, interface) for node, interface in ends if interface]
        number = next((link_with[mark] for mark in marks if mark in link_with), len(links))
        link_with |= dict.fromkeys(marks, number)
        links[number].append(record)
    return links.values()


def _by_traits(records: list[RawLink]) -> Iterable[list[RawLink]]:
    """A record belongs to the first link that it contradicts in nothing."""
    # Two lists of the same links need not have them in one order.
    records = sorted(records, key=lambda record: -(record.capacity or 0))
    traits = [_traits(record) for record in records]
    values = defaultdict(set)
    for own in traits:
        for key, value in own.items():
            values[key].add(value)
    ignored = {key for key in values if len(values[key]) > _MOST_PARALLEL}
    if _is_one_radio_retuned(records):
        ignored |= {"channel", "frequency"}
    links: list[tuple[_Traits, list[RawLink]]] = []
    for record, own in zip(records, traits, strict=True):
        telling = {key: value for key, value in own.items() if key not in ignored}
        for known, members in links:
            if all(known.get(key, value) == value for key, value in telling.items()):
                known.update(telling)
                members.append(record)
                break
        else:
            links.append((telling, [record]))
    return [members for _, members in links]


def _traits(record: RawLink) -> _Traits:
    """Each end has its own names for radios, and a copy of a list may have other figures."""
    traits: _Traits = {
        "band": (record.antenna and record.antenna.band) or record.band,
        "frequency": record.frequency,
        "channel": record.channel and (number_of(record.channel) or record.channel),
        ("radios", record.source): record.radios or None,
        ("aliases", record.source, record.graph): record.ends_as_given,
    }
    if not (record.time or record.channel or record.radios):
        traits["rate", record.source, record.graph] = record.capacity
    return {key: value for key, value in traits.items() if value is not None}


def _is_one_radio_retuned(records: list[RawLink]) -> bool:
    """Whether the records are dated, and show no two channels at once but those of hopping."""
    at_once = defaultdict(set)
    for record in records:
        if (number_of(record.channel) or record.frequency) not in _HOPPING:
            at_once[record.time].add((record.channel, record.frequency))
    return all(record.time for record in records) and all(len(s) == 1 for s in at_once.values())
