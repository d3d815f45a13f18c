"""Adding equipment to the assumptions, and link budgets where the network bears them."""

from dataclasses import replace

from meshsim.files.scenario.network import NetworkBuilder
from meshsim.files.scenario.schema import ScenarioFile
from meshsim.files.text.document import Problem, parse_yaml
from meshsim.files.text.validation import validate
from meshsim.importers.building.cleaning import CleanNetwork
from meshsim.importers.building.equipment import Equipment, equip
from meshsim.importers.building.writing import Assumptions, scenario_text
from meshsim.importers.common.survey import Survey
from meshsim.model.common.prose import count, sentence

_NO_BUDGETS = "Links keep their typed or assumed capacities, without link budgets,"
_CAUSES_SHOWN = 5


def with_equipment(
    survey: Survey, network: CleanNetwork, assumed: Assumptions, *, channels_given: bool
) -> Assumptions:
    """With link budgets and no clock; failing that with a clock; and failing that as a graph."""
    if not (equipment := equip(survey, network, assumed.channels if channels_given else None)):
        return assumed
    assumed = replace(assumed, equipment=equipment)
    if any(node.lat is None and node.x is None for node in network.nodes):
        survey.remarks.append(f"{_NO_BUDGETS} since not every node has a position.")
        return assumed
    for clock, failure in (
        (False, "The plan will need a clock that all radios share, since they do not form cells."),
        (True, f"{_NO_BUDGETS} since the scenario would be refused under sinr."),
    ):
        trial = replace(assumed, sinr=True, synchronised=clock)
        problems, notes = _findings(scenario_text("", survey, network, trial))
        said = [sentence(cause.strip()) for _, cause in (problems or notes)[:_CAUSES_SHOWN]]
        survey.remarks += [failure] * bool(problems) + said
        if not problems:
            survey.remarks += [] if clock else _on_cells(equipment)
            return trial
    return assumed


def _findings(text: str) -> tuple[list[Problem], list[Problem]]:
    """What is wrong with a scenario's network, and notes such as that a link is out of reach."""
    file, problems = validate(ScenarioFile, parse_yaml("The scenario", text).data)
    if file is None:
        return problems, []
    builder = NetworkBuilder(file, problems)
    builder.build(channels_listed=True)
    return problems, builder.notes


def _on_cells(equipment: Equipment) -> list[str]:
    remarks = [
        f"With no clock, {node} needs {need} channels of {use.width:g} MHz at "
        f"{use.band / 1000:g} GHz, and there {'is' if has == 1 else 'are'} only {has}. "
        "Give it more, or set synchronised to true."
        for use, (need, node) in equipment.busiest.items()
        if need > (has := len(equipment.channels[use]))
    ]
    if parallel := sum(link.parallel > 1 for link in equipment.ends):
        pairs = count(parallel, "pair")
        remarks.append(f"With no clock, though, the parallel radio links of {pairs} count as one.")
    return remarks
