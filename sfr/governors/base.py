"""What a governor model provides, and the blocks that models are built from."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sfr.support.arrays import FloatArray

#: A shorter time constant would only slow the integrator. It counts as none or, inside a
#: feedback loop, as this long.
SHORTEST_LAG_S = 0.002


@dataclass(frozen=True)
class Setting:
    """One column of `units.csv` that a governor reads. Per-unit values are on `rating_mva`."""

    meaning: str
    default: float | None = None  # None: the case must give it
    least: float = 0.0
    positive: bool = False  # `least` itself is refused


DROOP = Setting("permanent droop R", positive=True)
DEADBAND = Setting("deviation within which it does nothing", default=0.0)


class Governor(ABC):
    """A prime mover with its speed control, for many units at once.

    Every array has one entry a unit. Powers are per unit of the unit's rating. States are
    changes from the operating point, so all start at zero and all are about as large as a
    per-unit power, which lets one tolerance serve the integrator.

    Parameters
    ----------
    setting
        The values of `settings`, and ``nominal_hz``.
    output_pu
        Power before the event.
    floor_pu, ceiling_pu
        The lowest and highest *change* of steady power that the valve allows. They are
        infinite when valve limits are off; a model then drops its other limits too. For a
        service they are the service held, and always finite.
    """

    settings: ClassVar[Mapping[str, Setting]]
    states: ClassVar[int]
    #: Whether its settled power depends on its room alone, and is nothing with no room. Only
    #: then can its credit be part of a proof that no secure schedule exists.
    allows_proof: ClassVar[bool] = False
    #: Whether it is a contracted response, which any kind of unit may give.
    is_service: ClassVar[bool] = False
    #: Whether a blank `droop_pu` means that the unit has no governor.
    needs_droop: ClassVar[bool] = True
    #: Whether its power can lag the error by over a quarter cycle, and so feed an oscillation.
    can_hunt: ClassVar[bool] = True
    #: Whether its response depends on `output_pu`, and not on its room alone.
    needs_output: ClassVar[bool] = False

    def __init__(
        self,
        setting: Mapping[str, FloatArray],
        output_pu: FloatArray,
        floor_pu: FloatArray,
        ceiling_pu: FloatArray,
    ) -> None:
        self.output_pu, self.floor_pu, self.ceiling_pu = output_pu, floor_pu, ceiling_pu
        if self.needs_droop:
            self.droop_gain = 1 / setting["droop_pu"]
        self.prepare(setting)

    @abstractmethod
    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        """Work out the constants that `respond` needs."""

    @abstractmethod
    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        """Return the change of power, and write d(state[i])/dt into each `rate[i]`.

        `speed_pu` is the change of speed; `error_pu` is its negative, past the deadband.
        """

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        """The change of power once a constant speed has lasted for ever."""
        return self.limit(self.droop_gain * error_pu)

    def limit(self, change_pu: FloatArray) -> FloatArray:
        """Hold a change of power between the valve limits."""
        return clamp(change_pu, self.floor_pu, self.ceiling_pu)

    def transient_room_pu(self, steepest_pu_per_s: FloatArray) -> FloatArray | float:
        """The room that it is credited for on top of its `steady` power, at this RoCoF."""
        return 0.0

    @classmethod
    def allows_proof_with(cls, setting: Mapping[str, float]) -> bool:
        """`allows_proof`, for one unit: some models allow it only with some settings."""
        return cls.allows_proof

    @staticmethod
    def conflict(setting: Mapping[str, float]) -> str | None:
        """What is wrong with one unit's settings taken together, if anything."""
        return None

    @staticmethod
    def as_reheat(setting: Mapping[str, float]) -> tuple[float, float, float] | None:
        """K/R, F and T of the nearest reheat governor, or None if eq. (9) has no place for it."""
        return None


def clamp(value: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """`np.clip` without its overhead, which is most of the cost on small arrays."""
    return np.minimum(np.maximum(value, low), high)


def non_windup(
    state: FloatArray, rate: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """The rate of a state that stops at its limits, and leaves them as soon as it is pulled."""
    rising = rate > 0
    return rate * ((rising & (state < high)) | (~rising & (state > low)))


def per_second(lag_s: FloatArray) -> FloatArray:
    """1/T of a lag that cannot be left out."""
    return 1 / np.maximum(lag_s, SHORTEST_LAG_S)


class LeadLag:
    """(1 + s·lead)/(1 + s·lag), with one state. With no lag it passes its input through."""

    def __init__(self, lag_s: FloatArray, lead_s: FloatArray | float = 0.0) -> None:
        absent = (lag_s < SHORTEST_LAG_S) & (lead_s < SHORTEST_LAG_S)
        self.per_s = np.where(absent, 0.0, per_second(lag_s))
        self.direct = np.where(absent, 1.0, lead_s * self.per_s)

    def __call__(self, signal: FloatArray, state: FloatArray, rate: FloatArray) -> FloatArray:
        """Return the output, and write the state's derivative into `rate`."""
        gap = signal - state
        np.multiply(gap, self.per_s, out=rate)
        return state + self.direct * gap
