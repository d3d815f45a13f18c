"""A figure's printed size, and its axes: their scales, ticks and labels."""

import math
import textwrap
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator

from meshsim.model.common.prose import printable
from meshsim.model.results.study import Study, is_measured
from meshsim.report.run.overview import UNITS
from meshsim.report.sweep.curves import UNIT_NAMES, Chart, named
from meshsim.report.sweep.picks import LOWER_LIMIT, merit

_MOST_TICKS = 12


class Format(NamedTuple):
    """Inches, and type in points."""

    width: float
    height: float
    type: float

    def letters(self, inches: float) -> int:
        return int(inches * 72 / (0.56 * self.type))


FORMATS = {"page": Format(7.2, 3.7, 9), "column": Format(3.5, 2.4, 8)}


def wrapped(text: str, letters: int) -> str:
    return textwrap.fill(printable(text), letters, break_long_words=False, break_on_hyphens=False)


def label(axes: Axes, study: Study, chart: Chart, size: Format) -> None:
    spec = chart.spec
    if title := spec.title or (study.name if spec.width == "page" else ""):
        axes.set_title(wrapped(title, size.letters(size.width - 0.9)), loc="left", size="medium")
    x_label = "latency (ms)" if spec.kind == "cdf" else _with_unit(study, spec.x, ticks=True)
    axes.set_xlabel(wrapped(spec.x_label or x_label, size.letters(size.width - 0.6)))
    y_label = spec.y_label or _y_label(study, chart)
    axes.set_ylabel(wrapped(y_label, size.letters(size.height - 0.4)))
    axes.grid(color="0.9", linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)


def lay_out_x(axes: Axes, chart: Chart, size: Format) -> dict[float, float]:
    """Set up the axis, and say where on it each x goes. Empty where x was measured."""
    spec = chart.spec
    ticks = dict(sorted({s.x.mean: s.label for s in chart.samples if s.x}.items()))
    scale, positive = spec.x_scale, [x for x in ticks if x > 0]
    wide = bool(positive) and max(positive) >= 20 * min(positive)
    if spec.kind == "cdf" or is_measured(spec.x):
        if positive and (scale == "log" or (scale == "auto" and wide)):
            axes.set_xscale("log", nonpositive="mask")
            _plain_numbers(axes.xaxis, positive)
        return {}
    labels, letters = list(ticks.values()), size.letters(0.9 * size.width - 0.6)
    if scale == "auto":
        uneven = wide or ("/" not in spec.x and _is_crowded(list(ticks), labels, letters))
        scale = "steps" if (uneven and len(ticks) <= _MOST_TICKS) or not chart.numeric else "linear"
    if scale == "log" and len(positive) < len(ticks):
        scale = "steps"
    place = {x: float(nth) if scale == "steps" else x for nth, x in enumerate(ticks)}
    if scale == "log":
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    if scale == "steps" or (len(ticks) <= _MOST_TICKS and "/" not in spec.x):
        spots = [math.log(x) if scale == "log" else x for x in place.values()]
        crowded = _is_crowded(spots, labels, letters)
        tilt = {"rotation": 45, "horizontalalignment": "right", "rotation_mode": "anchor"}
        axes.set_xticks(list(place.values()))
        axes.set_xticklabels(map(printable, labels), fontdict=tilt if crowded else None)
    return place


def _is_crowded(spots: list[float], labels: list[str], letters: int) -> bool:
    """Whether neighbouring labels would touch, on an axis that is `letters` long."""
    return any(
        (len(labels[nth]) + len(labels[nth - 1]) + 1) / 2
        > letters * (spots[nth] - spots[nth - 1]) / (spots[-1] - spots[0])
        for nth in range(1, len(spots))
    )


def lay_out_y(axes: Axes, chart: Chart) -> None:
    positive = [sample.y.mean for sample in chart.samples if sample.y.mean > 0]
    if chart.spec.y_scale == "log" and positive:
        axes.set_yscale("log")
        _plain_numbers(axes.yaxis, positive)
    elif chart.spec.kind == "cdf":
        axes.set_ylim(0, 1.03)
    elif chart.spec.break_even or not chart.spec.relative_to:  # a ratio is read against 1, not 0
        headroom = 1.1 if any(sample.marks[LOWER_LIMIT] for sample in chart.samples) else 1.04
        axes.set_ylim(0, headroom * axes.get_ylim()[1])


def _plain_numbers(axis: Axis, values: list[float]) -> None:
    """Ticks without exponents on a logarithmic axis, at 1, 2 and 5 where it is short."""
    span = max(values) / min(values)
    by_decade = LogLocator(subs=(1, 2, 5) if span < 200 else (1,))
    axis.set_major_locator(MaxNLocator(5) if span < 5 else by_decade)
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_formatter("")


def _with_unit(study: Study, quantity: str, *, ticks: bool = False) -> str:
    """`ticks` where a short axis of this key has its values as typed, units and all."""
    unit = study.units.get(quantity, "")
    if ticks and len({sizes.get(quantity) for sizes in study.sizes}) <= _MOST_TICKS:
        unit = ""
    return f"{quantity} ({name})" if (name := UNIT_NAMES.get(unit, unit)) else named(quantity)


def _y_label(study: Study, chart: Chart) -> str:
    spec = chart.spec
    if spec.kind == "cdf":
        return "share of delivered packets"
    if spec.criterion:
        return f"{'best' if spec.best else 'break-even'} {_with_unit(study, spec.y[0])}"
    names = ", ".join(_with_unit(study, quantity) for quantity in spec.y)
    if spec.relative_to:
        return f"{names}, relative to {chart.reference}"
    if any(merit(quantity) <= 0 or "/" in quantity for quantity in spec.y):
        return names
    unit = UNITS.get(study.objective, "in each objective's unit")
    return unit if len(spec.y) > 1 else f"{names}: {unit}"
