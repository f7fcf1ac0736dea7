"""One door to every format: find out which a source has, and call its reader."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sfr.case import Case
from sfr.errors import InputError, listing
from sfr.formats.native.folder import BUNDLED, SETTINGS_FILE
from sfr.formats.pypsa import is_network
from sfr.formats.tables.text import list_folder

if TYPE_CHECKING:
    from pypsa import Network

Source = str | PathLike[str]


@dataclass(frozen=True)
class _Format:
    title: str
    reader: str  # as module:function, imported only when it is needed
    matches: Callable[[Path], bool]
    options: tuple[str, ...] = ()  # that the reader takes, in order, after the path
    side_table: bool = True  # whether dynamics may come from outside the files
    assume_governors: bool = False  # even when typical values are not asked for


def _holding(*names: str) -> Callable[[Path], bool]:
    return lambda path: any((path / name).is_file() for name in names)


def _ending(*suffixes: str) -> Callable[[Path], bool]:
    return lambda path: path.suffix.lower() in suffixes and not path.is_dir()


_PYPSA = _Format(
    "a PyPSA network (.nc or a CSV folder)",
    "sfr.formats.pypsa:read_pypsa",
    is_network,
    options=("area",),
)
_FORMATS = (
    _Format(
        "a case folder",
        "sfr.formats.native.reader:read_case",
        _holding(SETTINGS_FILE),
        side_table=False,
    ),
    _Format(
        "a case workbook (.xlsx)",
        "sfr.formats.native.sheets:read_workbook_case",
        _ending(".xlsx"),
        side_table=False,
    ),
    _Format(
        "a PSS/E .raw or .rawx file",
        "sfr.formats.psse:read_psse",
        _ending(".raw", ".rawx"),
        options=("dyr",),
        side_table=False,
    ),
    _Format(
        "a MATPOWER .m or .mat file", "sfr.formats.matpower:read_matpower", _ending(".m", ".mat")
    ),
    _Format("a pglib-uc .json file", "sfr.formats.pglib_uc:read_pglib_uc", _ending(".json")),
    _PYPSA,
    _Format(
        "an RTS-GMLC folder",
        "sfr.formats.rts_gmlc:read_rts_gmlc",
        _holding("gen.csv", "SourceData/gen.csv", "RTS_Data/SourceData/gen.csv"),
        options=("start", "days"),
        assume_governors=True,
    ),
)


def load_case(
    source: "Source | Network",
    *,
    dyr: Source | None = None,
    dynamics: Source | None = None,
    typical_dynamics: bool = False,
    start: date | str | None = None,
    days: int | None = None,
    area: str | None = None,
) -> Case:
    """Read a case in any known format. What was assumed or skipped is in `Case.notes`.

    Parameters
    ----------
    source
        A bundled name (``six-bus``, ``ieee118``, ``island``), or the path of a case folder or
        workbook, a PSS/E ``.raw`` or ``.rawx`` file, a MATPOWER ``.m`` or ``.mat`` file, a
        pglib-uc ``.json`` file, a PyPSA network or the RTS-GMLC data. A case on the disk goes
        before a bundled one of the same name. A live `pypsa.Network` will do too.
    dyr
        The dynamic data of a PSS/E file.
    dynamics
        A table of dynamic data by unit name or technology, for the formats that lack them.
    typical_dynamics
        Fill the dynamic data that are still blank with typical values by technology.
    start, days
        The first day and the number of days to take from RTS-GMLC.
    area
        A bus of the synchronous area to judge, where a PyPSA network has several.

    Examples
    --------
    >>> load_case("six-bus")
    <Case 'six-bus': 3 units, 6 buses, 24 hours>
    """
    live = not isinstance(source, str | PathLike) and is_network(source)
    path, found = (source, _PYPSA) if live else _detect(source)
    options = {
        "dyr": None if dyr is None else Path(dyr),
        "start": start,
        "days": days,
        "area": area,
    }
    given = options | {"dynamics": dynamics, "typical_dynamics": typical_dynamics or None}
    for option in (name for name, value in given.items() if value is not None):
        takers = [
            f for f in _FORMATS if (option in f.options if option in options else f.side_table)
        ]
        if found not in takers:
            raise InputError(
                f"{'The network' if live else source}: --{option.replace('_', '-')} does not "
                f"apply to {found.title}, only to {listing(taker.title for taker in takers)}."
            )
    module, function = found.reader.split(":")
    read = getattr(importlib.import_module(module), function)
    with np.errstate(all="ignore"):  # the case refuses whatever has overflowed
        case: Case = read(path, *(options[name] for name in found.options))
    if not found.side_table:
        return case
    from sfr.formats.dynamics import add_dynamics

    table = None if dynamics is None else Path(dynamics)
    return add_dynamics(case, table, typical_dynamics, found.assume_governors)


def _detect(source: Source) -> tuple[Path, _Format]:
    path = Path(source)
    bundled = {folder.name: folder for folder in list_folder(BUNDLED)}
    try:
        if path.name == SETTINGS_FILE and path.is_file():
            path = path.parent
        exists = path.exists()
        found = next((f for f in _FORMATS if f.matches(path)), None) if exists else None
    except OSError as error:
        raise InputError(f"{source}: cannot read it ({error.strerror or error}).") from error
    if found:
        return path, found
    if str(source) in bundled:
        return bundled[str(source)], _FORMATS[0]
    if not exists:
        raise InputError(f"{source}: no such file or folder. Bundled cases: {listing(bundled)}.")
    cause = f"it has no {SETTINGS_FILE}" if path.is_dir() else "its format is unknown"
    titles = listing((each.title for each in _FORMATS), len(_FORMATS))
    raise InputError(f"{source}: {cause}. A case is {titles}.")
