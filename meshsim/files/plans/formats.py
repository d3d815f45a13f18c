"""Plans and schedules, in either of their two formats."""

from pathlib import Path

from meshsim.files.plans import csv_frame, json_plan
from meshsim.files.text.document import is_json
from meshsim.files.text.encoding import PathLike, read_text, writing
from meshsim.model import limits
from meshsim.model.errors import InputError
from meshsim.model.plan import Plan
from meshsim.model.scenario import Scenario


def read_plan(path: PathLike, scenario: Scenario) -> Plan:
    """A JSON plan or a CSV schedule, told apart by content and checked against the scenario."""
    text = read_text(path, limits.SCHEDULE_BYTES, names=scenario.network.nodes)
    if is_json(text):
        return json_plan.parse_plan(str(path), text, scenario)
    return Plan(csv_frame.parse_frame(str(path), text, scenario.network))


def check_plan_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".json", ".csv"):
        raise InputError(f"{path}: a plan's name ends in .json, or in .csv for the frame alone.")


def write_plan(path: PathLike, plan: Plan) -> None:
    """JSON, or for a name that ends in `.csv` the frame alone."""
    check_plan_name(path)
    with writing(path) as file:
        if Path(path).suffix.lower() == ".csv":
            csv_frame.write_frame(file, plan.frame)
        else:
            json_plan.write_plan(file, plan)
