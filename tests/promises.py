"""What the manual promises of any valid scenario, held against generated ones.

The tests try a few. `python -m tests.promises 0 1000` tries that range of seeds.
"""

import logging
import re
import sys
import traceback
from collections import Counter
from dataclasses import astuple

import numpy as np
from pytest import approx

import meshsim
from meshsim.api import as_installed
from tests import oracle
from tests.generated import scenario_keys
from tests.support import delivered_mbps, planned_mbps

HAIR = 1e-5


def check(keys):
    """False if no frame fits in `max_frame`, or a protocol or the cells lack radios or channels."""
    scenario = meshsim.load(keys)
    try:
        result = meshsim.run(scenario)
    except meshsim.InputError as error:
        if re.search(
            r"planner.max_frame: no frame|simulation.policy: \S+ needs|cell needs|so they need",
            str(error),
        ):
            return False
        raise
    of_the_run = _conservation, _delivery, _recovery, _highest_load, _lateness, _littles_law
    for promise in (_frame, _bounds, _verdict, _fairness, *of_the_run):
        promise(scenario, result)
    assert "outside" not in result.to_json()
    return True


def _frame(scenario, result):
    """It is feasible, and carries its routes."""
    assert not result.violations
    assert result.frame_slots <= scenario.planner.max_frame
    network = as_installed(scenario, result.planner).network
    assert not any(oracle.broken(network, slot) for slot in set(result.plan.frame))
    routed = Counter()
    for route in result.plan.routes:
        demand = scenario.demands[route.demand]
        assert route.path[0] in scenario.ends(demand.source)
        assert route.path[-1] in scenario.ends(demand.target)
        routed[route.demand] += route.mbps
    assert [routed[q] for q in range(len(result.demands))] == approx(planned_mbps(result))
    if scenario.planner.routing == "shortest":
        assert len(routed) == len(result.plan.routes)
    again = meshsim.verify(scenario, result.plan)
    assert planned_mbps(again) == approx(planned_mbps(result), rel=HAIR)
    assert (again.verdict == "fits") == (result.verdict == "fits")


def _bounds(scenario, result):
    figures, settings = result.objective, scenario.planner
    assert 0 <= figures.planned <= figures.least_bound <= figures.upper_bound <= figures.lp_bound
    assert figures.planned == approx(_value(scenario, np.array(planned_mbps(result))), rel=1e-4)
    has_oracle = settings.objective in ("concurrent", "max-min") and scenario.network.synchronised
    if has_oracle and not _is_local(scenario).all():
        exact, slack = oracle.lp_bound(scenario), settings.epsilon * (settings.lp == "fptas")
        assert exact * (1 - HAIR) <= figures.lp_bound <= exact * (1 + slack + HAIR)
        assert figures.upper_bound >= oracle.capacity(scenario) * (1 - HAIR)


def _value(scenario, mbps):
    rates, alpha = np.array([demand.rate for demand in scenario.demands]), scenario.planner.alpha
    if scenario.planner.objective != "utility":
        return mbps.sum() if scenario.planner.objective == "throughput" else (mbps / rates).min()
    if alpha >= 1 and not mbps.all():
        return 0
    if alpha == 1:
        return np.exp(np.average(np.log(mbps), weights=rates))
    return np.average(mbps ** (1 - alpha), weights=rates) ** (1 / (1 - alpha))


def _is_local(scenario):
    unlimited = {g for g in scenario.network.gateways if not scenario.network.nodes[g].uplink}
    return np.array([demand.client in unlimited for demand in scenario.demands])


def _verdict(scenario, result):
    again = meshsim.verify(scenario, result.plan)  # a run may withhold its bounds and notes
    demands = again.demands
    in_full = all(d.planned_mbps >= d.demand_mbps * (1 - 1e-6) for d in demands)
    in_time = all(
        (d.latency_bound_ms or np.inf) <= d.max_latency_ms for d in demands if d.max_latency_ms
    )
    assert (result.verdict == "fits") == (in_full and in_time)
    too_far = "latency-impossible" in again.note_codes
    restricted = result.objective.restricted_bound is not None or scenario.planner.routing != "any"
    if not scenario.network.synchronised:
        assert not any(demand.latency_bound_ms for demand in demands)
        return
    if result.verdict == "does-not-fit" and not too_far and not restricted:
        assert oracle.capacity(scenario) < 1
    for demand, is_local in zip(demands, _is_local(scenario), strict=True):
        if is_local and demand.planned_mbps:
            assert demand.latency_bound_ms == approx(scenario.network.slot * 1e3)


def _fairness(scenario, result):
    shares = [demand.planned_mbps / demand.demand_mbps for demand in result.demands]
    assert min(shares) >= scenario.planner.fairness * max(shares) * (1 - 1e-4), "fairness"
    if scenario.planner.objective in ("throughput", "utility"):
        pairs = enumerate(zip(scenario.demands, planned_mbps(result), strict=True))
        short = [q for q, (demand, mbps) in pairs if mbps < demand.min_rate * (1 - 1e-6)]
        assert [each.demand for each in result.shortfalls] == short


def _conservation(scenario, result):
    run, packets = result.simulation, result.simulation.packets
    assert packets.offered == packets.delivered + packets.dropped + packets.queued
    assert sum(run.drops.values()) == packets.dropped
    assert min(packets.queued, *run.drops.values(), 0) == 0
    if not scenario.events and scenario.simulation.buffer == "unlimited":
        assert packets.dropped == run.drops.get("no-route", 0)
    assert run.requests == {key: sum(n.requests[key] for n in run.nodes) for key in run.requests}
    for node in run.nodes:
        assert min(parts := astuple(node.radio_time)) >= 0
        assert sum(parts) == approx(1)
    if scenario.planner.scheduler == "static" and run.policy == "replay" and not run.recoveries:
        assert run.switches == 0


def _delivery(scenario, result):
    """Constant traffic within the plan all arrives, each packet within its bound."""
    settings, run = scenario.simulation, result.simulation
    if scenario.events or run.policy != "replay" or settings.traffic != "constant":
        return
    settled = "unsettled" not in result.note_codes
    within = not isinstance(settings.load, str) and settings.load <= 1
    few_packets = 5 * scenario.packet_mbps / run.measured_slots
    for demand in result.demands:
        if within and demand.latency_bound_ms and demand.latency_ms:
            assert demand.latency_ms.max <= demand.latency_bound_ms * (1 + HAIR)
        if within and settled and settings.buffer == "unlimited":
            offered = demand.planned_mbps * settings.load
            assert demand.delivered_mbps == approx(offered, rel=0.04, abs=few_packets)


def _recovery(scenario, result):
    """No source gets less than it offers while capacity goes to one that offers less."""
    load = result.simulation.load or scenario.simulation.load
    if str(load).endswith("max"):
        return
    offered = np.array(
        [d.demand_mbps if load == "demand" else load * d.planned_mbps for d in result.demands]
    )
    for recovery in result.simulation.recoveries or ():
        if recovery.action != "restore":
            mbps = np.array(recovery.planned_by_demand_mbps)
            short = (mbps > 0) & (mbps < offered * 0.999)
            assert not mbps[offered == 0].any()
            assert not (short.any() and (mbps > offered * 1.001).any())


def _highest_load(scenario, result):
    """It lies in its interval, and neither passes the bound."""
    run, figures = result.simulation, result.objective
    if run.highest_load is None:
        return
    assert 0 <= run.load_interval[0] <= run.highest_load <= run.load_interval[1]
    bound = figures.least_bound if run.policy == "replay" else figures.run_bound
    assert figures.delivered <= bound * (1 + HAIR)
    if run.saturated:
        assert figures.delivered == approx(_value(scenario, np.array(delivered_mbps(result))))
    if run.policy == "replay":
        assert run.highest_load * figures.planned <= bound * (1 + HAIR)


def _lateness(scenario, result):
    for demand in result.demands:
        if demand.latency_ms and demand.max_latency_ms:
            is_over = demand.latency_ms.max > demand.max_latency_ms * (1 + 1e-9)
            assert (0 < demand.late <= 1) if is_over else demand.late == 0
        else:
            assert demand.late is None


def _littles_law(scenario, result):
    """Only packets that are on their way at either end of the window can be miscounted."""
    run, ms = result.simulation, scenario.network.slot * 1e3
    has_leaves = any(node.uplink for node in scenario.network.nodes.values())
    is_unsettled = "unsettled" in result.note_codes
    if run.packets.dropped or has_leaves or is_unsettled or scenario.events or not run.latency_ms:
        return
    packets = sum(delivered_mbps(result)) / scenario.packet_mbps
    at_the_ends = sum(node.queue.max for node in run.nodes) * run.latency_ms.max / ms
    waiting = packets * (run.latency_ms.mean / ms - 1)
    queued = sum(node.queue.mean for node in run.nodes)
    stuck = 0.05 if run.policy == "backpressure" else HAIR  # a few packets may never leave
    assert queued == approx(waiting, rel=stuck, abs=at_the_ends / run.measured_slots + HAIR)


if __name__ == "__main__":
    logging.disable()
    outcomes = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        try:
            outcomes["passed" if check(scenario_keys(seed)) else "refused"] += 1
        except Exception as error:
            outcomes["failed"] += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed}, {place.name}, line {place.lineno}: {error!r}", flush=True)
    print(", ".join(f"{number} {outcome}" for outcome, number in outcomes.items()))
    sys.exit(bool(outcomes["failed"]))
