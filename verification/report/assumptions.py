"""What the verdict rests on, in words."""

import math
import platform
from importlib import metadata

from sfr import Case
from sfr.security.contingencies import steps
from sfr.security.limits import lowest_allowed_hz
from uc import Solution
from verification.report.subject import Subject
from verification.report.text import counted

_PACKAGES = ("nadirkit", "numpy", "scipy", "linopy", "highspy", "matplotlib")
_METHODS = {
    "none": "the cheapest schedule, with no frequency limit",
    "pwl": "a piecewise-linear fit of the closed-form nadir, which ignores headroom",
    "linear": "linear rows that hold the closed-form nadir, which ignores headroom",
    "secure": "rows that count headroom, tightened until the replay passes",
}
_LOADS = {
    "held": "Held: the machines supply the whole of the stated loss.",
    "impedance": "Impedance: loads ease as voltage sags.",
}


def _given(*items: tuple[float | None, str]) -> list[str]:
    return [words.format(value) for value, words in items if value is not None]


def limits(case: Case) -> list[str]:
    """The limits in force."""
    rules, floor_hz = case.security, lowest_allowed_hz(case)
    relay = "" if floor_hz == rules.min_hz else " (the first load-shedding relay)"
    return _given(
        (floor_hz, "nadir at least {:g} Hz" + relay),
        (rules.max_hz, "zenith at most {:g} Hz"),
        (rules.max_rocof_hz_per_s, "RoCoF at most {:g} Hz/s"),
        (rules.min_settling_hz, "settling frequency at least {:g} Hz"),
        (rules.max_settling_hz, "settling frequency at most {:g} Hz"),
    )


def contingencies(case: Case) -> list[str]:
    """What each hour had to survive."""
    rules = case.security
    step, gust = (
        share and 100 * share for share in (rules.step_fraction, rules.wind_gust_fraction)
    )
    found = _given(
        (rules.step_mw, "a load step of {:g} MW"),
        (step, "a load step of {:g}% of the hour's load"),
        (rules.infeed_loss_mw, "an infeed loss of {:g} MW"),
        (rules.load_loss_mw, "a load loss of {:g} MW"),
        (gust, "a gust of {:g}% of the hour's wind"),
    )
    rises = any(not event.upward for event in steps(case, case.first_hour))
    if rises and not (rules.load_loss_mw or gust):
        found.append("a load loss as large as the step")
    if rules.n_1:
        spared = sum(not unit.trippable for unit in case.units)
        but = f", but for {spared:,} marked as not trippable" if spared else ""
        found.append(f"the trip of each online unit{but}")
    return found


def _gap(solution: Solution) -> str:
    return f"{solution.gap:.3%}" if math.isfinite(solution.gap) else "unknown"


def settings(subject: Subject) -> dict[str, str]:
    """The system, the model and the solver."""
    replay, case = subject.replay, subject.replay.case
    grid = f"{len(case.buses):,} buses, {counted(len(case.lines), 'line')}"
    found = {
        "System": f"{counted(len(case.units), 'unit')}, {grid if case.lines else 'one bus'}, "
        f"{case.nominal_hz:g} Hz.",
        "Model": "Classical machines on the reduced network, from an AC power flow. Limits apply "
        "to the centre of inertia; a single machine can swing further."
        if case.lines
        else "One common frequency, and each unit's own governor.",
        "Valve limits": "On: no governor takes its unit past its limits."
        if replay.valve_limits
        else "OFF: governors may pass Pmax and Pmin.",
        "Loads": f"{_LOADS[replay.loads]} Load damping is {case.load_damping:g} per unit.",
    }
    if losses_mw := [hour.losses_mw for hour in replay.hours if hour.losses_mw is not None]:
        mvar = max(abs(hour.assumed_mvar or 0.0) for hour in replay.hours)
        found["Power flow"] = (
            f"Network losses of up to {max(losses_mw):,.1f} MW are taken out of the loads. Up to "
            f"{mvar:,.0f} Mvar is assumed to hold the voltage at buses where no machine runs."
        )
    if case.wind_mw.any():
        found["Wind"] = "May be curtailed." if case.wind_curtailment else "Must be taken in full."
    if subject.study:
        solution = subject.study.solution
        found["Scheduling"] = f"Method {solution.method}: {_METHODS[solution.method]}."
        gaps = [f"{_gap(solution)} {subject.label.lower()}"]
        if subject.baseline:
            gaps.append(f"{_gap(subject.study.baseline)} without")
        found["MILP gap"] = ", ".join(gaps) + "."
    return found


def notes(subject: Subject) -> tuple[str, ...]:
    """What the readers, the solver and the replay assumed, typical values included."""
    if subject.study:
        return subject.study.notes
    return tuple(dict.fromkeys(subject.replay.case.notes + subject.replay.notes))


def versions() -> dict[str, str]:
    """Of the software that the figures depend on."""
    found = {}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:  # run from a source folder
            found[package] = "(not installed)"
    return found | {"Python": platform.python_version()}
