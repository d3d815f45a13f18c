"""*Local* demands: those of a gateway with no `uplink`, which take nothing from the mesh.

Nothing limits them, so no objective can say what they get. They follow the other demands.

Under `concurrent` a local demand gets the others' share, under `max-min` their least, and under
`utility` their figure, which it then leaves as it is. Under `throughput` with `fairness`, it gets
their mean share as far as that rule allows. Except under `concurrent`, it gets its `rate` or
`min_rate` if that is more. With no other demands, it gets its `rate`.
"""

from dataclasses import replace

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.objective import objective_value
from meshsim.model.scenario import Scenario


def local_gateways(scenario: Scenario) -> dict[int, str]:
    """The gateway of each local demand, by its index."""
    network = scenario.network
    unlimited = {name for name in network.gateways if not network.nodes[name].uplink}
    clients = enumerate(demand.client for demand in scenario.demands)
    return {q: client for q, client in clients if client and client in unlimited}


class LocalDemands:
    """From what the other demands get, to what all do."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.gateway_of = scenario, local_gateways(scenario)
        self.others = [q for q in range(len(scenario.demands)) if q not in self.gateway_of]
        self.rest = replace(scenario, demands=tuple(scenario.demands[q] for q in self.others))
        """The scenario with only the other demands."""
        self._demanded: Floats = np.array([demand.rate for demand in scenario.demands])

    def rates(self, others: Floats) -> Floats:
        """Every demand's Mbit/s."""
        local, settings, demanded = list(self.gateway_of), self._scenario.planner, self._demanded
        mbps = np.maximum(demanded, [demand.min_rate for demand in self._scenario.demands])
        if local and self.others:
            wanted, value = mbps[local], objective_value(self.rest, others)
            match settings.objective:
                case "concurrent":
                    mbps[local] = value * demanded[local]
                case "max-min":
                    mbps[local] = np.maximum(wanted, value * demanded[local])
                case "utility":
                    mbps[local] = np.maximum(wanted, value)
        mbps[self.others] = others
        if local and settings.fairness:
            mbps[local] = self._fair_shares(mbps / demanded) * demanded[local]
        return mbps

    def _fair_shares(self, shares: Floats) -> Floats:
        """The others' mean share is fair to each of them, if they are fair to each other."""
        fairness, wanted = self._scenario.planner.fairness, shares[list(self.gateway_of)]
        least, most = fairness * wanted.max(), np.inf
        if self.others:
            mean = np.average(shares[self.others], weights=self._demanded[self.others])
            least, most = max(least, mean), shares[self.others].min() / fairness
        fair: Floats = np.minimum(np.maximum(wanted, least), most)
        return fair

    def over_all(self, others: float) -> float:
        """The most that the objective can be over all demands, if it is this over the others.

        It rises with theirs, so a bound on theirs gives a bound.
        """
        if not self.gateway_of:
            return others
        even = self._demanded[self.others]
        if self._scenario.planner.objective == "utility":
            even = np.ones(len(even))
        if self.others:
            even = even * others / objective_value(self.rest, even)
        return objective_value(self._scenario, self.rates(even))
