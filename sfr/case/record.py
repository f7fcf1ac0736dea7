"""The base of every checked record, with errors in a user's words."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from sfr.errors import InputError, unknown

_CAUSES = {
    "greater_than": "it must be above {gt:g}",
    "greater_than_equal": "it must be at least {ge:g}",
    "less_than": "it must be below {lt:g}",
    "less_than_equal": "it must be at most {le:g}",
    "finite_number": "it must be a finite number",
    "float_parsing": "it must be a number",
    "float_type": "it must be a number",
    "int_parsing": "it must be a whole number",
    "int_type": "it must be a whole number",
    "int_from_float": "it must be a whole number",
    "bool_parsing": "it must be true or false",
    "bool_type": "it must be true or false",
    "literal_error": "it must be {expected}",
    "string_type": "it must be text",
    "string_too_short": "it must not be empty",
}


class Record(BaseModel):
    """An immutable row or section. Making a bad one raises `InputError`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            faults = error.errors()
            # A misspelled key also makes the right one missing; the misspelling is the cause.
            fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
            raise InputError(type(self)._describe(fault)) from None

    @classmethod
    def _describe(cls, fault: Mapping[str, Any]) -> str:
        kind, context = fault["type"], fault.get("ctx", {})
        key = next((part for part in reversed(fault["loc"]) if isinstance(part, str)), "")
        if kind == "value_error":
            return str(context["error"])
        if kind == "missing":
            return f"{key} is missing."
        if kind == "extra_forbidden":
            return unknown("key", key, cls.model_fields)
        cause = _CAUSES[kind].format(**context) if kind in _CAUSES else fault["msg"].lower()
        value = fault["input"]
        shown = f"{value:g}" if isinstance(value, float) else repr(value)[:60]
        return f"{key} is {shown}, but {cause}."

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return type(self)(**(dict(self) | changes))
