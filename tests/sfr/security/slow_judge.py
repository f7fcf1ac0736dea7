"""The verdict on one of `islands`, worked out again by small Euler steps. It shares no code."""

import numpy as np

STEP_S, END_S = 0.004, 60.0


def _rooms_mw(case, unit, power_mw):
    """How far it may fall and rise. A battery must keep that up from any moment of the period."""
    if unit.kind != "battery":
        return power_mw - unit.pmin_mw, unit.pmax_mw - power_mw
    drawn_mw = power_mw / unit.discharge_efficiency if power_mw > 0 else power_mw
    ends_mwh = unit.initial_mwh, unit.initial_mwh - drawn_mw * case.period_minutes / 60
    sustain_h = case.security.sustain_minutes / 60
    up_mw = max(-power_mw, 0) + min(ends_mwh) * unit.discharge_efficiency / sustain_h
    down_mw = max(power_mw, 0) + (unit.energy_mwh - max(ends_mwh)) / sustain_h
    held_mw = unit.service_mw or np.inf
    return (
        min(down_mw, unit.pmax_mw + power_mw, held_mw),
        min(up_mw, unit.pmax_mw - power_mw, held_mw),
    )


def _events(case, power_mw):
    """The MW lost in each contingency, and the unit that goes with it or -1."""
    rules, found = case.security, []
    if rules.step_mw:
        found += [(rules.step_mw, -1)] + [(-rules.step_mw, -1)] * bool(rules.max_hz)
    if rules.renewable_loss_fraction:
        found.append((rules.renewable_loss_fraction * power_mw[case.unit_index("PV")], -1))
    return found + [(power_mw[n], n) for n, unit in enumerate(case.units) if unit.trippable]


def frequencies_hz(case, power_mw):
    """By time and run: each contingency with the stated data, and under any data margin."""
    parts = {1.0, 1 - case.security.data_margin}
    runs = [(*event, part) for part in parts for event in _events(case, power_mw)]
    loss_mw, gone, part = map(np.array, zip(*runs, strict=True))
    f0_hz, load_mw, battery = case.nominal_hz, case.load_mw[0], case.units[case.unit_index("S")]
    machines = [unit for unit in case.units if unit.kind == "machine"]

    def column(values):
        return np.array(list(values), dtype=float)[:, None]

    kept = np.arange(len(machines))[:, None] != gone
    inertia = (kept * column(2 * u.inertia_s * u.rating_mva / f0_hz for u in machines)).sum(
        0
    ) * part
    gain = column(u.gain * u.rating_mva / (u.droop_pu or np.inf) / f0_hz for u in machines)
    gain, fast = gain * kept * part, column(u.hp_fraction for u in machines)
    reheat_s = column(u.reheat_s for u in machines)
    rooms_mw = [_rooms_mw(case, *pair) for pair in zip(case.units, power_mw, strict=True)]
    down_mw, up_mw = (column(room[side] for room in rooms_mw[: len(machines)]) for side in (0, 1))
    low_mw, high_mw = np.outer(rooms_mw[len(machines)], gone != len(machines))
    setting, stages = battery.settings, case.load_shedding

    away_hz, slope, battery_mw, shed_mw, lagged, fired_s = np.zeros((6, len(runs)))
    steam_mw, below_s, path = 0 * gain, np.zeros((len(stages), len(runs))), [away_hz]
    lowest_hz, highest_hz = away_hz, away_hz
    for time_s in np.arange(0, END_S, STEP_S):
        valve_mw = np.clip(-gain * away_hz, -down_mw, up_mw)
        steam_mw = steam_mw + STEP_S * (valve_mw - steam_mw) / reheat_s
        if battery.governor == "ramp" and time_s >= setting["delay_s"]:
            way = 1.0 * ((slope < 0) & (away_hz <= lowest_hz))
            way -= (slope > 0) & (away_hz >= highest_hz)
            size_mw = np.where(loss_mw > 0, high_mw, low_mw)
            battery_mw = battery_mw + STEP_S * way * size_mw * part / setting["ramp_s"]
        elif battery.governor == "triggered":
            fired_s = fired_s + STEP_S * ((fired_s > 0) | (f0_hz + away_hz < setting["trigger_hz"]))
            battery_mw = high_mw * ((fired_s - setting["delay_s"]) * part / setting["ramp_s"]).clip(
                0
            )
        elif battery.governor == "curve":
            past_hz = (abs(away_hz) - battery.deadband_hz).clip(0)
            share = (part * past_hz / (setting["full_hz"] - battery.deadband_hz)).clip(0, 1)
            wanted_mw = share * np.where(away_hz < 0, high_mw, -low_mw)
            battery_mw = battery_mw + STEP_S * (wanted_mw - battery_mw) / setting["response_s"]
        elif battery.governor is None:
            lagged = lagged + STEP_S * (away_hz - lagged) / setting["response_s"]
            battery_mw = -lagged * part * battery.rating_mva / battery.droop_pu / f0_hz
        battery_mw = battery_mw.clip(-low_mw, high_mw)
        for stage, timer_s in zip(stages, below_s, strict=True):
            acted = timer_s >= stage.delay_s
            timer_s[:] = (timer_s + STEP_S) * (acted | (f0_hz + away_hz < stage.threshold_hz))
            shed_mw = shed_mw + stage.shed_mw * (~acted & (timer_s >= stage.delay_s))
        given_mw = (fast * valve_mw + (1 - fast) * steam_mw).sum(axis=0) + battery_mw + shed_mw
        slope = (given_mw - loss_mw - case.load_damping * load_mw * away_hz / f0_hz) / inertia
        away_hz = away_hz + STEP_S * slope
        lowest_hz, highest_hz = np.minimum(lowest_hz, away_hz), np.maximum(highest_hz, away_hz)
        path.append(away_hz)
    return f0_hz + np.array(path)


def limit_share(case, power_mw):
    """The most that any contingency uses of any limit. Over 1 is insecure."""
    rules, f0_hz, path_hz = case.security, case.nominal_hz, frequencies_hz(case, power_mw)
    floor_hz, total_mw = rules.min_hz, 0
    for stage in case.load_shedding:
        total_mw += stage.shed_mw
        floor_hz = max(floor_hz, stage.threshold_hz) if total_mw > rules.max_shed_mw else floor_hz
    lag = round((rules.rocof_window_s or STEP_S) / STEP_S)
    rocof = abs(path_hz[lag:] - path_hz[:-lag]).max() / (lag * STEP_S)
    return max(
        (f0_hz - path_hz.min()) / (f0_hz - floor_hz),
        (path_hz.max() - f0_hz) / ((rules.max_hz or 1.15 * f0_hz) - f0_hz),
        (f0_hz - path_hz[-1].min()) / (f0_hz - (rules.min_settling_hz or 0)),
        rocof / (rules.max_rocof_hz_per_s or np.inf),
    )
