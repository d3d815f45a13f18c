"""The answers to "what if", in words that the terminal and the HTML report share."""

from meshsim.model.results.whatif import Failures, Upgrades
from meshsim.report.whatif.failures import failures_summary
from meshsim.report.whatif.summary import Summary
from meshsim.report.whatif.upgrades import upgrades_summary


def summary_of(answer: Failures | Upgrades) -> Summary:
    return failures_summary(answer) if isinstance(answer, Failures) else upgrades_summary(answer)
