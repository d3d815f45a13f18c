"""From a sweep's rows to the curves of one figure: means, with 95% intervals."""

import math
import statistics
from collections import defaultdict
from typing import NamedTuple

from scipy.special import stdtrit

from meshsim.model.study import MEASURES, FigureSpec, Study, Value, terms

Row = dict[str, Value]


class Sample(NamedTuple):
    x: float
    tick: str
    mean: float
    interval: float
    """Half the width of the 95% interval of the mean, by Student's t; 0 for a lone point."""
    points: int


def curves(study: Study, spec: FigureSpec) -> dict[tuple[str, str], list[Sample]]:
    """By the series' name and the quantity."""
    rows = [row for row in study.rows if _has(row, spec.only)]
    order = {tick: nth for nth, tick in enumerate(dict.fromkeys(str(r.get(spec.x)) for r in rows))}
    samples: defaultdict[tuple[str, str], defaultdict[float, list[float]]]
    samples, ticks = defaultdict(lambda: defaultdict(list)), {}
    for quantity in spec.y:
        for row, y in zip(rows, _heights(study, spec, rows, quantity), strict=True):
            tick = str(row.get(spec.x))
            x = _size(study, row, spec.x) if is_numeric(study, spec.x) else order[tick]
            if x is not None and y is not None:
                samples[_series_name(row, spec), quantity][x].append(y)
                ticks[x] = tick if spec.x in study.keys else f"{x:.3g}"
    return {
        key: [_sample(x, ticks[x], ys) for x, ys in sorted(by_x.items())]
        for key, by_x in samples.items()
    }


def _has(row: Row, values: dict[str, str]) -> bool:
    return all(str(row[key]) == value for key, value in values.items())


def is_numeric(study: Study, quantity: str) -> bool:
    return quantity not in study.keys or quantity in study.magnitudes


def _size(study: Study, row: Row, quantity: str) -> float | None:
    def column(name: str) -> float | None:
        value = (
            row[name] if name in MEASURES else study.magnitudes.get(name, {}).get(str(row[name]))
        )
        return None if value is None else float(value)

    size, *divisors = map(column, terms(quantity))
    for divisor in divisors:
        size = size / divisor if size is not None and divisor else None
    return size


def _heights(study: Study, spec: FigureSpec, rows: list[Row], quantity: str) -> list[float | None]:
    sizes = [_size(study, row, quantity) for row in rows]
    if not spec.relative_to:
        return sizes
    # A key that only some cases vary cannot tell which reference a point belongs to.
    references = [row for row in rows if _has(row, spec.relative_to)]
    alike = [
        k
        for k in study.keys
        if k not in spec.relative_to and all(r[k] is not None for r in references)
    ]
    families = [tuple(row[key] for key in alike) for row in rows]
    units = {
        family: size
        for row, family, size in zip(rows, families, sizes, strict=True)
        if _has(row, spec.relative_to)
    }
    return [
        size / unit if size is not None and (unit := units.get(family)) else None
        for size, family in zip(sizes, families, strict=True)
    ]


def _series_name(row: Row, spec: FigureSpec) -> str:
    return ", ".join(
        str(row[key]) if key == "case" else f"{key.rpartition('.')[2]} = {row[key]}"
        for key in spec.series
        if row[key] is not None
    )


def _sample(x: float, tick: str, ys: list[float]) -> Sample:
    n = len(ys)
    interval = stdtrit(n - 1, 0.975) * statistics.stdev(ys) / math.sqrt(n) if n > 1 else 0.0
    return Sample(x, tick, statistics.fmean(ys), float(interval), n)


def findings(study: Study, spec: FigureSpec) -> list[str]:
    """For each curve, the x from which its mean is no longer above the baseline's.

    If any point could not be drawn, that is the only finding, as it might have changed the others.
    """
    due = len(spec.y) * sum(_has(row, spec.only) for row in study.rows)
    every = curves(study, spec)
    shown = sum(sample.points for samples in every.values() for sample in samples)
    if shown < due:
        return [
            f"{due - shown} of {due} values are not drawn: "
            "each is missing, or has a divisor or reference that is missing or zero."
        ]
    drawn = {name: samples for (name, y), samples in every.items() if y == spec.y[0]}
    if spec.baseline not in drawn:
        return []
    baseline, lines = {sample.x: sample.mean for sample in drawn.pop(spec.baseline)}, []
    for name, samples in drawn.items():
        shared = [sample for sample in samples if sample.x in baseline]
        ahead = [at for at, sample in enumerate(shared) if sample.mean > baseline[sample.x]]
        if not ahead:
            lines.append(f"{name} never beats {spec.baseline}.")
        elif ahead[-1] == len(shared) - 1:
            lines.append(f"{name} still beats {spec.baseline} at {spec.x} = {shared[-1].tick}.")
        else:
            last, first = shared[ahead[-1]].tick, shared[ahead[-1] + 1].tick
            lines.append(
                f"{name} beats {spec.baseline} at {spec.x} = {last}, but not from {first} on."
            )
    return lines
