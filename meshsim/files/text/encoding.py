"""The one place where files become text, and text becomes files."""

import codecs
import math
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from meshsim.files.text.drafts import draft_folder
from meshsim.model.common import limits
from meshsim.model.common.errors import InputError
from meshsim.model.common.warnings import warn

PathLike = str | os.PathLike[str]

_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp850", "macroman", "cp932", "gbk", "cp949")
# expat would read this itself, but it refuses multi-byte encodings such as Shift JIS.
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]+)""")


def read_text(path: PathLike, most: int = limits.FILE_BYTES, names: Collection[str] = ()) -> str:
    """A file's text, with plain line ends and composed accents.

    `names` are words that the file probably holds; they tell one legacy code page from another.
    """
    return text_of(read_bytes(path, most), str(path), names)


def read_bytes(path: PathLike, most: int = limits.FILE_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_big = os.fstat(file.fileno()).st_size > most
            data = b"" if too_big else file.read(most + 1)
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder, not a file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if too_big or len(data) > most:
        raise InputError(f"{path}: the file is larger than the limit of {most >> 20} MiB.")
    return data


def text_of(data: bytes, path: str, names: Collection[str] = ()) -> str:
    """As `read_text`, for a file that is already in memory."""
    is_wide = data.startswith(_WIDE_MARKS) or data.count(0) > 1 + len(data) / 50
    text = (_decode_wide(data) if is_wide else _decode(data, path, names)).removesuffix("\x1a")
    if "\0" in text:
        raise InputError(
            f"{path}: this is not a text file, or it is damaged. Export it as YAML, JSON or CSV."
        )
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty.")
    if "\r" in text:
        text = re.sub(r"\r+\n?", lambda end: "\n" if "\n" in end[0] else "\n" * len(end[0]), text)
    return unicodedata.normalize("NFC", text.lstrip("\ufeff"))


def _decode_wide(data: bytes) -> str:
    """UTF-16 or UTF-32, which have a mark or many zero bytes. A null character if it is neither.

    charset-normalizer is offered no other encoding. In a short table of names it takes one code
    page for another, and even UTF-8 for a code page.
    """
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    # By default it refuses what does not look like prose.
    match = from_bytes(data, cp_isolation=_WIDE, threshold=math.inf).best()
    return "\0" if match is None else str(match)


def _decode(data: bytes, name: str, names: Collection[str]) -> str:
    declared = _DECLARED.match(data)
    encoding = declared[1].decode() if declared else None
    encoding = "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else encoding
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'{name}:1: the declared encoding "{encoding}" is not known.') from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if encoding:
        raise InputError(
            f"{name}:{line}: the file is marked as {encoding}, but is cut short or damaged."
        )
    accented = [word for word in names if not word.isascii()][:50]
    page = max(_CODE_PAGES, key=lambda page: sum(_holds(data, word, page) for word in accented))
    if b"\0" not in data and not any(_holds(data, word, page) for word in accented):
        warn(
            f"{name}:{line}: this is not UTF-8, so it is read as Windows-1252. "
            "If names look wrong, save the file as UTF-8."
        )
    # Unassigned bytes become escapes, so that two different names never collapse into one.
    return data.decode(page, "backslashreplace")


def _holds(data: bytes, word: str, page: str) -> bool:
    try:
        return word.encode(page) in data
    except UnicodeError:
        return False


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work is done, an output that is an input or has no place to go."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder.")
        if not target.resolve().parent.is_dir():
            raise InputError(
                f"{path}: cannot be written: the folder {target.parent} does not exist."
            )
        if target.exists() and any(Path(one).exists() and target.samefile(one) for one in inputs):
            raise InputError(f"{path}: this is an input, which meshsim never overwrites.")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


@contextmanager
def writing(path: PathLike, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a file that takes `path`'s place only once it is complete."""
    check_output(path)
    stream = Path(path).exists() and not Path(path).is_file()  # a pipe or device is not replaced
    target = Path(path) if stream else Path(path).resolve()
    try:
        with ExitStack() as held:
            draft = target if stream else held.enter_context(draft_folder(target.parent)) / "part"
            file = draft.open("wb") if binary else draft.open("w", encoding="utf-8", newline="")
            with file:
                yield file
            if not stream:
                draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def write_text(path: PathLike, text: str) -> None:
    with writing(path) as file:
        file.write(text)
