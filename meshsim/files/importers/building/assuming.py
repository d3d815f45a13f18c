"""Adding equipment to the assumptions, and link budgets where the network bears them."""

from dataclasses import replace

from meshsim.files.importers.building.cleaning import CleanNetwork
from meshsim.files.importers.building.equipment import equip
from meshsim.files.importers.building.writing import Assumptions, scenario_text
from meshsim.files.importers.common.survey import Survey
from meshsim.files.scenario.reader import build_scenario
from meshsim.files.text.document import Document, parse_yaml
from meshsim.model.errors import InputError
from meshsim.model.warnings import ignoring_warnings

_NO_BUDGETS = "Links keep their typed or assumed capacities, without link budgets,"
_CAUSES_SHOWN = 5


def with_equipment(survey: Survey, network: CleanNetwork, assumed: Assumptions) -> Assumptions:
    if not (equipment := equip(survey, network, assumed.channels)):
        return assumed
    assumed = replace(assumed, equipment=equipment)
    if any(node.lat is None and node.x is None for node in network.nodes):
        survey.remarks.append(f"{_NO_BUDGETS} since not every node has a position.")
    elif causes := _refusals(survey, network, replace(assumed, sinr=True)):
        survey.remarks += [
            f"{_NO_BUDGETS} since the assumed equipment falls short. "
            "Correct it, and set interference_model to sinr.",
            *causes[:_CAUSES_SHOWN],
        ]
    else:
        return replace(assumed, sinr=True)
    return assumed


def _refusals(survey: Survey, network: CleanNetwork, assumed: Assumptions) -> list[str]:
    """Why the scenario would not load, such as a typed capacity that its budget cannot reach."""
    data = parse_yaml("The scenario", scenario_text("", survey, network, assumed)).data
    try:
        with ignoring_warnings():
            build_scenario(Document("Under sinr", data), None)
    except InputError as error:
        return list(error.problems)
    return []
