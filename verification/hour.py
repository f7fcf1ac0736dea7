"""Judging one hour by the responses to its contingencies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sfr import OperatingPoint, Response, respond_all
from sfr.case.events import Event
from sfr.governors import GOVERNORS
from sfr.response import Outcome
from sfr.security.limits import lowest_allowed_hz
from sfr.security.rules import broken_rules
from sfr.security.spare import Spare
from sfr.security.trials import ContingencyResult
from sfr.support.display import Displayed


@dataclass(frozen=True, kw_only=True, repr=False)
class HourResult(Displayed):
    """One hour's replay. A frequency is None if some event that it covers has no extreme.

    Under a data margin, each event's figures are those of the worse of its two runs.
    """

    hour: int
    time: datetime | None = None  # when it begins, if the case has a clock
    secure: bool
    faults: tuple[str, ...]  # why it is not secure

    #: The contingency that uses most of some limit, or that fails outright.
    contingency: str | None
    event: Event | None
    loss_mw: float | None
    outcome: Outcome | None
    limit_share: float = 0.0  # the most that it uses of any limit; infinite if it was not arrested

    #: How much larger the tightest contingency could be; negative if it fails. None if there is
    #: none, or if the hour fails whatever its size.
    spare_mw: float | None = None
    binding_contingency: str | None = None  # that contingency
    #: What gives way then: a limit, an outcome such as ``pole slip``, or a rule that is broken.
    binding_limit: str | None = None

    nadir_hz: float | None  # the lowest over all losses of generation
    nadir_time_s: float | None
    margin_hz: float | None  # of the nadir over its limit, where that is judged
    #: Eq. (9), with no valve limits. None if it has no place for some governor that runs.
    closed_form_nadir_hz: float | None
    settling_hz: float | None
    zenith_hz: float | None  # the highest over all losses of load
    rocof_hz_per_s: float | None  # the steepest at t = 0+, signed
    window_rocof_hz_per_s: float | None = None  # the steepest mean over `rocof_window_s`, unsigned
    shed_mw: float = 0.0  # the most that any contingency sheds, of the stages that are allowed
    lowest_machine: str | None
    lowest_machine_hz: float | None
    highest_machine_hz: float | None = None
    slipped: tuple[str, ...]

    units_online: int
    inertia_mw_s: float
    headroom_mw: float
    losses_mw: float | None
    assumed_mvar: float | None

    def _summary(self) -> tuple[str, dict[str, object]]:
        names = ("time", "contingency", "nadir_hz", "spare_mw", "binding_limit")
        facts = {name: getattr(self, name) for name in names}
        title = f"Hour {self.hour}, {'secure' if self.secure else 'insecure'}"
        return title, facts | {"faults": self.faults or None}


def failed(result: HourResult, rule: str, breach: str) -> HourResult:
    """The hour, failed for a broken rule. No smaller contingency would mend that."""
    if result.secure:
        result = replace(result, spare_mw=None, binding_contingency=None, binding_limit=rule)
    return replace(result, secure=False, faults=(*result.faults, breach))


def _deepest(responses: list[Response], sign: int) -> Response | None:
    """The response that goes farthest, or None if there is none or one has no extreme."""
    if not responses or any(response.nadir_hz is None for response in responses):
        return None
    return max(responses, key=lambda r: sign * ((r.highest_hz if sign > 0 else r.lowest_hz) or 0))


def _largest(figures: list[float | None]) -> float | None:
    return None if None in figures else max((f or 0.0 for f in figures), default=None)


def _closed_form_nadir_hz(point: OperatingPoint, falls: list[ContingencyResult]) -> float | None:
    for unit, online in zip(point.case.units, point.online, strict=True):
        model = unit.governor_model if online else None
        if online and unit.grid_forming:
            return None
        if model and GOVERNORS[model].as_reheat(unit.governor_settings()) is None:
            return None
    asked = [(point, result.contingency.event) for result in falls]
    deepest = _deepest(respond_all(asked, model="closed-form"), -1)
    return deepest.lowest_hz if deepest else None


def hour_result(
    point: OperatingPoint, results: Sequence[ContingencyResult], spare: Spare | None = None
) -> HourResult:
    """The verdict on one hour, by its contingencies and the standing rules."""
    ranked = sorted(results, key=lambda r: (-r.verdict.share, -abs(r.response.loss_mw)))
    breaches = [f"{r.contingency.name}: {why}" for r in ranked for why in r.verdict.breaches]
    responses = [result.response for result in ranked]
    falls = [result for result in ranked if result.contingency.upward]
    low = _deepest([result.response for result in falls], -1)
    high = _deepest([r.response for r in ranked if not r.contingency.upward], 1)
    nadir_hz, floor_hz = low.lowest_hz if low else None, lowest_allowed_hz(point.case, point.hour)
    swings = [r for r in responses if low and r.lowest_machine_hz is not None]
    swing = min(swings, key=lambda r: r.lowest_machine_hz or 0, default=None)
    at_machines = swing and point.case.security.judge == "machines"
    judged_hz = swing.lowest_machine_hz if swing and at_machines else nadir_hz
    slopes = [r.rocof_hz_per_s for r in responses if r.rocof_hz_per_s is not None]
    contingency, worst, verdict = ranked[0] if ranked else (None, None, None)
    result = HourResult(
        hour=point.hour,
        time=point.case.time(point.hour),
        secure=not breaches,
        faults=tuple(breaches),
        contingency=contingency.name if contingency else None,
        event=contingency.event if contingency else None,
        loss_mw=worst.loss_mw if worst else None,
        outcome=worst.outcome if worst else None,
        limit_share=verdict.share if verdict else 0.0,
        spare_mw=spare.mw if spare else None,
        binding_contingency=spare.contingency if spare else None,
        binding_limit=spare.limit if spare else verdict.binding if verdict else None,
        nadir_hz=nadir_hz,
        nadir_time_s=low.nadir_time_s if low else None,
        margin_hz=judged_hz - floor_hz if judged_hz and floor_hz else None,
        closed_form_nadir_hz=_closed_form_nadir_hz(point, falls),
        settling_hz=min(r.response.settling_hz or 0 for r in falls) if low else None,
        zenith_hz=high.highest_hz if high else None,
        rocof_hz_per_s=max(slopes, key=abs, default=None),
        window_rocof_hz_per_s=_largest([r.window_rocof_hz_per_s for r in responses]),
        shed_mw=max((sum((mw for _, mw in r.shed), 0.0) for r in responses), default=0.0),
        lowest_machine=swing.lowest_machine if swing else None,
        lowest_machine_hz=swing.lowest_machine_hz if swing else None,
        highest_machine_hz=_largest([r.highest_machine_hz for r in responses]),
        slipped=tuple(dict.fromkeys(name for r in responses for name in r.slipped)),
        units_online=int(point.online.sum()),
        inertia_mw_s=point.inertia_mw_s,
        headroom_mw=point.headroom_mw,
        losses_mw=worst.losses_mw if worst else None,
        assumed_mvar=worst.assumed_mvar if worst else None,
    )
    if result.secure and not point.inertia_mw_s:
        result = failed(result, "no rotor", "no synchronous machine is online")
    for rule, breach in broken_rules(point).items():
        result = failed(result, rule, breach)
    return result
