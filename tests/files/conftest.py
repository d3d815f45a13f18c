from pathlib import Path

import pytest

import meshsim


@pytest.fixture
def imported(tmp_path):
    """Imports files or texts, and gives the scenario as loaded, with the summary."""

    def run(*exports, **options):
        paths = []
        for index, export in enumerate(exports):
            paths.append(export if isinstance(export, Path) else tmp_path / f"export-{index}")
            if isinstance(export, str):
                paths[-1].write_text(export, "utf-8")
        text, summary = meshsim.import_network(*paths, **options)
        (tmp_path / "s.yaml").write_text(text, "utf-8")
        return meshsim.load(tmp_path / "s.yaml"), "\n".join(summary)

    return run
