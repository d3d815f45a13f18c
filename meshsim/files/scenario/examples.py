"""The scenarios that ship with meshsim."""

from pathlib import Path

from meshsim.model.common.errors import InputError, near_miss
from meshsim.model.common.prose import listing

_PACKAGE = Path(__file__).parents[2]


def examples() -> dict[str, str]:
    """The text of each bundled scenario, by name."""
    # A wheel carries the folder inside the package; a checkout has it alongside.
    inside = _PACKAGE / "scenarios"
    folder = inside if inside.is_dir() else _PACKAGE.parent / "scenarios"
    return {path.stem: path.read_text("utf-8") for path in sorted(folder.glob("*.yaml"))}


def example(name: str) -> str:
    """The text of the bundled scenario with that name."""
    known = examples()
    if (stem := name.removesuffix(".yaml")) not in known:
        hint = near_miss(stem, known) or f" There are {listing(known, most=20)}."
        raise InputError(f'There is no example "{name}".{hint}')
    return known[stem]
