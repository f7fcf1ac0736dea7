"""The tables of a case, and what each holds when it is written."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sfr.case.model import NAMED_SERIES, TOTALS, Case
from sfr.case.network import Bus, Line
from sfr.case.record import Record
from sfr.case.security import SheddingStage
from sfr.case.unit import Unit
from sfr.errors import InputError
from sfr.formats.native.settings import top_settings
from sfr.support.arrays import FloatArray

#: Tables with several rows a unit: the field of `Unit` that each fills, and its columns.
POINT_TABLES = {
    "cost_curves": ("cost_curve", ("unit", "power_mw", "cost_per_h")),
    "startup_steps": ("startup_steps", ("unit", "hours_off", "cost")),
}
TABLES = ("units", "hours", "buses", "lines", *POINT_TABLES, *NAMED_SERIES)
#: The further tables that stand in for `case.toml`, in a workbook and among DataFrames.
SHEETS = ("settings", "load_shedding")

_Content = tuple[Sequence[str], list[Sequence[object]]]


def _check_writable(case: Case) -> None:
    """Refuse what tables cannot hold: another tool's model, and a few names."""
    if case.external:
        raise InputError(
            f"{case.name} keeps its constraints and costs in {case.external.tool}'s model, which "
            "a case's tables cannot hold. Edit the network itself."
        )
    records: list[Record] = [*case.units, *case.buses, *case.lines]
    for text in (value for record in records for _, value in record if isinstance(value, str)):
        if not text or text != text.strip() or any(mark in text for mark in "\r\n\0"):
            raise InputError(
                f"{case.name}: the name {text!r} is empty, or has a line break or a space at an "
                "end, which a table cannot keep. Rename it."
            )
    for table in NAMED_SERIES:
        if "hour" in getattr(case, table):
            raise InputError(
                f"{table}.csv: its first column has the name 'hour'. Rename the other."
            )


def table_contents(case: Case) -> dict[str, _Content]:
    """The header and the rows of each of `TABLES`."""
    _check_writable(case)
    totals = {c: getattr(case, c) for c in TOTALS if c == "load_mw" or getattr(case, c).any()}
    units = [dict(unit) | unit.settings for unit in case.units]
    # A blank minimum time is read as one period, so a whole hour must be written out.
    kept = ("min_up_h", "min_down_h") if case.period_h < 1 else ()
    contents = {
        "units": _records(Unit, Unit.columns(), units, kept),
        "hours": _series(case, totals | dict(case.security_by_hour)),
        "buses": _records(Bus, Bus.model_fields, [dict(bus) for bus in case.buses]),
        "lines": _records(Line, Line.model_fields, [dict(line) for line in case.lines]),
    }
    for name, (field, columns) in POINT_TABLES.items():
        contents[name] = columns, [(u.name, *p) for u in case.units for p in getattr(u, field)]
    return contents | {name: _series(case, getattr(case, name)) for name in NAMED_SERIES}


def sheet_contents(case: Case) -> dict[str, _Content]:
    """The same with `SHEETS`, and without the tables that are empty."""
    keys = top_settings(case) | case.security.model_dump(exclude_defaults=True)
    rows: list[Sequence[object]] = [
        (key, item)
        for key, value in keys.items()
        for item in (value if isinstance(value, tuple) else [value])
    ]
    stages = _records(
        SheddingStage, SheddingStage.model_fields, list(map(dict, case.load_shedding))
    )
    contents = {
        "settings": (("key", "value"), rows),
        **table_contents(case),
        "load_shedding": stages,
    }
    return {name: content for name, content in contents.items() if content[1]}


def _records(
    model: type[Record],
    columns: Iterable[str],
    rows: list[dict[str, Any]],
    kept: Sequence[str] = (),
) -> _Content:
    """A table without the columns that hold only their default."""

    def needed(column: str) -> bool:
        field = model.model_fields.get(column)
        if column in kept or (field and field.is_required()):
            return True
        return any(row.get(column) != (field.default if field else None) for row in rows)

    header = list(filter(needed, columns))
    return header, [[row.get(column) for column in header] for row in rows]


def _series(case: Case, series: Mapping[str, FloatArray]) -> _Content:
    # A unit or a bus that is called "time" has that column, in every table but the hours.
    timed = "load_mw" in series or "time" not in (*case.unit_names, *case.bus_index)
    columns: dict[str, Any] = {"hour": case.hours}
    if case.start and series and timed:
        columns["time"] = map(case.time, case.hours)
    columns |= {name: values.tolist() for name, values in series.items()}
    return list(columns), list(zip(*columns.values(), strict=True)) if series else []
