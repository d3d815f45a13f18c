"""Whatever is done to a good file, the outcome is a result or a clean refusal."""

import json
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meshsim
from tests.importers.test_import import EXPORTS, MESHVIEWER, SITES
from tests.support import CASES, case

SCENARIO = """\
seed: 3
channels: [1, 6]
capacity: {1: 12 Mbit/s, 6: 6}
slot: 2 ms
switch_delay: 1 slot
nodes: [{id: a, gateway: true, radios: 1, x: 0, y: 0, switch_delay: 1 ms}, b]
links:
  - [a, b]
  - {between: [b, c], reverse_capacity: 5, max_channels: 1, loss: 0.1, quality: 0.5}
  - {between: [c, d], wired: true, capacity: 9}
interference: [[a, c]]
demands: [{from: any-gateway, to: d, rate: 2, min_rate: 1}, {from: b, to: c, rate: 1}]
events: [{at: 0.1 s, down: [a, b]}]
planner: {objective: utility, alpha: 2, dwell: 4, max_frame: 60, resolution: auto}
simulation: {traffic: on-off, on_time: 5 slots, load: 0.5, buffer: 9, packet_size: 100 B}
"""
PLAN = json.dumps(
    {
        "format": "meshsim-plan",
        "version": 1,
        "slots": [
            {"repeat": 2, "active": [{"from": a, "to": b, "channel": c}]}
            for a, b, c in ("ab1", "bc2")
        ],
        "routes": [{"demand": 0, "path": ["a", "b", "c"], "mbps": 4}],
    }
)
ODD = [
    "0",
    "-1",
    "1",
    "2.5",
    "1e-6",
    "1e7",
    "1e999",
    "NaN",
    "9" * 30,
    "null",
    "true",
    "[]",
    "{}",
    "[[1]]",
    '""',
]
ODD += [
    '"a"',
    "a",
    "any-gateway",
    '"\\ud800"',
    "é",
    "\x00",
    "\x1b",
    "\n",
    ",",
    ":",
    '"',
    "*a",
    "<",
    "",
]
SHORT = {"simulation.duration": "80 slots"}
thrice_as_many = settings(max_examples=3 * settings().max_examples)


@st.composite
def mutated(draw, text):
    tokens = re.findall(r'"[^"\n]*"|[\w.]+|\s+|.', text)
    words = [at for at, token in enumerate(tokens) if len(token.strip()) > 1 or token.isalnum()]
    for _ in range(draw(st.integers(1, 2))):
        tokens[draw(st.sampled_from(words))] = draw(st.sampled_from(ODD) | st.sampled_from(tokens))
    truncated = draw(st.sampled_from([False] * 9 + [True]))
    return "".join(tokens[: draw(st.sampled_from(words))] if truncated else tokens)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("mutations") / "file"


def is_sound(result):
    packets = result.simulation.packets
    return (
        json.loads(result.to_json())
        and packets.offered == packets.delivered + packets.dropped + packets.queued
    )


@thrice_as_many
@given(mutated(SCENARIO))
def test_scenarios(file, text):
    file.write_text(text, "utf-8")
    with suppress(meshsim.InputError):
        assert is_sound(meshsim.run(meshsim.load(file, SHORT)))


@thrice_as_many
@given(mutated(PLAN) | mutated((CASES / "relay-padded.csv").read_text()))
def test_plans_and_schedules(file, text):
    file.write_text(text, "utf-8")
    with suppress(meshsim.InputError):
        assert is_sound(meshsim.run(case("relay", **SHORT), file, keep_going=True))


@pytest.mark.parametrize("export", [*EXPORTS.values(), json.dumps(MESHVIEWER), SITES], ids=range(8))
@given(data=st.data())
def test_what_is_imported_loads(file, export, data):
    file.write_text(data.draw(mutated(export)), "utf-8")
    try:
        text, _ = meshsim.import_network(file, range=200 if export is SITES else None)
    except meshsim.InputError:
        return
    file.write_text(text, "utf-8")
    assert meshsim.load(file).demands
