"""A sweep's folder: what was asked for, each finished point, and the table.

A point's file is named by a hash of its whole scenario, so it can answer for no other.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from meshsim.files.document import parse_json
from meshsim.files.table import row_writer
from meshsim.files.text import PathLike, check_output, read_text, write_text, writing
from meshsim.files.validation import validate
from meshsim.files.versions import check_format
from meshsim.model.errors import InputError
from meshsim.model.fields import Section
from meshsim.model.study import MEASURES, REMARKS, FigureSpec, Study, Value
from meshsim.study.worker import Measures

SWEEP_FORMAT = "meshsim-sweep"
SWEEP_VERSION = 1


class Entry(Section):
    id: str
    values: dict[str, Value]


class Manifest(Section):
    """The contents of sweep.json."""

    format: str = SWEEP_FORMAT
    version: int = SWEEP_VERSION
    meshsim: str
    name: str
    objective: str
    magnitudes: dict[str, dict[str, float]]
    figures: tuple[FigureSpec, ...]
    points: tuple[Entry, ...]

    def study(self, measured: Mapping[str, Measures]) -> Study:
        keys = tuple(dict.fromkeys(key for point in self.points for key in point.values))
        blank: dict[str, Value] = dict.fromkeys((*keys, *MEASURES, *REMARKS))
        return Study(
            name=self.name,
            objective=self.objective,
            keys=keys,
            rows=tuple(
                blank | point.values | measured.get(point.id, {"status": "pending"})
                for point in self.points
            ),
            magnitudes=self.magnitudes,
            figures=self.figures,
        )


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    def outputs(self, figures: Iterable[FigureSpec]) -> list[Path]:
        """The files that are made from the points."""
        drawn = (f"{figure.name}.{kind}" for figure in figures for kind in ("svg", "pdf"))
        return [self.path / name for name in ("results.csv", "report.html", *drawn)]

    def manifest(self) -> Manifest:
        path = self.path / "sweep.json"
        document = parse_json(str(path), read_text(path))
        data: Any = document.data if isinstance(document.data, dict) else {}
        check_format(document, data, SWEEP_FORMAT, SWEEP_VERSION)
        manifest, problems = validate(Manifest, data)
        if manifest is None or problems:
            raise document.refusal(problems)
        return manifest

    def begin(self, manifest: Manifest, inputs: Sequence[PathLike]) -> None:
        """Take the folder over, and clear away the table and figures of any sweep before."""
        try:
            (self.path / "points").mkdir(parents=True, exist_ok=True)
            earlier = self.manifest() if (self.path / "sweep.json").exists() else None
            stale = self.outputs(earlier.figures) if earlier else []
            for path in (*stale, *self.outputs(manifest.figures), self.path / "sweep.json"):
                check_output(path, inputs)
            for path in stale:
                path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: cannot hold a sweep: {error.strerror}.") from None
        write_text(self.path / "sweep.json", manifest.model_dump_json(indent=1) + "\n")

    def keep(self, point: str, measures: Measures) -> None:
        write_text(self.path / "points" / f"{point}.json", json.dumps(measures) + "\n")

    def kept(self, manifest: Manifest) -> dict[str, Measures]:
        """The measures of the points that have run. A damaged file counts as no file."""
        found = {}
        for point in manifest.points:
            with suppress(OSError, ValueError):
                measures = json.loads((self.path / "points" / f"{point.id}.json").read_bytes())
                if isinstance(measures, dict) and "status" in measures:
                    found[point.id] = measures
        return found

    def write_table(self, study: Study) -> None:
        with writing(self.path / "results.csv") as file:
            write = row_writer(file, study.columns)
            for row in study.rows:
                write(row[column] for column in study.columns)
