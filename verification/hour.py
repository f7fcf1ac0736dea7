"""Judging one hour by the responses to its contingencies."""

from collections.abc import Sequence
from dataclasses import dataclass

from sfr import OperatingPoint, Response, respond_all
from sfr.case.events import Event
from sfr.response import Outcome
from sfr.security.contingencies import Contingency
from sfr.security.limits import Limit
from sfr.security.verdict import judge

ContingencyResults = Sequence[tuple[Contingency, Response]]


@dataclass(frozen=True, kw_only=True)
class HourResult:
    """One hour's replay. A frequency is None if some event that it covers has no extreme."""

    hour: int
    secure: bool
    faults: tuple[str, ...]  # why it is not secure

    #: The contingency that uses most of some limit, or that fails outright.
    contingency: str | None
    event: Event | None
    loss_mw: float | None
    outcome: Outcome | None
    limit_share: float = 0.0  # the most that it uses of any limit; infinite if it was not arrested

    nadir_hz: float | None  # the lowest over all losses of generation
    nadir_time_s: float | None
    margin_hz: float | None  # of the nadir over its limit
    closed_form_nadir_hz: float | None  # eq. (9), with no valve limits
    settling_hz: float | None
    zenith_hz: float | None  # the highest over all losses of load
    rocof_hz_per_s: float | None  # the steepest at t = 0+, signed
    lowest_machine: str | None
    lowest_machine_hz: float | None
    slipped: tuple[str, ...]

    units_online: int
    inertia_mw_s: float
    headroom_mw: float
    losses_mw: float | None
    assumed_mvar: float | None


def _deepest(responses: list[Response], sign: int) -> Response | None:
    """The response that goes farthest, or None if there is none or one has no extreme."""
    if not responses or any(response.nadir_hz is None for response in responses):
        return None
    return max(responses, key=lambda r: sign * ((r.highest_hz if sign > 0 else r.lowest_hz) or 0))


def judge_hour(
    point: OperatingPoint, trials: ContingencyResults, limits: Sequence[Limit]
) -> HourResult:
    """The verdict on one hour. Every limit applies to every contingency."""
    verdicts = {contingency: judge(response, limits) for contingency, response in trials}
    ranked = sorted(trials, key=lambda t: (-verdicts[t[0]].share, -abs(t[1].loss_mw)))
    breaches = [f"{c.name}: {why}" for c, _ in ranked for why in verdicts[c].breaches]
    responses = [response for _, response in ranked]
    if not point.inertia_mw_s and not breaches:
        breaches = ["no synchronous machine is online"]
    falls = [(c.event, response) for c, response in ranked if c.upward]
    low = _deepest([response for _, response in falls], -1)
    high = _deepest([response for c, response in ranked if not c.upward], 1)
    formula = _deepest(respond_all([(point, e) for e, _ in falls], model="closed-form"), -1)
    floor_hz = next((n.nominal_hz - n.allowed for n in limits if n.name == "nadir"), None)
    nadir_hz = low.lowest_hz if low else None
    swings = [r for r in responses if low and r.lowest_machine_hz is not None]
    swing = min(swings, key=lambda r: r.lowest_machine_hz or 0, default=None)
    slopes = [r.rocof_hz_per_s for r in responses if r.rocof_hz_per_s is not None]
    contingency, worst = ranked[0] if ranked else (None, None)
    return HourResult(
        hour=point.hour,
        secure=not breaches,
        faults=tuple(breaches),
        contingency=contingency.name if contingency else None,
        event=contingency.event if contingency else None,
        loss_mw=worst.loss_mw if worst else None,
        outcome=worst.outcome if worst else None,
        limit_share=verdicts[contingency].share if contingency else 0.0,
        nadir_hz=nadir_hz,
        nadir_time_s=low.nadir_time_s if low else None,
        margin_hz=nadir_hz - floor_hz if nadir_hz and floor_hz else None,
        closed_form_nadir_hz=formula.lowest_hz if formula else None,
        settling_hz=min(r.settling_hz or 0 for _, r in falls) if low else None,
        zenith_hz=high.highest_hz if high else None,
        rocof_hz_per_s=max(slopes, key=abs, default=None),
        lowest_machine=swing.lowest_machine if swing else None,
        lowest_machine_hz=swing.lowest_machine_hz if swing else None,
        slipped=tuple(dict.fromkeys(name for r in responses for name in r.slipped)),
        units_online=int(point.online.sum()),
        inertia_mw_s=point.inertia_mw_s,
        headroom_mw=point.headroom_mw,
        losses_mw=worst.losses_mw if worst else None,
        assumed_mvar=worst.assumed_mvar if worst else None,
    )
