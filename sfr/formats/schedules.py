"""Schedules: our long table, and the wide tables that PLEXOS and PyPSA write."""

from collections.abc import Collection
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sfr.case import Case, Schedule
from sfr.case.schedule import COLUMNS
from sfr.errors import InputError, listing, spans, unknown
from sfr.formats.pypsa import is_network, read_results
from sfr.formats.tables.reader import SUFFIXES, read_table
from sfr.formats.tables.table import Row, Table
from sfr.formats.tables.text import list_folder
from sfr.formats.times import case_hours
from sfr.support import size_guards
from sfr.support.arrays import FloatArray

_LONG_COLUMNS = ("unit", "power_mw", "online", "service_mw", "charge_mwh")
_TIME_COLUMNS = ("hour", "time", "datetime", "timestamp", "snapshot", "period", "date", "")
#: How the name of a dispatch file ends, and that of the commitment file beside it.
_FILE_NAMES = {"schedule": None, "generation": "commitment", "generators-p": "generators-status"}
_RUNNING_MW = 1e-3  # less is a solver's noise, which must not count as a spinning rotor
_PART_ROWS = 20_000  # a year's long table would take 200 MB as text cells
_ROUNDING_MW = 0.05  # for each unit that runs


def read_schedule(
    path: str | PathLike[str], case: Case, *, commitment: str | PathLike[str] | None = None
) -> Schedule:
    """Read a schedule of `case`, over all of its hours or a run of them.

    Parameters
    ----------
    path
        A long table (hour, unit, online, power_mw, and perhaps service_mw and charge_mwh), a wide
        table of MW (one row an hour, one column a unit), or the folder in which nadirkit, PLEXOS
        or PyPSA wrote one, or a solved PyPSA network. Times may stand in for the hours' numbers.
    commitment
        A wide table of 1 and 0. Without it or an `online` column, a unit is on where its power
        is not 0; a condenser, battery, link or load is also on if it is `must_run`.

    Notes
    -----
    A unit that the file leaves out is off. That is accepted only where it is sure: the unit
    cannot generate in that hour, or the others meet the load without it.
    """
    if commitment is None and _is_solved_network(path):
        return read_results(path, case)
    path = Path(path)
    status = None if commitment is None else Path(commitment)
    if path.is_dir():
        path, beside = _find_files(path)
        status = status or beside
    table = _read(path, case)
    stated: dict[str, FloatArray] = {}
    if "unit" in table.columns and "power_mw" in table.columns:
        hours, values = _long(table, case)
        power_mw, online = values.pop("power_mw"), values.pop("online")
        stated = {column: v for column, v in values.items() if column in table.columns}
        if status is not None and "online" in table.columns:
            raise InputError(f"{table.name}: it has an online column, so give no commitment file.")
    else:
        hours, power_mw = _wide(table, case, flags=False)
        online = np.full_like(power_mw, np.nan)
    if status is not None:
        covered, online = _wide(_read(status, case), case, flags=True)
        if covered != hours:
            raise InputError(
                f"{status.name}: it has hours {spans(covered)}, but {path.name} has {spans(hours)}."
            )
        # PyPSA gives a status of 0 throughout to a generator that is not committable.
        online[:, (online == 0).all(axis=0) & (power_mw > _RUNNING_MW).any(axis=0)] = np.nan

    power_mw[np.isnan(power_mw) & (online == 0)] = 0.0
    _check_gaps(table, case, hours, power_mw, online)
    idles = np.array([u.must_run and u.kind not in ("machine", "inverter") for u in case.units])
    draws = np.array([unit.kind in ("battery", "link") for unit in case.units])
    running = np.where(draws, abs(power_mw), power_mw) > _RUNNING_MW
    running |= (idles & ~np.isnan(power_mw)) | (stated.get("service_mw", 0.0) > _RUNNING_MW)
    online = np.where(np.isnan(online), running, online)
    if "service_mw" in stated:
        # Beside other rows that hold a service, a blank holds none.
        offers = stated["service_mw"][:, case.services]
        stated["service_mw"][:, case.services] = np.where(
            np.isnan(offers).all(axis=0), np.nan, np.nan_to_num(offers)
        )
    return Schedule(
        case.unit_names,
        online > 0,
        np.nan_to_num(power_mw),
        hours[0],
        stated.get("service_mw"),
        stated.get("charge_mwh"),
        case.time(hours[0]),
        case.period_minutes,
    )


def _is_solved_network(source: Any) -> bool:
    """A network's folder may hold one of our own schedules, and no results of PyPSA's."""
    if isinstance(source, str | PathLike) and (folder := Path(source)).is_dir():
        ours = (folder / "schedule.csv").exists() and not (folder / "generators-p.csv").exists()
        return is_network(folder) and not ours
    return is_network(source)


def _find_files(folder: Path) -> tuple[Path, Path | None]:
    paths = list_folder(folder)
    paths += [path for inner in paths if inner.is_dir() for path in list_folder(inner)]
    found = [
        (path, ending)
        for path in paths
        for ending in _FILE_NAMES
        if path.suffix.lower() in SUFFIXES and path.stem.endswith(ending)
    ]
    if len(found) != 1:
        names = listing(path.relative_to(folder) for path, _ in found)
        cause = f"several schedules ({names})" if found else "no schedule under a known name"
        raise InputError(f"{folder}: it holds {cause}. Give the file itself.")
    path, ending = found[0]
    beside = path.with_stem(f"{path.stem.removesuffix(ending)}{_FILE_NAMES[ending]}")
    return path, beside if _FILE_NAMES[ending] and beside.exists() else None


def _read(path: Path, case: Case) -> Table:
    columns = dict.fromkeys([*_TIME_COLUMNS, *_LONG_COLUMNS, *case.unit_names])
    # Room for a second copy of every row, so that a repeat or a stray hour gets its own message.
    most_rows = max(2 * len(case.hours) * len(case.units), size_guards.MAX_HOURS)
    table = read_table(path, columns, most_rows=most_rows, part_rows=_PART_ROWS)
    if not table.rows:
        raise InputError(f"{table.name}: it has no rows under its header.")
    return table


def _clocks(table: Table, others: Collection[str]) -> list[str]:
    """The column that holds the hours or times, or the hours' column and then the times'."""
    clocks = [column for column in table.columns if column not in others]
    if len(clocks) > 1 and "" in clocks:
        clocks.remove("")  # row numbers, beside the real time column
    known = set(clocks) <= set(_TIME_COLUMNS)
    numbered = [column for column in clocks if column in ("hour", "period")]
    if not (known and (len(clocks) == 1 or (len(clocks), len(numbered)) == (2, 1))):
        raise InputError(
            f"{table.name}, row {table.header_row}: a schedule has the columns "
            f"{', '.join(COLUMNS)}, or else one column of hours or times and one for each unit. "
            f"This has {listing(filter(None, table.columns))}."
        )
    return sorted(clocks, key=lambda column: column not in numbered)


def _hours(table: Table, rows: list[Row], clocks: list[str], case: Case) -> tuple[range, list[int]]:
    """The hours that these rows cover, and each row's place among them."""
    hours = case_hours(rows, clocks[0], case)
    if len(clocks) > 1 and case.start:
        for row, hour, timed in zip(rows, hours, case_hours(rows, clocks[1], case), strict=True):
            if hour != timed:
                raise row.error(f"{row.cell(clocks[1])} is hour {timed} of the case, not {hour}.")
    covered = range(min(hours), max(hours) + 1)
    if missing := set(covered) - set(hours):
        raise InputError(f"{table.name}: it has no row for hour {spans(missing)}.")
    return covered, [hour - covered[0] for hour in hours]


def _long(table: Table, case: Case) -> tuple[range, dict[str, FloatArray]]:
    """Each column by hour and unit, with NaN where the table is silent."""
    clocks = _clocks(table, _LONG_COLUMNS)
    clock, columns = clocks[0], ["power_mw", "online"]
    columns += [column for column in _LONG_COLUMNS[3:] if column in table.columns]
    index = {name: column for column, name in enumerate(case.unit_names)}
    #: For each way that a time is written: its first row, and each unit's line and values.
    stamps: dict[str, tuple[Row, FloatArray]] = {}
    for row in chain(table.rows, chain.from_iterable(table.rest)):
        name, stamp = row.text("unit"), row.cell(clock)
        if name not in index:
            raise row.error(unknown("unit", name, index))
        if stamp not in stamps:
            size_guards.refuse_past(
                2 * len(case.hours) + _PART_ROWS, len(stamps), "times", table.name
            )
            stamps[stamp] = row, np.full((len(index), 1 + len(columns)), np.nan)
        cells = stamps[stamp][1][index[name]]
        if cells[0] > 0:
            raise row.error(f"{clock or 'time'} {stamp} of this unit is in row {cells[0]:.0f} too.")
        status = row.flag("online") if "online" in table.columns else np.nan
        more = (row.number(column, np.nan) for column in columns[2:])
        cells[:] = row.line, row.number("power_mw", np.nan), status, *more

    hours, places = _hours(table, [row for row, _ in stamps.values()], clocks, case)
    values = np.full((len(hours), len(index), 1 + len(columns)), np.nan)
    for place, (_, given) in zip(places, stamps.values(), strict=True):
        lines = np.c_[values[place, :, 0], given[:, 0]]
        for first, second in np.sort(lines[(lines > 0).all(axis=1)]):
            raise InputError(
                f"{table.name}, row {second:.0f}: hour {hours[place]} of this unit is in row "
                f"{first:.0f} too."
            )
        values[place] = np.fmax(values[place], given)
    return hours, {column: values[..., n] for n, column in enumerate(columns, 1)}


def _wide(table: Table, case: Case, flags: bool) -> tuple[range, FloatArray]:
    """One value by hour and unit, with NaN where the table is silent."""
    names = [name for name in case.unit_names if name in table.columns]
    table.rows += chain.from_iterable(table.rest)
    hours, places = _hours(table, table.rows, _clocks(table, names), case)
    seen: dict[int, Row] = {}
    for row, place in zip(table.rows, places, strict=True):
        if seen.setdefault(place, row) is not row:
            raise row.error(f"hour {hours[place]} is in row {seen[place].line} too.")
    values = np.full((len(hours), len(case.units)), np.nan)
    for index, name in enumerate(case.unit_names):
        if name in table.columns:
            column = (
                [row.flag(name) for row in table.rows] if flags else table.numbers(name, np.nan)
            )
            values[places, index] = column
    return hours, values


def _check_gaps(
    table: Table, case: Case, hours: range, power_mw: FloatArray, online: FloatArray
) -> None:
    """Refuse a gap that may hide output: that unit's trip would never be tested."""
    cut = slice(case.row(hours[0]), case.row(hours[-1]) + 1)
    able = (case.pmax_mw[cut] > 0) | (case.pmin_mw[cut] < 0)
    able &= np.array([unit.in_service for unit in case.units])
    gaps = np.isnan(power_mw) & able
    # Wind that may be curtailed proves nothing about what the units gave.
    wind_mw = 0.0 if case.wind_curtailment else case.wind_mw[cut]
    with np.errstate(all="ignore"):  # a sum that overflows is simply out of balance
        short_mw = case.load_mw[cut] - wind_mw - np.nansum(power_mw, axis=1)
    balanced = abs(short_mw) <= _ROUNDING_MW * np.maximum((abs(power_mw) > 0).sum(axis=1), 1)
    doubtful = gaps & (~balanced[:, None] | (online == 1))
    if doubtful.any():
        row = int(doubtful.any(axis=1).argmax())
        names = listing(np.array(case.unit_names)[doubtful[row]])
        why = f"the other units miss the load by {abs(short_mw[row]):.1f} MW"
        raise InputError(
            f"{table.name}: hour {hours[row]} has no power for {names}, and "
            f"{'the status is on' if balanced[row] else why}. Give every unit, with 0 for off."
        )
