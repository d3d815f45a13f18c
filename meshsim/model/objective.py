"""The figure that an objective gives to a set of rates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from meshsim.model.scenario import Scenario


def objective_value(scenario: Scenario, mbps: Sequence[float] | NDArray[np.float64]) -> float:
    """Every objective's figure doubles when all rates do, so gaps compare across objectives."""
    got, rates = np.asarray(mbps), np.array([demand.rate for demand in scenario.demands])
    match scenario.planner.objective:
        case "throughput":
            return float(got.sum())
        case "utility":
            return fair_mean(got, rates, scenario.planner.alpha)
        case _:
            return float((got / rates).min())


def fair_mean(values: NDArray[np.float64], weights: NDArray[np.float64], alpha: float) -> float:
    """The one value that, given to all, has the same α-fair utility Σ weight·U(value)."""
    if not values.any() or (alpha >= 1 and not values.all()):
        return 0.0
    if alpha == 1:
        return float(np.exp(np.average(np.log(values), weights=weights)))
    unit = values.min() if alpha > 1 else values.max()  # keeps the powers at most 1
    mean = np.average((values / unit) ** (1 - alpha), weights=weights)
    return float(unit * mean ** (1 / (1 - alpha)))
