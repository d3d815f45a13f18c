"""Whichever way a result is come by, it is a `meshsim.Result`."""

import pickle
from dataclasses import replace

import pytest

import meshsim
from tests.support import CASES, case


def read_back(tmp_path):
    (tmp_path / "result.json").write_text(meshsim.plan(case("chain")).to_json(), "utf-8")
    return meshsim.read_result(tmp_path / "result.json")


WAYS = {
    "plan": lambda _: meshsim.plan(case("chain")),
    "verify": lambda _: meshsim.verify(case("chain"), CASES / "chain-good.csv"),
    "run": lambda _: meshsim.run(case("chain")),
    "read_result": read_back,
}


@pytest.mark.parametrize("way", WAYS)
def test_a_result_and_its_copies_show_in_a_notebook(way, tmp_path):
    result = WAYS[way](tmp_path)
    for each in (result, pickle.loads(pickle.dumps(result)), replace(result)):
        assert isinstance(each, meshsim.Result)
        assert each == result
        assert f"<b>{result.scenario}</b>" in each._repr_html_()


def test_a_result_that_is_read_back_equals_the_one_written(tmp_path):
    assert read_back(tmp_path) == meshsim.plan(case("chain"))
