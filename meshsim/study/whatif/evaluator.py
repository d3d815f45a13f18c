"""What the studies of failures and of upgrades share: one scenario, and questions about it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from meshsim.files.plugins import Plugins, read_plugins
from meshsim.files.scenario.overrides import override
from meshsim.files.scenario.reader import build_scenario, scenario_document
from meshsim.files.text.document import Document
from meshsim.files.text.encoding import PathLike
from meshsim.model.common.errors import InputError, SolverError
from meshsim.model.common.progress import Progress
from meshsim.model.common.warnings import ignoring_warnings, keeping_warnings
from meshsim.model.results.whatif import Outcome
from meshsim.model.scenario import Scenario
from meshsim.study.folder import Folder
from meshsim.study.points import Point
from meshsim.study.pool import Pool
from meshsim.study.runner import Runner
from meshsim.study.worker import Measures
from meshsim.version import __version__

Question = dict[str, Any]
"""The name of a function in `whatif.questions` under `ask`, and its arguments."""


@dataclass(frozen=True)
class Evaluator:
    document: Document
    scenario: Scenario
    runner: Runner

    def ask(self, noun: str, questions: Sequence[tuple[str, Question]]) -> list[Measures]:
        """Each question is a point, and comes with the words that name it."""
        points = [
            Point({"what": words}, self.document, False, self.scenario.plugins, question)
            for words, question in questions
        ]
        return self.runner.measure(points, noun)

    def baseline(self) -> Measures:
        """The scenario's own plan. Without that there is no study."""
        (found,) = self.ask("plan", [(self.scenario.name, {"ask": "intact"})])
        if found["status"] != "ok":
            cause = found["error"].removeprefix("scenario: ")
            raise (InputError if found.get("refused") else SolverError)(
                f"{self.document.name}: {cause}"
            )
        return found

    def about(self, data: Any) -> "Evaluator":
        """The same, about a changed scenario."""
        document = Document(self.document.name, data)
        with ignoring_warnings():
            scenario = build_scenario(document, self.scenario.plugins or None)
        return replace(self, document=document, scenario=scenario)

    @property
    def heading(self) -> dict[str, Any]:
        """The fields that every answer begins with."""
        return {
            "meshsim": __version__,
            "scenario": self.scenario.name,
            "objective": self.scenario.planner.objective,
            "scheduler": self.scenario.planner.scheduler,
            "subject": self.scenario,
        }


@contextmanager
def evaluating(
    source: PathLike | Mapping[str, object],
    changes: Mapping[str, object] | None,
    plugins: Plugins,
    pool: Pool,
    folder: PathLike | None,
    progress: Progress,
) -> Iterator[Evaluator]:
    with keeping_warnings() as warnings:
        document = override(scenario_document(source), changes or {})
        scenario = build_scenario(document, read_plugins(plugins))
    store = Folder(folder) if folder else None
    if store:
        store.make()
    with closing(pool):
        pool.warm()
        yield Evaluator(
            document, replace(scenario, warnings=tuple(warnings)), Runner(pool, store, progress)
        )


def outcome(measures: Measures) -> Outcome:
    return Outcome(
        planned=measures["planned"],
        upper_bound=measures["upper_bound"],
        limited_by=tuple(measures["limited_by"]),
    )
