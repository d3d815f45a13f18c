"""The manual's examples and commands run, and its links lead somewhere."""

import re
import shlex
import subprocess
from typing import get_args

import pytest

import meshsim
from meshsim.model.notes import NoteCode
from tests.support import ROOT

PAGES = sorted((ROOT / "docs").glob("*.md"))
each_page = pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "README.md"], ids=lambda page: page.name
)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def file_name(block):
    """From a first line such as `# mine.py`."""
    return (named := re.match(r"# (\S+\.(?:py|yaml))\n", block)) and named[1]


def save_files(page, folder):
    for text in (*blocks(page, "python"), *blocks(page, "yaml")):
        if name := file_name(text):
            (folder / name).write_text(text, "utf-8")


def program(page):
    return "\n".join(text for text in blocks(page, "python") if not file_name(text))


@pytest.mark.parametrize("page", list(filter(program, PAGES)), ids=lambda page: page.name)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_files(page, tmp_path)
    exec(program(page), {"__name__": "example"})


@pages_with("sh")
def test_commands_print_what_the_page_shows(page, tmp_path, command):
    save_files(page, tmp_path)

    def shell(line):
        """meshsim runs in this process, which is far quicker, and the shell does the rest."""
        if own := re.match(r"meshsim (.*?)(?= [>|#]|$)", line):
            done = command(*shlex.split(own[1]))
            line = f"(printf %s {shlex.quote(done.out)}; exit {done.status}){line[own.end() :]}"
        ran = subprocess.run(["bash", "-c", line], capture_output=True, encoding="utf-8")
        assert ran.returncode == 0, done.err if own else ran.stderr
        return ran.stdout

    commands = re.finditer(r"(?m)^.*<< ?'?(\w+)'?\n(?s:.*?)^\1$|^.+", "".join(blocks(page, "sh")))
    printed = " ".join(" ".join(shell(each[0]) for each in commands).split())
    for line in "".join(blocks(page, "text")).splitlines():
        assert line in printed


@pages_with("yaml")
def test_scenarios(page, tmp_path):
    for text in blocks(page, "yaml"):
        (tmp_path / "example.yaml").write_text(text, "utf-8")
        assert meshsim.load(tmp_path / "example.yaml").demands


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_key_of_a_scenario_is_documented():
    schema, manual = meshsim.schema(), "".join(page.read_text("utf-8") for page in PAGES)
    code = " ".join(re.findall(r"```.*?```|`.*?`", manual, re.S))
    keys = {key for part in (schema, *schema["$defs"].values()) for key in part["properties"]}
    assert not keys - set(re.findall(r"\w+", code))


def test_every_note_code_is_documented_once():
    page = (ROOT / "docs" / "files.md").read_text("utf-8")
    table = page.partition("### Note codes")[2].partition("\n#")[0]
    first_column = " ".join(re.findall(r"^\| (.*?) \|", table, re.M))
    assert sorted(re.findall(r"`(.*?)`", first_column)) == sorted(get_args(NoteCode))
