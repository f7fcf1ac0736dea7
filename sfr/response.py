"""What a model says of one event."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from sfr.support.arrays import FloatArray
from sfr.support.display import Displayed

if TYPE_CHECKING:
    import pandas as pd

Outcome = Literal["arrested", "not arrested", "pole slip", "unsettled", "no power flow"]

#: Every event is followed at least this long, as a slow pole slip can come after the nadir.
LEAST_DURATION_S = 20.0
#: A frequency this far from nominal, as a fraction, counts as not arrested.
FLOOR_FRACTION = 0.15


def trace_times_s(end_s: float) -> FloatArray:
    """The times at which every trace is sampled: a hundred a second."""
    return np.arange(int(end_s * 100 + 1e-6) + 1, dtype=float) / 100


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Displayed):
    """Frequency against time, with t = 0 at the first event."""

    time_s: FloatArray
    frequency_hz: FloatArray  # of the centre of inertia
    #: Each rotor's speed, from the classical model. NaN once the unit has tripped.
    machine_hz: Mapping[str, FloatArray] = field(default_factory=dict)

    def _summary(self) -> tuple[str, Mapping[str, object]]:
        return "Trace", {
            "duration_s": float(self.time_s[-1]),
            "lowest_hz": float(self.frequency_hz.min()),
            "highest_hz": float(self.frequency_hz.max()),
            "machines": len(self.machine_hz) or None,
        }

    def columns(self) -> dict[str, FloatArray]:
        """``time_s``, ``frequency_hz``, then ``speed_<unit>_hz`` for each machine."""
        speeds = {f"speed_{name}_hz": values for name, values in self.machine_hz.items()}
        return {"time_s": self.time_s, "frequency_hz": self.frequency_hz} | speeds

    def to_frame(self) -> pd.DataFrame:
        """The `columns` as a table."""
        import pandas as pd

        return pd.DataFrame(self.columns())


@dataclass(frozen=True, kw_only=True, repr=False)
class Response(Displayed):
    """The centre-of-inertia frequency after an event.

    Unless `outcome` is ``"arrested"``, there is no nadir: it and the other extremes are None.
    """

    outcome: Outcome
    #: The lowest frequency; after a loss of load, the highest.
    nadir_hz: float | None = None
    #: None also where frequency settles without an overshoot.
    nadir_time_s: float | None = None
    rocof_hz_per_s: float | None = None  # signed, at t = 0+
    settling_hz: float | None = None
    lowest_hz: float | None = None
    highest_hz: float | None = None
    steepest_hz_per_s: float | None = None  # the largest |df/dt| at any time
    #: The largest |mean slope| over the case's `rocof_window_s`, if it has one.
    window_rocof_hz_per_s: float | None = None
    loss_mw: float = 0.0  # of all the events together

    lowest_machine: str | None = None  # this and the next seven: classical model only
    lowest_machine_hz: float | None = None
    highest_machine_hz: float | None = None
    #: The steepest of any rotor, over the window if there is one. Only where the case is judged
    #: at its machines.
    machine_rocof_hz_per_s: float | None = None
    slipped: tuple[str, ...] = ()  # the machines that lost synchronism, the worst first
    slipped_ahead: bool | None = None  # whether they ran ahead of the rest, or fell behind
    losses_mw: float | None = None  # in the network, before the event
    assumed_mvar: float | None = None  # holding the voltage at buses where no machine runs

    shed: tuple[tuple[float, float], ...] = ()  # (time in s, MW) of each relay that acted
    notes: tuple[str, ...] = ()
    trace: Trace | None = field(default=None, repr=False, compare=False)

    def _summary(self) -> tuple[str, Mapping[str, object]]:
        shown = ("outcome", "loss_mw", "nadir_hz", "nadir_time_s", "rocof_hz_per_s", "settling_hz")
        facts = {name: getattr(self, name) for name in shown}
        return "Response", facts | {"slipped": ", ".join(self.slipped[:3]) or None}
