"""`import -o` and `upgrades -o` replace only what they wrote and nobody changed."""

import codecs
import json
import os
from pathlib import Path

import pytest

import meshsim
from tests.cli.test_what_if_commands import RELAY

IMPORT = "import", "links.csv", "-o", "out.yaml"
UPGRADES = "upgrades", "s.yaml", "--kinds", "radio", "-o", "out.yaml"
OUT = Path("out.yaml")

either = pytest.mark.parametrize("line", [IMPORT, UPGRADES], ids=lambda line: line[0])


@pytest.fixture(autouse=True)
def inputs(command, in_process):
    Path("links.csv").write_text("from,to\ncafé,b\nb,c\n", "utf-8")
    Path("s.yaml").write_text(json.dumps(RELAY))


@either
@pytest.mark.parametrize(
    "save",
    [
        lambda data: data,
        lambda data: codecs.BOM_UTF8 + data.replace(b"\n", b"\r\n"),
        lambda data: data.rstrip(),
        lambda data: b"",
    ],
    ids=["as it was", "by Windows", "no last line end", "emptied"],
)
def test_an_unchanged_file_is_replaced(command, line, save):
    command(*line)
    OUT.write_bytes(save(written := OUT.read_bytes()))
    assert command(*line).status == 0
    assert OUT.read_bytes() == written


@either
@pytest.mark.parametrize(
    "edit",
    [
        lambda data: data.replace(b"radios: ", b"radios: 1"),
        lambda data: b"# Surveyed in May.\n" + data,
        lambda data: data + b"seed: 2\n",
        lambda data: b"name: caf\xe9\n",
    ],
    ids=["a value", "a comment", "a key at the end", "another file"],
)
def test_an_edited_file_is_refused_before_the_work(command, in_process, line, edit):
    command(*line)
    OUT.write_bytes(edited := edit(written := OUT.read_bytes()))
    in_process.clear()
    done = command(*line)
    assert (done.status, OUT.read_bytes(), in_process) == (2, edited, [])
    assert done.err.startswith("out.yaml: ")
    assert "--force" in done.err
    assert command(*line, "--force").status == 0
    assert OUT.read_bytes() == written


@pytest.mark.parametrize(("first", "second"), [(UPGRADES, IMPORT), (IMPORT, UPGRADES)])
def test_neither_command_replaces_the_other_s_file(command, first, second):
    command(*first)
    assert command(*second).status == 2


@pytest.mark.parametrize(("line", "verb"), [(IMPORT, "import_network"), (UPGRADES, "upgrades")])
def test_an_edit_made_during_the_work_is_kept(command, monkeypatch, line, verb):
    work = getattr(meshsim, verb)

    def slowly(*arguments, **options):
        OUT.write_text("name: mine\n")
        return work(*arguments, **options)

    monkeypatch.setitem(vars(meshsim), verb, slowly)
    assert (command(*line).status, OUT.read_text()) == (2, "name: mine\n")


@either
def test_force_does_not_replace_an_input(command, line):
    assert "this is an input" in command(*line[:-1], line[1], "--force").err


def test_the_text_that_python_gets_can_be_replaced(command):
    OUT.write_text(meshsim.import_network("links.csv", radios=3).text, "utf-8")
    assert command(*IMPORT).status == 0


def test_a_device_needs_no_force(command):
    assert command(*IMPORT[:-1], os.devnull).status == 0
