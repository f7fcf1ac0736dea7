"""A case's settings: `case.toml`, or the same keys in a table."""

import json
import re
import tomllib
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar

from pydantic import NonNegativeFloat, PositiveFloat

from sfr.case.model import Case
from sfr.case.record import Record
from sfr.case.security import Security, SheddingStage
from sfr.errors import InputError, unknown
from sfr.formats.tables.text import read_text

FORMAT = 1
_SECTIONS = ("security", "load_shedding")
_R = TypeVar("_R", bound=Record)


class _Settings(Record):
    """The top-level keys, each a field of `Case`."""

    name: str
    nominal_hz: PositiveFloat | None = None
    base_mva: PositiveFloat | None = None
    load_damping: NonNegativeFloat = 0.0
    wind_curtailment: bool = False
    slack_bus: str | None = None
    start: datetime | None = None
    period_minutes: PositiveFloat | None = None
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()


#: The record that holds each key.
KEYS: dict[str, type[Record]] = {k: m for m in (_Settings, Security) for k in m.model_fields}


def read_settings(path: Path) -> dict[str, Any]:
    """The fields of `Case` that `case.toml` gives."""
    text = read_text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name}: not valid TOML: {error}.") from None
    check_format(document.pop("format", FORMAT), path.name)
    security, stages = document.pop("security", {}), document.pop("load_shedding", [])
    if not isinstance(security, dict):
        raise InputError(f"{path.name}: write security as one [security] section.")
    if not isinstance(stages, list) or not all(isinstance(stage, dict) for stage in stages):
        raise InputError(f"{path.name}: write each stage as a [[load_shedding]] section.")
    if not isinstance(document.get("start", ""), str | date):
        raise InputError(
            f"{path.name}: start must be a date and time, such as 2020-07-05T00:00:00."
        )
    for key in ("notes", "caveats"):
        if isinstance(document.get(key), str):
            document[key] = [document[key]]
    document.setdefault("name", path.resolve().parent.name)

    source = _Source(path.name, text.split("\n"))
    return dict(source.record(_Settings, document, 0)) | {
        "security": source.record(Security, security, source.section("security")),
        "load_shedding": tuple(
            source.record(SheddingStage, stage, source.section("load_shedding", index))
            for index, stage in enumerate(stages)
        ),
    }


def check_format(number: object, place: str) -> None:
    """Refuse a format that a later release wrote."""
    if type(number) is not int or number < 1:
        raise InputError(f"{place}: format is {number!r}, but it must be {FORMAT}.")
    if number > FORMAT:
        raise InputError(
            f"{place}: this case has format {number}, but this version of nadirkit reads "
            f"only format {FORMAT}. Upgrade nadirkit."
        )


class _Source:
    """Finds the row of a key, which `tomllib` does not keep."""

    def __init__(self, name: str, lines: list[str]) -> None:
        self.name, self.lines = name, lines

    def section(self, name: str, index: int = 0) -> int:
        starts = [n for n, line in enumerate(self.lines) if re.match(rf"\s*\[+\s*{name}\b", line)]
        return starts[index] if index < len(starts) else 0

    def error(self, key: str, start: int, cause: str) -> InputError:
        pattern = re.compile(rf"""[\s\["']*{re.escape(key)}["']?\s*[=\]]""")
        rows = (n for n in range(start, len(self.lines)) if pattern.match(self.lines[n]))
        return InputError(f"{self.name}, row {next(rows, start) + 1}: {cause}")

    def record(self, model: type[_R], values: dict[str, Any], start: int) -> _R:
        top = ["format", *_Settings.model_fields, *_SECTIONS]
        for key, value in values.items():
            if key not in model.model_fields:
                cause = unknown("key", key, top if model is _Settings else model.model_fields)
                if key in top:
                    cause = f"{key} belongs at the top of the file, above every section."
                elif key in Security.model_fields:
                    cause = f"{key} belongs under [security]."
                raise self.error(key, start, cause)
            # Pydantic would read `min_hz = true` as 1 Hz.
            if isinstance(value, bool) and model.model_fields[key].annotation is not bool:
                raise self.error(key, start, f"{key} cannot be true or false.")
        try:
            return model(**values)
        except InputError as error:
            raise self.error(str(error).split()[0], start, str(error)) from None


def settings_from_keys(
    values: dict[str, Any], error: Callable[[str, str], InputError]
) -> dict[str, Any]:
    """The same fields from plain keys, with no section. `error` words a key's fault."""
    for key in values.keys() - KEYS.keys():
        raise error(key, unknown("key", key, KEYS))
    try:
        top, security = (
            model(**{key: value for key, value in values.items() if KEYS[key] is model})
            for model in (_Settings, Security)
        )
    except InputError as fault:
        raise error(str(fault).split()[0], str(fault)) from None
    return dict(top) | {"security": security}


def top_settings(case: Case) -> dict[str, Any]:
    """The keys above every section. The tables give the clock, where they can."""
    top = {"format": FORMAT} | {key: getattr(case, key) for key in _Settings.model_fields}
    top |= {"start": None, "notes": case.notes or None, "caveats": case.caveats or None}
    if case.period_minutes == 60 or (case.start and len(case.hours) > 1):
        top["period_minutes"] = None
    return {key: value for key, value in top.items() if value is not None}


def settings_text(case: Case) -> str:
    """The text of a case's `case.toml`."""
    security = case.security.model_dump(exclude_defaults=True)
    sections = [("", top_settings(case)), ("[security]\n", security)]
    sections += [("[[load_shedding]]\n", dict(stage)) for stage in case.load_shedding]
    return "\n".join(
        title + "".join(f"{k} = {_toml(v)}\n" for k, v in values.items() if v is not None)
        for title, values in sections
    )


def _toml(value: Any) -> str:
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, tuple):
        return "[\n" + "".join(f"    {_toml(item)},\n" for item in value) + "]"
    # JSON's strings, numbers and truth values are TOML's too, but for the DEL character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
