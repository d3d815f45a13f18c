"""Upgrades are things that can be bought, and failures are counted in subscribers."""

from itertools import islice

import pytest
import yaml
from pytest import approx

import meshsim
from meshsim.study.whatif.candidates import candidates
from meshsim.study.whatif.editing import with_changes
from tests.support import DATA

FILES = DATA / "equipment"


@pytest.fixture(scope="module")
def isp():
    tables = (FILES / f"isp-{name}.csv" for name in ("sites", "links", "sectors"))
    return yaml.safe_load(meshsim.import_network(*tables).text)


def offered(keys, kind):
    """Each change, and the network that it makes."""
    scenario = meshsim.load(keys)
    for change in candidates(keys, scenario, [kind])[0]:
        yield change, meshsim.load(with_changes(keys, scenario, [change])).network


def pair(channels, radio=None, **keys):
    dish = {"radios": {"dish": {"gain": 24, "beamwidth": 8}}}
    return {
        "interference_model": "sinr",
        "channels": channels,
        "radio": radio or {},
        "nodes": [{"id": "a", "x": 0, "y": 0} | dish, {"id": "b", "x": 900, "y": 0} | dish],
        "links": [{"between": ["a", "b"], "radios": {"a": "dish", "b": "dish"}}],
        "demands": [{"from": "a", "to": "b"}],
    } | keys


@pytest.mark.parametrize(
    ("keys", "new"),
    [
        (yaml.safe_load((FILES / "last-channel.yaml").read_text()), [100]),
        (pair([1, 6, 11]), []),
        (pair([149, 153, 157, 161, 165]), []),  # the rest allow less power
        (pair([37, 53]), [57]),
        (pair(3, frequency="2.4 GHz"), []),
        (pair(2, frequency="2.4 GHz"), [3]),
        (pair([60, 64], interference_model="protocol"), [100]),
        (pair([1, 6, 11], interference_model="protocol"), []),
        (pair([1, 2, 3], interference_model="protocol"), [4]),
    ],
)
def test_a_new_channel_exists(keys, new):
    assert [network.channels[-1] for _, network in offered(keys, "channel")] == new


def test_a_link_gets_faster_by_streams_or_width_that_its_standard_has():
    def rates(keys):
        made = (network.links["a", "b"].capacity for _, network in offered(keys, "link-rate"))
        return [max(each.values()) for each in made]

    assert rates(pair([100])) == [130, 135]
    assert rates(pair([102], {"width": "40 MHz", "streams": 2})) == []
    assert rates(pair([100], {"rates": [{"sinr": 5, "rate": 10}]})) == []


def test_a_wider_cell_leaves_the_other_radios_their_channels():
    keys = yaml.safe_load((FILES / "diamond.yaml").read_text())
    tried = list(offered(keys, "link-rate"))
    assert len(tried) == 3
    for change, network in tried:
        wide = {hop for hop, link in network.links.items() if change.channel in link.capacity}
        assert wide == {change.at, change.at[::-1]}
        assert network.propagation.frequency_mhz[change.channel] == 5590


def test_a_new_link_has_its_own_radios_aimed_along_it_and_moves_no_other(isp):
    before = meshsim.load(isp).network
    tried = list(islice(offered(isp, "link"), 12))
    assert tried
    for change, network in tried:
        a, b = change.at
        ours, theirs = next(iter(network.links[a, b].radios.values()))
        assert (ours, theirs) == (f"to {b}", f"to {a}")
        aims = [network.radios_at(node)[-1].equipment for node in (a, b)]
        assert abs(aims[0].azimuth - aims[1].azimuth) == approx(180, abs=0.1)
        assert aims[0].gain_dbi == 27
        assert all(network.links[hop] == link for hop, link in before.links.items())


def test_a_better_antenna_is_one_of_the_scenarios_within_the_legal_power(isp):
    found = {change.at[0]: network for change, network in offered(isp, "antenna")}
    assert "Silo" not in found  # a dish would lose its sector's clients
    (radio,) = found["Camping"].radios_at("Camping")
    antenna = radio.equipment
    assert (antenna.gain_dbi, antenna.beamwidth, antenna.power_dbm, antenna.width_mhz) == (
        27,
        7,
        0,
        20,
    )


def test_the_best_antenna_gives_what_it_promised(isp, in_process):
    answer = meshsim.upgrades(isp, kinds=["antenna"])
    best = answer.upgrades[0]
    assert "dish-5ghz-20mhz" in best.changes[0].text
    assert best.planned > 1.02 * answer.today.planned
    assert meshsim.plan(meshsim.load(yaml.safe_load(answer.text))).objective.planned == best.planned


def test_a_clients_own_link_is_set_apart_and_subscribers_are_counted(isp, in_process):
    rows = {row.down: row for row in meshsim.failures(isp).failures}
    found = {down: (row.own_link, row.cut_off_subscribers) for down, row in rows.items()}
    assert found["Water Tower", "Camping"] == (True, 25)
    assert found["North Hill", "Mas Vell"] == (False, 10)
    assert found["Water Tower",] == (False, 54)
    assert found["Exchange", "Silo"] == (False, 0)


def test_a_purchase_that_reaches_a_site_with_no_path_is_named(in_process):
    keys = pair([100], equipment={"big": {"gain": 40}}, demands={"pattern": "from-gateways"})
    keys["nodes"][0]["gateway"] = True
    keys["nodes"].append({"id": "far", "x": 0, "y": 9000, "radios": {"roof": {}}})
    keys["links"].append(["a", "far"])
    notes = meshsim.upgrades(keys, kinds=["antenna"]).notes
    assert any("it reaches far, which today's demands leave out" in note for note in notes)
