"""What each unit adds to the imbalance that a fleet can withstand, for any governor model.

Power balances at every instant of an event, so it also balances in any weighted mean over time.
Take a trajectory that just reaches the limit, and drive each unit with it. The weighted means of
the units' powers, inertial and governed, then add up to the loss. With the weight at each moment
being how far a kick then would move the extreme, those means are also the first-order worth of
each unit. Unequal reheat times, deadbands and load damping need no special case, and a new
governor model brings its credit with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from sfr.aggregate import load_damping_mw_per_hz, unit_terms
from sfr.case import Case, Unit
from sfr.governors import GOVERNORS, Governor, build_governor
from sfr.governors.base import clamp
from sfr.response import Trace
from sfr.security.limits import Limit
from sfr.support.arrays import FloatArray

_POINTS = 41
_PART = np.linspace(0, 1, _POINTS)
#: Where the response is sampled, as shares of the most room that the unit could use.
_ROOM_SHARES = np.array([0.0, 0.35, 0.67, 1.0])
#: More room, per unit, than any governor uses.
_AMPLE_PU = 10.0
#: A service is credited past what is offered, so that one more MW of it has a price.
_PAST_OFFER = 1.25


@dataclass(frozen=True, eq=False)
class Shape:
    """A trajectory up to where its limit is judged, at even steps of time."""

    duration_s: float
    depth: FloatArray  # scaled to end at 1
    weight: FloatArray  # how far a kick at each moment moves the end; any scale

    @classmethod
    def of(cls, trace: Trace, smaller: Trace, end_s: float | None) -> "Shape":
        """Cut a trace at `end_s` or else where it has all but settled.

        `smaller` follows a slightly smaller loss. The difference is the response to one more MW,
        and its slope is the response to a kick.
        """
        away_hz, less_hz = (abs(t.frequency_hz - t.frequency_hz[0]) for t in (trace, smaller))
        if end_s is None:
            near_s, there_s = (
                trace.time_s[np.argmax(away_hz >= share * away_hz.max())]
                for share in (0.995, 0.99999)
            )
            end_s = float(min(1.2 * near_s, there_s))
        depth = np.interp(_PART * end_s, trace.time_s, away_hz)
        more_hz = depth - np.interp(_PART * end_s, smaller.time_s, less_hz)
        weight = np.gradient(more_hz)[::-1].clip(min=0)
        return cls(end_s, depth / depth[-1], weight if weight.any() else _PART)

    @classmethod
    def first_guess(cls, limit: Limit) -> "Shape":
        """A start for an hour that has no trajectory yet. It steers, and decides nothing."""
        if limit.measure == "rocof":
            return cls(limit.window_s or 1.0, _PART, np.ones(_POINTS))
        return cls(3.0, np.sin(np.pi / 2 * _PART), np.sin(np.pi / 2 * _PART))


def needs_shape(limit: Limit) -> bool:
    """Whether credits toward a limit depend on the trajectory. The others are exact."""
    return limit.measure == "extreme" or (limit.measure == "rocof" and bool(limit.window_s))


@dataclass(frozen=True, eq=False)
class Credits:
    """MW of imbalance withstood: by the load, and by each unit as its room grows."""

    load_mw: FloatArray  # by hour
    room_mw: FloatArray  # by sample, hour and unit; the first sample is no room
    unit_mw: FloatArray  # likewise; it grows no further past the last sample


def credits(
    case: Case, limits: Sequence[Limit], shapes: Sequence[Shape], valve_limits: bool
) -> Credits:
    """The credits toward one limit. `limits` and `shapes` have one entry an hour."""
    drive, terms = _Drive(limits, shapes), unit_terms(case)
    shares = _ROOM_SHARES if drive.moves else _ROOM_SHARES[[0, -1]]
    room_mw, unit_mw = np.zeros((2, len(shares), *case.pmax_mw.shape))
    span_mw = np.ptp(case.response_range_mw, axis=0)
    groups: dict[str | None, list[int]] = {}
    for index, unit in enumerate(case.units):
        if unit.in_service and case.responds[int(drive.limit.upward)][index]:
            groups.setdefault(unit.governor_model, []).append(index)
    for model, members in groups.items():
        bench = _Bench([case.units[index] for index in members], model, drive)
        if valve_limits or bench.is_service:
            room_pu = shares[:, None, None] * bench.useful_room_pu(span_mw[:, members])
            room_mw[..., members] = room_pu * bench.base_mva
        else:
            room_pu = np.full((1, len(case.hours), len(members)), _AMPLE_PU)
        unit_mw[..., members] = bench.power_pu(room_pu) * bench.base_mva
    unit_mw += np.outer(drive.mean_hz_per_s, terms.inertia) + np.outer(drive.mean_hz, terms.damping)
    load_mw = drive.mean_hz * load_damping_mw_per_hz(case, case.load_mw) + _shed_mw(case, drive)
    return Credits(load_mw, room_mw, unit_mw)


def mean_rocof_hz_per_s(limits: Sequence[Limit], shapes: Sequence[Shape]) -> FloatArray:
    """By hour, the weighted mean of the slope, which is what turns inertia into credit."""
    return _Drive(limits, shapes).mean_hz_per_s


class _Drive:
    """Each hour's trajectory to its limit, with time as a fraction of its duration."""

    def __init__(self, limits: Sequence[Limit], shapes: Sequence[Shape]) -> None:
        self.limit = limit = limits[0]
        self.moves = needs_shape(limit)
        allowed = np.array([each.allowed for each in limits])
        self.duration_s = np.array([shape.duration_s for shape in shapes])
        if not self.moves:
            self.mean_hz = allowed * (limit.measure == "settling")
            self.steepest_hz_per_s = self.mean_hz_per_s = allowed - self.mean_hz
            self.away_hz = self.mean_hz[:, None]
            return
        end_hz = allowed * (self.duration_s if limit.measure == "rocof" else 1.0)
        self.away_hz = end_hz[:, None] * [shape.depth for shape in shapes]
        self.slope_hz_per_s = np.gradient(self.away_hz, _PART, axis=1, edge_order=2)
        self.slope_hz_per_s /= self.duration_s[:, None]
        weight = np.array([shape.weight for shape in shapes])
        self.weight = weight / np.trapezoid(weight, _PART)[:, None]
        self.mean_hz = np.trapezoid(self.weight * self.away_hz, _PART)
        self.mean_hz_per_s = np.trapezoid(self.weight * self.slope_hz_per_s, _PART)
        self.steepest_hz_per_s = self.slope_hz_per_s.max(axis=1)

    @staticmethod
    def at(table: FloatArray, part: float) -> FloatArray:
        """Interpolate one of its tables, as a column by hour."""
        index = min(int(part * (_POINTS - 1)), _POINTS - 2)
        rest = part * (_POINTS - 1) - index
        return (table[:, index] * (1 - rest) + table[:, index + 1] * rest)[:, None]


def _shed_mw(case: Case, drive: _Drive) -> FloatArray:
    """The credit of the relays that may shed load, by hour."""
    total_mw = np.zeros(len(case.hours))
    for stage in case.load_shedding if drive.limit.upward else ():
        past = drive.away_hz > drive.limit.nominal_hz - stage.threshold_hz
        share = past[:, -1] * 1.0
        if drive.moves:
            acts = _PART[past.argmax(axis=1)] + stage.delay_s / drive.duration_s
            share *= np.trapezoid(drive.weight * (acts[:, None] <= _PART), _PART)
        total_mw += share * (stage.shed_mw or (stage.shed_fraction or 0.0) * case.load_mw)
    return total_mw


class _Bench:
    """The units of one governor model, driven open loop. Powers count in the helpful direction."""

    def __init__(self, units: list[Unit], model: str | None, drive: _Drive) -> None:
        self.units, self.model, self.drive = units, model, drive
        self.is_service = model is not None and GOVERNORS[model].is_service
        self.base_mva = np.array([unit.per_unit_mva for unit in units], dtype=float)
        self.sign, self.nominal_hz = 1 if drive.limit.upward else -1, drive.limit.nominal_hz
        self.deadband_pu = np.array([unit.deadband_hz for unit in units]) / self.nominal_hz
        forming_mw_s = [u.grid_forming * (u.inertia_s or 0.0) * (u.rating_mva or 0) for u in units]
        #: Grid-forming power for each Hz/s.
        self.forming_pu = 2 * np.array(forming_mw_s) / self.nominal_hz / self.base_mva

    def _governor(self, room_pu: FloatArray) -> Governor:
        assert self.model is not None
        settings = [unit.governor_settings() for unit in self.units]
        output_pu = (
            np.array([max(u.pmin_mw + u.pmax_mw, 0) / 2 for u in self.units]) / self.base_mva
        )
        return build_governor(self.model, settings, self.nominal_hz, output_pu, -room_pu, room_pu)

    def _signals(self, away_hz: FloatArray, like: FloatArray) -> tuple[FloatArray, FloatArray]:
        speed_pu = np.broadcast_to(-self.sign * away_hz / self.nominal_hz, like.shape)
        return clamp(speed_pu, -self.deadband_pu, self.deadband_pu) - speed_pu, speed_pu

    def _with_inertia(
        self, governed_pu: FloatArray, hz_per_s: FloatArray, room_pu: FloatArray
    ) -> FloatArray:
        # A service's room is what it holds, which does not bound its inertia.
        most_pu = np.inf if self.is_service else np.maximum(room_pu, governed_pu)
        return np.minimum(governed_pu + self.forming_pu * hz_per_s, most_pu)

    def _steady_pu(self, room_pu: FloatArray) -> FloatArray:
        """The power with frequency held where the trajectory ends."""
        if self.model is None or not self.drive.away_hz.any():
            return 0 * room_pu
        signals = self._signals(self.drive.away_hz[:, -1:], room_pu)
        return self.sign * self._governor(room_pu).steady(*signals)

    def useful_room_pu(self, span_mw: FloatArray) -> FloatArray:
        """By hour and unit, about the most room that it could use, and could have."""
        if self.is_service:
            offered_mw = np.array([unit.service_mw or 0.0 for unit in self.units])
            return _PAST_OFFER * offered_mw / self.base_mva + 0 * span_mw
        ample_pu, steepest = (
            np.full(span_mw.shape, _AMPLE_PU),
            self.drive.steepest_hz_per_s[:, None],
        )
        # What it gives with no room at all, such as turbine damping, takes none.
        room_pu = self._steady_pu(ample_pu) - self._steady_pu(0 * ample_pu)
        room_pu += self.forming_pu * steepest
        if self.model and self.drive.moves:
            room_pu += self._governor(ample_pu).transient_room_pu(steepest / self.nominal_hz)
        return np.minimum(room_pu, span_mw / self.base_mva)

    def power_pu(self, room_pu: FloatArray) -> FloatArray:
        """The weighted mean of the power along each hour's trajectory."""
        drive = self.drive
        if not drive.moves:
            slope = drive.mean_hz_per_s[:, None]
            return self._with_inertia(self._steady_pu(room_pu), slope, room_pu)
        governor = self._governor(room_pu) if self.model else None
        shape = (1 + (governor.states if governor else 0), *room_pu.shape)

        def rate(part: float, flat: FloatArray) -> FloatArray:
            out, power_pu = np.empty(shape), 0 * room_pu
            if governor:
                signals = self._signals(drive.at(drive.away_hz, part), room_pu)
                power_pu = self.sign * governor.respond(*signals, flat.reshape(shape)[1:], out[1:])
                out[1:] *= drive.duration_s[:, None]
            if self.forming_pu.any():
                slope = drive.at(drive.slope_hz_per_s, part)
                power_pu = self._with_inertia(power_pu, slope, room_pu)
            out[0] = power_pu * drive.at(drive.weight, part)
            return out.ravel()

        start = np.zeros(shape).ravel()
        end = solve_ivp(rate, (0, 1), start, "RK23", t_eval=[1], max_step=0.05, atol=1e-5).y
        return end.reshape(shape)[0]
