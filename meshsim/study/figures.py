"""Which figures a sweep draws: those that it lists, or else the obvious ones."""

from collections.abc import Iterator, Sequence

from meshsim.files.scenario.sweep_schema import SweepEntry
from meshsim.files.text.document import Document, Problem
from meshsim.model.errors import near_miss
from meshsim.model.study import MEASURES, FigureSpec, terms
from meshsim.study.points import Point, column_name


def figures_of(
    document: Document, sweep: SweepEntry, points: Sequence[Point]
) -> tuple[FigureSpec, ...]:
    keys = list(dict.fromkeys(key for point in points for key in point.values))
    if not sweep.figures:
        return tuple(_obvious(keys, points))
    figures = tuple(map(_spelt_as_columns, sweep.figures))
    problems = [
        (("sweep", "figures", index, *path), cause)
        for index, figure in enumerate(figures)
        for path, cause in _problems(figure, keys, points)
    ]
    if len({figure.name.casefold() for figure in figures}) < len(figures):
        problems.append((("sweep", "figures"), "two figures have the same name"))
    if problems:
        raise document.refusal(problems)
    return figures


def _spelt_as_columns(figure: FigureSpec) -> FigureSpec:
    def spelt(quantity: str) -> str:
        return " / ".join(map(column_name, terms(quantity)))

    changes = {
        "x": spelt(figure.x),
        "y": tuple(map(spelt, figure.y)),
        "series": tuple(map(column_name, figure.series)),
        "only": {column_name(key): value for key, value in figure.only.items()},
        "relative_to": {column_name(key): value for key, value in figure.relative_to.items()},
    }
    return figure.model_copy(update=changes)


def _problems(figure: FigureSpec, keys: list[str], points: Sequence[Point]) -> Iterator[Problem]:
    columns = [*keys, *MEASURES]
    for field, names, known, kind in (
        ("x", terms(figure.x), columns, "column"),
        ("y", [term for quantity in figure.y for term in terms(quantity)], columns, "column"),
        ("series", figure.series, keys, "varied key"),
        ("relative_to", figure.relative_to, keys, "varied key"),
        ("only", figure.only, keys, "varied key"),
    ):
        for name in names:
            if name not in known:
                yield (field,), f'there is no {kind} "{name}".{near_miss(name, known)}'
    for field, wanted in (("only", figure.only), ("relative_to", figure.relative_to)):
        for key, value in wanted.items():
            if key in keys and all(str(point.values.get(key)) != value for point in points):
                yield (field, key), f'no point has the value "{value}"'


def _obvious(keys: list[str], points: Sequence[Point]) -> Iterator[FigureSpec]:
    """The key with the most values goes along the axis, and the others make the curves."""
    distinct = {key: len({point.values.get(key) for point in points}) for key in keys}
    varied = [key for key in keys if key != "seed" and distinct[key] > 1] or keys[:1]
    x = max(varied, key=lambda key: (key != "case", distinct[key]))
    series, simulated = tuple(key for key in varied if key != x), points[0].simulate
    rates = ("lp_bound", "upper_bound", "planned", "delivered")[: 3 + simulated]
    yield FigureSpec(name="throughput", x=x, y=rates[-1:] if series else rates, series=series)
    if simulated:
        yield FigureSpec(name="latency", x=x, y=("latency_mean_ms",), series=series)
