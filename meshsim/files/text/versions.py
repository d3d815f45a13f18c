"""The `format` and `version` that head each JSON file meshsim writes."""

from collections.abc import Mapping
from typing import Any

from meshsim.files.text.document import Document
from meshsim.model.common import units


def check_format(document: Document, top: Mapping[str, Any], name: str, newest: int) -> None:
    """Refuse a file of another kind, or from a later meshsim."""
    if str(top.get("format", name)).strip().lower() != name:
        raise document.refusal([(("format",), f' is "{top["format"]}", where "{name}" is needed')])
    try:
        version = units.whole(top.get("version", 1))
    except ValueError as error:
        raise document.refusal([(("version",), str(error))]) from None
    if not 1 <= version <= newest:
        cause = f"this meshsim reads format versions up to {newest}, not {version}. Upgrade it"
        raise document.refusal([(("version",), cause)])
