"""A gateway's uplink, and its own demands, against closed forms."""

import pytest

import meshsim
from meshsim.model.derived.damage import damaged
from meshsim.model.derived.uplinks import Uplinks
from tests.support import DATA, answer, delivered_mbps, planned_mbps

DOWN = [{"from": "any-gateway", "to": "a", "rate": 2}, {"from": "any-gateway", "to": "g"}]


def mesh(uplink=6, demands=DOWN, other=None, **changes):
    """g–a at 20 Mbit/s, and with `other` a second gateway h beyond a."""
    nodes = [{"id": "g", "gateway": True} | ({"uplink": uplink} if uplink else {})]
    nodes += [{"id": "h", "gateway": True, "uplink": other}] if other else []
    links = [["g", "a"], ["a", "h"]][: len(nodes)]
    keys = {"capacity": 20, "radios": 1, "nodes": nodes, "links": links, "demands": demands}
    return meshsim.load(keys, {key.replace("__", "."): value for key, value in changes.items()})


@pytest.mark.parametrize("scheduler", ["greedy", "optimal", "static"])
def test_an_uplink_limits_the_bound_the_plan_and_the_run(scheduler):
    result = meshsim.run(mesh(planner__scheduler=scheduler))
    assert result.objective.upper_bound == pytest.approx(2)
    assert delivered_mbps(result) == pytest.approx([4, 2], rel=0.02)
    (limit,) = result.bottlenecks
    assert (limit.kind, limit.nodes, limit.message) == ("uplink", ("g",), "the uplink at g")
    assert {route.path for route in result.plan.routes} == {("g", "a"), ("g",)}
    assert "outside" not in result.to_json()


def test_each_way_has_the_whole_uplink():
    both = [{"from": "any-gateway", "to": "a"}, {"from": "a", "to": "any-gateway"}]
    assert planned_mbps(meshsim.plan(mesh(demands=both))) == pytest.approx([6, 6])


@pytest.mark.parametrize("policy", ["replay", "backpressure"])
def test_the_simulation_counts_what_crosses_an_uplink(policy):
    demands = [{"from": "a", "to": "any-gateway", "rate": 10}]
    settings = {"policy": policy, "load": "demand", "duration": "1 s", "buffer": 50}
    result = meshsim.run(mesh(demands=demands, simulation=settings))
    assert delivered_mbps(result) == pytest.approx([6], rel=0.02)


def test_a_gateway_may_use_another_s_uplink():
    result = meshsim.plan(mesh(demands=DOWN[1:], other=3))
    assert planned_mbps(result) == pytest.approx([9])
    assert {route.path for route in result.plan.routes} == {("g",), ("h", "a", "g")}


def test_a_stored_plan_is_cut_to_a_smaller_uplink(tmp_path):
    meshsim.write_plan(tmp_path / "plan.json", meshsim.plan(mesh()).plan)
    result = meshsim.verify(mesh(uplink=3), tmp_path / "plan.json")
    assert planned_mbps(result) == pytest.approx([2, 1])
    assert "the uplink at g" in result.notes[0]


@pytest.mark.parametrize(
    ("objective", "value"), [("concurrent", 10), ("max-min", 10), ("throughput", 21)]
)
def test_a_gateway_with_no_limit_holds_no_one_back(objective, value):
    result = meshsim.run(mesh(uplink=None, planner__objective=objective))
    assert result.objective.planned == pytest.approx(value)
    assert result.objective.delivered == pytest.approx(value, rel=0.02)
    assert {each.kind for each in result.bottlenecks} == {"radios"}


@pytest.mark.parametrize("scheduler", ["greedy", "optimal", "static"])
def test_unlimited_demands_alone_get_their_rates(scheduler):
    result = meshsim.run(mesh(uplink=None, demands=DOWN[1:], planner__scheduler=scheduler))
    assert (result.verdict, planned_mbps(result), result.bottlenecks) == ("fits", [1], ())


@pytest.mark.parametrize("uplink", [6, None])
@pytest.mark.parametrize("translated", [False, True])
def test_a_gateway_outlives_its_links_but_takes_its_uplink_down(uplink, translated):
    scenario = Uplinks(mesh(uplink)).scenario if translated else mesh(uplink)
    assert damaged(scenario, [("g",)]).cut_off == (0, 1)
    alone = damaged(scenario, [("g", "a")])
    assert alone.kept == (1,)
    assert meshsim.plan(alone.scenario).verdict == "fits"


@pytest.mark.parametrize("name", ["dishes", "budget", "sector", "two-bands"])
def test_uplinks_go_with_named_radios_and_link_budgets(name):
    path = DATA / "cases" / "radios" / f"{name}.yaml"
    first, second, *_ = meshsim.load(path).network.nodes
    changes = {"nodes[0].gateway": True, "nodes[0].uplink": 0.5}
    scenario = meshsim.load(path, changes | {"demands": [{"from": second, "to": "any-gateway"}]})
    result = meshsim.run(scenario)
    assert delivered_mbps(result) == pytest.approx([0.5], rel=0.02)
    assert result.bottlenecks[0].nodes == (first,)


def test_only_a_gateway_has_an_uplink():
    with pytest.raises(meshsim.InputError, match="only a gateway has one"):
        mesh(**{"nodes[0].gateway": False})


def test_a_user_s_scheduler_sees_only_the_user_s_nodes():
    class Downward:
        def schedule(self, scenario, load):
            seen.extend([*scenario.network.nodes, *load])
            return meshsim.Frame.of([[("g", "a", 1)]])

    seen = []
    assert planned_mbps(meshsim.plan(mesh(), scheduler=Downward())) == pytest.approx([4, 2])
    assert seen == ["g", "a", ("g", "a")]


def test_an_own_demand_takes_one_slot_however_light_it_is():
    result = meshsim.run(answer("own-demand-latency"))
    own = result.demands[1]
    assert (result.verdict, own.latency_bound_ms, own.latency_ms.max) == ("fits", 5, 5)


def test_an_own_demand_cannot_take_less_than_a_slot():
    result = meshsim.plan(answer("own-demand-latency", **{"demands[1].max_latency": "4 ms"}))
    assert result.verdict == "does-not-fit"
    assert "No plan can meet max_latency for g→any-gateway" in result.notes[0]


def test_no_upgrade_gains_through_an_own_demand(in_process):
    found = meshsim.upgrades(DATA / "answers" / "phantom-upgrade.yaml", kinds=["radio"])
    assert found.today.planned == pytest.approx(54)
    assert found.upgrades == found.inconclusive == ()


@pytest.mark.parametrize(
    ("planner", "own", "mbps"),
    [
        ({"objective": "concurrent"}, {"rate": 3}, 30),
        ({"objective": "max-min"}, {"rate": 3}, 30),
        ({"objective": "max-min"}, {"rate": 3, "min_rate": 40}, 40),
        ({"objective": "utility"}, {"rate": 3}, 20),
        ({"objective": "utility", "alpha": 3}, {"rate": 50}, 50),
        ({"objective": "throughput"}, {"rate": 3, "min_rate": 4}, 4),
        ({"objective": "throughput", "fairness": 1}, {"rate": 3}, 30),
        ({"objective": "throughput", "fairness": 0.5}, {"rate": 3, "min_rate": 45}, 45),
        ({"objective": "throughput", "fairness": 0.5}, {"rate": 3, "min_rate": 99}, 60),
    ],
)
@pytest.mark.parametrize("policy", ["replay", "backpressure"])
def test_an_own_demand_follows_the_others(planner, own, mbps, policy):
    run = {"policy": policy, "load": 0.5, "duration": "2 s"}
    result = meshsim.run(mesh(None, [DOWN[0], DOWN[1] | own], planner=planner, simulation=run))
    assert planned_mbps(result) == pytest.approx([20, mbps])
    assert result.objective.upper_bound == pytest.approx(result.objective.planned, rel=1e-5)
    assert result.demands[1].delivered_mbps == pytest.approx(mbps / 2, rel=0.01)
    assert bool(result.shortfalls) == (own.get("min_rate", 0) > mbps)


@pytest.mark.parametrize("mode", ["reroute", "replan"])
def test_an_own_demand_outlasts_the_mesh_but_not_its_gateway(mode):
    events = [{"at": "1 s", "down": ["g", "a"]}, {"at": "2 s", "down": "g"}]
    recovery = {"on_failure": mode, "reaction_time": 0, "load": "demand"}
    phases = meshsim.run(mesh(None, events=events, simulation=recovery)).simulation.phases
    assert [each.cut_off for each in phases] == [(), (0,), (0, 1)]
    assert phases[1].delivered_by_demand_mbps == pytest.approx((0, 1), rel=0.03)
