"""Networks with rates of every size, and what each plan for them must agree with.

The tests try a few. `python -m tests.agreement 0 2000` tries that range of seeds.
"""

import random
import sys
from itertools import combinations

import numpy as np
from pytest import approx

import meshsim
from meshsim.planner.bounds.bound import ExactBound
from meshsim.planner.flow.objective import Objective
from meshsim.planner.mesh import Mesh
from tests import exact, oracle

SCHEDULERS = ("greedy", "optimal", "static")
OBJECTIVES = ("concurrent", "max-min", "throughput", "utility")
CAPACITIES = (0.001, 0.01, 0.3, 6, 54, 54, 1000, 100_000)
RATES = (0.01, 0.3, 1, 1, 5, 100)


def wide_keys(seed, objective=None, most_nodes=5):
    """1 kbit/s to 100 Gbit/s, demands 1:10,000 apart, wires, gateways and islands."""
    draw = random.Random(seed)
    channels = list(range(1, draw.randint(1, 2) + 1))
    keys = {"channels": channels, "nodes": [], "links": [], "demands": [], "seed": seed}
    keys["interference_model"] = draw.choice(["protocol", "protocol", "primary"])

    def capacity():
        if draw.random() < 0.8:
            return draw.choice(CAPACITIES)
        return {
            c: draw.choice(CAPACITIES)
            for c in draw.sample(channels, len(channels))[: draw.randint(1, 2)]
        }

    for island, size in enumerate(draw.choice([[most_nodes], [most_nodes], [most_nodes - 1, 2]])):
        names = [f"{'uv'[island]}{at}" for at in range(draw.randint(2, size))]
        pairs = [(draw.choice(names[:at]), names[at]) for at in range(1, len(names))]
        pairs += [p for p in combinations(names, 2) if p not in pairs and draw.random() < 0.25]
        for pair in pairs:
            if (kind := draw.random()) < 0.25:
                wire = {"wired": True, "capacity": draw.choice(CAPACITIES)}
                keys["links"].append({"between": list(pair), **wire})
            if kind > 0.2:
                extra = draw.choice([{}, {}, {"reverse_capacity": capacity()}, {"max_channels": 1}])
                keys["links"].append({"between": list(pair), "capacity": capacity(), **extra})
        gateway = draw.random() < 0.3
        for name in names:
            is_gateway = gateway and name == names[0]
            keys["nodes"].append({"id": name, "radios": draw.randint(1, 2), "gateway": is_gateway})
        for _ in range(draw.randint(1, 2 if island else 3)):
            a, b = (
                "any-gateway" if gateway and n == names[0] else n for n in draw.sample(names, 2)
            )
            keys["demands"].append({"from": a, "to": b, "rate": draw.choice(RATES)})
    keys["planner"] = {"objective": objective or OBJECTIVES[seed % 4]}
    if keys["planner"]["objective"] == "throughput":
        keys["planner"]["fairness"] = draw.choice([0, 0, 0.1, 1])
    if keys["planner"]["objective"] == "utility":
        keys["planner"]["alpha"] = draw.choice([0.5, 1, 1, 2, 8])
    return keys


def check(keys):
    """Plan with every scheduler, and hold each plan and bound against exact arithmetic."""
    scenarios = {name: meshsim.load(keys, {"planner.scheduler": name}) for name in SCHEDULERS}
    results = {name: meshsim.plan(scenario) for name, scenario in scenarios.items()}
    scenario = scenarios["greedy"]
    paper, slots = exact.Region.of_the_paper(scenario), exact.Region.of_all_slots(scenario)
    if scenario.planner.objective == "utility":
        lp_bound = _fairest_mean(scenario, paper)
        optimum = max(result.objective.planned for result in results.values())
        enough = results["optimal"].objective.upper_bound
    else:
        lp_bound = paper.optimum()
        enough = optimum = slots.optimum()
    for name, result in results.items():
        figures = result.objective
        assert not any(oracle.broken(scenario.network, slot) for slot, _ in result.plan.frame.runs)
        assert figures.lp_bound == approx(lp_bound, rel=1e-5, abs=0), name
        assert figures.planned <= optimum * (1 + 1e-6) <= figures.upper_bound * (1 + 2e-6), name
        assert figures.planned > 0 or (
            name == "static" and not exact.can_connect_statically(scenario)
        ), name
        if figures.planned:
            _check_routing(scenario, result)
    assert results["optimal"].objective.planned >= 0.98 * enough
    if scenario.planner.objective == "max-min":
        pairs = zip(_shares(results["optimal"]), slots.least_shares(len(slots.rates)), strict=True)
        assert next((ours > best for ours, best in pairs if abs(ours / best - 1) > 0.03), True)


def _shares(result):
    return sorted(demand.planned_mbps / demand.demand_mbps for demand in result.demands)


def _check_routing(scenario, result):
    """The routes make the most of their frame."""
    frame = exact.Region.of_frame(scenario, result.plan.frame)
    if scenario.planner.objective == "max-min":
        assert _shares(result) == approx(frame.least_shares(len(frame.rates)), rel=0.011, abs=0)
    elif scenario.planner.objective != "utility":
        assert result.objective.planned == approx(frame.optimum(), rel=0.011, abs=0)


def _fairest_mean(scenario, region):
    """The α-fair mean of the LP's rates, once they are shown to be optimal.

    They are if, by the utility's gradient there, no rates in the region are worth more or less.
    """
    objective, mesh = Objective.of(scenario), Mesh(scenario.network, scenario.demands)
    rates = ExactBound(mesh).best_flow(objective).rates
    weights, power = mesh.demanded, 1 - scenario.planner.alpha
    # Below α = 1 the best rate can be all but zero, where the gradient says nothing.
    least = (1e-6 * weights @ rates**power / weights) ** (1 / power) if power > 0 else 0.0
    gradient = weights * np.maximum(rates, least) ** (power - 1)
    assert region.weighted_sum(gradient.tolist()) == approx(gradient @ rates, rel=0.01, abs=0)
    return objective.value(rates)


if __name__ == "__main__":
    seeds, failures = range(*map(int, sys.argv[1:])), 0
    for seed in seeds:
        try:
            check(wide_keys(seed))
        except Exception as error:
            failures += 1
            line = error.__traceback__.tb_next.tb_lineno
            print(f"seed {seed}, line {line}: {error!r}", flush=True)
    print(f"{len(seeds) - failures} passed, {failures} failed")
    sys.exit(bool(failures))
