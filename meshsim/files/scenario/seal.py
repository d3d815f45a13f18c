"""A digest that tells a scenario as a command wrote it from one that someone has edited."""

import hashlib
import re
from pathlib import Path
from typing import Literal

from meshsim.files.text.encoding import read_bytes, write_text
from meshsim.model.common.errors import InputError

Command = Literal["import", "upgrades"]

_OPENING = " Until this file is edited, "


def sealed(text: str, command: Command) -> str:
    """The text with its digest at the end of its first line, which is a comment."""
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    return text.replace("\n", f"{_OPENING}meshsim {command} -o may replace it ({digest}).\n", 1)


def check_replaceable(path: Path, command: Command, *, force: bool) -> None:
    """Refuse a file that is not empty or as this command wrote it, line ends aside.

    The other command's file is refused too: that of `upgrades` holds the edits of its source.
    """
    if force or not path.is_file():
        return
    lines = read_bytes(path).decode("utf-8-sig", "replace").rstrip().splitlines()
    text = "".join(f"{line}\n" for line in lines)
    if sealed(re.sub(f"{_OPENING}.*", "", text, count=1), command) != text:
        raise InputError(
            f"{path}: meshsim {command} did not write this file, or it has been edited since. "
            "Give -o another name, or add --force to replace it."
        )


def write_scenario(path: Path, text: str, command: Command, *, force: bool) -> None:
    """The file is checked again, since it may have been edited during the work."""
    check_replaceable(path, command, force=force)
    write_text(path, text)
