"""A scenario that cannot fit in memory is refused before the work starts, and no other is."""

import json
import subprocess
import sys
import tracemalloc

import pytest
from hypothesis import given

import meshsim
from meshsim.model.common import machine
from meshsim.model.common.machine import Allowance, memory_allowance
from meshsim.model.derived import memory
from meshsim.model.derived.memory import least_memory
from meshsim.planner.mesh import Mesh
from meshsim.sim.simulation import Simulation
from tests.support import BACKHAUL, small_scenarios

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has fixed limits")


def generated(nodes, links, **keys):
    topology = {"kind": "random", "nodes": nodes, "links": links}
    return {"topology": topology, "demands": [{"from": "n0", "to": "n1"}]} | keys


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def allow(monkeypatch, size):
    monkeypatch.setattr(memory, "memory_allowance", lambda: Allowance(size, "this machine has"))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (generated(60, 1500, channels=2), "the interference among 1,500 links between 60 nodes"),
        (generated(200, 500, channels=256), "the rates of 500 links on 256 channels"),
    ],
)
def test_the_estimate_is_close_below_what_the_planners_tables_take(keys, cause):
    scenario = meshsim.load(keys)
    need = least_memory(scenario)
    peak = peak_of(lambda: Mesh(scenario.network, scenario.demands).zone_edges)
    assert 0.7 * peak < need.size <= peak
    assert need.cause == cause


def test_the_estimate_for_backpressure_is_below_what_its_queues_take(monkeypatch):
    keys = generated(150, 300, channels=1, demands={"pattern": "random-pairs"})
    scenario = meshsim.load(keys, {"simulation": {"policy": "backpressure", "duration": "2 slots"}})
    peaks, simulate = [], Simulation.run

    def measured(*arguments, **options):
        first = simulate(*arguments, **options)  # so that imports and compiling are not counted
        peaks.append(peak_of(lambda: simulate(*arguments, **options)))
        return first

    monkeypatch.setattr(Simulation, "run", measured)
    meshsim.run(scenario)
    need = least_memory(scenario, live=True)
    assert need.size <= peaks[0]
    assert need.cause == "the queues of 150 demands at each of 150 nodes"


@given(small_scenarios())
def test_the_estimate_never_exceeds_the_tables(keys):
    scenario = meshsim.load(keys)
    mesh = Mesh(scenario.network, scenario.demands)
    rates, zones = mesh.rate.nbytes, mesh.zone_edges.data.nbytes + mesh.zone_edges.indices.nbytes
    assert least_memory(scenario).size <= rates + max(rates, 2 * zones)


@pytest.mark.parametrize("verb", [["plan"], ["run"], ["verify", "plan.json"]])
def test_every_verb_refuses_before_it_plans(command, monkeypatch, verb):
    allow(monkeypatch, 1000)
    monkeypatch.delattr("meshsim.api.verbs.ScenarioPlanner")
    ended = command(verb[0], BACKHAUL, *verb[1:])
    assert ended.status == 3
    assert ended.err.startswith(str(BACKHAUL))
    assert "of memory, and this machine has 0.001 MB. Most of it is for the" in ended.err


def test_only_a_live_run_is_refused_for_its_queues(monkeypatch):
    keys = generated(30, 30, channels=1, demands={"pattern": "random-pairs"})
    scenario = meshsim.load(keys, {"simulation.policy": "backpressure"})
    allow(monkeypatch, least_memory(scenario).size)
    assert meshsim.plan(scenario).objective.planned > 0
    with pytest.raises(MemoryError, match="the queues of 30 demands"):
        meshsim.run(scenario)


def test_nothing_is_refused_where_no_limit_is_known(monkeypatch):
    monkeypatch.setattr(memory, "memory_allowance", lambda: None)
    assert meshsim.plan(meshsim.load(BACKHAUL)).objective.planned > 0


@on_linux
@pytest.mark.slow
def test_a_dense_network_is_refused_under_ulimit(tmp_path):
    (path := tmp_path / "dense.yaml").write_text(json.dumps(generated(600, 170_000, channels=256)))
    limited = ["sh", "-c", 'ulimit -v 3000000 && exec "$@"', "sh"]
    line = [*limited, sys.executable, "-m", "meshsim", "plan", path]
    ended = subprocess.run(line, capture_output=True, text=True)
    assert ended.returncode == 3
    assert "needs at least 6.9 GB" in ended.stderr
    assert "170,000 links" in ended.stderr


@on_linux
@pytest.mark.parametrize(
    ("group", "limits", "size"),
    [
        ("0::/a/b", {"a/b/memory.max": "max"}, 9 * 1024),
        ("0::/a/b", {"a/b/memory.max": "5000", "a/memory.max": "3000"}, 3000 + 1024),
        ("4:memory:/a\n3:cpu:/b", {"memory/a/memory.limit_in_bytes": "2000"}, 2000 + 1024),
        ("4:memory:/unseen", {"memory/memory.limit_in_bytes": "2000"}, 2000 + 1024),
    ],
)
def test_the_tightest_limit_counts_with_swap_added(tmp_path, group, limits, size):
    files = {"proc/meminfo": "MemTotal: 8 kB\nSwapTotal: 1 kB", "proc/self/cgroup": group}
    for name, text in (files | {f"sys/fs/cgroup/{at}": x for at, x in limits.items()}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert memory_allowance(tmp_path).size == size


def test_a_system_that_says_nothing_sets_no_limit(monkeypatch, tmp_path):
    monkeypatch.setattr(machine, "_address_space", tuple)
    assert memory_allowance(tmp_path) is None


def test_links_share_the_files_rates_for_each_channel():
    links = [["a", "b"], ["b", "c"], {"between": ["c", "d"], "quality": 0.5}]
    keys = {"channels": 2, "capacity": {1: 6, 2: 12}, "demands": [{"from": "a", "to": "d"}]}
    loaded = meshsim.load(keys | {"links": links}).network.links
    assert loaded["a", "b"].capacity is loaded["c", "b"].capacity
    assert loaded["c", "d"].capacity == {1: 3, 2: 6}
