"""The case under `data_margin`: every unit with less inertia, and less gain in its governor."""

from functools import lru_cache

from sfr.case import Case, Unit

#: Settings that a governor's gain is proportional to, and those that it is inverse to. Together
#: they scale each model's whole response, short of its limits. A ramp's gain is its rate.
_GAINS = ("proportional_gain", "integral_gain_per_s", "actuator_gain_per_s")
_INVERSE_GAINS = ("droop_pu", "temporary_droop_pu", "ramp_s")
#: Points of a response curve, which move away from its deadband.
_CURVE_POINTS = ("knee_hz", "full_hz")


@lru_cache(maxsize=8)  # so that the hours of a replay share one case, and what it caches
def weakened(case: Case) -> Case:
    """The case with its `data_margin` taken off. Each unit keeps its room in MW.

    With no margin, this is the case itself.
    """
    if not (margin := case.security.data_margin):
        return case
    units = [_weaker(unit, 1 - margin) for unit in case.units]
    return case.replace(units=units, security=case.security.replace(data_margin=0.0))


def _weaker(unit: Unit, part: float) -> Unit:
    changes = {"inertia_s": unit.inertia_s and unit.inertia_s * part}
    for name in (*_GAINS, *_INVERSE_GAINS, *_CURVE_POINTS):
        if not (value := unit.value(name)):
            continue
        if name in _CURVE_POINTS:
            changes[name] = unit.deadband_hz + (value - unit.deadband_hz) / part
        else:
            changes[name] = value * part if name in _GAINS else value / part
    return unit.replace(**changes)
