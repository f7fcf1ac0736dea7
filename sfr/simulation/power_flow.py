"""The AC power flow that a classical simulation starts from: sparse Newton, in polar form."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sfr.case import Case
from sfr.case.point import OperatingPoint
from sfr.support.arrays import BoolArray, ComplexArray, FloatArray

_TOLERANCE_MW = 1e-7
_MOST_STEPS = 40


class NoPowerFlowError(Exception):
    """Newton's method found no voltages that carry the dispatch."""


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """A solved hour, by bus."""

    voltage_pu: ComplexArray
    injected_mva: ComplexArray  # into the lines and shunts
    load_mva: ComplexArray  # before wind, and before the losses are taken out
    slack_mw: FloatArray  # what each bus gives to cover the losses


@lru_cache(maxsize=4)
def admittance_mva(case: Case) -> sparse.csc_array:
    """The bus admittance matrix, scaled so that V·conj(Y·V) is in MVA."""
    lines, size = case.lines, len(case.buses)
    start = np.array([case.bus_index[line.from_bus] for line in lines])
    end = np.array([case.bus_index[line.to_bus] for line in lines])
    series = np.array([case.base_mva / complex(n.r_pu, n.x_pu) for n in lines])  # type: ignore[operator]
    own = series + 0.5j * np.array([line.b_pu for line in lines]) * (case.base_mva or 0.0)
    ratio = np.array([line.tap for line in lines]) * np.exp(
        1j * np.radians([line.shift_deg for line in lines])
    )
    shunt = [complex(bus.shunt_mw, bus.shunt_mvar) for bus in case.buses]
    values = np.r_[own / abs(ratio) ** 2, own, -series / ratio.conj(), -series / ratio, shunt]
    every = np.arange(size)
    places = np.r_[start, end, start, end, every], np.r_[start, end, end, start, every]
    return sparse.csc_array((values, places), shape=(size, size))


def solve_power_flow(point: OperatingPoint, machine_bus: BoolArray) -> PowerFlow:
    """Solve with every unit at its dispatch.

    A bus with a `voltage_pu` holds it even where no unit runs, since a thin commitment otherwise
    has no solution. The loads give up the losses pro rata, unless the point has its own slack.
    """
    case = point.case
    load_mva = _load_mva(point)
    planned = -load_mva + case.bus_share * point.wind_mw
    planned += np.bincount(case.unit_bus, point.power_mw, len(case.buses))
    slack_share = np.maximum(load_mva.real, 0)
    if point.own_slack:
        slack_share = np.array([bus.name == case.slack_bus for bus in case.buses], dtype=float)
    elif not slack_share.any():
        slack_share = machine_bus.astype(float)
    slack_share /= slack_share.sum()

    free = ~machine_bus & [bus.voltage_pu is None for bus in case.buses]
    size_pu = np.array([bus.voltage_pu or bus.snapshot_voltage_pu or 1.0 for bus in case.buses])
    matrix = admittance_mva(case)
    known_rad = np.radians([bus.snapshot_angle_deg or 0.0 for bus in case.buses])
    solution = _newton(matrix, planned, slack_share, free, size_pu, known_rad)
    if solution is None and known_rad.any():
        solution = _newton(matrix, planned, slack_share, free, size_pu, known_rad * 0)
    if solution is None:
        raise NoPowerFlowError
    voltage_pu, slack_mw = solution
    injected_mva = voltage_pu * (matrix @ voltage_pu).conj()
    return PowerFlow(voltage_pu, injected_mva, load_mva, slack_mw * slack_share)


def _load_mva(point: OperatingPoint) -> ComplexArray:
    """Each load keeps the power factor that `buses.csv` gives it."""
    case = point.case
    hour_mw = case.load_mw[case.row(point.hour)]
    active_mw = case.load_by_bus_mw(point.hour) * (point.load_mw / hour_mw if hour_mw else 1.0)
    listed_mw = np.array([bus.load_mw for bus in case.buses])
    overall = point.load_mw / listed_mw.sum() if listed_mw.sum() else 1.0
    scale = np.divide(
        active_mw, listed_mw, out=np.full(len(listed_mw), overall), where=listed_mw != 0
    )
    return active_mw + 1j * scale * np.array([bus.load_mvar for bus in case.buses])


def _newton(
    matrix: sparse.csc_array,
    planned_mva: ComplexArray,
    slack_share: FloatArray,
    free: BoolArray,
    size_pu: FloatArray,
    angle_rad: FloatArray,
) -> tuple[ComplexArray, float] | None:
    """The unknowns are the slack power (in bus 0's place), the other angles and the free |V|."""
    count, entries = len(free), matrix.tocoo()
    size_pu, angle_rad, slack_mw = size_pu.copy(), angle_rad.copy(), 0.0
    row, column = (np.r_[index, np.arange(count)] for index in (entries.row, entries.col))
    extra = count + np.cumsum(free) - 1
    keep = np.r_[column > 0, free[column], free[row] & (column > 0), free[row] & free[column]]
    rows = np.r_[np.r_[row, row, extra[row], extra[row]][keep], np.flatnonzero(slack_share)]
    columns = np.tile(np.r_[column, extra[column]], 2)[keep]
    columns = np.r_[columns, np.zeros(len(rows) - len(columns), dtype=int)]
    # Rounding in the stiffest line sets a floor under the mismatch.
    tolerance_mw = max(_TOLERANCE_MW, 1e-14 * abs(entries.data).max())

    for _ in range(_MOST_STEPS):
        voltage = size_pu * np.exp(1j * angle_rad)
        power = voltage * (matrix @ voltage).conj()
        mismatch = planned_mva + slack_mw * slack_share - power
        residual = np.r_[mismatch.real, mismatch.imag[free]]
        if abs(residual).max() < tolerance_mw:
            return voltage, slack_mw
        mutual = voltage[entries.row] * (entries.data * voltage[entries.col]).conj()
        by_angle, by_size = 1j * np.r_[-mutual, power], np.r_[mutual, power] / size_pu[column]
        slopes = np.r_[by_angle.real, by_size.real, by_angle.imag, by_size.imag][keep]
        slopes = np.r_[slopes, -slack_share[slack_share != 0]]
        try:
            jacobian = sparse.csc_array((slopes, (rows, columns)), shape=(len(residual),) * 2)
            step = splu(jacobian).solve(residual)
        except RuntimeError:  # singular
            return None
        # A short step keeps Newton on the high-voltage branch.
        step /= max(1.0, abs(step[1:count]).max() / 1.5, abs(step[count:]).max(initial=0) / 0.15)
        slack_mw += step[0]
        angle_rad[1:] += step[1:count]
        size_pu[free] += step[count:]
        if not (size_pu > 0.2).all():
            return None
    return None
