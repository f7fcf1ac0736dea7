"""Each kind of price, against the change in cost when the case is nudged and scheduled again."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row

import sfr
import uc
import verification

HEADER = ("Case", "Price", "Error over the day", "Median error of a period", "Periods within 5%")


def with_commitment(case: sfr.Case, schedule: sfr.Schedule) -> sfr.Case:
    """The case, with each machine bound to run just when it does in the schedule."""
    least, most = dict(case.unit_min_mw), dict(case.unit_max_mw)
    for index, unit in enumerate(case.units):
        if unit.kind == "machine":
            on = schedule.online[:, index]
            least[unit.name] = on * np.maximum(case.pmin_mw[:, index], 1e-3)
            most[unit.name] = on * case.pmax_mw[:, index]
    return case.replace(unit_min_mw=least, unit_max_mw=most)


def nudges(
    case: sfr.Case, prices: uc.Prices, size: float
) -> Iterator[tuple[str, np.ndarray, sfr.Case]]:
    """Each kind of price, the change in cost that it predicts by period, and the nudged case."""
    hours, per_h = prices.hours, case.period_h
    energy = np.array([hour.energy_per_mwh for hour in hours])
    more_mw = size / 5 * case.load_mw
    yield "energy", per_h * energy * more_mw, case.replace(load_mw=case.load_mw + more_mw)

    inertia = np.array([hour.inertia_per_mw_s_h for hour in hours])
    more_mw_s = 5 * size * case.load_mw.mean()
    rotor = sfr.Unit(name="Nudge", kind="condenser", pmax_mw=0, must_run=True, inertia_s=5)
    rotor = rotor.replace(xd_prime_pu=0.3, swing_damping_pu=5, rating_mva=more_mw_s / 5)
    rotor = rotor.replace(bus=max(case.units, key=lambda unit: unit.pmax_mw).bus, trippable=False)
    yield "inertia", -per_h * inertia * more_mw_s, case.replace(units=(*case.units, rotor))

    if fraction := case.security.step_fraction:
        loss = np.array([hour.loss_per_mw_h for hour in hours])
        smaller = case.replace(security=case.security.replace(step_fraction=(1 - size) * fraction))
        yield "loss", -per_h * loss * size * fraction * case.load_mw, smaller

    worth = np.array([[h.service_per_mw_h.get(n, 0.0) for h in hours] for n in case.unit_names])
    index, units = int(worth.sum(axis=1).argmax()), list(case.units)
    name, more_mw = units[index].name, size / 5 * units[index].pmax_mw
    units[index] = units[index].replace(response_max_mw=units[index].pmax_mw + more_mw)
    most = {n: mw + more_mw * (n == name) * (mw > 0) for n, mw in case.unit_max_mw.items()}
    roomier = case.replace(units=units, unit_max_mw=most)
    yield f"response of {name}", -per_h * worth[index] * more_mw, roomier


def _energy_cost(case: sfr.Case, schedule: sfr.Schedule) -> np.ndarray:
    bids = [unit.cost_per_mwh or 0.0 for unit in case.units]
    return case.period_h * schedule.power_mw.clip(min=0) @ bids


def rows(data: Path) -> Iterator[Row]:
    """One row for each kind of price, with all periods nudged at once."""
    for name, size in (("ieee118", 0.01), ("island", 0.02)):
        case = sfr.load_case(name)
        held = with_commitment(case, verification.schedule(case).schedule)
        before = verification.schedule(held, gap=0, prices=True)
        for kind, predicted, nudged in nudges(held, before.prices, size):
            try:
                after = verification.schedule(nudged, gap=0)
            except uc.NoScheduleError:
                yield name, kind, "no schedule with this commitment", "", ""
                continue
            day = f"{predicted.sum() / (after.cost - before.cost) - 1:+.1%}"
            if case.storage:  # a battery moves cost from one period to another
                yield name, kind, day, "", ""
                continue
            measured = _energy_cost(nudged, after.schedule) - _energy_cost(held, before.schedule)
            priced = predicted != 0
            error = abs(predicted[priced] / measured[priced] - 1)
            yield (
                name,
                kind,
                day,
                f"{np.median(error):.1%}",
                f"{(error <= 0.05).sum()} of {len(error)}",
            )
