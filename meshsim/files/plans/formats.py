"""Plans and schedules, in any of their forms."""

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import IO

from meshsim.files.plans import csv_frame, json_plan
from meshsim.files.plans.checks import check_plan, whole_slots
from meshsim.files.plans.columns import schedule_table
from meshsim.files.plans.given import Given
from meshsim.files.plans.rows import Rows, table_of
from meshsim.files.text.document import is_json
from meshsim.files.text.encoding import PathLike, read_text, writing
from meshsim.files.text.table import Table
from meshsim.model.common import limits
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import count, sentence
from meshsim.model.plan import Frame, Plan
from meshsim.model.scenario import Scenario
from meshsim.model.slotframe import Slotframe

GivenPlan = Plan | Frame | PathLike | Rows


def read_schedule(schedule: GivenPlan, scenario: Scenario, length: int | None = None) -> Given:
    """Checked against the scenario. `length` is the frame's, if the user has stated it."""
    try:
        length = None if length is None else int(whole_slots(length))
    except ValueError as error:
        raise InputError(sentence(f"The frame's length is wrong: {error}")) from None
    if isinstance(schedule, str | os.PathLike):
        text = read_text(schedule, limits.SCHEDULE_BYTES, names=scenario.network.nodes)
        return parse_schedule(str(schedule), text, scenario, length)
    if isinstance(schedule, Plan | Frame):
        plan = check_plan(schedule if isinstance(schedule, Plan) else Plan(schedule), scenario)
        return _padded("plan", Given(Slotframe(plan.frame), plan.routes), length)
    return _of_table(table_of(schedule, hopping=bool(scenario.hopping)), scenario, length)


def parse_schedule(name: str, text: str, scenario: Scenario, length: int | None = None) -> Given:
    """JSON and CSV are told apart by content."""
    if is_json(text):
        return _padded(name, json_plan.parse_plan(name, text, scenario), length)
    return _of_table(schedule_table(name, text, hopping=bool(scenario.hopping)), scenario, length)


def _of_table(table: Table, scenario: Scenario, length: int | None) -> Given:
    cells = csv_frame.CellTable(table, scenario, length)
    return Given(cells.slotframe, origin=cells)


def _padded(name: str, given: Given, length: int | None) -> Given:
    frame = given.slotframe.frame
    if length is None or length == len(frame):
        return given
    if length < len(frame):
        raise InputError(
            f"{name}: it has {count(len(frame), 'slot')}, more than a frame of {length}."
        )
    longer = replace(frame, runs=(*frame.runs, ((), length - len(frame))))
    return replace(given, slotframe=Slotframe(longer))


def check_plan_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".json", ".csv"):
        raise InputError(f"{path}: a plan's name ends in .json, or in .csv for the frame alone.")


def is_csv_name(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".csv"


def write_plan(path: PathLike, plan: Plan) -> None:
    """JSON, or for a name that ends in `.csv` the frame alone."""
    check_plan_name(path)
    with writing(path) as file:
        _write(file, path, plan)


def plan_text(path: PathLike, plan: Plan) -> str:
    """What `write_plan` would write."""
    _write(text := io.StringIO(), path, plan)
    return text.getvalue()


def _write(file: IO[str], path: PathLike, plan: Plan) -> None:
    if is_csv_name(path):
        csv_frame.write_frame(file, plan.frame)
    else:
        json_plan.write_plan(file, plan)
