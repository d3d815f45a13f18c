"""A sweep's figures, drawn at their printed size and legible without colour."""

import io
import warnings
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, offset_copy

from meshsim.model.common.prose import listing
from meshsim.model.results.study import FLAGS, Study
from meshsim.report.palette import COLOURS
from meshsim.report.sweep.axes import FORMATS, Format, label, lay_out_x, lay_out_y, wrapped
from meshsim.report.sweep.curves import UPPER, Chart, Curve, Sample
from meshsim.report.sweep.picks import LOWER_LIMIT, UPPER_LIMIT

_MARKERS = "osD^vPX<>*h"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (3, 1, 1, 1, 1, 1)))
_ARROW = Path(
    [(0, -1), (0, 1), (-0.5, 0.2), (0, 1), (0.5, 0.2)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)
_ARROWS = {LOWER_LIMIT: 1, UPPER_LIMIT: -1}
"""Which way the true value lies."""
_BAND = 0.3
"""The opacity of a band up to a bound: twice that of an interval."""


class _Style(NamedTuple):
    hue: int
    colour: str
    dashes: object
    marker: str
    side: float
    """From −½ to ½: how far the curve is nudged."""


_Key = tuple[Line2D, str]
"""An entry of the legend."""


def drawings(study: Study, chart: Chart) -> dict[str, bytes]:
    """The figure in each kind of file. The same rows give the same bytes."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Data has no positive|constrained_layout"
        )
        mpl.rcParams["text.parse_math"] = False  # users' text stays text
        mpl.rcParams["svg.fonttype"] = "none"
        mpl.rcParams["svg.hashsalt"] = chart.spec.name
        mpl.rcParams["pdf.fonttype"] = 42
        mpl.rcParams["font.size"] = FORMATS[chart.spec.width].type
        figure, files = _figure(study, chart), {}
        for kind in ("svg", "pdf"):
            undated = {"CreationDate" if kind == "pdf" else "Date": None, "Creator": None}
            figure.savefig(buffer := io.BytesIO(), format=kind, dpi=200, metadata=undated)
            files[kind] = buffer.getvalue()
    return files


def _figure(study: Study, chart: Chart) -> Figure:
    size = FORMATS[chart.spec.width]
    figure = Figure(figsize=(size.width, size.height), layout="constrained")
    axes = figure.subplots()
    place = lay_out_x(axes, chart, size)
    keys = [(_draw(axes, chart, curve, place), curve.name) for curve in chart.curves]
    keys += _draw_bounds(axes, chart, place)
    lay_out_y(axes, chart)
    label(axes, study, chart, size)
    _legend(figure, [*(key for key in keys if key[1]), *_keys_of_marks(chart)], size)
    return figure


def _style(chart: Chart, curve: Curve) -> _Style:
    """Colour tells the series apart, or the quantities if there is one series."""
    quantities, series = chart.spec.y, list(dict.fromkeys(each.series for each in chart.curves))
    nth = quantities.index(curve.quantity) if quantities else 0
    hue = series.index(curve.series) if len(series) > 1 else nth
    dashes = nth if len(quantities) > 1 else hue
    shape = nth * len(series) + series.index(curve.series)
    return _Style(
        hue,
        COLOURS[hue % len(COLOURS)],
        _DASHES[dashes % len(_DASHES)],
        _MARKERS[shape % len(_MARKERS)],
        side=(hue + 0.5) / max(len(series), len(quantities)) - 0.5,
    )


def _draw(axes: Axes, chart: Chart, curve: Curve, place: dict[float, float]) -> Line2D:
    """Draw a curve, and give the line that stands for it in the legend."""
    style = _style(chart, curve)
    line: dict[str, Any] = {"color": style.colour, "linewidth": 1.1, "linestyle": style.dashes}
    marker: dict[str, Any] = {"marker": style.marker, "markersize": 4}
    samples = [sample for sample in curve.samples if sample.x]
    for level in (sample for sample in curve.samples if not sample.x):
        _draw_level(axes, level, line, marker)
    if not samples:
        return Line2D([], [], **line, **marker)
    xs = [place.get(s.x.mean, s.x.mean) for s in samples if s.x]
    if not chart.numeric:
        line["linestyle"] = "none"
    if _is_dodged(chart, place):
        xs = _dodged(axes, xs, place, style.side)
    axes.plot(xs, [sample.y.mean for sample in samples], **line)
    step = max(1, len(samples) // 7) if chart.spec.kind == "cdf" else 1
    for x, sample in list(zip(xs, samples, strict=True))[style.hue % step :: step]:
        _draw_marker(axes, x, sample, style.colour, marker)
    return Line2D([], [], **line, **marker)


def _draw_bounds(axes: Axes, chart: Chart, place: dict[float, float]) -> list[_Key]:
    """A band from each curve up to its restricted bound, and a line at the upper bound."""
    keys: dict[str, Line2D] = {}
    ends = [min(place.values()), max(place.values())] if place else [0.0, 1.0]
    for bound in chart.bounds:
        along = [sample for sample in bound.samples if sample.x] or bound.samples * 2
        xs = [place[sample.x.mean] for sample in along if sample.x] or ends
        ys = [sample.y.mean for sample in along]
        if bound.quantity == UPPER:
            look = "k-" if len(xs) > 1 and chart.numeric else "k_"
            (keys[bound.name],) = axes.plot(xs, ys, look, linewidth=1.3, markersize=14)
            continue
        curve = next(each for each in chart.curves if each.series == bound.series)
        under = {sample.position: sample.y.mean for sample in curve.samples}
        lows, style = [under[sample.position] for sample in along], _style(chart, curve)
        if along[0].x and _is_dodged(chart, place):
            xs = _dodged(axes, xs, place, style.side)
        if len(xs) > 1 and chart.numeric:
            axes.fill_between(xs, lows, ys, color=style.colour, alpha=_BAND, linewidth=0)
            axes.plot(xs, ys, color=style.colour, linewidth=0.4)
        else:
            axes.vlines(xs, lows, ys, color=style.colour, alpha=_BAND, linewidth=8)
        band = Line2D([], [], color="0.2", alpha=_BAND, linewidth=6, solid_capstyle="butt")
        keys["up to the restricted bound"] = band
    return [(line, name) for name, line in keys.items()]


def _draw_level(axes: Axes, sample: Sample, line: dict[str, Any], marker: dict[str, Any]) -> None:
    """A sample that does not depend on x: a line right across, with its interval as a band."""
    face = _face(sample, line["color"])
    across = axes.axhline(sample.y.mean, **line, **marker, markerfacecolor=face, clip_on=False)
    across.set_in_layout(False)
    if sample.y.margin and sample.y.interval:
        axes.axhspan(*sample.y.interval, color=line["color"], alpha=0.15, linewidth=0)


def _draw_marker(axes: Axes, x: float, sample: Sample, colour: str, marker: dict[str, Any]) -> None:
    """A marker, with its intervals and the arrows that make it a limit."""
    y, across = sample.y.mean, sample.x.margin if sample.x else 0.0
    if sample.y.margin or across:
        margins = sample.y.margin or None, across or None
        axes.errorbar(x, y, *margins, fmt="none", ecolor=colour, elinewidth=0.6)
    (dot,) = axes.plot(x, y, color=colour, markerfacecolor=_face(sample, colour), **marker)
    dot.set(zorder=3, markeredgewidth=0.8, clip_on=y != 0, in_layout=False)
    for limit, way in _ARROWS.items():
        if sample.marks[limit]:
            beside = offset_copy(axes.transData, axes.get_figure(root=True), 0, 6 * way, "points")
            pointer = Line2D([x], [y], color=colour, transform=beside, **_arrow(way))
            pointer.set(clip_on=False, in_layout=False)
            axes.add_artist(pointer)


def _arrow(way: int) -> dict[str, Any]:
    shape = _ARROW.transformed(Affine2D().scale(1, way))
    return {"marker": shape, "markersize": 7, "fillstyle": "none", "linestyle": "none"}


def _face(sample: Sample, colour: str) -> str:
    return colour if FLAGS.keys().isdisjoint(sample.marks) else "white"


def _keys_of_marks(chart: Chart) -> list[_Key]:
    raised = {mark for sample in chart.samples for mark in sample.marks}
    keys = [
        (Line2D([], [], color="0.2", **_arrow(way)), limit.replace("-", " "))
        for limit, way in _ARROWS.items()
        if limit in raised
    ]
    if flags := [flag for flag in FLAGS if flag in raised]:
        hollow = Line2D([], [], color="0.2", marker="o", ms=4, mfc="white", linestyle="none")
        keys.append((hollow, f"some {listing(flags, last='or')}"))
    return keys


def _legend(figure: Figure, keys: list[_Key], size: Format) -> None:
    """Beneath the axes, in as many columns as fit. The figure grows to hold it."""
    if not keys:
        return
    lines = [line for line, _ in keys]
    names = [wrapped(name, size.letters(size.width - 0.5)) for _, name in keys]
    for columns in range(min(len(keys), 5), 0, -1):
        legend = figure.legend(
            lines,
            names,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=size.type - 0.5,
            handlelength=3,
            handletextpad=0.4,
            columnspacing=0.9,
            labelspacing=0.3,
            borderpad=0,
        )
        box = legend.get_window_extent()
        if columns == 1 or box.width / figure.dpi <= size.width - 0.1:
            figure.set_figheight(size.height + box.height / figure.dpi)
            return
        legend.remove()


def _is_dodged(chart: Chart, place: dict[float, float]) -> bool:
    return len(place) > 1 and any(sample.y.margin for sample in chart.samples)


def _dodged(axes: Axes, xs: list[float], place: dict[float, float], side: float) -> list[float]:
    """Nudged sideways by up to 2% of the axis, so that the curves' intervals do not overlap."""
    low, high = min(place.values()), max(place.values())
    if axes.get_xscale() == "log":
        return [x * (high / low) ** (0.04 * side) for x in xs]
    return [x + (high - low) * 0.04 * side for x in xs]
