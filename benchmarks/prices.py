"""Each kind of price, against the change in cost when the case is nudged and scheduled again."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Row

import sfr
import uc
import verification

HEADER = ("Case", "Price", "Periods", "Predicted", "Measured", "Error")


def with_commitment(case: sfr.Case, schedule: sfr.Schedule) -> sfr.Case:
    """The case, with each machine bound to run just when it does in the schedule."""
    least, most = dict(case.unit_min_mw), dict(case.unit_max_mw)
    for index, unit in enumerate(case.units):
        if unit.kind == "machine":
            on = schedule.online[:, index]
            least[unit.name] = on * np.maximum(case.pmin_mw[:, index], 1e-3)
            most[unit.name] = on * case.pmax_mw[:, index]
    return case.replace(unit_min_mw=least, unit_max_mw=most)


def _with_unit(case: sfr.Case, unit: sfr.Unit, **series: np.ndarray) -> sfr.Case:
    bus = max(case.units, key=lambda each: each.pmax_mw).bus
    changes = {name: {**getattr(case, name), unit.name: mw} for name, mw in series.items()}
    return case.replace(units=(*case.units, unit.replace(bus=bus, trippable=False)), **changes)


def nudges(
    case: sfr.Case, prices: uc.Prices, size: float
) -> Iterator[tuple[str, int, float, sfr.Case]]:
    """Each kind of price, its periods above 0, its prediction, and the nudged case."""
    hours, per_h = prices.hours, case.period_h
    energy = np.array([hour.energy_per_mwh for hour in hours])
    more_mw = size / 5 * case.load_mw
    yield (
        "energy",
        (energy > 0).sum(),
        per_h * energy @ more_mw,
        case.replace(load_mw=case.load_mw + more_mw),
    )

    inertia = np.array([hour.inertia_per_mw_s_h for hour in hours])
    more_mw_s = 5 * size * case.load_mw.mean()
    rotor = sfr.Unit(
        name="Nudge",
        kind="condenser",
        pmax_mw=0,
        must_run=True,
        inertia_s=5,
        xd_prime_pu=0.3,
        swing_damping_pu=5,
        rating_mva=more_mw_s / 5,
    )
    yield (
        "inertia",
        (inertia > 0).sum(),
        -per_h * inertia.sum() * more_mw_s,
        _with_unit(case, rotor),
    )

    loss = np.array([hour.loss_per_mw_h for hour in hours])
    if fraction := case.security.step_fraction:
        smaller = case.replace(security=case.security.replace(step_fraction=(1 - size) * fraction))
        yield "loss", (loss > 0).sum(), -per_h * loss @ (size * fraction * case.load_mw), smaller

    worth = {
        u.name: np.array([h.service_per_mw_h.get(u.name, 0.0) for h in hours]) for u in case.units
    }
    for name in sorted(worth, key=lambda each: -worth[each].sum())[:2]:
        index, units = case.unit_index(name), list(case.units)
        more_mw = size / 5 * units[index].pmax_mw
        units[index] = units[index].replace(response_max_mw=units[index].pmax_mw + more_mw)
        most = {n: mw + more_mw * (n == name) * (mw > 0) for n, mw in case.unit_max_mw.items()}
        roomier = case.replace(units=units, unit_max_mw=most)
        yield (
            f"response of {name}",
            (worth[name] > 0).sum(),
            -per_h * worth[name].sum() * more_mw,
            roomier,
        )


def rows(data: Path) -> Iterator[Row]:
    """One row for each kind of price, with all periods nudged at once."""
    for name, size in (("ieee118", 0.005), ("island", 0.01)):
        case = sfr.load_case(name)
        held = with_commitment(case, verification.schedule(case).schedule)
        solution = verification.schedule(held, gap=0, prices=True)
        before = solution.cost
        for kind, periods, predicted, nudged in nudges(held, solution.prices, size):
            try:
                measured = verification.schedule(nudged, gap=0).cost - before
            except uc.NoScheduleError:
                yield name, kind, str(periods), f"{predicted:.2f}", "no schedule", ""
                continue
            error = f"{predicted / measured - 1:+.1%}" if measured else ""
            yield name, kind, str(periods), f"{predicted:.2f}", f"{measured:.2f}", error
