"""A user's schedulers and policies, named by a scenario and loaded from a file."""

import json
from pathlib import Path

import pytest

import meshsim
from tests.support import CASES

CHAIN = CASES / "chain.yaml"
MINE = """\
from __future__ import annotations
from dataclasses import dataclass
import meshsim

@dataclass
class InTurn:
    channel: int = 1

    def schedule(self, scenario, load):
        print("scheduling")
        return meshsim.Frame.of([(a, b, self.channel)] for a, b in load)

class Eager:
    def bids(self, node, links, slot):
        return [meshsim.Bid(link.pressure, link.neighbour, 1) for link in links if link.backlog]
"""
SCHEDULER, POLICY = "planner.scheduler", "simulation.policy"


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)


def scheduler(body):
    return f"import meshsim\nclass X:\n  def schedule(self, scenario, load):\n    {body}\n"


def policy(body):
    return f"import meshsim\nclass X:\n  def bids(self, node, links, slot):\n    {body}\n"


def test_the_result_names_the_classes_and_printing_stays_out_of_it(command):
    named = f"--set {SCHEDULER}=InTurn --set {POLICY}=Eager --set simulation.duration=2s".split()
    done = command("run", CHAIN, *named, "--plugin", "mine.py", "--plugin", "./mine.py", "--json")
    result = json.loads(done.out)
    assert (result["planner"]["scheduler"], result["simulation"]["policy"]) == ("InTurn", "Eager")
    assert result["objective"]["delivered"] > 0
    assert "scheduling" in done.err


def test_a_plugin_may_come_with_the_scenario_or_with_the_verb():
    early = meshsim.load(CHAIN, {SCHEDULER: "InTurn"}, plugins=["mine.py"])
    late = meshsim.load(CHAIN, {SCHEDULER: "InTurn"})
    results = meshsim.plan(early), meshsim.plan(late, plugins="mine.py")
    results += (meshsim.run(late, plugins=[Path("mine.py")]),)
    assert [result.objective.planned for result in results] == [12 / 5] * 3


@pytest.mark.parametrize("early", [True, False])
@pytest.mark.parametrize(
    ("defined", "typed", "ran"),
    [
        ("Greedy", "Greedy", "Greedy"),
        ("Optimal", "Optimal", "Optimal"),
        ("greedy", "greedy", "greedy (yours)"),
        ("Greedy", "greedy", "greedy"),
        ("Greedy", "GREEDY", "greedy"),
        ("greedy", None, "greedy"),
    ],
)
def test_a_class_wins_over_a_built_in_where_its_name_is_typed(defined, typed, ran, early):
    Path("mine.py").write_text(MINE.replace("InTurn", defined))
    changes = {SCHEDULER: typed} if typed else {}
    scenario = meshsim.load(CHAIN, changes, plugins=["mine.py"] * early)
    result = meshsim.plan(scenario, plugins=["mine.py"] * (not early))
    assert result.planner.scheduler == ran
    assert (result.objective.planned == 12 / 5) == (ran != "greedy")


@pytest.mark.parametrize(("name", "ran"), [("Replay", "Replay"), ("replay", "replay (yours)")])
def test_a_policy_with_a_built_in_s_name_is_not_taken_for_it(name, ran):
    Path("mine.py").write_text(MINE.replace("Eager", name))
    changes = {POLICY: name, "simulation.duration": "50 slots"}
    run = meshsim.run(meshsim.load(CHAIN, changes), plugins=["mine.py"]).simulation
    assert (run.policy, run.links[0].queue) == (ran, None)  # under bids, packets wait at nodes


def test_a_sweep_tells_a_class_from_the_built_in_of_its_name(in_process):
    Path("mine.py").write_text(MINE.replace("InTurn", "Greedy"))
    vary = {SCHEDULER: ["Greedy", "greedy"]}
    rows = meshsim.sweep(CHAIN, vary, simulate=False, plugins=["mine.py"])
    assert [row["planned"] == 12 / 5 for row in rows] == [True, False]


def test_a_scenario_alone_loads_no_code(command):
    Path("InTurn.py").write_text("open('loaded', 'w')\n" + MINE)
    Path("s.yaml").write_text("planner:\n  scheduler: InTurn\n" + CHAIN.read_text("utf-8"))
    done = command("plan", "s.yaml")
    assert done.status == 2
    assert done.err.startswith("s.yaml:2: planner.scheduler must be")
    assert "--plugin" in done.err
    assert not Path("loaded").exists()


@pytest.mark.parametrize(
    ("name", "plugins", "meant"),
    [("optimall", [], "optimal"), ("Optimall", [], "optimal"), ("Inturn", ["mine.py"], "InTurn")],
)
def test_a_misspelt_name_is_refused_on_loading(name, plugins, meant):
    with pytest.raises(meshsim.InputError, match=f'Did you mean "{meant}"'):
        meshsim.load(CHAIN, {SCHEDULER: name}, plugins=plugins)


FAULTS = [
    (None, SCHEDULER, "x.py: cannot be read"),
    ("\nclass X(:\n", SCHEDULER, "x.py:2: SyntaxError"),
    ("\nimport no_such_module\n", SCHEDULER, "x.py:2: loading the plugin raised ModuleNotFound"),
    ("raise SystemExit(1)\n", SCHEDULER, "x.py:1: loading the plugin raised SystemExit"),
    ("import meshsim\nmeshsim.load({}, plugins=[__file__])\n", SCHEDULER, "it loads itself"),
    ("class X: ...\n", SCHEDULER, "x.py: it defines no public class with a schedule"),
    (scheduler("1 / 0"), SCHEDULER, "x.py:4: X.schedule raised ZeroDivisionError"),
    (scheduler("pass").replace(", load", ""), SCHEDULER, "x.py:3: X.schedule raised TypeError"),
    (scheduler("pass\n  def __init__(self, k): ..."), SCHEDULER, "(x.py:2) is made with no arg"),
    (scheduler("pass\n  def __init__(self): {}[1]"), SCHEDULER, "x.py:5: X() raised KeyError"),
    (MINE, SCHEDULER, "x.py:6: InTurn is also defined at mine.py:6"),
    (policy("pass"), SCHEDULER, "X (x.py:2) is a policy, not a scheduler"),
    (scheduler("pass"), SCHEDULER, "x.py:3: X.schedule must return a Frame, not None"),
    (scheduler("return [[('a', 'b', 1)]]"), SCHEDULER, "must return a Frame, not a list"),
    (scheduler("yield []"), SCHEDULER, "must return a Frame, not a generator"),
    (scheduler("return meshsim.Frame([[('a', 'b', 1)]])"), SCHEDULER, "are not (slot, repeat)"),
    (scheduler("return meshsim.Frame.of([[('a', 'b', 9)]])"), SCHEDULER, "there is no channel 9"),
    (scheduler("meshsim.fits(scenario, [], 'ab')"), SCHEDULER, "x.py:4: X.schedule raised Input"),
    (policy("yield links[9]"), POLICY, "x.py:4: X.bids raised IndexError"),
    (policy("pass"), POLICY, "x.py:3: X.bids must yield Bids"),
    (policy("return meshsim.Bid(1, 'b', 1)"), POLICY, "returned a Bid"),
    (policy("yield 'b', 1, 1"), POLICY, "must give Bid(weight, neighbour, channel)"),
    (policy("yield float('nan'), 'b', 1"), POLICY, "a weight that is not a number"),
]


@pytest.mark.parametrize(("source", "key", "said"), FAULTS, ids=[said for *_, said in FAULTS])
def test_a_fault_has_its_place_and_cause(command, source, key, said):
    if source:
        Path("x.py").write_text(source)
    done = command("run", CHAIN, "--set", f"{key}=X", "--plugin", "mine.py", "--plugin", "x.py")
    assert done.status == 2
    assert said in done.err
    assert "Traceback" not in done.err


def test_an_object_passed_in_keeps_its_own_exceptions():
    class Broken:
        def schedule(self, scenario, load):
            raise KeyError

    with pytest.raises(KeyError):
        meshsim.plan(meshsim.load(CHAIN), scheduler=Broken())
    with pytest.raises(meshsim.InputError, match=r"write Broken\(\)"):
        meshsim.plan(meshsim.load(CHAIN), scheduler=Broken)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("mine.py", "run --trace mine.py"),
        ("mine.py", "run --report mine.py"),
        ("mine.csv", "plan -o mine.csv"),
        ("results.csv", "sweep --vary radios=1,2 -o ."),
    ],
)
def test_no_output_overwrites_a_plugin(command, name, arguments):
    Path(name).write_text(MINE)
    assert "never overwrites" in command(*arguments.split(), CHAIN, "--plugin", name).err
    assert Path(name).read_text() == MINE


def test_no_output_overwrites_a_plugin_from_python():
    scenario = meshsim.load(CHAIN, plugins=["mine.py"])
    with pytest.raises(meshsim.InputError, match="never overwrites"):
        meshsim.run(scenario, trace="mine.py")
    with pytest.raises(meshsim.InputError, match="never overwrites"):
        meshsim.write_report("mine.py", scenario, meshsim.plan(scenario))


@pytest.mark.parametrize(
    ("first", "encoding"), [("# coding: cp1251", "cp1251"), ("", "utf-8"), ("", "utf-8-sig")]
)
def test_a_plugin_is_decoded_as_python_would(command, first, encoding):
    source = f"{first}\n{MINE}".replace("InTurn", "Очередь")
    Path("mine.py").write_text(source, encoding, newline="\r\n")
    done = command("plan", CHAIN, "--plugin", "mine.py", "--set", f"{SCHEDULER}=Очередь", "--json")
    assert json.loads(done.out)["planner"]["scheduler"] == "Очередь"


@pytest.mark.parametrize(
    ("data", "line"),
    [(b"\n\n# caf\xe9\n", 3), (b"# coding: cp9999\n", 1), ("x = 1".encode("utf-16"), 1)],
)
def test_a_plugin_that_python_cannot_decode_is_refused(command, data, line):
    Path("mine.py").write_bytes(data)
    done = command("plan", CHAIN, "--plugin", "mine.py")
    assert done.status == 2
    assert f"mine.py:{line}: Python cannot decode" in done.err
