"""The AC power flow that a classical simulation starts from."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sfr.case import Case
from sfr.case.point import OperatingPoint
from sfr.simulation.newton import Flows, admittance_mva, solve_flows
from sfr.support.arrays import BoolArray, ComplexArray, FloatArray

_TOLERANCE_MW = 1e-7


class NoPowerFlowError(Exception):
    """Newton's method found no voltages that carry the dispatch."""


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """A solved hour, by bus."""

    voltage_pu: ComplexArray
    injected_mva: ComplexArray  # into the lines and shunts
    load_mva: ComplexArray  # before wind, and before the losses are taken out
    slack_mw: FloatArray  # what each bus gives to cover the losses
    flows: Flows  # one column
    unit_mvar: FloatArray  # each unit's lower limit, then its upper one


@lru_cache(maxsize=4)
def _columns(case: Case) -> tuple[FloatArray, FloatArray]:
    """The buses' figures, and the units' reactive limits. A blank is NaN."""
    buses = [
        (b.load_mw, b.load_mvar, b.voltage_pu, b.snapshot_voltage_pu, b.snapshot_angle_deg)
        for b in case.buses
    ]
    limits_mvar = [(unit.qmin_mvar, unit.qmax_mvar) for unit in case.units]
    return np.array(buses, dtype=float).T, np.array(limits_mvar, dtype=float).T


def solve_power_flow(point: OperatingPoint, machine_bus: BoolArray) -> PowerFlow:
    """Solve with every unit at its dispatch, and within its reactive limits.

    A bus with a `voltage_pu` holds it even where no unit runs, since a thin commitment otherwise
    has no solution. The loads give up the losses pro rata, unless the point has its own slack.
    """
    case, count = point.case, len(point.case.buses)
    (*_, stated_pu, known_pu, known_deg), unit_mvar = _columns(case)
    load_mva = _load_mva(point)
    planned_mva = -load_mva + case.bus_share * point.wind_mw
    planned_mva += np.bincount(case.unit_bus, point.power_mw, count)
    slack_share = np.maximum(load_mva.real, 0)
    unlimited = np.array([[-np.inf], [np.inf]])
    unit_mvar = np.where(np.isnan(unit_mvar), unlimited, unit_mvar)
    if point.own_slack:
        slack_share = np.array([bus.name == case.slack_bus for bus in case.buses], dtype=float)
        unit_mvar = np.where(slack_share[case.unit_bus] > 0, unlimited, unit_mvar)
    elif not slack_share.any():
        slack_share = machine_bus.astype(float)
    slack_share /= slack_share.sum()

    regulated = machine_bus | ~np.isnan(stated_pu)
    supplies = point.online & [unit.kind != "load" for unit in case.units]
    at = case.unit_bus[supplies]
    bus_mvar = np.array([np.bincount(at, limit[supplies], count) for limit in unit_mvar])
    bus_mvar = np.where(regulated, np.where(np.bincount(at, None, count), bus_mvar, unlimited), 0)
    size_pu = np.where(np.isnan(stated_pu), np.nan_to_num(known_pu, nan=1.0), stated_pu)
    side = 1.0 * (bus_mvar[0] >= bus_mvar[1])
    asked = np.zeros(count), slack_share, size_pu, *bus_mvar, side
    known_rad = np.radians(np.nan_to_num(known_deg))
    for angle_rad in (known_rad, 0 * known_rad) if known_rad.any() else (known_rad,):
        start = (*asked, angle_rad, size_pu, np.zeros(1))
        flows = Flows(planned_mva[:, None], *(column[:, None].copy() for column in start))
        if solve_flows(case, flows, _TOLERANCE_MW)[0]:
            voltage_pu = flows.voltage_pu[:, 0]
            injected_mva = voltage_pu * (admittance_mva(case) @ voltage_pu).conj()
            slack_mw = flows.slack_mw[0] * slack_share
            return PowerFlow(voltage_pu, injected_mva, load_mva, slack_mw, flows, unit_mvar)
    raise NoPowerFlowError


def _load_mva(point: OperatingPoint) -> ComplexArray:
    """Each load keeps the power factor that `buses.csv` gives it."""
    case = point.case
    hour_mw = case.load_mw[case.row(point.hour)]
    active_mw = case.load_by_bus_mw(point.hour) * (point.load_mw / hour_mw if hour_mw else 1.0)
    listed_mw, listed_mvar = _columns(case)[0][:2]
    overall = point.load_mw / listed_mw.sum() if listed_mw.sum() else 1.0
    scale = np.divide(
        active_mw, listed_mw, out=np.full(len(listed_mw), overall), where=listed_mw != 0
    )
    return active_mw + 1j * scale * listed_mvar
