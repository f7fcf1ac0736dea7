"""What stands beside a replay's verdict: why a pass proves too little, and what to beware of."""

from collections.abc import Sequence

import numpy as np

from sfr import Case, Schedule
from sfr.errors import listing, spans
from sfr.physics import Physics
from sfr.security.limits import lowest_allowed_hz
from verification.checker import Violation
from verification.checker.runs import rounding_mw
from verification.hour import HourResult

#: Less spare than this part of the loss is less than the simulator's own error.
_NEXT_TO_NOTHING = 0.02
#: A data margin of this much is something in hand, whatever is spare on top of it.
_SOME_MARGIN = 0.01
_NOTICED_HZ = 1e-3  # of a rotor past a limit

_LOADS = {
    "impedance": (
        "Replayed with impedance loads: they ease as voltage sags, so less than the stated loss "
        "may have reached the machines."
    ),
    "held": (
        "Replayed with held loads: they leave out the network losses that an event adds, so real "
        "frequency can fall further. The default, --loads power, counts them."
    ),
}


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _hour(case: Case) -> str:
    return "hour" if case.period_minutes == 60 else "period"


def caveats(
    case: Case,
    schedule: Schedule,
    physics: Physics,
    hours: Sequence[HourResult],
    violations: Sequence[Violation],
) -> dict[str, str]:
    """Why a pass would prove too little: a phrase for the headline, and the reason in full."""
    found = {}
    if not physics.valve_limits:
        found["without valve limits"] = (
            "Replayed without valve limits: governors were free to pass Pmax, so a unit with no "
            "headroom still responded. Real frequency can fall much further."
        )
    if physics.loads in _LOADS and case.lines:
        found[f"with {physics.loads} loads"] = _LOADS[physics.loads]
    if case.caveats:
        found["with parts of the system left out"] = " ".join(case.caveats)
    if violations:
        found["with broken operating rules"] = (
            f"The schedule breaks its operating rules in {_counted(len(violations), 'place')}, "
            "so it may not be possible to run it as it was replayed."
        )
    if untested := sum(hour.secure and hour.contingency is None for hour in hours):
        found["with untested hours"] = (
            f"In {_counted(untested, _hour(case))} no contingency applied, so no limit was tested."
        )
    if words := _barely_running(case, schedule):
        found["with machines that barely run"] = words
    if key := _lacks_its_source(case):
        found["with an empty contingency"] = (
            f"{key} is a share of something that the case has none of, so it tested nothing. Give "
            "wind_mw in hours.csv, or name the units' technology."
        )
    return found


def _barely_running(case: Case, schedule: Schedule) -> str | None:
    """Words for the machines that are online under the least output at which they surely spin."""
    least_mw = [(unit.min_spinning_mw or 0.0) * unit.synchronous for unit in case.units]
    rows = slice(case.row(schedule.hours[0]), case.row(schedule.hours[-1]) + 1)
    slack_mw = [rounding_mw(unit) for unit in case.units]
    below = schedule.power_mw < np.minimum(least_mw, case.pmax_mw[rows]) - slack_mw
    hours, units = np.nonzero(below & schedule.online & np.greater(least_mw, 0))
    if not len(units):
        return None
    return (
        f"All the inertia of {listing(case.unit_names[index] for index in np.unique(units))} was "
        f"counted, though their output is under min_spinning_mw in {_hour(case)}s "
        f"{spans((hours + schedule.first_hour).tolist())}."
    )


def _lacks_its_source(case: Case) -> str | None:
    """The key of a contingency that is a share of the wind or sun, in a case with neither."""
    rules = case.security_at(case.first_hour)
    wind = case.wind_mw.any() or any(unit.is_wind for unit in case.units)
    sun = any(unit.is_solar for unit in case.units)
    if rules.wind_gust_fraction is not None and not wind:
        return "wind_gust_fraction"
    if rules.renewable_loss_fraction is not None and not (wind or sun):
        return "renewable_loss_fraction"
    return None


def warnings(case: Case, hours: Sequence[HourResult]) -> tuple[str, ...]:
    """Plain lines on what a pass leaves unsaid. They do not change the verdict."""
    passing = [hour for hour in hours if hour.secure]
    lines = (_little_in_hand(case, passing), _rotors_outside(case, passing), _assumed_mvar(hours))
    return tuple(line for line in lines if line)


def _little_in_hand(case: Case, passing: Sequence[HourResult]) -> str | None:
    spares_mw = [
        hour.spare_mw
        for hour in passing
        if hour.spare_mw is not None and hour.spare_mw < _NEXT_TO_NOTHING * abs(hour.loss_mw or 0)
    ]
    if not spares_mw or case.security.data_margin >= _SOME_MARGIN:
        return None
    return (
        f"Next to nothing is in hand in {_counted(len(spares_mw), _hour(case))} (as little as "
        f"{min(spares_mw):.3f} MW): --data-margin 0.05 allows for machines 5% weaker than stated."
    )


def _rotors_outside(case: Case, passing: Sequence[HourResult]) -> str | None:
    """The hours that pass at the centre of inertia, while some machine goes past a limit."""
    past = []
    for hour in passing if case.security.judge == "coi" else ():
        floor_hz, top_hz = lowest_allowed_hz(case, hour.hour), case.security_at(hour.hour).max_hz
        if floor_hz and (hz := hour.lowest_machine_hz) and hz < floor_hz - _NOTICED_HZ:
            past.append((floor_hz - hz, hour.hour, f"under {floor_hz:g} Hz, to {hz:.3f}"))
        if top_hz and (hz := hour.highest_machine_hz) and hz > top_hz + _NOTICED_HZ:
            past.append((hz - top_hz, hour.hour, f"over {top_hz:g} Hz, to {hz:.3f}"))
    if not past:
        return None
    count, (_, worst, words) = len({hour for _, hour, _ in past}), max(past)
    return (
        f"In {_counted(count, _hour(case))} a rotor swings past the limit ({words} in "
        f"{_hour(case)} {worst}): --judge machines holds the limits at every machine."
    )


def _assumed_mvar(hours: Sequence[HourResult]) -> str | None:
    sizes = [hour.assumed_mvar for hour in hours if hour.assumed_mvar is not None]
    if max(sizes, default=0.0) < 0.5:
        return None
    amount = " to ".join(dict.fromkeys(f"{mvar:,.0f}" for mvar in (min(sizes), max(sizes))))
    return f"{amount} Mvar is assumed to hold the voltage at buses where no machine runs."
