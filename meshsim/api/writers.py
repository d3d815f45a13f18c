"""The files that show a result: the report, the sheets and the map."""

from functools import partial

from meshsim.files.maps.formats import check_positions, write_features
from meshsim.files.text.encoding import PathLike, check_output
from meshsim.model.common.errors import InputError
from meshsim.model.common.prose import listing
from meshsim.model.plan import Plan
from meshsim.model.results.result import Result
from meshsim.model.results.whatif import Failures, Upgrades
from meshsim.model.scenario import Scenario
from meshsim.planner.cell_planning import as_installed, steady_sinr_db
from meshsim.planner.evaluation.supply import supply_by_activation
from meshsim.planner.mesh import Mesh
from meshsim.radio.uses import radio_uses
from meshsim.report.map_features import failures_map, result_map, upgrades_map
from meshsim.report.sheets.links import SheetRow, sheet_rows, without_a_clock, write_rows
from meshsim.report.sheets.radios import retuned, tuning_of, write_radios


def write_report(path: PathLike, scenario: Scenario, result: Result | Failures | Upgrades) -> None:
    """The report on what `plan`, `verify`, `run`, `failures` or `upgrades` returned."""
    from meshsim.report.html.pages import write_answer, write_result  # templates are slow to import

    check_output(path, scenario.inputs)
    if not isinstance(result, Result):
        write_answer(path, result)
        return
    scenario = as_installed(scenario, result.planner)
    uses = partial(radio_uses, scenario.network)
    write_result(path, scenario, result, uses, _sheet_rows(scenario, result))


def write_sheet(path: PathLike, scenario: Scenario, result: Result) -> None:
    """A CSV row for each direction of each link and channel that the result's plan uses."""
    _plan_of(result, "sheet")
    check_output(path, scenario.inputs)
    scenario = as_installed(scenario, result.planner)
    write_rows(path, scenario.network, _sheet_rows(scenario, result))


def write_radio_sheet(path: PathLike, scenario: Scenario, result: Result) -> None:
    """A CSV row for each radio, idle ones too, of a plan in which none retunes."""
    network, plan = scenario.network, _plan_of(result, "sheet")
    check_output(path, scenario.inputs)
    tuning = tuning_of(network, result.planner, plan.frame)
    if nodes := listing(map(network.label, retuned(network, tuning))):
        raise InputError(
            f"{path}: a radio sheet gives each radio one channel, but this plan retunes those at "
            f"{nodes}. Set planner.scheduler to static."
        )
    write_radios(path, network, tuning)


def write_map(path: PathLike, scenario: Scenario, result: Result | Failures | Upgrades) -> None:
    """A point for each node and a line for each linked pair, as `.geojson` or `.kml`."""
    check_output(path, scenario.inputs)
    check_positions(scenario)
    if isinstance(result, Failures):
        drawn = failures_map(scenario, result)
    elif isinstance(result, Upgrades):
        drawn = upgrades_map(scenario, result)
    else:
        if result.simulation is None:  # which has the loads too
            _plan_of(result, "map")
        scenario = as_installed(scenario, result.planner)
        drawn = result_map(scenario, result, _sheet_rows(scenario, result))
    write_features(path, drawn)


def _plan_of(result: Result, file: str) -> Plan:
    if result.plan is None:
        cause = f"A stored result has no plan to make a {file} from."
        raise InputError(f"{cause} Verify the plan first.")
    return result.plan


def _sheet_rows(scenario: Scenario, result: Result) -> list[SheetRow]:
    if result.plan is None:
        return []
    network, feasible = scenario.network, not result.violations
    supplied = supply_by_activation(Mesh(network, scenario.demands), result.plan.frame)
    rows = sheet_rows(network, result.plan, supplied, feasible=feasible)
    if feasible and not network.synchronised and result.planner.radios:
        return without_a_clock(network, rows, steady_sinr_db(network))
    return rows
