"""A case's `[security]` section, read as limits on frequency."""

from dataclasses import dataclass
from typing import Literal

from sfr.case import Case
from sfr.case.point import nominal_hz
from sfr.errors import InputError
from sfr.response import Response
from sfr.security.contingencies import mirrors_step


@dataclass(frozen=True)
class Limit:
    """A bound on one measure of a response, as a distance from nominal in Hz, or in Hz/s."""

    measure: Literal["extreme", "rocof", "settling"]
    upward: bool  # it guards against a loss of generation, so power has to rise
    allowed: float
    nominal_hz: float

    @property
    def name(self) -> str:
        """``nadir``, ``zenith``, ``rocof`` or ``settling``."""
        if self.measure == "extreme":
            return "nadir" if self.upward else "zenith"
        return self.measure

    @property
    def key(self) -> str:
        """A name that differs between any two limits of a case."""
        return f"{self.name}_{'up' if self.upward else 'down'}"

    def used(self, response: Response) -> float | None:
        """How far a response goes, to set against `allowed`. None if it was not arrested."""
        if self.measure == "rocof":
            return response.steepest_hz_per_s
        reached_hz = response.lowest_hz if self.upward else response.highest_hz
        if self.measure == "settling":
            reached_hz = response.settling_hz
        if reached_hz is None:
            return None
        return (self.nominal_hz - reached_hz) * (1 if self.upward else -1)

    def breach(self, used: float) -> str:
        """Words for going past the limit."""
        if self.measure == "rocof":
            return f"RoCoF {used:.3f} Hz/s is past {self.allowed:g}"
        sign, side = (-1, "under") if self.upward else (1, "over")
        reached_hz, limit_hz = (self.nominal_hz + sign * hz for hz in (used, self.allowed))
        return f"{self.name} {reached_hz:.4f} Hz is {side} {limit_hz:g}"


def lowest_allowed_hz(case: Case) -> float | None:
    """`min_hz`, or the first shedding relay if that is higher: shedding load is not secure."""
    floors_hz = [stage.threshold_hz for stage in case.load_shedding]
    return max([*floors_hz, case.security.min_hz or 0.0]) or None


def stated_limits(case: Case) -> list[Limit]:
    """Every limit that the case gives, whether or not a contingency tests it."""
    rules, f0_hz = case.security, nominal_hz(case)
    bounds: list[tuple[Literal["extreme", "settling"], bool, float | None]] = [
        ("extreme", True, lowest_allowed_hz(case)),
        ("extreme", False, rules.max_hz),
        ("settling", True, rules.min_settling_hz),
        ("settling", False, rules.max_settling_hz),
    ]
    found = [Limit(what, up, abs(hz - f0_hz), f0_hz) for what, up, hz in bounds if hz is not None]
    if rules.max_rocof_hz_per_s is not None:
        found.append(Limit("rocof", True, rules.max_rocof_hz_per_s, f0_hz))
    return found


def limits_in_force(case: Case) -> tuple[Limit, ...]:
    """The limits in force. One that no contingency tests is an error, and so is the reverse."""
    rules, f0_hz = case.security, nominal_hz(case)
    step = rules.step_mw is not None or rules.step_fraction is not None
    falls = step or rules.n_1 or rules.infeed_loss_mw is not None
    rises = bool(rules.load_loss_mw or rules.wind_gust_fraction) or (step and mirrors_step(case))
    found = [limit for limit in stated_limits(case) if limit.measure != "rocof"]
    sides = (
        (True, falls, "min_hz", "step_mw, step_fraction, infeed_loss_mw or n_1"),
        (False, rises, "max_hz", "load_loss_mw or wind_gust_fraction"),
    )
    if rules.n_1 and not any(unit.trippable and unit.in_service for unit in case.units):
        raise InputError(f"{case.name}: n_1 is asked for, but no unit in service is trippable.")
    where = "in [security] of case.toml, or as a flag"
    for upward, tested, limit_key, event_keys in sides:
        if tested and rules.max_rocof_hz_per_s is not None:
            found.append(Limit("rocof", upward, rules.max_rocof_hz_per_s, f0_hz))
        limited = any(limit.upward == upward for limit in found)
        if tested and not limited:
            raise InputError(
                f"{case.name}: its contingency has no limit. Give {limit_key} {where}."
            )
        if limited and not tested:
            raise InputError(
                f"{case.name}: its limit has no contingency. Give {event_keys} {where}."
            )
    if not found:
        raise InputError(
            f"{case.name}: nothing says what is secure. Give min_hz, and step_mw, step_fraction "
            f"or n_1, {where}."
        )
    return tuple(found)
