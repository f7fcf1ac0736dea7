"""MATPOWER: a case as a `.m` function or a `.mat` file."""

from sfr.formats.matpower.reader import read_matpower

__all__ = ["read_matpower"]
