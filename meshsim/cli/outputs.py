"""The files that a command was asked for: checked before the work, and written after it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import meshsim
from meshsim.model.common.errors import InputError
from meshsim.model.common.warnings import warn

if TYPE_CHECKING:
    from meshsim.model.results.result import Result
    from meshsim.model.results.whatif import Failures, Upgrades
    from meshsim.model.scenario import Scenario


@dataclass(frozen=True, kw_only=True)
class Outputs:
    plan: Path | None = None
    trace: Path | None = None
    """The run writes this one itself, as it goes."""
    repaired: Path | None = None
    """And `verify` this one, once it has read it back."""
    report: Path | None = None
    sheet: Path | None = None
    radio_sheet: Path | None = None
    map: Path | None = None
    upgraded: Path | None = None
    """The scenario with the best upgrade made. Nothing is written if none is a gain."""
    force: bool = False
    """Whether that may replace a file that someone wrote or edited."""

    def check(self, *inputs: Path | None) -> None:
        """Refuse an output that is an input, is another output, or has no place to go."""
        # These are slow to import, which `meshsim --help` should not pay.
        from meshsim.files.maps.formats import check_map_name, is_map_name
        from meshsim.files.plans.formats import check_plan_name
        from meshsim.files.scenario.seal import check_replaceable

        self._check_places(*inputs)
        if self.upgraded:
            check_replaceable(self.upgraded, "upgrades", force=self.force)
        if self.plan:
            check_plan_name(self.plan)
        if self.map:
            check_map_name(self.map)
        if self.report and is_map_name(self.report):
            warn(f"{self.report}: --report writes HTML. For a map, use --map FILE.kml or .geojson.")

    def check_scenario(self, scenario: "Scenario") -> None:
        """Refuse a scenario that lacks what an output needs."""
        from meshsim.files.maps.formats import check_positions

        if self.map:
            check_positions(scenario)

    def _check_places(self, *inputs: Path | None) -> None:
        from meshsim.files.text.encoding import check_output

        taken: set[Path] = set()
        for path in (each for each in vars(self).values() if isinstance(each, Path)):
            if str(path).startswith("--") and not path.suffix:
                raise InputError(f"The option before {path} needs a file name.")
            check_output(path, filter(None, inputs))
            if path.resolve() in taken:
                raise InputError(f"{path}: two outputs cannot share one file.")
            taken.add(path.resolve())

    def write(self, scenario: "Scenario", result: "Result") -> None:
        self._check_places(*map(Path, scenario.tables))
        if self.plan and result.plan:
            meshsim.write_plan(self.plan, result.plan)
        if self.sheet:
            meshsim.write_sheet(self.sheet, scenario, result)
        if self.map:
            meshsim.write_map(self.map, scenario, result)
        if self.report:
            meshsim.write_report(self.report, scenario, result)
        if self.radio_sheet:  # last, since a plan that retunes has none
            meshsim.write_radio_sheet(self.radio_sheet, scenario, result)

    def write_answer(self, answer: "Failures | Upgrades") -> None:
        from meshsim.files.scenario.seal import write_scenario
        from meshsim.model.results.whatif import Upgrades

        self._check_places(*map(Path, answer.loaded.tables))
        if self.upgraded and isinstance(answer, Upgrades) and answer.text is not None:
            write_scenario(self.upgraded, answer.text, "upgrades", force=self.force)
        if self.map:
            meshsim.write_map(self.map, answer.loaded, answer)
        if self.report:
            meshsim.write_report(self.report, answer.loaded, answer)
