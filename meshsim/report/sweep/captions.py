"""What a figure's caption may claim, and what it must own up to."""

from collections import defaultdict
from collections.abc import Iterator

from meshsim.model.common.prose import count, listing
from meshsim.model.results.study import FLAGS, Study, flags, is_measured, terms
from meshsim.report.sweep.curves import Chart, Curve, Sample
from meshsim.report.sweep.means import difference
from meshsim.report.sweep.observations import MEASURED_LATENCY, spelt
from meshsim.report.sweep.picks import LIMITS, LOWER_LIMIT, UPPER_LIMIT, merit

_UNPROVEN = "is not shown to differ from"


def flag_counts(study: Study) -> Iterator[str]:
    for flag, meaning in FLAGS.items():
        if flagged := sum(flag in flags(row) for row in study.rows):
            yield f'{count(flagged, "point")} {meaning}: "{flag}" in the flags column.'


def caption(chart: Chart) -> list[str]:
    return [*_method(chart), *_omissions(chart), *_marks(chart), *_comparisons(chart)]


def _method(chart: Chart) -> Iterator[str]:
    spec, sizes = chart.spec, [sample.y.n for sample in chart.samples]
    if spec.best:
        extreme = "lowest" if merit(spec.best) < 0 else "highest"
        yield f"For each replication, the {spec.y[0]} with the {extreme} {spec.best}."
    if spec.break_even:
        yield (
            f"For each replication, the least {spec.y[0]} from which on {spec.break_even} is at "
            f"most {1 + spec.within:g} times that of {chart.reference}."
        )
    if chart.bounds:
        yield "The upper bound is proven for all schedules, and is the highest of the curves' own."
    if len(chart.bounds) > 1:
        yield "The best plan with a curve's settings is proven to lie in the band above it."
    if chart.pooled:
        yield f"Points that differ in {listing(chart.pooled, last='or')} are averaged."
    if not sizes:
        yield "There is nothing to draw."
    elif max(sizes) == 1:
        yield "One replication, so there are no intervals."
    else:
        fewest = f"{min(sizes)} to " if min(sizes) < max(sizes) else ""
        yield f"Means over {fewest}{max(sizes)} replications, with 95% intervals."


def _omissions(chart: Chart) -> Iterator[str]:
    if chart.void:
        yield (
            f"{chart.void} of {chart.due} values are left out: latency means nothing where queues "
            "never settled or nothing was delivered."
        )
    if chart.missing:
        yield (
            f"{chart.missing} of {chart.due} values are not drawn: "
            "each is missing, or has a divisor or reference that is missing or zero."
        )
        columns = {term for each in (chart.spec.x, *chart.spec.y) for term in terms(each)}
        if chart.spec.kind == "cdf" or columns.intersection(MEASURED_LATENCY):
            yield "A policy or a protocol has no latency at a load of max, but has one at 0.8 max."


def _marks(chart: Chart) -> Iterator[str]:
    spec, raised = chart.spec, {mark for sample in chart.samples for mark in sample.marks}
    if meanings := [meaning for flag, meaning in FLAGS.items() if flag in raised]:
        whose = "a point or its reference" if spec.relative_to else "a point"
        yield f"Hollow markers: {whose} {listing(meanings, last='or')}."
    causes = {
        LOWER_LIMIT: "never broke even, and count as the largest value sampled",
        UPPER_LIMIT: "had broken even by the least value sampled",
    }
    if spec.best:
        causes = {
            LOWER_LIMIT: "were best at the upper edge of the sampled range",
            UPPER_LIMIT: "were best at the lower edge of the sampled range",
        }
    for limit, arrow in ((LOWER_LIMIT, "up mark lower"), (UPPER_LIMIT, "down mark upper")):
        places = [
            f"{sample.marks[limit]} of {sample.y.n}"
            + (f" for {curve.name}" if curve.name else "")
            + f" at {sample.label}"
            for curve in chart.curves
            for sample in curve.samples
            if sample.marks[limit]
        ]
        if places:
            yield f"Arrows {arrow} limits, where replications {causes[limit]}: {'; '.join(places)}."


def _comparisons(chart: Chart) -> Iterator[str]:
    if chart.spec.baseline is None or not chart.curves:
        return
    name = spelt(chart.spec.baseline)
    baselines = {curve.quantity: curve for curve in chart.curves if curve.series == name}
    if not baselines:
        yield f'Nothing is compared, because no curve is named "{name}".'
        return
    if all(sample.y.n == 1 for sample in chart.samples):
        yield f"Nothing is compared with {name}: that takes at least two replications."
        return
    lines = [
        line
        for curve in chart.curves
        if curve.series != name and curve.quantity in baselines
        for line in _compared(chart, curve, baselines[curve.quantity])
    ]
    if lines:
        yield f"Differences from {name} are paired by replication, with 95% intervals in brackets."
    yield from lines
    if any(_UNPROVEN in line for line in lines):
        yield "An interval that includes 0 does not show that two curves are equal."


def _compared(chart: Chart, curve: Curve, baseline: Curve) -> Iterator[str]:
    """One sentence for each outcome, with every place at which it holds."""
    outcomes = defaultdict(list)
    for sample in curve.samples:
        for other in baseline.samples:
            here, there = set(sample.position), set(other.position)
            if here <= there or there <= here:
                verb, evidence = _verdict(sample, other, merit(curve.quantity))
                label = sample.label if there <= here else other.label
                outcomes[verb].append((label, evidence))
    axis = "" if is_measured(chart.spec.x) else f"{chart.spec.x} = "
    for verb, found in outcomes.items():
        places = "; ".join(f"{label} ({evidence})".strip() for label, evidence in found)
        where = f"at {axis}" if found[0][0] else ""
        yield f"{curve.name} {verb} {baseline.series} {where}{places}."


def _verdict(sample: Sample, other: Sample, sign: int) -> tuple[str, str]:
    gap, marks = difference(sample.values, other.values), {*sample.marks, *other.marks}
    if marks & LIMITS:
        return "cannot be compared with", "only a limit is known"
    if gap is None or gap.interval is None:
        return "cannot be compared with", "fewer than two pairs"
    low, high = gap.interval
    evidence = ", ".join(
        [f"{gap.mean:+.3g} [{low:+.3g}, {high:+.3g}]", f"n = {gap.n}", *sorted(marks)]
    )
    if low <= 0 <= high:
        return _UNPROVEN, evidence
    if not sign:
        return "is above" if low > 0 else "is below", evidence
    return "beats" if sign * gap.mean > 0 else "loses to", evidence
