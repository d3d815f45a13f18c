"""The release number, in one place for the package and its build."""

__version__ = "0.4.0"
