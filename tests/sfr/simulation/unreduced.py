"""A slow simulator that solves the whole network at every instant, with loads at constant power.

It shares only the data model with `sfr`: its power flow, governors and integrator are its own.
Each machine is E' behind X'd with a plain voltage regulator, and each inverter injects its power
at its own bus. It works per unit, in the synchronous frame, with one row an event.
"""

import numpy as np

import sfr
from tests.sfr.simulation.textbook import admittance, power_flow

STEP_S = 0.025
REGULATOR_GAIN, REGULATOR_S = 100, 5.0
#: Below this a load is an impedance, as is usual, so that a brief dip has a solution.
BREAK_PU = 0.7


def _governor(unit, error, x, low, high):
    """The change of power and the rates of three states, per unit of the unit's rating."""
    order, s, none = error / (unit.droop_pu or np.inf), unit.settings, 0 * error

    def valve(position, target, lag_s):
        pull = (target - position) / lag_s
        return np.where((position >= high) & (pull > 0) | (position <= low) & (pull < 0), 0, pull)

    if unit.governor == "gas":
        rates = valve(x[0], order, s["valve_s"]), (x[0].clip(low, high) - x[1]) / s["fuel_s"]
        return x[1], (*rates, none)
    if unit.governor == "hydro":
        ratio = unit.droop_pu / s["temporary_droop_pu"]
        dashpot = (order - x[0]) * ratio / s["reset_s"]
        gate = x[1].clip(low, high)
        servo = valve(x[1], x[0] + ratio * (order - x[0]), s["servo_s"])
        return 3 * x[2] - 2 * gate, (dashpot, servo, (gate - x[2]) * 2 / s["water_s"])
    if unit.governor == "curve":
        hz = [unit.deadband_hz, s["knee_hz"], s["full_hz"]]
        part = np.interp(60 * abs(error), hz, [0, s["knee_fraction"], 1])
        return x[0], ((part * np.where(error > 0, high, low) - x[0]) / s["response_s"], none, none)
    if not unit.synchronous:
        return x[0].clip(low, high), ((order - x[0]) / s.get("response_s", 1), none, none)
    steam = (unit.gain * order).clip(low, high)
    power = x[0] + unit.hp_fraction * (steam - x[0])
    return power, ((steam - x[0]) / unit.reheat_s, none, none)


def simulate(point, events, duration_s):
    """Frequency by instant and event: the centre of inertia's, and the slowest machine's.

    It is NaN from the moment when a pole slips, and at the end if voltage has collapsed.
    Every unit runs, and no bus has two machines.
    """
    case, units = point.case, point.case.units
    base, f0, y_bus = case.base_mva, case.nominal_hz, admittance(case)
    listed = np.array([complex(b.load_mw, b.load_mvar) for b in case.buses])
    share, load = listed.real / listed.real.sum(), listed * point.load_mw / listed.real.sum() / base
    v0, load_p = power_flow(point, y_bus, load, share)
    at, p0 = case.unit_bus, point.power_mw / base
    to_bus = np.eye(len(y_bus))[at]
    rotor = np.array([u.synchronous for u in units])
    size = np.array([u.rating_mva for u in units]) / base
    stator = rotor * size / (1j * np.array([u.xd_prime_pu or 1 for u in units]))
    q0 = (v0 * (y_bus @ v0).conj() + load).imag[at]
    emf = v0[at] + ((p0 + 1j * q0) / v0[at]).conj() / np.where(rotor, stator, np.inf)
    low = np.array([-u.pmax_mw if u.kind == "battery" else u.pmin_mw for u in units]) / base
    high = np.array([u.pmax_mw for u in units]) / base
    damping = np.array([u.swing_damping_pu or 0 for u in units]) * size

    alive = np.array([[event != sfr.Trip(u.name) for u in units] for event in events])
    step = np.array([[getattr(event, "size_mw", 0) / base] for event in events])
    m = alive * rotor * 2 * size * [u.inertia_s or 0 for u in units]
    weight, stator = m / m.sum(axis=1, keepdims=True), alive * stator
    # Some of each load is put in the matrix, which only makes the iteration converge sooner.
    part = (load_p - (p0 * ~rotor) @ to_bus) / abs(v0) ** 2
    shunts = stator @ to_bus + part - 1j * load.imag / abs(v0) ** 2
    z_bus = np.linalg.inv(y_bus + shunts[:, None] * np.eye(len(y_bus)))
    voltage = np.tile(v0, (len(events), 1))

    def rate(x):
        angle, speed, field = x[:3]
        centre = (weight * speed).sum(axis=1, keepdims=True)
        out, power = np.zeros(x.shape), np.zeros(speed.shape)
        for k, unit in enumerate(units):
            error = -(speed[:, k] if rotor[k] else centre[:, 0])
            limits = (low[k] - p0[k]) / size[k], (high[k] - p0[k]) / size[k]
            power[:, k], out[3:, :, k] = _governor(unit, error, x[3:, :, k], *limits)
        power = alive * (p0 + size * power)
        relief = case.load_damping * point.load_mw / base * centre
        drawn = load_p + share * (step + relief) - (power * ~rotor) @ to_bus
        e = (abs(emf) + field) * np.exp(1j * angle)
        source = (stator * e) @ to_bus
        for _ in range(60):
            current = (
                source + part * voltage - drawn * voltage / np.maximum(abs(voltage), BREAK_PU) ** 2
            )
            moved = (z_bus @ current[..., None])[..., 0] - voltage
            voltage[:] += moved
            if not (abs(moved) > 1e-6).any():
                break
        electrical = (e * (stator * (e - voltage[:, at])).conj()).real
        out[0] = 2 * np.pi * f0 * (speed - centre)
        out[1] = (power - electrical - damping * (speed - centre)) / np.where(m > 0, m, np.inf)
        out[2] = (REGULATOR_GAIN * (abs(v0[at]) - abs(voltage[:, at])) - field) / REGULATOR_S
        return out, centre[:, 0]

    x = np.zeros((6, *alive.shape))
    x[0], path = np.angle(emf), []
    with np.errstate(invalid="ignore"):
        for _ in range(round(duration_s / STEP_S)):
            k1, centre = rate(x)
            path.append([centre, np.where(m > 0, x[1], np.inf).min(axis=1)])
            k2 = rate(x + STEP_S / 2 * k1)[0]
            k3 = rate(x + STEP_S * (2 * k2 - k1))[0]
            x += STEP_S / 6 * (k1 + 4 * k2 + k3)
            x[:, np.ptp((x[0] - np.angle(emf)) * (m > 0), axis=1) > np.pi] = np.nan
    path[-1][0][~(abs(voltage) > BREAK_PU).all(axis=1)] = np.nan
    return f0 * (1 + np.swapaxes(path, 0, 1))
