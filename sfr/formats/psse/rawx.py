"""A `.rawx` file: the same records as JSON, each table with the names of its fields."""

import json
from typing import Any

from sfr.errors import InputError
from sfr.formats.psse.layouts import TITLES
from sfr.formats.psse.records import Raw, RawRecord


def parse_rawx(text: str, file: str) -> Raw:
    """Read a whole case. A null, or a field that a table lacks, takes PSS/E's default."""
    try:
        document = json.loads(text, parse_float=str, parse_int=str, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(f"{file}, line {error.lineno}: this is not JSON ({error.msg}).") from None
    except RecursionError:
        raise InputError(f"{file}: its JSON is nested too deeply.") from None
    network = document.get("network") if isinstance(document, dict) else None
    if not isinstance(network, dict) or not (heading := _records(network, "caseid", file)):
        raise InputError(f"{file}: a .rawx file needs a network, with its caseid.")
    return Raw(file, heading[0], {table: _records(network, table, file) for table in TITLES})


def _records(network: dict[str, Any], name: str, file: str) -> list[RawRecord]:
    table = network.get(name, {"fields": [], "data": []})
    if not isinstance(table, dict) or not all(
        isinstance(table.get(key), list) for key in ("fields", "data")
    ):
        raise InputError(f"{file}: the {name} table needs the lists fields and data.")
    fields = [str(field).lower().replace("-", "_") for field in table["fields"]]
    rows = table["data"]
    if rows and not isinstance(rows[0], list):  # a table of one row is written flat
        rows = [rows]
    records = []
    for count, row in enumerate(rows, 1):
        place = f"{file}, {name} row {count}"
        if not isinstance(row, list) or len(row) > len(fields):
            raise InputError(f"{place}: it must be a list of at most {len(fields)} values.")
        pairs = zip(fields, row, strict=False)
        records.append(RawRecord(place, {key: str(v) for key, v in pairs if v is not None}))
    return records
