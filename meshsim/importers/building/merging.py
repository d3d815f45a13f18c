"""From the records of a pair of nodes to one link for each medium."""

from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from meshsim.importers.building.repeats import parallel_links
from meshsim.importers.common.antennas import Antenna
from meshsim.importers.common.survey import RawLink, Survey

_WORST_QUALITY = 1e-4


class Rating(NamedTuple):
    """What is known of one direction. Its rate is the capacity times the quality."""

    capacity: float | None
    quality: float | None


_DEAD = Rating(None, 0.0)


@dataclass(frozen=True)
class CleanLink:
    source: str
    target: str
    wired: bool
    forward: Rating
    back: Rating
    parallel: int = 1
    """How many radio links the export lists between the two nodes."""
    antenna: Antenna | None = None
    band: float | None = None
    beside: tuple[float, ...] = ()
    """The frequencies of the parallel links in its antenna's band, other than the antenna's."""
    path_loss: float | None = None
    """The mean of those that its records give, in dB."""
    fibre: bool = False


def merge_links(survey: Survey, links: list[RawLink], assumed: float) -> list[CleanLink]:
    """`assumed` is the capacity of a radio link that gives none."""
    groups: defaultdict[tuple[frozenset[str], bool], list[RawLink]] = defaultdict(list)
    for link in sorted(links, key=lambda link: bool(link.fault)):  # a sound record comes first
        groups[frozenset(link.ends), link.wired].append(link)
    found = (
        _wire(survey, records) if wired else _radio_link(survey, records, assumed)
        for (_, wired), records in groups.items()
    )
    merged = list(filter(None, found))
    pairs = {frozenset((link.source, link.target)) for link in merged}
    survey.tally["pair", "with a radio link and a wire: both kept"] += len(merged) - len(pairs)
    return merged


def _wire(survey: Survey, records: list[RawLink]) -> CleanLink | None:
    """A wire's reported quality reflects the routing protocol's probes, not its rate."""
    a, b = records[0].source, records[0].target
    if not (both := _ratings(survey, records, a)):
        return None
    survey.tally["wire", "with a quality under 1: given the whole capacity"] += any(
        (rating.quality or 1) < 1 for rating in both
    )
    forward, back = (Rating(rating.capacity, None) for rating in both)
    return CleanLink(a, b, True, forward, back, fibre=any(r.medium == "fibre" for r in records))


def _radio_link(survey: Survey, records: list[RawLink], assumed: float) -> CleanLink | None:
    a, b = records[0].source, records[0].target
    parallel = list(filter(None, (_ratings(survey, each, a) for each in parallel_links(records))))
    if not parallel:
        return None
    if len(parallel) > 1:
        survey.quote("Pairs with parallel radio links", f"{a} – {b}")
    rule = "with parallel radio links: may use as many channels, at their mean rate"
    survey.tally["pair", rule] += len(parallel) > 1
    both = [_mean(ratings, assumed) for ratings in zip(*parallel, strict=True)]
    survey.tally["link", f"with a quality under {_WORST_QUALITY:g}: raised to that"] += any(
        (rating.quality or 1) < _WORST_QUALITY for rating in both
    )
    forward, back = (Rating(rate, max(quality or 1, _WORST_QUALITY)) for rate, quality in both)
    band = next((record.band for record in records if record.band), None)
    antenna = _antenna(survey, records)
    beside = _beside(antenna, records) if antenna and len(parallel) > 1 else ()
    losses = [record.path_loss for record in records if record.path_loss]
    loss = fmean(losses) if losses else None
    survey.tally["pair", "with several path losses: given their mean"] += len(set(losses)) > 1
    return CleanLink(a, b, False, forward, back, len(parallel), antenna, band, beside, loss)


def _beside(first: Antenna, records: list[RawLink]) -> tuple[float, ...]:
    stated = (record.antenna for record in records if record.antenna and not record.fault)
    others = {each.frequency for each in stated if each.band == first.band} - {first.frequency}
    return tuple(sorted(filter(None, others))) if first.frequency else ()


def _antenna(survey: Survey, records: list[RawLink]) -> Antenna | None:
    """As seen from the first record's source."""
    stated = [
        record.antenna
        if record.source == records[0].source
        else replace(record.antenna, azimuth=None)
        for record in records
        if record.antenna
    ]
    survey.tally["pair", "whose records differ in equipment: given that of the first"] += (
        len({replace(antenna, azimuth=None) for antenna in stated}) > 1
    )
    return stated[0] if stated else None


def _ratings(survey: Survey, records: list[RawLink], first: str) -> tuple[Rating, Rating] | None:
    """One link's rating from `first`, and towards it. Each fills the other's gaps.

    None if a direction is dead, since the other needs it for acknowledgements.
    """
    dated = len({record.time for record in records if record.time}) > 1
    reports = _reports(records, first, dated)
    if any(set(each) == {_DEAD} for each in reports):
        survey.quote("Links that are left out", f"{records[0].source} – {records[0].target}")
        survey.tally["link", "measured as dead in one direction or both: left out"] += 1
        return None
    forward, back = (
        _mean_sample(each) if dated else max(each, key=_merit, default=Rating(None, None))
        for each in reports
    )
    both_ways = len({record.source for record in records}) == 2
    rule = f"repeating a pair: merged, keeping the {'mean' if dated else 'best'} of each direction"
    survey.tally["link record", rule] += len(records) - 1 - (survey.directed and both_ways)
    survey.tally["link", "rated one way only: taken as alike both ways"] += (
        (forward.quality is None) != (back.quality is None)
        or (both_ways and (forward.capacity is None) != (back.capacity is None))
        or (not both_ways and all(r.one_way and r.reverse_capacity is None for r in records))
    )
    forward, back = _filled(forward, back), _filled(back, forward)
    if dated:
        zeros = sum(any(record.dead) for record in records)
        survey.tally["sample", "of a dead link: counted as 0 in the mean"] += zeros
        forward = _with_dead_samples(forward, reports[0] or reports[1])
        back = _with_dead_samples(back, reports[1] or reports[0])
    return forward, back


def _reports(records: list[RawLink], first: str, dated: bool) -> list[list[Rating]]:
    """What the records say of the direction from `first`, and of that towards it."""
    reports: dict[bool, list[Rating]] = {True: [], False: []}
    rates_both = any(record.reverse_capacity or record.reverse_quality for record in records)
    for record in records:
        outward = record.source == first
        # A sound record's zero is a `tq`, which outside a series means that nobody reported.
        dead, dead_back = record.dead if dated or record.fault else (False, False)
        reports[outward].append(_DEAD if dead else Rating(record.capacity, record.quality))
        back = _DEAD if dead_back else Rating(record.reverse_capacity, record.reverse_quality)
        if any(back) or (dead_back and (rates_both or not dead)):
            reports[not outward].append(back)
    return list(reports.values())


def _mean_sample(samples: list[Rating]) -> Rating:
    capacities = [sample.capacity for sample in samples if sample.capacity]
    usual = fmean(capacities) if capacities else None
    rated = {at: sample.quality for at, sample in enumerate(samples) if sample.quality}
    weights = [samples[at].capacity or usual or 1.0 for at in rated]
    return Rating(usual, fmean(list(rated.values()), weights) if rated else None)


def _with_dead_samples(rating: Rating, samples: list[Rating]) -> Rating:
    """Each counts as a quality of 0. A sample with no figure counts only if no other has one."""
    dead = samples.count(_DEAD)
    live = sum(map(any, samples)) or len(samples) - dead
    return rating._replace(quality=(rating.quality or 1.0) * live / (live + dead))


def _merit(rating: Rating) -> tuple[float, float]:
    return (rating.capacity or 0.0) * (rating.quality or 1.0), rating.quality or 0.0


def _filled(rating: Rating, other: Rating) -> Rating:
    return Rating(rating.capacity or other.capacity, rating.quality or other.quality)


def _mean(ratings: tuple[Rating, ...], assumed: float) -> Rating:
    """The rating that, on as many channels as there are links, carries the sum of their rates."""
    capacities = [rating.capacity or assumed for rating in ratings]
    quality = fmean([rating.quality or 1.0 for rating in ratings], weights=capacities)
    given = any(rating.capacity for rating in ratings)
    return Rating(fmean(capacities) if given else None, quality)
