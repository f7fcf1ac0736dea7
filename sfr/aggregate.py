"""From a case's units to the closed form's fleet, and from eq. (9) to a response."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sfr import closed_form
from sfr.case import Case
from sfr.case.events import Event, Trip, lost_mw
from sfr.case.point import OperatingPoint, nominal_hz, require_dynamics
from sfr.closed_form import Fleet
from sfr.errors import InputError, listing
from sfr.governors import GOVERNORS
from sfr.response import LEAST_DURATION_S, Response, Trace, trace_times_s
from sfr.support.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class UnitTerms:
    """What each unit adds to eqs. (25)-(27), in MW·s/Hz and MW/Hz."""

    inertia: FloatArray
    droop_gain: FloatArray
    hp_gain: FloatArray
    reheat_s: FloatArray
    damping: FloatArray

    def fleet(
        self,
        online: BoolArray | FloatArray,
        load_damping_mw_per_hz: FloatArray | float = 0.0,
        reheat_s: float | None = None,
    ) -> Fleet:
        """Sum over the last axis of `online`. T defaults to the mean weighted by K/R."""
        droop_gain = online @ self.droop_gain
        # Without a governor T cancels out of every equation, so any value serves.
        mean_s = np.divide(
            online @ (self.droop_gain * self.reheat_s),
            droop_gain,
            out=np.ones_like(droop_gain),
            where=droop_gain > 0,
        )
        return Fleet(
            inertia=online @ self.inertia,
            droop_gain=droop_gain,
            hp_gain=online @ self.hp_gain,
            reheat_s=mean_s if reheat_s is None else reheat_s,
            damping=online @ self.damping + load_damping_mw_per_hz,
        )


def unit_terms(case: Case, among: BoolArray | None = None) -> UnitTerms:
    """Convert the units `among` (default: those in service) from their own ratings."""
    if among is None:
        among = np.array([unit.in_service for unit in case.units])
    require_dynamics(case, among)
    terms = np.zeros((5, len(case.units)))
    for index in np.flatnonzero(among):
        unit = case.units[index]
        if not unit.synchronous:
            continue
        model = unit.governor_model
        reheat = GOVERNORS[model].as_reheat(unit.governor_settings()) if model else None
        gain, hp_fraction, reheat_s = reheat or (0.0, 0.0, 0.0)
        base = (unit.rating_mva or 0.0) / nominal_hz(case)
        inertia = 2 * (unit.inertia_s or 0.0) * base
        hp_gain = gain * hp_fraction * base
        terms[:, index] = inertia, gain * base, hp_gain, reheat_s, unit.damping_pu * base
    return UnitTerms(*terms)


@lru_cache(maxsize=1)  # the contingencies of an hour come one after another
def _online_terms(point: OperatingPoint) -> UnitTerms:
    return unit_terms(point.case, point.online)


@lru_cache(maxsize=1)
def _online_notes(point: OperatingPoint) -> tuple[str, ...]:
    return left_out(point.case, point.online)


def load_damping_mw_per_hz(case: Case, load_mw: FloatArray | float) -> FloatArray | float:
    """D of eq. (1) at this load."""
    return case.load_damping * load_mw / nominal_hz(case)


def fleet_of(point: OperatingPoint, reheat_s: float | None = None) -> Fleet:
    """The units that run at an operating point, summed, in MW·s/Hz and MW/Hz."""
    damping = load_damping_mw_per_hz(point.case, point.load_mw)
    return _online_terms(point).fleet(point.online, damping, reheat_s)


def left_out(case: Case, online: BoolArray) -> tuple[str, ...]:
    """Say what eq. (9) cannot represent among these units."""
    units = [case.units[index] for index in np.flatnonzero(online)]
    groups: dict[str, list[str]] = {}
    for unit in units:
        model = unit.governor_model
        if model and model != "reheat":
            near = GOVERNORS[model].as_reheat(unit.governor_settings()) is not None
            verb = "keeps only a reheat stage of" if near else "leaves out"
            groups.setdefault(f"{verb} the {model} governor", []).append(unit.name)
        if unit.grid_forming:
            groups.setdefault("leaves out the grid-forming inertia", []).append(unit.name)
        if model and unit.deadband_hz:
            groups.setdefault("leaves out the deadband", []).append(unit.name)
    notes = [f"The closed form {what} of {listing(names)}." for what, names in groups.items()]
    if case.load_shedding:
        notes.append("The closed form leaves out the load shedding.")
    return tuple(notes)


def _window_rocof(fleet: Fleet, loss_mw: float, window_s: float, peak_s: float) -> float:
    """The largest |mean slope| over a sliding window. Only the first fall and rebound can be it."""
    end_s = np.array([min(window_s, peak_s)])
    if np.isfinite(peak_s):
        end_s = np.r_[end_s, window_s + np.linspace(0, 2 * peak_s, 100)]
    ends_hz = closed_form.deviation(fleet, loss_mw, [end_s, np.maximum(end_s - window_s, 0)])
    return float(abs(ends_hz[0] - ends_hz[1]).max() / window_s)


def closed_form_response(
    point: OperatingPoint,
    events: tuple[Event, ...],
    *,
    reheat_s: float | None,
    trace: bool,
    duration_s: float,
) -> Response:
    """Eqs. (6)-(10) for events that all strike at t = 0."""
    case, f0_hz = point.case, nominal_hz(point.case)
    if events[-1].at_s > 0:
        raise InputError("The closed form takes no timed sequence: use the sfr or classical model.")
    online = point.online.copy()
    online[[case.unit_index(event.unit) for event in events if isinstance(event, Trip)]] = False
    loss_mw, terms = lost_mw(point, events), _online_terms(point)
    notes = _online_notes(point) and left_out(case, online)
    if not online @ terms.inertia:
        return Response(outcome="not arrested", loss_mw=loss_mw, notes=("No rotor is left.",))
    fleet = terms.fleet(online, load_damping_mw_per_hz(case, point.load_mw), reheat_s)
    rocof_hz_per_s = float(closed_form.initial_rocof(fleet, loss_mw))
    nadir_hz = f0_hz + float(closed_form.nadir_deviation(fleet, loss_mw))  # eq. (10)
    path = None
    if trace:
        time_s = trace_times_s(max(duration_s, LEAST_DURATION_S))
        path = Trace(time_s, f0_hz + closed_form.deviation(fleet, loss_mw, time_s))
    if not np.isfinite(nadir_hz):
        return Response(
            outcome="not arrested",
            rocof_hz_per_s=rocof_hz_per_s,
            loss_mw=loss_mw,
            notes=notes,
            trace=path,
        )
    peak_s = float(closed_form.nadir_time(fleet))
    rebound_hz, window_s = f0_hz, case.security_at(point.hour).rocof_window_s
    if (ratio := float(closed_form.damping_ratio(fleet))) < 1:
        half_period_s = np.pi / (closed_form.natural_frequency(fleet) * np.sqrt(1 - ratio**2))
        rebound_hz += float(closed_form.deviation(fleet, loss_mw, peak_s + half_period_s))
    return Response(
        outcome="arrested",
        nadir_hz=nadir_hz,
        nadir_time_s=peak_s if np.isfinite(peak_s) and loss_mw else None,
        rocof_hz_per_s=rocof_hz_per_s,
        settling_hz=f0_hz + float(closed_form.settling_deviation(fleet, loss_mw)),
        lowest_hz=min(f0_hz, nadir_hz, rebound_hz),
        highest_hz=max(f0_hz, nadir_hz, rebound_hz),
        steepest_hz_per_s=abs(rocof_hz_per_s),
        window_rocof_hz_per_s=window_s and _window_rocof(fleet, loss_mw, window_s, peak_s),
        loss_mw=loss_mw,
        notes=notes,
        trace=path,
    )
