"""Hidden folders in which files are written before they take their place.

A draft's writer holds a lock on a file in it, which the system lets go however the process ends.
So a draft whose lock is free was left by a command that was killed. Where the system has no such
locks, files are still written, and no draft is cleared.
"""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

_PREFIX = ".meshsim-draft-"
_LOCK = "meshsim.lock"


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A new folder in `parent`, which goes when the block ends."""
    clear_drafts(parent)
    while True:  # until it is locked, another command may clear it
        with ExitStack() as held:
            folder = TemporaryDirectory(prefix=_PREFIX, dir=parent, ignore_cleanup_errors=True)
            lock = Path(held.enter_context(folder), _LOCK)
            with suppress(FileNotFoundError):
                _take(held.enter_context(lock.open("wb")), wait=True)
            if lock.exists():
                yield lock.parent
                return


def clear_drafts(parent: Path) -> None:
    """Remove those that no running command holds."""
    for folder in parent.glob(_PREFIX + "?" * 8):
        with suppress(OSError), (folder / _LOCK).open("r+b") as lock:
            if _take(lock, wait=False):
                shutil.rmtree(folder)
        with suppress(OSError):
            folder.rmdir()  # an empty one, whose writer was killed before it made the lock


def _take(lock: IO[bytes], *, wait: bool) -> bool:
    with suppress(ImportError, OSError):
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False
