import html
import re

import pytest

import meshsim
from meshsim.report import streams
from meshsim.report.screen import screen


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


@pytest.fixture
def shown(capsys, tmp_path):
    """The words of a result on the terminal, and in the report."""

    def show(scenario, result):
        streams.show(screen(result, scenario))
        meshsim.write_report(tmp_path / "r.html", scenario, result)
        page = (tmp_path / "r.html").read_text("utf-8").split("<script>")[0]
        return " ".join(capsys.readouterr().out.split()), words(page)

    return show
