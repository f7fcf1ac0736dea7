"""What each unit adds to the imbalance that a fleet can withstand, for any governor model.

Power balances at every instant of an event, so it also balances in any weighted mean over time.
Take a trajectory that just reaches the limit at its extreme, t*, and drive each unit with it. The
weighted means of the units' powers, inertial and governed, then add up to the loss. With the
trajectory's own slope at t* - t as the weight, which is how much a kick at t moves the extreme,
those means are also the first-order worth of each unit. Unequal reheat times, deadbands and load
damping need no special case, and a new governor model brings its coefficients with it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from sfr.aggregate import load_damping_mw_per_hz, unit_terms
from sfr.case import Case
from sfr.governors import GOVERNORS, Governor
from sfr.governors.base import clamp
from sfr.response import Trace
from sfr.security.limits import Limit
from sfr.support.arrays import FloatArray

_POINTS = 41
#: Where the response is sampled, as shares of the room at which the valve no longer saturates.
_ROOM_SHARES = np.array([0.0, 0.35, 0.67, 1.0])
_PART = np.linspace(0, 1, _POINTS)


@dataclass(frozen=True, eq=False)
class Shape:
    """A trajectory up to its extreme, scaled to end at 1."""

    duration_s: float
    depth: FloatArray  # at even steps of time

    @classmethod
    def of(cls, trace: Trace, extreme_s: float | None) -> "Shape":
        """Cut a trace at its extreme or, if it has none, where it has all but settled."""
        away_hz = abs(trace.frequency_hz - trace.frequency_hz[0])
        if extreme_s is None:
            extreme_s = float(trace.time_s[np.argmax(away_hz >= 0.995 * away_hz.max())])
        depth = np.interp(_PART * extreme_s, trace.time_s, away_hz)
        return cls(extreme_s, depth / depth[-1])


#: A start for hours that have no trajectory yet. It steers the search and decides nothing.
PLAIN_SHAPE = Shape(3.0, np.sin(np.pi / 2 * _PART))


@dataclass(frozen=True, eq=False)
class Credits:
    """MW of imbalance withstood: by the load, and by each unit as its room grows."""

    load_mw: FloatArray  # by hour
    room_mw: FloatArray  # by sample, hour and unit; the first sample is no room
    unit_mw: FloatArray  # likewise; it grows no further past the last sample


def credits(case: Case, limit: Limit, shapes: list[Shape]) -> Credits:
    """The credits toward one limit. `shapes`, one an hour, matter for the extremes only."""
    terms, allowed = unit_terms(case), limit.allowed
    load_damping = np.asarray(load_damping_mw_per_hz(case, case.load_mw))
    if limit.measure == "rocof":
        unit_mw = np.broadcast_to(allowed * terms.inertia, (1, *case.pmax_mw.shape))
        return Credits(load_damping * 0, unit_mw * 0, unit_mw)
    if limit.measure == "settling":
        room_mw, unit_mw = _governed(case, limit, None)
        return Credits(allowed * load_damping, room_mw, unit_mw + allowed * terms.damping)

    drive = _Drive(shapes)
    mean_hz = allowed * np.trapezoid(drive.weight * drive.depth, _PART)
    mean_hz_per_s = allowed * np.trapezoid(drive.weight * drive.slope, _PART) / drive.duration_s
    room_mw, unit_mw = _governed(case, limit, drive)
    passive_mw = np.outer(mean_hz_per_s, terms.inertia) + np.outer(mean_hz, terms.damping)
    return Credits(mean_hz * load_damping, room_mw, unit_mw + passive_mw)


class _Drive:
    """The hours' shapes, with time as a fraction of each one's duration."""

    def __init__(self, shapes: list[Shape]) -> None:
        self.duration_s = np.array([shape.duration_s for shape in shapes])
        self.depth = np.array([shape.depth for shape in shapes])
        self.slope = np.gradient(self.depth, _PART, axis=1, edge_order=2)
        weight = self.slope[:, ::-1].clip(min=0)
        self.weight = weight / np.trapezoid(weight, _PART)[:, None]

    def at(self, table: FloatArray, part: float) -> FloatArray:
        """Interpolate `depth` or `weight`, as a column by hour."""
        index = min(int(part * (_POINTS - 1)), _POINTS - 2)
        rest = part * (_POINTS - 1) - index
        return (table[:, index] * (1 - rest) + table[:, index + 1] * rest)[:, None]


def _governed(case: Case, limit: Limit, drive: _Drive | None) -> tuple[FloatArray, FloatArray]:
    """Sampled room and governed power in MW: weighted along `drive`, or else once settled."""
    shares = _ROOM_SHARES if drive else np.array([0.0, 1.0])
    room_mw, power_mw = np.zeros((2, len(shares), *case.pmax_mw.shape))
    for model in GOVERNORS:
        members = [
            n for n, u in enumerate(case.units) if u.in_service and u.governor_model == model
        ]
        if members:
            bench = _Bench(case, model, members, limit)
            room_pu = shares[:, None, None] * bench.full_room_pu(drive)
            power_pu = bench.weighted_pu(room_pu, drive) if drive else bench.settled_pu(room_pu)
            room_mw[..., members] = room_pu * bench.rating_mva
            power_mw[..., members] = power_pu * bench.rating_mva
    return room_mw, power_mw


class _Bench:
    """The units of one governor model, driven open loop. Powers count in the helpful direction."""

    def __init__(self, case: Case, model: str, members: list[int], limit: Limit) -> None:
        units = [case.units[index] for index in members]
        settings = [unit.governor_settings() for unit in units]
        self.model, self.hours = GOVERNORS[model], len(case.hours)
        self.setting = {name: np.array([s[name] for s in settings]) for name in settings[0]}
        self.rating_mva = np.array([unit.rating_mva for unit in units], dtype=float)
        self.output_pu = np.array([(u.pmin_mw + u.pmax_mw) / 2 for u in units]) / self.rating_mva
        self.deadband_pu = np.array([unit.deadband_hz for unit in units]) / limit.nominal_hz
        self.sign = 1 if limit.upward else -1
        self.extreme_pu = -self.sign * limit.allowed / limit.nominal_hz

    def _governor(self, room_pu: FloatArray) -> Governor:
        setting = {name: np.broadcast_to(v, room_pu.shape) for name, v in self.setting.items()}
        return self.model(
            setting, np.broadcast_to(self.output_pu, room_pu.shape), -room_pu, room_pu
        )

    def _signals(self, depth: FloatArray, like: FloatArray) -> tuple[FloatArray, FloatArray]:
        speed_pu = np.broadcast_to(self.extreme_pu * depth, like.shape)
        return clamp(speed_pu, -self.deadband_pu, self.deadband_pu) - speed_pu, speed_pu

    def full_room_pu(self, drive: _Drive | None) -> FloatArray:
        """By hour and unit, about the most room that the valve could use."""
        ample_pu = np.full((self.hours, len(self.rating_mva)), 1e3)
        room_pu = self.settled_pu(ample_pu)
        if drive:
            steepest = abs(self.extreme_pu) * drive.slope.max(axis=1) / drive.duration_s
            room_pu = room_pu + self._governor(ample_pu).transient_room_pu(steepest[:, None])
        return room_pu

    def settled_pu(self, room_pu: FloatArray) -> FloatArray:
        """The power with frequency held at the limit."""
        return self.sign * self._governor(room_pu).steady(*self._signals(np.ones(1), room_pu))

    def weighted_pu(self, room_pu: FloatArray, drive: _Drive) -> FloatArray:
        """The weighted mean of the power along each hour's trajectory."""
        governor, shape = self._governor(room_pu), (self.model.states + 1, *room_pu.shape)

        def rate(part: float, flat: FloatArray) -> FloatArray:
            out = np.empty(shape)
            signals = self._signals(drive.at(drive.depth, part), room_pu)
            power_pu = governor.respond(*signals, flat.reshape(shape)[1:], out[1:])
            out[1:] *= drive.duration_s[:, None]
            out[0] = power_pu * drive.at(drive.weight, part)
            return out.ravel()

        start = np.zeros(shape).ravel()
        end = solve_ivp(rate, (0, 1), start, "RK23", t_eval=[1], max_step=0.05, atol=1e-5).y
        return self.sign * end.reshape(shape)[0]
