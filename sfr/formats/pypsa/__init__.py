"""PyPSA's networks: a netCDF file, a CSV folder or a live `pypsa.Network`.

PyPSA itself reads the network and builds its model (`area`). Only a CSV folder that is no more
than a case can hold is read here (`plain`), which needs no PyPSA and gives a case like any other.
"""

from os import PathLike
from pathlib import Path
from typing import Any

from sfr.case import Case, Schedule
from sfr.errors import InputError, import_extra

__all__ = ["is_network", "read_pypsa", "read_results"]


def is_network(source: Any) -> bool:
    """Whether this is a PyPSA network, or the path of one."""
    if not isinstance(source, str | PathLike):
        return hasattr(source, "snapshots")
    path = Path(source)
    if path.is_dir():
        return any((path / name).is_file() for name in ("generators.csv", "network.csv"))
    return path.suffix.lower() == ".nc"


def read_pypsa(path: Any, area: str | None = None) -> Case:
    """The case of the synchronous area that holds the bus `area`."""
    from sfr.formats.pypsa.area import read_area
    from sfr.formats.pypsa.folder import NotPlainError
    from sfr.formats.pypsa.plain import read_plain

    if isinstance(path, Path) and path.is_dir():
        try:
            return read_plain(path, area)
        except NotPlainError as reason:
            try:
                import_extra("pypsa", "pypsa")
            except InputError as error:
                raise InputError(f"{reason} {error}") from None
    return read_area(path, area)


def read_results(source: Any, case: Case) -> Schedule:
    """The schedule that PyPSA left in a solved network."""
    from sfr.formats.pypsa.results import solved_schedule

    return solved_schedule(Path(source) if isinstance(source, str | PathLike) else source, case)
