"""The tables of a PyPSA folder, and an account of what in it was not read."""

from collections.abc import Collection
from datetime import datetime
from pathlib import Path

import numpy as np

from sfr.errors import InputError
from sfr.formats.common import Notes
from sfr.formats.tables.reader import read_table
from sfr.formats.tables.table import Row, Table
from sfr.formats.tables.text import list_folder
from sfr.formats.times import HOUR, parse_time
from sfr.support import size_guards
from sfr.support.arrays import FloatArray

# Results, labels and investment data: none of them changes how a given network runs.
_HARMLESS = """p q p0 p1 q0 q1 status start_up shut_down v_ang v_mag_pu marginal_price x y
x_pu r_pu g_pu b_pu x_pu_eff r_pu_eff v_nom sub_network control generator carrier type unit
location length num_parallel terrain_factor efficiency weight capital_cost overnight_cost
fom_cost lifetime discount_rate build_year p_nom_min p_nom_max p_nom_mod s_nom_min
s_nom_max s_nom_mod phase_shift_opt"""
_HARMLESS_FILES = (
    "network",
    "carriers",
    "sub_networks",
    "shapes",
    "line_types",
    "transformer_types",
)
_WEIGHTS = ("objective", "generators", "weightings")


class Folder:
    """Hands out components and their hourly values."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self.path, self.notes = path, notes
        self._unread = {file.stem for file in list_folder(path) if file.suffix == ".csv"}
        self._names: dict[str, list[str]] = {}
        self._series: dict[str, Table | None] = {}
        self.tables: dict[str, Table] = {}
        self.snapshots: list[str] = ["now"]
        self.start: datetime | None = None
        self._read_snapshots()

    def _table(self, stem: str, columns: Collection[str], rows: int, foreign: bool) -> Table | None:
        if stem not in self._unread:
            return None
        self._unread.remove(stem)
        table = read_table(self.path / f"{stem}.csv", columns, most_rows=rows, foreign=foreign)
        for note in table.notes:
            self.notes.add(note)
        return table

    def _read_snapshots(self) -> None:
        columns = ["", "snapshot", "name", "period", "timestep", "stores", *_WEIGHTS]
        table = self._table("snapshots", columns, size_guards.MAX_HOURS, foreign=True)
        if table is None:
            return
        if "period" in table.columns:
            raise InputError("snapshots.csv: it has investment periods. Export one of them.")
        column = next((c for c in ("snapshot", "name", "") if c in table.columns), "snapshot")
        table.require(column)
        self.snapshots = [row.cell(column) for row in table.rows]
        if not self.snapshots:
            raise InputError("snapshots.csv: it has no snapshots.")
        if any((table.numbers(weight, 1.0) != 1).any() for weight in _WEIGHTS):
            self.notes.add("Snapshot weightings were not read: each snapshot counts as one hour.")
        self.start = None if self.snapshots[0].isdecimal() else parse_time(self.snapshots[0], False)
        if self.start is None:
            if len(self.snapshots) > 1:
                self.notes.add("The snapshots are not timestamps, so each counts as one hour.")
            return
        if self.start != parse_time(self.snapshots[0], True):
            raise table.rows[0].error("the date may be day first. Write it as YYYY-MM-DD.")
        for index, row in enumerate(table.rows):
            if parse_time(row.cell(column), False) != self.start + index * HOUR:
                raise row.error(f"{row.cell(column)!r} is not one hour after the snapshot above.")

    def components(self, stem: str, columns: str, most_rows: int) -> list[Row]:
        """The rows of one static table. `columns` names those that the caller reads."""
        table = self._table(stem, ["name", "active", *columns.split()], most_rows, foreign=True)
        if table is None:
            return []
        table.require("name")
        self._note(f"Columns of {table.name} that are not modelled", table.unread)
        self._names[stem] = [row.text("name") for row in table.rows]
        self.tables[stem] = table
        return table.rows

    def series(self, row: Row, attribute: str) -> FloatArray | None:
        """The hourly values of one component's attribute, if it has any."""
        component = Path(row.table.name).stem
        stem = f"{component}-{attribute}"
        if stem not in self._series:
            columns = ["", "snapshot", "name", *self._names[component]]
            self._series[stem] = self._table(stem, columns, size_guards.MAX_HOURS, foreign=False)
            self._check_order(self._series[stem])
        table = self._series[stem]
        name = row.text("name")
        return table.numbers(name) if table and name and name in table.columns else None

    def hourly(self, row: Row, attribute: str, default: float) -> FloatArray:
        """An attribute in each hour, from its series or else its static value."""
        values = self.series(row, attribute)
        if values is None:
            return np.full(len(self.snapshots), row.number(attribute, default))
        return values

    def _check_order(self, table: Table | None) -> None:
        if table is None:
            return
        if len(table.rows) != len(self.snapshots):
            raise InputError(
                f"{table.name}: it has {len(table.rows)} rows for {len(self.snapshots)} snapshots."
            )
        # PyPSA labels the rows by position; its older versions, by the snapshot.
        for index, (row, snapshot) in enumerate(zip(table.rows, self.snapshots, strict=True)):
            if row.cells[0] not in (str(index), snapshot):
                raise row.error(f"it is for {row.cells[0]!r}, but snapshot {snapshot!r} is due.")

    def note_unread(self) -> None:
        """Name the files that hold inputs and were not read."""
        stems = sorted(self._unread.difference(_HARMLESS_FILES))
        inputs = [stem for stem in stems if not _harmless(stem.partition("-")[2])]
        self._note("Files that are not modelled", [f"{stem}.csv" for stem in inputs])

    def _note(self, remark: str, names: list[str]) -> None:
        if kept := [name for name in names if not _harmless(name)]:
            self.notes.add(remark, *kept)


def _harmless(attribute: str) -> bool:
    return attribute in _HARMLESS.split() or attribute.startswith("mu_")


def capacity(row: Row, column: str, notes: Notes) -> float:
    """`p_nom` or `s_nom`. An extendable component has the size that its optimisation gave it."""
    if not row.flag(f"{column}_extendable", False):
        return row.number(column, 0.0)
    if f"{column}_opt" not in row.table.columns:
        raise row.error(f"{column} is extendable. Fix it, or export the network once optimised.")
    notes.add(f"Extendable components are fixed at {column}_opt", row.text("name"))
    return row.number(f"{column}_opt", 0.0)
