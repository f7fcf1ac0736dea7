"""Time and peak memory of whole commands, as the hours and the machines grow tenfold."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row, command_usage

import sfr
import verification

HEADER = ("Command", "Size", "Time", "Peak memory", "Result")


def longer(case: sfr.Case, hours: int) -> sfr.Case:
    """The day over and over."""
    series = {name: np.resize(getattr(case, name), hours) for name in ("load_mw", "wind_mw")}
    return case.replace(**series, reserve_mw=())


def wider(case: sfr.Case, copies: int) -> sfr.Case:
    """Copies of the grid, each tied to the first at every tenth bus."""

    def renamed(records: tuple, *keys: str) -> list:
        return [
            record.replace(**{key: f"{copy}-{getattr(record, key)}" for key in ("name", *keys)})
            for copy in range(copies)
            for record in records
        ]

    ties = [
        sfr.Line(name=f"T{n}-{b.name}", from_bus=f"0-{b.name}", to_bus=f"{n}-{b.name}", x_pu=0.05)
        for n in range(1, copies)
        for b in case.buses[::10]
    ]
    return case.replace(
        units=renamed(case.units, "bus"),
        buses=renamed(case.buses),
        lines=renamed(case.lines, "from_bus", "to_bus") + ties,
        load_mw=copies * case.load_mw,
        wind_mw=copies * case.wind_mw,
    )


def _row(command: str, size: str, *words: object) -> Row:
    usage = command_usage(*command.split(), *words)
    found = json.loads(usage.output)
    if "nadir_hz" in found:
        result = f"{found['nadir_hz']:.3f} Hz"
    else:
        gap = f", gap {found['gap']:.2%}" if "gap" in found else ""
        result = f"{'secure' if found['secure'] else 'insecure'}, cost {found['cost']:,.0f}{gap}"
    return (f"`{command}`", size, f"{usage.time_s:.1f} s", f"{usage.peak_mb:.0f} MB", result)


def _files(folder: Path, case: sfr.Case, day: sfr.Schedule) -> tuple[Path, Path]:
    """Write a case, and the day's schedule repeated to fill it."""
    rows = np.arange(len(case.hours)) % len(day.hours)
    cells = np.ix_(rows, np.arange(len(case.units)) % len(day.units))
    schedule = sfr.Schedule(case.unit_names, day.online[cells], day.power_mw[cells])
    sfr.write_case(case, folder)
    folder.with_suffix(".csv").write_text(schedule.to_csv())
    return folder, folder.with_suffix(".csv")


def rows(data: Path) -> Iterator[Row]:
    """One row a command, each run once."""
    case = sfr.load_case("ieee118")
    n_1 = case.replace(security=case.security.replace(n_1=True))
    day = verification.schedule(n_1).schedule
    with tempfile.TemporaryDirectory() as name:
        grown = {f"{hours:,} h": longer(case, hours) for hours in (24, 240, 876, 8760)}
        grown["540 units, 24 h"] = wider(case, 10)
        files = {
            size: _files(Path(name) / str(n), large, day)
            for n, (size, large) in enumerate(grown.items())
        }
        yield _row("replay --n-1", "ieee118, 24 h", *files["24 h"])
        for size, paths in files.items():
            yield _row("replay", f"ieee118, {size}", *paths)
        for size in ("24 h", "240 h"):
            yield _row("study", f"ieee118, {size}", files[size][0])

    for size, raw, unit in (
        ("NPCC, 48 machines", "reference/andes/npcc/*.[rR][aA][wW]", "21_1"),
        ("ACTIVSg2000", "data/psse/activsg2000/*.[rR][aA][wW]", "7099_1"),
    ):
        if path := next(data.glob(raw), None):
            dyr = next(path.parent.glob("*.dyr"))
            yield _row("nadir", f"{size}, one trip", path, "--dyr", dyr, "--trip", unit)
