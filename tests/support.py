"""Where the test data is, and random small scenarios."""

import math
from itertools import combinations
from pathlib import Path

import pytest
import yaml
from hypothesis import settings
from hypothesis import strategies as st

import meshsim

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CASES = DATA / "cases"
BACKHAUL = ROOT / "scenarios" / "backhaul.yaml"
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(
    not (SHARED / "reference").is_dir(), reason="the reference networks are not beside the checkout"
)

sparingly = settings(max_examples=settings().max_examples // 3)
"""For a property whose every example runs several searches."""


def expected(section):
    """Parametrises a test with the rows of one section of the known answers."""
    rows = yaml.safe_load((CASES / "expected.yaml").read_text("utf-8"))[section]
    names = [f"{row.get('schedule', row['scenario'])}{row.get('set', '')}" for row in rows]
    return pytest.mark.parametrize("row", rows, ids=names)


def case(name, **changes):
    """One of the small cases. A double underscore in a key stands for a dot."""
    return meshsim.load(CASES / f"{name}.yaml", dots(changes))


def answer(name, **changes):
    """A scenario that is easy to get wrong."""
    return meshsim.load(DATA / "answers" / f"{name}.yaml", dots(changes))


def dots(changes):
    return {key.replace("__", "."): value for key, value in changes.items()}


def case_of(row, **changes):
    return meshsim.load(CASES / row["scenario"], row.get("set", {}) | dots(changes))


def planned_mbps(result):
    return [demand.planned_mbps for demand in result.demands]


def delivered_mbps(result):
    return [demand.delivered_mbps for demand in result.demands]


@st.composite
def small_scenarios(draw, most_nodes=6, most_channels=3):
    """The keys of a connected scenario that may use any part of the model."""
    names = [f"v{index}" for index in range(draw(st.integers(2, most_nodes)))]
    channels = list(range(1, draw(st.integers(1, most_channels)) + 1))
    tree = [(draw(st.sampled_from(names[:at])), names[at]) for at in range(1, len(names))]
    others = [pair for pair in combinations(names, 2) if pair not in tree]
    extra = draw(st.lists(st.sampled_from(others), unique=True, max_size=4)) if others else []
    disturbing = [pair for pair in extra if draw(st.integers(0, 3)) == 0]
    rates = st.sampled_from([6, 12, 20, 54])
    capacities = rates | st.dictionaries(st.sampled_from(channels), rates, min_size=1)
    optional = {
        "capacity": capacities,
        "reverse_capacity": capacities,
        "max_channels": st.integers(1, 2),
    }
    details = st.just({}) | st.fixed_dictionaries({}, optional=optional)
    links = [
        {"between": list(pair), **draw(details)} for pair in tree + extra if pair not in disturbing
    ]
    for pair in draw(st.lists(st.sampled_from(tree + others), max_size=1)):
        links.append({"between": list(pair), "wired": True, "capacity": draw(rates)})
    gateways = names[: draw(st.integers(0, min(2, len(names) - 1)))]
    ends = [(a, b) for a in names for b in names if a != b]
    for client in names[len(gateways) :] if gateways else ():
        ends += [(client, "any-gateway"), ("any-gateway", client)]
    return {
        "channels": channels,
        "capacity": 12,
        "interference_model": draw(st.sampled_from(["protocol", "protocol", "primary"])),
        "nodes": [
            {"id": name, "radios": draw(st.integers(1, 3)), "gateway": name in gateways}
            for name in names
        ],
        "links": links,
        "interference": [list(pair) for pair in disturbing],
        "demands": [
            {"from": a, "to": b, "rate": draw(st.sampled_from([1, 2, 5]))}
            for a, b in draw(st.lists(st.sampled_from(ends), min_size=1, max_size=4))
        ],
    }


RADIO_MODELS = ("sinr", "sinr", "sinr", "protocol", "primary")
_RATES = [{"sinr": f"{db} dB", "rate": mbps} for db, mbps in ((2, 6), (7, 12), (14, 24), (22, 54))]


def _spokes(random, model, channels):
    """Three links that point at a centre. Mostly, each can bear one of the others but not both."""
    nodes = []
    for spoke in range(3):
        for name, radius in (("out", 270), ("in", 170)):
            angle, radius = math.tau * spoke / 3, radius + random.randint(-8, 8)
            place = {"x": round(radius * math.sin(angle)), "y": round(radius * math.cos(angle))}
            radios = random.choice([1, 2, {"any": {}, "first": {"channels": channels[:1]}}])
            nodes.append({"id": f"{name}{spoke}", **place, "radios": radios})
    spokes = [[f"out{spoke}", f"in{spoke}"] for spoke in range(3)]
    return {
        "interference_model": model,
        "channels": channels,
        **({} if model == "sinr" else {"capacity": 12}),
        "radio": {"gain": "3 dBi", "rates": [{"sinr": "10 dB", "rate": 12}]},
        "nodes": nodes,
        "links": [{"between": pair} for pair in (*spokes, ["in0", "in1"], ["in1", "in2"])],
        "demands": [{"from": a, "to": b, "rate": random.choice([2, 3])} for a, b in spokes],
    }


@st.composite
def radio_scenarios(draw, most_nodes=6, most_channels=3, models=RADIO_MODELS, delays=True):
    """The keys of a connected scenario with positions, antennas and named radios.

    Every radio has the first channel, on which every link has a rate. Channels are not in order.
    Interference can add up only among three links, so any scenario of six nodes has three spokes.
    """
    random = draw(st.randoms(use_true_random=True))
    pick, model = random.choice, draw(st.sampled_from(models))
    size = min(most_nodes, pick([3, 4, 5, 5, 5, 6, 6]))
    names = [f"v{index}" for index in range(size)]
    channels = [44, 36, 149][: random.randint(1, most_channels)]
    if size == 6:
        return _spokes(random, model, channels[:2])
    spots = random.sample([(x, y) for x in range(0, 401, 50) for y in range(0, 401, 50)], size)
    place = dict(zip(names, spots, strict=True))
    tree = [(pick(names[max(0, at - 2) : at]), names[at]) for at in range(1, size)]
    others = [pair for pair in combinations(names, 2) if pair not in tree]
    links = [{"between": list(pair)} for pair in tree + random.sample(others, pick([0, 1]))]

    def delay():
        return {"switch_delay": pick(["0.25 slots", "1 slots"])} if delays and pick([0, 1]) else {}

    def named(node):
        """A radio that any link may use, and perhaps a sector and a dish."""
        radios = {"omni": {"beamwidth": 360, "count": pick([1, 1, 2]), **delay()}}
        if pick([0, 1]):
            some = [channels[0], *random.sample(channels[1:], random.randrange(len(channels)))]
            aim = {"beamwidth": 90, "azimuth": random.randrange(0, 360, 15)}
            radios["sector"] = {"channels": some, "gain": "12 dBi", **aim, **delay()}
        if pick([0, 1]):
            link = pick([link for link in links if node in link["between"]])
            link.setdefault("radios", {})[node] = "dish"
            radios["dish"] = {"gain": "18 dBi", "beamwidth": 20, "power": "10 dBm", **delay()}
        if pick([0, 1]):
            radios["omni"]["channels"] = channels[: random.randint(1, len(channels))]
        return radios

    nodes = [
        {"id": name, "x": x, "y": y, "height": pick([0, 0, 30])}
        | {"radios": pick([1, 2]) if pick([0, 1]) else named(name)}
        for name, (x, y) in place.items()
    ]
    for link in links:
        link |= pick([{}, {}, {"max_channels": 2}])
    ends = [(a, b) for a in names for b in names if a != b]
    return {
        "interference_model": model,
        "channels": channels,
        **({} if model == "sinr" else {"capacity": 12}),
        "margin": pick(["3 dB", "6 dB"]),
        "radio": {
            "gain": "3 dBi",
            "beamwidth": pick([360, 360, 60]),
            "rates": pick([_RATES, _RATES[:1], _RATES[:2], _RATES[1:3]]),
        },
        "nodes": nodes,
        "links": links,
        "demands": [
            {"from": a, "to": b, "rate": pick([1, 2, 5])}
            for a, b in random.sample(ends, random.randint(2, 4))
        ],
    }
