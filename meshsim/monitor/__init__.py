"""The constraints on a slot, read straight from their definitions.

Nothing here is shared with the planner or with the nodes' negotiation, so that a bug in either
cannot hide behind the same bug in its check.
"""

from meshsim.monitor.breaches import Breach
from meshsim.monitor.monitor import Findings, Monitor
from meshsim.monitor.rules import Rules, is_feasible

__all__ = ["Breach", "Findings", "Monitor", "Rules", "is_feasible"]
