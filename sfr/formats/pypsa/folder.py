"""The tables of a PyPSA folder, as far as they can be read without PyPSA."""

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

#: The tables from which PyPSA builds its model. A plain folder leaves none of them unread.
_TABLES = """buses generators loads lines transformers shunt_impedances links processes
storage_units stores global_constraints scenarios investment_periods"""
_WEIGHTS = ("objective", "weightings")
#: The series that are results, or that no row of PyPSA's model depends on in a plain folder.
_HARMLESS_SERIES = """p q p0 p1 q0 q1 status start_up shut_down maintenance maintenance_start v_ang
v_mag_pu marginal_price phase_shift_opt efficiency q_set v_mag_pu_set p_dispatch p_store e
state_of_charge spill loss"""
#: Columns that change PyPSA's model and are not read, with the value at which they do not.
_INERT = {
    "generators": {"p_set": "", "p_nom_set": "", "e_sum_min": "-inf", "e_sum_max": "inf"}
    | {"maintainable": "false", "sign": "1"},
    "lines": {"s_nom_set": "", "v_ang_max": "inf"},
    "transformers": {"s_nom_set": "", "v_ang_max": "inf"}
    | {"phase_shift_min": "0", "phase_shift_max": "0"},
}
#: Columns of results, labels and investment data, which need no remark.
_HARMLESS_COLUMNS = """x y x_pu r_pu g_pu b_pu x_pu_eff r_pu_eff v_nom sub_network control generator
carrier type unit location length num_parallel terrain_factor efficiency weight capital_cost
overnight_cost fom_cost lifetime discount_rate build_year p_nom_min p_nom_max s_nom_min s_nom_max
s_nom_mod"""


class NotPlainError(Exception):
    """The folder holds something that only PyPSA's own model can follow."""

    def __init__(self, row: Row | None, cause: str) -> None:
        super().__init__(str(row.error(cause)) if row else cause)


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
        columns = ["", "snapshot", "name", "period", "timestep", "stores", "generators", *_WEIGHTS]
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
            raise NotPlainError(None, "snapshots.csv: its snapshots are weighted.")
        self.start = None if self.snapshots[0].isdecimal() else parse_time(self.snapshots[0], False)
        if self.start is None:
            if len(self.snapshots) > 1:
                self.notes.add("The snapshots are not timestamps, so each counts as one hour.")
            return
        if self.start != parse_time(self.snapshots[0], True):
            raise table.rows[0].error("the date may be day first. Write it as YYYY-MM-DD.")
        for index, row in enumerate(table.rows):
            if parse_time(row.cell(column), False) != self.start + index * HOUR:
                raise NotPlainError(row, "it is not one hour after the snapshot above.")

    def components(self, stem: str, columns: str, most_rows: int) -> list[Row]:
        """The rows of one static table. `columns` names those that the caller reads."""
        inert = _INERT.get(stem, {})
        table = self._table(stem, ["name", "active", *columns.split(), *inert], most_rows, True)
        if table is None:
            return []
        table.require("name")
        for row in table.rows:
            for column, value in inert.items():
                if row.cell(column).casefold().removesuffix(".0") not in ("", "nan", value):
                    raise NotPlainError(row, f"it has {column}.")
            for column in columns.split():
                if row.cell(column).casefold().lstrip("-") == "inf":
                    raise NotPlainError(row, f"{column} is infinite.")
        if unread := [name for name in table.unread if name not in _HARMLESS_COLUMNS.split()]:
            self.notes.add(f"Columns of {table.name} that are not modelled", *unread)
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

    def require_all_read(self) -> None:
        """Raise if a file that was not read could change the dispatch."""
        for stem in sorted(self._unread):
            component, _, attribute = stem.partition("-")
            harmless = attribute in _HARMLESS_SERIES.split() or attribute.startswith("mu_")
            if component in _TABLES.split() and not harmless:
                raise NotPlainError(None, f"{self.path}: it has {stem}.csv.")


def capacity(row: Row, column: str, notes: Notes) -> float:
    """`p_nom` or `s_nom`. An extendable component has the size that its optimisation gave it."""
    if not row.flag(f"{column}_extendable", False):
        return row.number(column, 0.0)
    if f"{column}_opt" not in row.table.columns:
        raise NotPlainError(row, f"{column} is extendable.")
    notes.add(f"Extendable components are fixed at {column}_opt", row.text("name"))
    return row.number(f"{column}_opt", 0.0)
