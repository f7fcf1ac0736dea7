"""What the verdict rests on, in words."""

import platform
from importlib import metadata
from typing import Any

import numpy as np

from sfr import Case
from sfr.security.contingencies import step_sizes
from verification.report.measures import bounds
from verification.report.subject import Subject, gap_text
from verification.report.text import counted

_PACKAGES = ("nadirkit", "numpy", "scipy", "linopy", "highspy", "matplotlib")
_METHODS = {
    "none": "the cheapest schedule, with no frequency limit",
    "pwl": "a piecewise-linear fit of the closed-form nadir, which ignores headroom",
    "linear": "linear rows that hold the closed-form nadir, which ignores headroom",
    "secure": "rows that count headroom, tightened until the replay passes",
}
_LIMITS = {
    "nadir_up": ("min_hz", "nadir at least {} Hz"),
    "zenith_down": ("max_hz", "zenith at most {} Hz"),
    "rocof_up": ("max_rocof_hz_per_s", "RoCoF at most {} Hz/s"),
    "settling_up": ("min_settling_hz", "settling frequency at least {} Hz"),
    "settling_down": ("max_settling_hz", "settling frequency at most {} Hz"),
}
_JUDGES = {
    "coi": "Limits apply to the centre of inertia; a single machine can swing further.",
    "machines": "Limits apply to every machine.",
}
_LOADS = {
    "power": "Constant power: loads keep their MW, and the network's losses follow the flows.",
    "held": "Held: the machines supply the stated loss, and the network's losses do not change.",
    "impedance": "Impedance: loads ease as voltage sags.",
}


def _given(case: Case, *items: tuple[str, str]) -> list[str]:
    """The words for each of these keys of [security] that is set, with its value or its range."""
    found = []
    for key, words in items:
        values = case.security_by_hour.get(key, [getattr(case.security, key)])
        if values[0] is not None and (key not in ("max_shed_mw", "data_margin") or any(values)):
            found.append(words.format(_range(values, 100 if "{}%" in words else 1)))
    return found


def _range(values: Any, scale: int = 1) -> str:
    return " to ".join(dict.fromkeys(f"{scale * end(values):g}" for end in (min, max)))


def limits(case: Case) -> list[str]:
    """The limits and the standing rules in force."""
    found, stated = [], bounds(case, case.hours)
    for key, (setting, words) in _LIMITS.items():
        if key in stated:
            values = stated[key][np.isfinite(stated[key])]
            found.append(words.format(_range(values)))
            if key == "rocof_up":
                found[-1] += "".join(_given(case, ("rocof_window_s", " over {} s")))
            if _given(case, (setting, "{}")) != [_range(values)]:
                found[-1] += " (set by a relay)"
    found += _given(
        case,
        ("max_shed_mw", "at most {} MW of load shed"),
        ("min_inertia_mw_s", "inertia at least {} MW s"),
        ("min_machines_online", "at least {} machines online"),
        ("max_inverter_share", "an inverter share of at most {}%"),
        ("data_margin", "a pass with {}% less inertia and governor gain too"),
    )
    return found + ["the limits hold at every machine"] * (case.security.judge == "machines")


def contingencies(case: Case) -> list[str]:
    """What each hour had to survive."""
    found = _given(
        case,
        ("step_mw", "a load step of {} MW"),
        ("step_fraction", "a load step of {}% of the hour's load"),
        ("infeed_loss_mw", "an infeed loss of {} MW"),
        ("load_loss_mw", "a load loss of {} MW"),
        ("wind_gust_fraction", "a gust of {}% of the hour's wind"),
        ("renewable_loss_fraction", "a fall of {}% of the wind and solar output"),
    )
    mirrored = any(size.name == "load loss" for size in step_sizes(case))
    if mirrored and case.security_at(case.first_hour).load_loss_mw is None:
        found.append("a load loss as large as the step")
    if case.security.n_1:
        spared = sum(not unit.trippable for unit in case.units)
        but = f", but for {spared:,} marked as not trippable" if spared else ""
        found.append(f"the trip of each online unit{but}")
    return found


def settings(subject: Subject) -> dict[str, str]:
    """The system, the model and the solver."""
    replay, case = subject.replay, subject.replay.case
    grid = f"{len(case.buses):,} buses, {counted(len(case.lines), 'line')}"
    found = {
        "System": f"{counted(len(case.units), 'unit')}, {grid if case.lines else 'one bus'}, "
        f"{case.nominal_hz:g} Hz; {subject.periods.extent}.",
        "Model": f"Classical machines on the network, from an AC power flow. "
        f"{_JUDGES[case.security.judge]}"
        if case.lines
        else "One common frequency, and each unit's own governor.",
        "Valve limits": "On: no governor takes its unit past its limits."
        if replay.valve_limits
        else "OFF: governors may pass Pmax and Pmin.",
        "Loads": f"{_LOADS[replay.loads]} Load damping is {case.load_damping:g} per unit.",
    }
    if losses_mw := [hour.losses_mw for hour in replay.hours if hour.losses_mw is not None]:
        found["Power flow"] = (
            f"Network losses of up to {max(losses_mw):,.1f} MW are taken out of the loads."
        )
    if case.wind_mw.any():
        found["Wind"] = "May be curtailed." if case.wind_curtailment else "Must be taken in full."
    if subject.study:
        solution = subject.study.solution
        found["Scheduling"] = f"Method {solution.method}: {_METHODS[solution.method]}."
        gaps = f"{subject.label}, {gap_text(solution)}."
        if subject.baseline:
            gaps += f" Without, {gap_text(subject.study.baseline)}."
        if not solution.bound_proven:
            gaps += " An estimated bound rests on fitted rows, so a cheaper schedule may exist."
        found["Optimality"] = gaps
    return found


def versions() -> dict[str, str]:
    """Of the software that the figures depend on."""
    found = {}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:  # run from a source folder
            found[package] = "(not installed)"
    return found | {"Python": platform.python_version()}
