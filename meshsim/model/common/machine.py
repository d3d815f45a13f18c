"""How much memory this process may use, as far as the system says."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class Allowance(NamedTuple):
    size: int
    """In bytes."""
    source: str
    """What sets it, as the words that lead up to the size."""


def memory_allowance(root: Path = Path("/")) -> Allowance | None:
    """The tightest limit. None on macOS and Windows, whose swap files grow on demand."""
    if sys.platform == "linux":
        return min((*_address_space(), *_physical(root)), default=None)
    return None


def _address_space() -> Iterator[Allowance]:
    if sys.platform == "linux":
        import resource

        if (size := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            yield Allowance(size, "this process is limited (ulimit -v) to")


def _physical(root: Path) -> Iterator[Allowance]:
    """Swap counts in full, because work that spills into it is slow but does finish."""
    fields = (line.split() for line in _text(root / "proc/meminfo").splitlines())
    sizes = {row[0]: 1024 * int(row[1]) for row in fields if row[2:] == ["kB"]}
    if "MemTotal:" in sizes:
        swap = sizes.get("SwapTotal:", 0)
        yield Allowance(sizes["MemTotal:"] + swap, "this machine has")
        for file in _cgroup_files(root):
            if (size := _text(file).strip()).isdecimal():
                yield Allowance(int(size) + swap, "this container or job is limited to")


def _cgroup_files(root: Path) -> Iterator[Path]:
    """Where version 2 or 1 keeps the limits of this process's group, and of the groups above."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers in ("", "memory"):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            group = Path(path.lstrip("/"))
            for each in (group, *group.parents):
                yield root / "sys/fs/cgroup" / controllers / each / name


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", errors="replace")
    except OSError:
        return ""
