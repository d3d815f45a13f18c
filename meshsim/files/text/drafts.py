"""Hidden folders in which files are written before they take their place.

A draft's writer holds a lock on a file in it, which the system lets go however the process ends.
So a draft whose lock is free was left by a command that was killed. Where the file system has no
such locks, files are still written, and no draft is cleared.
"""

import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

_PREFIX = ".meshsim-draft-"
_LOCK = "meshsim.lock"


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A new folder in `parent`, which goes when the block ends."""
    clear_drafts(parent)
    while True:
        with ExitStack() as held:
            temporary = TemporaryDirectory(prefix=_PREFIX, dir=parent, ignore_cleanup_errors=True)
            folder = Path(held.enter_context(temporary))
            try:
                held.enter_context(_lock(folder, wait=True))
            except (FileNotFoundError, FileExistsError):
                continue  # another command cleared it while the lock was being made
            except OSError:
                pass  # the file system has no locks
            yield folder
            return


def clear_drafts(parent: Path) -> None:
    """Remove those that no running command holds."""
    for folder in parent.glob(_PREFIX + "?" * 8):
        with suppress(OSError):
            if (folder / _LOCK).exists():  # to lock a user's folder would make it look like a draft
                with _lock(folder, wait=False):
                    shutil.rmtree(folder, ignore_errors=True)
            # It is empty if its writer was killed before it made the lock, and on Windows, where
            # a lock's file goes only once it is released.
            folder.rmdir()


def _lock(folder: Path, *, wait: bool) -> AbstractContextManager[object]:
    """The system's own, since a marker file in its place would outlast a killed command."""
    from filelock import FileLock  # a command that writes nothing need not import it

    return FileLock(folder / _LOCK, blocking=wait, fallback_to_soft=False)
