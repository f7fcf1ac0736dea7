"""Whether the frequency at which power balances is stable, or the governors would hunt about it.

A run cannot show that: its first swing may be far larger than a cycle that grows slowly, or that
starts only when the valves come off their limits. So Nyquist's test is put to the whole fleet on
one frequency, with each governor made linear where it settles.
"""

from functools import lru_cache

import numpy as np

from sfr.governors import GOVERNORS, build_governor
from sfr.governors.switched import Switched
from sfr.simulation.system import System
from sfr.support.arrays import BoolArray, ComplexArray, FloatArray, IntArray

_LAPLACE = 1j * np.r_[np.geomspace(1e-3, 0.05, 12), np.geomspace(0.053, 20, 100), 50, 200, 1e3]
_NUDGE = 1e-9
#: A governor whose behaviour depends on its output is taken at the next multiple of this.
_OUTPUT_STEP_PU = 0.02


@lru_cache(maxsize=4096)
def _transfer(
    model: str, settings: tuple[tuple[str, float], ...], output_pu: float
) -> ComplexArray:
    """Power over speed error at each of `_LAPLACE`, away from every limit."""
    count = GOVERNORS[model].states
    room_pu = np.full(count + 1, np.inf)
    governor = build_governor(model, [dict(settings)], 1, np.array(output_pu), -room_pu, room_pu)
    nudges, rate = _NUDGE * np.eye(count + 1), np.zeros((count, count + 1))
    power = governor.respond(nudges[-1], -nudges[-1], nudges[:-1], rate) / _NUDGE
    rate /= _NUDGE
    pencil = _LAPLACE[:, None, None] * np.eye(count) - rate[:, :-1]
    return np.linalg.solve(pencil, rate[None, :, -1:])[..., 0] @ power[:-1] + power[-1]


def hunts(system: System, settling_hz: FloatArray, state: FloatArray, runs: IntArray) -> BoolArray:
    """For each of `runs`, whether a small departure from where it settles would grow."""
    controls, f0_hz = system.controls, system.nominal_hz
    speed_pu, own = settling_hz / f0_hz, state[system.governors]
    below, above = (controls.steady_pu(speed_pu + way * _NUDGE, own) for way in (-1, 1))
    slope = (below - above) / (2 * _NUDGE)
    output_pu = np.ceil((controls.output_pu + below) / _OUTPUT_STEP_PU) * _OUTPUT_STEP_PU

    inertia = system.total_inertia + system.forming.sum(axis=0)
    damping = system.load_damping + system.damping.sum(axis=0)
    # The power that a departure calls up, over that departure, by run and frequency.
    opposed = inertia[runs, None] * _LAPLACE + damping[runs, None]
    tables = list(dict.fromkeys(system.runs[run].initial.units for run in runs))
    table = np.array([tables.index(system.runs[run].initial.units) for run in runs])
    for model, governor, slots, _ in controls.banks:
        if isinstance(governor, Switched):
            continue
        slot, place = np.nonzero(controls.base_mva[slots, runs] > 1e-9)
        at = slot + slots.start, runs[place]
        keys = table[place] + 1j * controls.unit[at], output_pu[at] * governor.needs_output
        _, first, which = np.unique(
            keys[0] + 1e-3 * keys[1].clip(0, 100), return_index=True, return_inverse=True
        )
        settings = [tables[table[place[n]]].settings[controls.unit[at][n]] for n in first]
        if governor.is_service:  # its slope changes along its curve
            shapes = [1 / (1 + _LAPLACE * setting["response_s"]) for setting in settings]
            moving, still = slope[at], np.zeros(len(place))
        else:
            shapes = [
                _transfer(model, tuple(setting.items()), keys[1][n])
                for setting, n in zip(settings, first, strict=True)
            ]
            # At a limit or within its deadband, its slope is far less than its gain.
            gain = np.array([abs(shape[0]) for shape in shapes])[which]
            moving = 1.0 * (slope[at] > 0.25 * gain - 0.05)
            still = slope[at] * (1 - moving)
        mw_per_hz = controls.base_mva[at] / f0_hz[at[1]]
        weight = np.zeros((len(runs), len(shapes)))
        np.add.at(weight, (place, which), moving * mw_per_hz)
        opposed += weight @ np.reshape(shapes, (-1, len(_LAPLACE)))
        opposed += np.bincount(place, still * mw_per_hz, len(runs))[:, None]
    # Inertia alone is left in the end. With no unstable root, the phase gets there by no detour.
    return abs(np.unwrap(np.angle(opposed))[:, -1] - np.pi / 2) > np.pi
