"""What a scenario asks the planner to maximise."""

from dataclasses import dataclass

from meshsim.model.scenario import Scenario
from meshsim.planner.flow import Flow
from meshsim.planner.objectives import Concurrent, Objective
from meshsim.planner.program import FlowProgram


@dataclass(frozen=True)
class Goal:
    scenario: Scenario

    def pose(self, program: FlowProgram) -> Objective:
        """Make this the program's objective."""
        return Concurrent(program)

    def best_flow(self, program: FlowProgram) -> Flow:
        objective = self.pose(program)
        return program.shortest_flow(objective.finish(program.solve()))
