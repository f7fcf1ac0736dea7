"""Reading `--vary NAME=VALUES`."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import sfr
from nadirkit.edits import Repeated, assignments, unit_names
from sfr.support.size_guards import MAX_SWEEP_POINTS, refuse_past

FORM = "NAME=A,B,C or NAME=FIRST:LAST:STEP"


def read_axes(texts: Repeated, scenario: sfr.Scenario) -> dict[str, list[Any]]:
    """The values of each parameter, in the order of the flags."""
    given = assignments("--vary", texts, FORM)
    if not given:
        raise sfr.InputError(f"Say what to sweep, once or twice: --vary {FORM}.")
    axes: dict[str, list[Any]] = {}
    for name, text in given.items():
        if name == "trip":
            named = unit_names([text], scenario.case)
            axes[name] = _trippable(scenario, "hour" in given) if text == "all" else named
        elif name == "hour" and text == "all":
            axes[name] = list((scenario.schedule or scenario.case).hours)
        elif ":" in text:
            axes[name] = _range(name, text)
        else:
            axes[name] = [_value(part.strip()) for part in text.split(",") if part.strip()]
    return axes


def _trippable(scenario: sfr.Scenario, any_hour: bool) -> list[str]:
    """The case's own units that can trip, of those that run."""
    switches = sfr.Edit(on=scenario.edit.on, off=scenario.edit.off)
    running = set(replace(scenario, edit=switches).point.online_units)
    if any_hour and (plan := scenario.schedule) is not None:
        running |= {name for name, on in zip(plan.units, plan.ever_online, strict=True) if on}
    elif any_hour and scenario.online is None:
        running |= {unit.name for unit in scenario.case.units if unit.in_service}
    running -= set(scenario.edit.off)
    return [unit.name for unit in scenario.case.units if unit.trippable and unit.name in running]


def _value(text: str) -> float | str:
    """A number, whole where it can be; any other word is left for its parameter to judge."""
    with suppress(ValueError, OverflowError):
        value = float(text)
        return int(value) if value == int(value) and abs(value) < 1e15 else value
    return text


def _range(name: str, text: str) -> list[float | str]:
    """Decimal arithmetic makes 0.1:0.3:0.1 end at exactly 0.3."""
    try:
        parts = [Decimal(part) for part in text.split(":")]
        first, last, step = parts if len(parts) != 2 else (*parts, Decimal(1))
        steps = float((last - first) / step)
        count = int(steps) + 1
    except (ArithmeticError, ValueError):
        raise sfr.InputError(
            f"--vary {name}={text}: a range is FIRST:LAST:STEP, in numbers, with a STEP not 0."
        ) from None
    if steps < 0 or (0 < steps < 1):
        raise sfr.InputError(f"--vary {name}={text}: steps of {step} do not lead to {last}.")
    refuse_past(MAX_SWEEP_POINTS, count, "points", f"--vary {name}")
    return [_value(str(first + index * step)) for index in range(count)]
