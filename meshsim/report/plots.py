"""A sweep's figures, drawn for print."""

import io
import warnings
from collections.abc import Iterable

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from meshsim.model.prose import printable
from meshsim.model.study import MEASURES, FigureSpec, Study, terms
from meshsim.report.curves import Sample, curves, is_numeric
from meshsim.report.wording import COLOURS, UNITS

_MARKERS = "osD^vPX<>*h"
_DASHES = ("-", "--", ":", "-.")
_RATES = {"lp_bound", "upper_bound", "planned", "delivered", "paper_estimate"}
_MOST_TICKS = 12


def drawings(study: Study, spec: FigureSpec) -> dict[str, bytes]:
    """The figure as `svg` and as `pdf`. The same rows give the same bytes."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Data has no positive|constrained_layout"
        )
        mpl.rcParams["text.parse_math"] = False  # users' text stays text
        mpl.rcParams["svg.fonttype"] = "none"
        mpl.rcParams["svg.hashsalt"] = spec.name
        mpl.rcParams["pdf.fonttype"] = 42
        figure, files = _figure(study, spec), {}
        for kind, undated in (("svg", "Date"), ("pdf", "CreationDate")):
            figure.savefig(
                buffer := io.BytesIO(), format=kind, metadata={undated: None, "Creator": None}
            )
            files[kind] = buffer.getvalue()
    return files


def _figure(study: Study, spec: FigureSpec) -> Figure:
    figure = Figure(figsize=(7.2, 4.0), layout="constrained")
    axes, drawn = figure.subplots(), curves(study, spec)
    place = _lay_out_x(axes, study, spec, (s for samples in drawn.values() for s in samples))
    series, lines, names = list(dict.fromkeys(name for name, _ in drawn)), [], []
    overlapping = len(place) > 1 and any(s.interval for some in drawn.values() for s in some)
    for (name, quantity), samples in drawn.items():
        nth = spec.y.index(quantity)
        hue = series.index(name) if spec.series else nth
        xs, means = [place[s.x] for s in samples], [s.mean for s in samples]
        if overlapping:
            xs = _dodged(axes, xs, place, hue / max(len(series), len(spec.y)) - 0.5)
        colour = COLOURS[hue % len(COLOURS)]
        if any(errors := [s.interval for s in samples]):
            axes.errorbar(
                xs, means, errors, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2, alpha=0.6
            )
        lines += axes.plot(
            xs,
            means,
            color=colour,
            marker=_MARKERS[hue % len(_MARKERS)],
            markersize=4.5,
            markerfacecolor="white" if nth else colour,
            linestyle=_DASHES[nth % len(_DASHES)] if is_numeric(study, spec.x) else "none",
            linewidth=1.4,
        )
        parts = name, _named(quantity) if len(spec.y) > 1 else ""
        names.append(printable(", ".join(filter(None, parts))))
    if any(names):
        figure.legend(
            lines,
            names,
            loc="outside right center",
            frameon=False,
            fontsize=9,
            ncols=1 + len(lines) // 20,
        )
    axes.set_title(printable(spec.title or study.name), loc="left", fontsize=11)
    axes.set_ylabel(printable(spec.y_label or _y_label(study, spec)))
    if spec.y_scale == "log":
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.yaxis.set_minor_formatter("")
    else:
        axes.set_ylim(0, 1.04 * axes.get_ylim()[1])
    axes.grid(color="0.9", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def _dodged(axes: Axes, xs: list[float], place: dict[float, float], side: float) -> list[float]:
    """Nudged sideways by up to 1% of the axis, so that the curves' intervals do not overlap."""
    low, high = min(place.values()), max(place.values())
    if axes.get_xscale() == "log":
        return [x * (high / low) ** (0.025 * side) for x in xs]
    return [x + (high - low) * 0.025 * side for x in xs]


def _lay_out_x(
    axes: Axes, study: Study, spec: FigureSpec, samples: Iterable[Sample]
) -> dict[float, float]:
    """Set up the axis, and say where on it each x goes."""
    ticks = dict(sorted({sample.x: sample.tick for sample in samples}.items()))
    scale, positive = spec.x_scale, [x for x in ticks if x > 0]
    if scale == "auto":
        wide = positive and max(positive) > 20 * min(positive) and len(ticks) <= _MOST_TICKS
        scale = "steps" if wide or not is_numeric(study, spec.x) else "linear"
    if scale == "log" and len(positive) < len(ticks):
        scale = "steps"
    place = {x: float(nth) if scale == "steps" else x for nth, x in enumerate(ticks)}
    if scale == "log":
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    if scale == "steps" or (len(ticks) <= _MOST_TICKS and spec.x in study.keys):
        crowded = max(map(len, ticks.values()), default=0) * len(ticks) > 55
        tilt = {"rotation": 30, "horizontalalignment": "right"} if crowded else None
        axes.set_xticks(list(place.values()))
        axes.set_xticklabels(list(map(printable, ticks.values())), fontdict=tilt)
    axes.set_xlabel(printable(spec.x_label or _named(spec.x)))
    return place


def _named(quantity: str) -> str:
    return " / ".join(MEASURES.get(term, term) for term in terms(quantity))


def _y_label(study: Study, spec: FigureSpec) -> str:
    if not _RATES.issuperset(spec.y) or spec.relative_to:
        return ", ".join(map(_named, spec.y)) + (", relative" if spec.relative_to else "")
    unit = UNITS.get(study.objective, "in each objective's unit")
    return unit if len(spec.y) > 1 else f"{_named(spec.y[0])}: {unit}"
