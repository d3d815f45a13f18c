"""The verbs, and the writers of what they return."""

from meshsim.api.verbs import bound, check_options, plan, run, verify
from meshsim.api.writers import write_map, write_report, write_sheet

__all__ = [
    "bound",
    "check_options",
    "plan",
    "run",
    "verify",
    "write_map",
    "write_report",
    "write_sheet",
]
