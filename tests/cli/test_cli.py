import json
import os
import subprocess
import sys
from pathlib import Path

from pytest import approx

import meshsim
from tests.support import BACKHAUL, CASES, ROOT

CHAIN = CASES / "chain.yaml"


def test_run_prints_one_screen(command):
    done = command("run", BACKHAUL)
    assert done.status == 0
    assert len(done.out.splitlines()) < 40
    for words in ("20 nodes", "Fits", "LP bound", "planned", "delivered", "no violation"):
        assert words in done.out


def test_json_has_the_documented_fields(command):
    result = json.loads(command("run", CHAIN, "--json", "--set", "channels=2").out)
    assert (result["format"], result["version"], result["verdict"]) == ("meshsim-result", 1, "fits")
    figures = dict.fromkeys(
        ("lp_bound", "upper_bound", "planned", "delivered"), approx(6, rel=0.02)
    )
    assert result["objective"] == {"name": "concurrent", **figures}
    assert result["demands"][0].keys() >= {"from", "to", "delivered_mbps", "latency_ms"}
    assert result["settings"]["channels"] == [1, 2]
    assert "simulation" not in json.loads(command("plan", CHAIN, "--json").out)


def test_the_three_verdicts(command):
    def verdict(rate):
        changes = [f"--set=demands[{index}].rate={rate}" for index in range(5)]
        done = command("plan", CASES / "five-cycle.yaml", "--json", *changes)
        assert done.status == 0
        return json.loads(done.out)["verdict"]

    assert [verdict(rate) for rate in (3, 4.5, 5.5)] == ["fits", "undecided", "does-not-fit"]


def test_a_saved_plan_verifies_and_carries_the_same(command):
    for name in ("plan.json", "plan.csv"):
        planned = json.loads(command("plan", BACKHAUL, "-o", name, "--json").out)["objective"]
        verified = json.loads(command("verify", BACKHAUL, name, "--json").out)["objective"]
        assert verified["planned"] == approx(planned["planned"])


def test_an_infeasible_schedule_exits_with_1(command):
    done = command("verify", CHAIN, CASES / "chain-interfering.csv")
    assert done.status == 1
    assert "d and e are neighbours" in done.out


def test_an_input_is_never_overwritten(command):
    Path("chain.json").write_text(CHAIN.read_text())
    assert command("plan", "chain.json", "-o", "./chain.json").status == 2
    assert command("run", "chain.json", "--trace", "chain.json").status == 2
    assert Path("chain.json").read_text() == CHAIN.read_text()


def test_every_example_loads(command):
    names = [line.split()[0] for line in command("example").out.splitlines()]
    assert "backhaul" in names
    for name in names:
        Path("example.yaml").write_text(command("example", name).out, "utf-8")
        assert meshsim.load("example.yaml").demands


def test_schema_and_version(command):
    assert "demands" in json.loads(command("schema").out)["required"]
    assert command("--version").out == f"meshsim {meshsim.__version__}\n"


def test_the_result_does_not_depend_on_the_hash_seed():
    def output(seed):
        arguments = [sys.executable, "-m", "meshsim", "run", BACKHAUL, "--json"]
        return subprocess.check_output(
            arguments, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}
        )

    assert output("1") == output("2")
