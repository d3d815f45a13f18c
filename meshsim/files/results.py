"""Reading a stored result back."""

from pydantic import ValidationError

from meshsim.files.text.document import parse_json
from meshsim.files.text.encoding import PathLike, read_text
from meshsim.files.text.versions import check_format
from meshsim.model.common import limits
from meshsim.model.results.result import RESULT_FORMAT, RESULT_VERSION, Result, result_adapter


def read_result(path: PathLike) -> Result:
    """A result that `--json` or `Result.to_json` wrote. It has no `plan`, which is saved apart."""
    document = parse_json(str(path), read_text(path, limits.SCHEDULE_BYTES))
    top = document.data if isinstance(document.data, dict) else {}
    check_format(document, top, RESULT_FORMAT, RESULT_VERSION)
    try:
        return result_adapter().validate_python(top | {"plan": None})
    except ValidationError as error:
        raise document.refusal((each["loc"], each["msg"]) for each in error.errors()) from None
