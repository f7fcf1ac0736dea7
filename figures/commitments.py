"""Seeded operating points on which to try eq. (9)."""

from dataclasses import replace

import numpy as np

from sfr import Case, InputError, OperatingPoint, operating_point
from sfr.security.contingencies import largest_step_mw
from sfr.support.arrays import BoolArray

#: The paper's range of reheat times, from its Table I.
REHEAT_RANGE_S = (4.0, 11.0)
_DRAWS_PER_POINT = 20


def _commitments(machines: int, count: int, random: np.random.Generator) -> BoolArray:
    """Every commitment of a few machines, or many distinct ones of all sizes, in random order."""
    draws = _DRAWS_PER_POINT * count
    if 2**machines <= draws:
        online = np.arange(2**machines)[:, None] >> np.arange(machines) & 1 > 0
    else:
        drawn = random.random((draws, machines)) < random.uniform(0.1, 1, (draws, 1))
        online = np.unique(drawn, axis=0)
    return random.permutation(online[online.any(axis=1)])


def sample_points(case: Case, count: int, random: np.random.Generator) -> list[OperatingPoint]:
    """Up to `count` distinct commitments of the machines, with every inverter on.

    Each gets a random hour whose load and step it can carry. One that can carry none is taken
    only if too few others can, and gets the hour that it comes nearest to.
    """
    step_mw = np.array([largest_step_mw(case, hour, True) for hour in case.hours])
    if not (step_mw > 0).any():
        raise InputError(
            f"{case.name}: the validation needs a step above 0. Give step_mw or step_fraction in "
            "[security] of case.toml, or as a flag."
        )
    need_mw = np.where(step_mw > 0, case.load_mw - case.wind_mw + step_mw, np.inf)
    in_service = np.array([unit.in_service for unit in case.units])
    machines = in_service & [unit.synchronous for unit in case.units]
    if not machines.any():
        raise InputError(f"{case.name}: the validation needs a synchronous machine in service.")
    chosen = _commitments(int(machines.sum()), count, random)
    online = np.tile(in_service, (len(chosen), 1))
    online[:, machines] = chosen
    points: dict[bool, list[OperatingPoint]] = {True: [], False: []}
    for running in online:
        spare_mw = case.pmax_mw @ running - need_mw
        rows = np.flatnonzero(spare_mw > 0)
        able = len(rows) > 0
        if len(points[able]) < count:
            hour = case.hours[random.choice(rows) if able else spare_mw.argmax()]
            names = [case.unit_names[index] for index in np.flatnonzero(running)]
            points[able].append(operating_point(case, hour=hour, online=names))
        if len(points[True]) == count:
            break
    return (points[True] + points[False])[:count]


def spread_reheat(point: OperatingPoint, random: np.random.Generator) -> OperatingPoint:
    """The same point, with a fresh reheat time for each reheat governor that runs."""
    units = [
        unit.replace(reheat_s=random.uniform(*REHEAT_RANGE_S))
        if online and unit.governor_model == "reheat"
        else unit
        for unit, online in zip(point.case.units, point.online, strict=True)
    ]
    return replace(point, case=point.case.replace(units=units))
