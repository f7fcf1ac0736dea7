"""The multi-machine frequency response in closed form: eqs. (5)-(10) of the paper.

The paper's expressions hold for ξ < 1. These continue them through ξ = 1 to ξ > 1. Every
function takes arrays, and broadcasts them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sfr.errors import InputError
from sfr.support.arrays import FloatArray


@dataclass(frozen=True, eq=False, init=False)
class Fleet:
    """The units that run, summed. Use one set of units throughout.

    With MW·s/Hz and MW/Hz, a loss is in MW and a deviation in Hz. With the paper's per-unit
    values, both are per unit.

    Examples
    --------
    >>> fleet = Fleet(inertia=8, droop_gain=19, hp_gain=5.7, reheat_s=8, damping=1)
    >>> round(float(60 + 60 * nadir_deviation(fleet, 0.1)), 5)
    59.35009
    """

    inertia: FloatArray  # M, eq. (27)
    droop_gain: FloatArray  # R_T, eqs. (5d) and (26)
    hp_gain: FloatArray  # F_T, eqs. (5c) and (25)
    reheat_s: FloatArray  # T
    damping: FloatArray  # D

    def __init__(
        self,
        *,
        inertia: ArrayLike,
        droop_gain: ArrayLike,
        hp_gain: ArrayLike,
        reheat_s: ArrayLike,
        damping: ArrayLike = 0.0,
    ) -> None:
        given = (inertia, droop_gain, hp_gain, reheat_s, damping)
        for name, value in zip(self.__dataclass_fields__, given, strict=True):
            array = np.asarray(value, dtype=float)
            positive = name in ("inertia", "reheat_s")
            if not (np.isfinite(array) & (array > 0 if positive else array >= 0)).all():
                bound = "above 0" if positive else "at least 0"
                raise InputError(f"A fleet's {name} must be finite and {bound}.")
            object.__setattr__(self, name, array)
        if (self.hp_gain > self.droop_gain * (1 + 1e-9)).any():
            raise InputError("A fleet's hp_gain is a part of its droop_gain, and cannot exceed it.")


def natural_frequency(fleet: Fleet) -> FloatArray:
    """Undamped natural frequency in rad/s, eq. (5a)."""
    return np.sqrt((fleet.damping + fleet.droop_gain) / (fleet.inertia * fleet.reheat_s))


def decay_rate(fleet: Fleet) -> FloatArray:
    """The product ξ·ω_n in 1/s, which stays finite where ξ does not."""
    return 0.5 * (1 / fleet.reheat_s + (fleet.damping + fleet.hp_gain) / fleet.inertia)


def damping_ratio(fleet: Fleet) -> FloatArray:
    """ξ, eq. (5b), with the root over the whole of MT(D + R_T)."""
    with np.errstate(divide="ignore"):
        return decay_rate(fleet) / natural_frequency(fleet)


def _ringing_squared(fleet: Fleet) -> FloatArray:
    """The square of ω_r, eq. (7a). It is negative for ξ > 1."""
    return natural_frequency(fleet) ** 2 - decay_rate(fleet) ** 2


def deviation(fleet: Fleet, loss: ArrayLike, time_s: ArrayLike) -> FloatArray:
    """The change of frequency at `time_s` after a step loss of generation, eqs. (6)-(7)."""
    t, decay, squared = np.asarray(time_s, dtype=float), decay_rate(fleet), _ringing_squared(fleet)
    rate = np.sqrt(np.abs(squared))
    stiffness = fleet.damping + fleet.droop_gain
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # For ξ ≥ 1, cosh and sinh are written with falling exponentials, which cannot overflow.
        slow, spread = np.exp((rate - decay) * t), np.expm1(-2 * rate * t)
        sinh = slow * np.where(rate > 0, -spread / (2 * rate), t)
        envelope = np.exp(-decay * t)
        even = np.where(squared > 0, envelope * np.cos(rate * t), slow * (1 + spread / 2))
        odd = np.where(squared > 0, envelope * np.sin(rate * t) / rate, sinh)
        per_loss = (1 - even - decay * odd) / stiffness + odd / fleet.inertia
    return -np.asarray(loss) * np.where(stiffness > 0, per_loss, t / fleet.inertia)


def nadir_time(fleet: Fleet) -> FloatArray:
    """When the extreme comes, in s, eq. (8). Infinite where there is no overshoot."""
    squared, lead = _ringing_squared(fleet), decay_rate(fleet) - 1 / fleet.reheat_s
    rate = np.sqrt(np.abs(squared))
    with np.errstate(divide="ignore", invalid="ignore"):
        angle = np.where(squared > 0, np.arctan2(rate, lead), np.arctanh(rate / lead))
        time_s = np.where(rate > 0, angle / rate, 1 / lead)
    overshoots = (fleet.droop_gain > fleet.hp_gain) & ((squared > 0) | (lead > rate))
    return np.where(overshoots, time_s, np.inf)


def overshoot(fleet: Fleet) -> FloatArray:
    """How far the extreme passes the settling value, as a fraction: the last term of eq. (9)."""
    delayed_gain = np.maximum(fleet.droop_gain - fleet.hp_gain, 0)
    amplitude = np.sqrt(fleet.reheat_s * delayed_gain / fleet.inertia)
    return np.exp(-decay_rate(fleet) * nadir_time(fleet)) * amplitude


def settling_deviation(fleet: Fleet, loss: ArrayLike) -> FloatArray:
    """Where frequency comes to rest. Infinite with no governor and no damping: not arrested."""
    loss = np.asarray(loss, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loss == 0, 0.0, -loss / (fleet.damping + fleet.droop_gain))


def nadir_deviation(fleet: Fleet, loss: ArrayLike) -> FloatArray:
    """The largest change of frequency, eq. (9). A negative loss is a loss of load."""
    return settling_deviation(fleet, loss) * (1 + overshoot(fleet))


def initial_rocof(fleet: Fleet, loss: ArrayLike) -> FloatArray:
    """The slope of frequency at t = 0+, eq. (2)."""
    return -np.asarray(loss) / fleet.inertia


def tolerable_loss(fleet: Fleet, allowed_deviation: ArrayLike) -> FloatArray:
    """The loss whose nadir lies just `allowed_deviation` below nominal: eq. (9), inverted."""
    stiffness = fleet.damping + fleet.droop_gain
    return np.asarray(allowed_deviation) * stiffness / (1 + overshoot(fleet))
