"""The figure that an objective gives to a set of rates."""

from collections.abc import Sequence

from meshsim.model.scenario import Scenario


def objective_value(scenario: Scenario, mbps: Sequence[float]) -> float:
    """The least share of its demand that any demand gets."""
    return min(got / demand.rate for got, demand in zip(mbps, scenario.demands, strict=True))
