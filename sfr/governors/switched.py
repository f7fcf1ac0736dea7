"""What the services share whose power runs in straight lines between switching instants."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from sfr.governors.base import Governor, Setting
from sfr.support.arrays import BoolArray, FloatArray

#: Instants and speeds this close count as reached.
SAME_S = 1e-9
SAME_PU = 1e-10


@dataclass(frozen=True, eq=False)
class Moment:
    """Where each run stands between two steps. Speeds are those of the centre of inertia."""

    time_s: FloatArray
    event_s: FloatArray  # when the latest event struck
    speed_pu: FloatArray
    slope_pu_per_s: FloatArray


class Switched(Governor):
    """A service that the simulator switches between steps, so that its corners are exact.

    There, its one state is its power, and moves at `slope_pu_per_s`. The simulator ends a step
    and calls `switch` at `due_s`, when speed passes `below_pu` or `above_pu`, and, while it is
    `following`, when frequency turns. Driven open loop by `respond`, its state is its clock.
    """

    states = 1
    is_service = True
    needs_droop = False
    can_hunt = False

    slope_pu_per_s: FloatArray | float = 0.0
    due_s: FloatArray
    last_s: FloatArray | float = 0.0  # when the last change that is already certain comes
    below_pu: FloatArray
    above_pu: FloatArray
    following: BoolArray

    @abstractmethod
    def switch(self, now: Moment, power_pu: FloatArray) -> FloatArray:
        """Set the attributes above, and return the power from this instant on."""

    @abstractmethod
    def settled(self, speed_pu: FloatArray, power_pu: FloatArray) -> FloatArray:
        """`steady`, given what has happened so far."""

    def size_pu(self, way: FloatArray) -> FloatArray:
        """The whole service, signed: upward where `way` is positive, else downward."""
        return np.where(way > 0, self.ceiling_pu, self.floor_pu)


DELAY = Setting("time before its power starts to move", default=0.0)
