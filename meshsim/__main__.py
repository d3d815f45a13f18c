"""`python -m meshsim`, and the `meshsim` command."""

import sys

from meshsim.report import streams


def main() -> None:
    try:
        from meshsim import cli
    except Exception as error:  # left to Python, a broken library would exit with 1, "infeasible"
        streams.complain_of_crash(error)
        sys.exit(3)
    cli.main()


if __name__ == "__main__":
    main()
