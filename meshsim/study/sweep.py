"""A sweep from start to finish."""

import logging
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from meshsim.files.scenario.overrides import override
from meshsim.files.scenario.plugins import Plugins, read_plugins
from meshsim.files.scenario.reader import scenario_document
from meshsim.files.scenario.sweep_schema import SweepEntry
from meshsim.files.text.document import Document
from meshsim.files.text.encoding import PathLike
from meshsim.files.text.validation import validate
from meshsim.model.errors import InputError
from meshsim.model.plugin import Plugin
from meshsim.model.progress import Progress, silent
from meshsim.model.prose import count
from meshsim.model.study import Study, Value
from meshsim.study.figures import figures_of
from meshsim.study.folder import Entry, Folder, Manifest
from meshsim.study.points import Point, check, column_name, expand
from meshsim.study.pool import run_points
from meshsim.version import __version__

log = logging.getLogger("meshsim")


def sweep(
    source: PathLike | Mapping[str, object],
    vary: Mapping[str, object] | None = None,
    *,
    set: Mapping[str, object] | None = None,
    output: PathLike | None = None,
    simulate: bool | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
    plugins: Plugins = (),
) -> list[dict[str, Value]]:
    """Run a scenario at every combination of the values in `vary` and in its `sweep` section.

    Gives one record for each point, with the columns of results.csv. An `output` folder gets that
    table, the figures and the report. Points that are already in it are not run again, unless
    one of the `plugins` that they use has changed.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}.")
    if both := sorted({*map(column_name, set or ())} & {*map(column_name, vary or ())}):
        raise InputError(f"{both[0]} is both set and varied. Choose one.")
    document = override(scenario_document(source), set or {})
    loaded = read_plugins(plugins)
    points, manifest = _prepared(document, vary or {}, simulate, loaded, progress)
    folder, measured = Folder(output) if output else None, {}
    if folder:
        inputs = [] if isinstance(source, Mapping) else [source]
        tables = {table for point in points for table in point.document.tables}
        folder.begin(manifest, [*inputs, *tables, *(plugin.path for plugin in loaded)])
        measured = {
            id: kept for id, kept in folder.kept(manifest).items() if kept["status"] == "ok"
        }
    # Two cases may well share a point, which then runs once.
    waiting = {point.id: point for point in points if point.id not in measured}
    copies = Counter(point.id for point in points)
    done = sum(copies[id] for id in measured)
    progress(f"{done:,} of {count(len(points), 'point')} done", done / len(points))
    start = time.monotonic()
    with closing(run_points(list(waiting.values()), jobs, cluster, progress)) as finishing:
        for ran, (point, measures) in enumerate(finishing, 1):
            measured[point.id], done = measures, done + copies[point.id]
            if folder:
                folder.keep(point.id, measures)
            if measures["status"] != "ok":
                log.warning(f"The point {point} failed: {measures['error']}")
            left = _time_left(time.monotonic() - start, ran, len(waiting) - ran)
            progress(f"{left}{done:,} of {count(len(points), 'point')} done", done / len(points))
    study = manifest.study(measured)
    if folder:
        progress("Drawing", None)
        folder.finish(manifest, study)
    return list(study.rows)


def _time_left(seconds: float, ran: int, to_run: int) -> str:
    """At the pace of the points that `ran` in those `seconds`. Resumed ones took no time."""
    if not to_run:
        return ""
    left = seconds / ran * to_run
    if left < 90:
        return f"About {max(left, 1):.0f} s left, "
    return (
        f"About {left / 60:.0f} min left, " if left < 5400 else f"About {left / 3600:,.1f} h left, "
    )


def read_study(path: PathLike) -> Study:
    folder = Folder(path)
    manifest = folder.manifest()
    return manifest.study(folder.kept(manifest))


def read_sweep(folder: PathLike) -> list[dict[str, Value]]:
    """The records of a stored sweep. A point that has not yet run has the status `pending`."""
    return list(read_study(folder).rows)


def _prepared(
    document: Document,
    vary: Mapping[str, object],
    simulate: bool | None,
    plugins: tuple[Plugin, ...],
    progress: Progress,
) -> tuple[list[Point], Manifest]:
    """Everything that can be refused is refused here, before any work."""
    section, problems = validate(SweepEntry, document.data.get("sweep", {}))
    if section is None or problems:
        raise document.refusal((("sweep", *path), cause) for path, cause in problems)
    points = expand(document, section, vary, section.simulate if simulate is None else simulate)
    points = [replace(point, plugins=plugins) for point in points]
    figures = figures_of(document, section, points)
    objectives, slots = check(points, progress)
    return points, Manifest(
        meshsim=__version__,
        name=str(document.data.get("name") or Path(document.name).stem),
        objective=objectives.pop() if len(objectives) == 1 else "mixed",
        figures=figures,
        points=tuple(Entry(id=p.id, values=p.values, slot=slots[p.id]) for p in points),
    )
