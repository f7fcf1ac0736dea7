"""From the rows of a table to the records of a case."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, Literal, get_args, get_origin

from sfr.case.record import Record
from sfr.errors import InputError, RecordError
from sfr.formats.tables.table import Row, Table
from sfr.governors import GOVERNORS


def field_values(row: Row, model: type[Record], columns: Iterable[str]) -> dict[str, Any]:
    """The cells that are not blank, each as the type that `model` gives its column."""
    values: dict[str, Any] = {}
    for column in columns:
        if not row.cell(column):
            continue
        kind = _type_of(model, column)
        if kind is str:
            values[column] = row.text(column)
        elif kind is bool:
            values[column] = row.flag(column)
        else:
            values[column] = row.whole(column) if kind is int else row.number(column)
    if "kind" in values:
        values["kind"] = values["kind"].lower()
    if "governor" in values:
        spelled = values["governor"].lower()
        values["governor"] = next((name for name in GOVERNORS if name.lower() == spelled), spelled)
    return values


@cache
def _type_of(model: type[Record], column: str) -> type:
    def leaves(annotation: Any) -> list[Any]:
        if get_origin(annotation) is Literal:
            return [str]
        return [leaf for part in get_args(annotation) for leaf in leaves(part)] or [annotation]

    # A column that is no field is a governor's setting.
    found = leaves(model.model_fields[column].annotation) if column in model.model_fields else []
    return next((kind for kind in (str, bool, int) if kind in found), float)


@contextmanager
def with_file_rows(tables: Mapping[str, Table]) -> Iterator[None]:
    """Restate a `RecordError` with the file and the row that its record came from."""
    try:
        yield
    except RecordError as error:
        table = tables.get(error.table)
        if table is None:
            raise
        place = f"{table.name}, row {table.rows[error.index].line} ({error.name})"
        raise InputError(f"{place}: {error.cause}") from None
