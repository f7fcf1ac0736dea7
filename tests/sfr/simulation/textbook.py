"""A second classical simulator: dense, per unit, in the synchronous frame, on scipy's solvers.

It shares only the data model with `sfr.simulation`.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve


def admittance(case):
    matrix = np.diag([complex(b.shunt_mw, b.shunt_mvar) / case.base_mva for b in case.buses])
    for line in case.lines:
        i, j = case.bus_index[line.from_bus], case.bus_index[line.to_bus]
        y, ratio = (
            1 / complex(line.r_pu, line.x_pu),
            line.tap * np.exp(1j * np.radians(line.shift_deg)),
        )
        matrix[i, i] += (y + 0.5j * line.b_pu) / line.tap**2
        matrix[j, j] += y + 0.5j * line.b_pu
        matrix[i, j] -= y / ratio.conjugate()
        matrix[j, i] -= y / ratio
    return matrix


def power_flow(point, y_bus, load, share):
    """The voltages, and what each load draws once the losses are taken out of it."""
    case, n = point.case, len(y_bus)
    given = np.bincount(case.unit_bus, point.power_mw, n) / case.base_mva
    given += share * point.wind_mw / case.base_mva
    free = [i for i, bus in enumerate(case.buses) if bus.voltage_pu is None]

    def voltages(x):
        size = np.array([bus.voltage_pu or 0.0 for bus in case.buses])
        size[free] = x[n:]
        return size * np.exp(1j * np.r_[0, x[1:n]])

    def mismatch(x):
        left = voltages(x) * (y_bus @ voltages(x)).conj() + load - share * x[0] - given
        return np.r_[left.real, left.imag[free]]

    x = fsolve(mismatch, np.r_[np.zeros(n), np.ones(len(free))], xtol=1e-12)
    return voltages(x), load.real - share * x[0]


def simulate(point, time_s, step_mw=0.0, trip=None, held=True):
    """The centre-of-inertia frequency and each machine's. One reheat unit a bus."""
    case, base, f0 = point.case, point.case.base_mva, point.case.nominal_hz
    units = [unit for unit, on in zip(case.units, point.online, strict=True) if on]
    at, p0 = [case.bus_index[u.bus] for u in units], point.power_mw[point.online] / base
    y_bus = admittance(case)
    listed = np.array([complex(b.load_mw, b.load_mvar) for b in case.buses])
    share = listed.real / listed.real.sum()
    load = listed * point.load_mw / listed.real.sum() / base
    v, _ = power_flow(point, y_bus, load, share)
    injected = v * (y_bus @ v).conj()
    output = p0 + 1j * (injected + load).imag[at]
    size = np.array([u.rating_mva for u in units]) / base
    reactance = 1j * np.array([u.xd_prime_pu for u in units]) / size
    emf = v[at] + reactance * (output / v[at]).conj()
    drawn = -injected
    drawn[at] += output

    keep = np.array([u.name != trip for u in units])
    demand = p0.sum() + step_mw / base
    units, at = [u for u in units if u.name != trip], np.array(at)[keep]
    p0, size, reactance, emf = p0[keep], size[keep], reactance[keep], emf[keep]
    network = y_bus + np.diag((drawn.conj() + share * step_mw / base) / abs(v) ** 2)
    network[at, at] += 1 / reactance
    to_terminals = np.linalg.inv(network)[np.ix_(at, at)]
    h, droop, gain, hp, lag, low, high = np.array(
        [
            (u.inertia_s, u.droop_pu, u.gain, u.hp_fraction, u.reheat_s, u.pmin_mw, u.pmax_mw)
            for u in units
        ]
    ).T
    m = 2 * h * size

    def rate(_, x):
        angle, speed, reheater = x.reshape(3, -1)
        e = abs(emf) * np.exp(1j * angle)
        electrical = (e * ((e - to_terminals @ (e / reactance)) / reactance).conj()).real
        extra = case.load_damping * point.load_mw / base * (m @ speed) / m.sum()
        electrical += (extra + held * (demand - electrical.sum())) * m / m.sum()
        valve = np.clip(p0 - gain * size / droop * speed, low / base, high / base)
        mechanical = hp * valve + (1 - hp) * reheater
        return np.r_[
            2 * np.pi * f0 * speed, (mechanical - electrical) / m, (valve - reheater) / lag
        ]

    start = np.r_[np.angle(emf), 0 * p0, p0]
    path = solve_ivp(rate, (0, time_s[-1]), start, "DOP853", time_s, rtol=1e-10, atol=1e-10).y
    speed_hz = f0 * (1 + path[len(m) : 2 * len(m)])
    return m @ speed_hz / m.sum(), {u.name: hz for u, hz in zip(units, speed_hz, strict=True)}
