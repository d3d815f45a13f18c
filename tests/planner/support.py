"""A search that is ready to run on one of the small cases."""

from meshsim.model.common.progress import silent
from meshsim.planner.bounds.bound import ExactBound
from meshsim.planner.deadline import Deadline
from meshsim.planner.flow.objective import Objective
from meshsim.planner.mesh import Mesh
from meshsim.planner.schedulers.portfolio import Portfolio
from tests.support import case


def portfolio(name, **changes):
    scenario = case(name, **changes)
    mesh = Mesh(scenario.network, scenario.demands)
    return Portfolio(ExactBound(mesh), Objective.of(scenario), mesh.delays, Deadline(60), silent)
