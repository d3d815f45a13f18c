"""The result that users hold: the model's record, and its HTML for a notebook."""

from dataclasses import dataclass

from meshsim.files import results as stored
from meshsim.files.text.encoding import PathLike
from meshsim.model.results import result as record


@dataclass(frozen=True, kw_only=True)
class Result(record.Result):
    """The answer of `plan`, `verify` or `run`. What that verb cannot know is None."""

    def _repr_html_(self) -> str:
        from meshsim.report.html.pages import notebook_summary  # templates are slow to import

        return notebook_summary(self)


def read_result(path: PathLike) -> Result:
    """A result that `--json` or `Result.to_json` wrote. It has no `plan`, which is saved apart."""
    return Result(**vars(stored.read_result(path)))
