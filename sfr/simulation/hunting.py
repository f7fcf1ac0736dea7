"""Whether the frequency at which power balances is stable, or the governors would hunt about it.

A run cannot show that: its first swing may be far larger than a cycle that grows slowly, or that
starts only when the valves come off their limits. So Nyquist's test is put to the whole fleet on
one frequency, with each governor made linear where it settles.
"""

from functools import lru_cache

import numpy as np

from sfr.governors import GOVERNORS, build_governor
from sfr.governors.switched import Switched
from sfr.simulation.initial_state import UnitTable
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
    slopes = (below - above) / (2 * _NUDGE)
    levels = np.ceil(np.maximum(controls.output_pu + below, 0) / _OUTPUT_STEP_PU).astype(int)
    tables: dict[UnitTable, int] = {}
    table = np.array([tables.setdefault(run.initial.units, len(tables)) for run in system.runs])

    inertia = system.total_inertia + system.forming.sum(axis=0)
    damping = system.load_damping + system.damping.sum(axis=0)
    # The power that a departure calls up, over that departure, by run and frequency.
    opposed = inertia[runs, None] * _LAPLACE + damping[runs, None]
    for model, governor, slots, _ in controls.banks:
        slot, place = np.nonzero(controls.base_mva[slots, runs])
        if isinstance(governor, Switched) or not len(slot):
            continue
        at = slot + slots.start, runs[place]
        keys = np.array([table[at[1]], controls.unit[at], levels[at] * governor.needs_output])
        codes = np.ravel_multi_index(tuple(keys), keys.max(axis=1) + 1)
        _, first, which = np.unique(codes, return_index=True, return_inverse=True)
        settings = [system.runs[at[1][n]].initial.units.settings[keys[1, n]] for n in first]
        moving, still = slopes[at], np.zeros(len(slot))
        if governor.is_service:  # a lag, behind a curve whose slope varies
            shapes = np.array([1 / (1 + _LAPLACE * each["response_s"]) for each in settings])
        else:
            pairs = zip(settings, keys[2, first] * _OUTPUT_STEP_PU, strict=True)
            shapes = np.array([_transfer(model, tuple(each.items()), pu) for each, pu in pairs])
            # At a limit or within its deadband, its slope is far less than its gain.
            moving = 1.0 * (slopes[at] > 0.25 * abs(shapes[which, 0]) - 0.05)
            still = slopes[at] * (1 - moving)
        mw_per_hz = controls.base_mva[at] / f0_hz[at[1]]
        weight = np.zeros((len(runs), len(shapes)))
        np.add.at(weight, (place, which), moving * mw_per_hz)
        opposed += weight @ shapes + np.bincount(place, still * mw_per_hz, len(runs))[:, None]
    # Inertia alone is left in the end. With no unstable root, the phase gets there by no detour.
    return abs(np.unwrap(np.angle(opposed))[:, -1] - np.pi / 2) > np.pi
