"""From the records of a pair of nodes to one link for each medium."""

from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from meshsim.files.importers.building.repeats import parallel_links
from meshsim.files.importers.common.antennas import Antenna
from meshsim.files.importers.common.survey import RawLink, Survey

_WORST_QUALITY = 1e-4


class Rating(NamedTuple):
    """What is known of one direction. Its rate is the capacity times the quality."""

    capacity: float | None
    quality: float | None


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


def merge_links(survey: Survey, links: list[RawLink], assumed: float) -> list[CleanLink]:
    """`assumed` is the capacity of a radio link that gives none."""
    groups: defaultdict[tuple[frozenset[str], bool], list[RawLink]] = defaultdict(list)
    for link in links:
        groups[frozenset((link.source, link.target)), link.medium == "wire"].append(link)
    merged = [
        _wire(survey, records) if wired else _radio_link(survey, records, assumed)
        for (_, wired), records in groups.items()
    ]
    pairs = {pair for pair, _ in groups}
    survey.tally["pair", "with a radio link and a wire: both kept"] += len(groups) - len(pairs)
    return merged


def _wire(survey: Survey, records: list[RawLink]) -> CleanLink:
    """A wire's reported quality reflects the routing protocol's probes, not its rate."""
    a, b = records[0].source, records[0].target
    both = _ratings(survey, records, a)
    survey.tally["wire", "with a quality under 1: given the whole capacity"] += any(
        (rating.quality or 1) < 1 for rating in both
    )
    forward, back = (Rating(rating.capacity, None) for rating in both)
    return CleanLink(a, b, True, forward, back)


def _radio_link(survey: Survey, records: list[RawLink], assumed: float) -> CleanLink:
    a, b = records[0].source, records[0].target
    parallel = [_ratings(survey, reports, a) for reports in parallel_links(records)]
    if len(parallel) > 1:
        survey.quote("Pairs with parallel radio links", f"{a} – {b}")
    survey.tally[
        "pair", "with parallel radio links: may use as many channels, at their mean rate"
    ] += len(parallel) > 1
    both = [_mean(ratings, assumed) for ratings in zip(*parallel, strict=True)]
    survey.tally["link", f"with a quality under {_WORST_QUALITY:g}: raised to that"] += any(
        (rating.quality or 1) < _WORST_QUALITY for rating in both
    )
    forward, back = (Rating(rate, max(quality or 1, _WORST_QUALITY)) for rate, quality in both)
    band = next((record.band for record in records if record.band), None)
    return CleanLink(a, b, False, forward, back, len(parallel), _antenna(survey, records), band)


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


def _ratings(survey: Survey, records: list[RawLink], first: str) -> tuple[Rating, Rating]:
    """One link's rating from `first`, and towards it. Each fills the other's gaps."""
    reports: dict[bool, list[Rating]] = {True: [], False: []}
    for record in records:
        outward = record.source == first
        reports[outward].append(Rating(record.capacity, record.quality))
        reports[not outward].append(Rating(record.reverse_capacity, record.reverse_quality))
    dated = len({record.time for record in records if record.time}) > 1
    forward, back = (
        _mean_sample(each) if dated else max(each, key=_merit) for each in reports.values()
    )
    both_ways = len({record.source for record in records}) == 2
    kept = "mean" if dated else "best"
    survey.tally[
        "link record", f"repeating a pair: merged, keeping the {kept} of each direction"
    ] += len(records) - 1 - (survey.directed and both_ways)
    survey.tally["link", "rated one way only: taken as alike both ways"] += (
        (forward.quality is None) != (back.quality is None)
        or (both_ways and (forward.capacity is None) != (back.capacity is None))
        or (not both_ways and all(r.one_way and r.reverse_capacity is None for r in records))
    )
    return _filled(forward, back), _filled(back, forward)


def _mean_sample(samples: list[Rating]) -> Rating:
    capacities = [sample.capacity for sample in samples if sample.capacity]
    usual = fmean(capacities) if capacities else None
    rated = {at: sample.quality for at, sample in enumerate(samples) if sample.quality}
    weights = [samples[at].capacity or usual or 1.0 for at in rated]
    return Rating(usual, fmean(list(rated.values()), weights) if rated else None)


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
