"""A case's `[security]` section, read as limits on frequency."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from sfr.case import Case
from sfr.case.point import nominal_hz
from sfr.errors import InputError
from sfr.response import FLOOR_FRACTION, Response
from sfr.security.contingencies import may_trip, step_sizes
from sfr.security.shedding import first_barred_hz

Measure = Literal["extreme", "rocof", "settling"]


@dataclass(frozen=True)
class Limit:
    """A bound on one measure of a response, as a distance from nominal in Hz, or in Hz/s."""

    measure: Measure
    upward: bool  # it guards against a loss of generation, so power has to rise
    allowed: float
    nominal_hz: float
    window_s: float | None = None  # RoCoF is the mean over this long
    machines: bool = False  # it holds at every machine, as well as at their centre of inertia
    relay: str | None = None  # the unit whose own relay sets it, if no key of the case does

    @property
    def name(self) -> str:
        """``nadir``, ``zenith``, ``rocof`` or ``settling``."""
        if self.measure == "extreme":
            return "nadir" if self.upward else "zenith"
        return self.measure

    @property
    def key(self) -> str:
        """A name that differs between any two limits of an hour."""
        return f"{self.name}_{'up' if self.upward else 'down'}"

    def used(self, response: Response) -> float | None:
        """How far a response goes, to set against `allowed`. None if it was not arrested."""
        centre, machine = self._reached(response)
        if centre is None:
            return None
        reached = [centre, machine] if self.machines and machine is not None else [centre]
        if self.measure == "rocof":
            return max(reached)
        return max((self.nominal_hz - hz) * (1 if self.upward else -1) for hz in reached)

    def _reached(self, response: Response) -> tuple[float | None, float | None]:
        """The measure at the centre of inertia, and at the worst machine if the model has any."""
        if self.measure == "settling":
            return response.settling_hz, None
        if self.measure == "rocof":
            # No mean over a window is steeper than the steepest instant.
            mean = response.window_rocof_hz_per_s if self.window_s else None
            centre = response.steepest_hz_per_s if mean is None else mean
            return centre, response.machine_rocof_hz_per_s
        if self.upward:
            return response.lowest_hz, response.lowest_machine_hz
        return response.highest_hz, response.highest_machine_hz

    def breach(self, used: float) -> str:
        """Words for going past the limit."""
        where = " at a machine" if self.machines and self.measure != "settling" else ""
        if self.measure == "rocof":
            over = f" over {self.window_s:g} s" if self.window_s else ""
            return (
                f"RoCoF {_apart(used, self.allowed, 3)} Hz/s{over}{where} is past {self.allowed:g}"
            )
        sign, side = (-1, "under") if self.upward else (1, "over")
        reached_hz, limit_hz = (self.nominal_hz + sign * hz for hz in (used, self.allowed))
        words = f"{self.name} {_apart(reached_hz, limit_hz, 4)} Hz{where} is {side} {limit_hz:g}"
        return f"{words}, where the relay of {self.relay} trips it" if self.relay else words


def _apart(value: float, limit: float, decimals: int) -> str:
    """The value, with enough decimals to tell it from the limit."""
    while decimals < 9 and round(value, decimals) == round(limit, decimals):
        decimals += 1
    return f"{value:.{decimals}f}"


@lru_cache(maxsize=8)
def _unit_relays(case: Case) -> dict[tuple[Measure, bool], tuple[float, str]]:
    """For each measure and direction, the first frequency that trips a unit, and that unit."""
    columns: dict[tuple[Measure, bool], str] = {
        ("extreme", True): "trip_below_hz",
        ("extreme", False): "trip_above_hz",
        ("settling", True): "trip_settling_hz",
    }
    found = {}
    for key, column in columns.items():
        relays = [(hz, u.name) for u in case.units if u.in_service and (hz := u.value(column))]
        if relays:
            found[key] = max(relays) if key[1] else min(relays)
    return found


def _bounds(case: Case, hour: int) -> dict[tuple[Measure, bool], tuple[float, str | None]]:
    """The tightest bound in Hz on each measure and direction, with the unit whose relay sets it."""
    rules = case.security_at(hour)
    stated: dict[tuple[Measure, bool], float | None] = {
        ("extreme", True): max(first_barred_hz(case, hour), rules.min_hz or 0.0),
        ("extreme", False): rules.max_hz,
        ("settling", True): rules.min_settling_hz,
        ("settling", False): rules.max_settling_hz,
    }
    found: dict[tuple[Measure, bool], tuple[float, str | None]] = {}
    for key, hz in stated.items():
        given = [
            bound
            for bound in ((hz or 0.0, None), _unit_relays(case).get(key))
            if bound and bound[0]
        ]
        if given:
            found[key] = (max if key[1] else min)(given, key=lambda bound: bound[0])
    return found


def lowest_allowed_hz(case: Case, hour: int) -> float | None:
    """`min_hz` or, if that is higher, the first relay that trips a unit or sheds too much."""
    bound = _bounds(case, hour).get(("extreme", True))
    return bound[0] if bound else None


def stated_limits(case: Case, hour: int) -> list[Limit]:
    """Every limit that the case gives for an hour, whether or not a contingency tests it."""
    rules, f0_hz = case.security_at(hour), nominal_hz(case)
    machines = rules.judge == "machines" and bool(case.lines)
    found = [
        Limit(measure, upward, abs(hz - f0_hz), f0_hz, machines=machines, relay=relay)
        for (measure, upward), (hz, relay) in _bounds(case, hour).items()
    ]
    if (rocof := rules.max_rocof_hz_per_s) is not None:
        found.append(Limit("rocof", True, rocof, f0_hz, rules.rocof_window_s, machines))
    return found


@lru_cache(maxsize=16)  # asked for in every hour
def _tested(case: Case, upward: bool) -> bool:
    """Whether some contingency goes this way."""
    return any(s.upward == upward for s in step_sizes(case)) or bool(may_trip(case, upward).any())


def limits_at(case: Case, hour: int) -> tuple[Limit, ...]:
    """The limits in force in an hour. Every hour has the same keys, in the same order.

    Where a trip may go either way, or shedding is allowed, an extreme may have no stated limit.
    It must still be arrested, so it gets the simulator's floor.
    """
    stated, f0_hz = stated_limits(case, hour), nominal_hz(case)
    found = {limit.key: limit for limit in stated if limit.measure != "rocof"}
    for upward in (True, False):
        if case.load_shedding if upward else may_trip(case, upward).any():
            arrest = Limit("extreme", upward, FLOOR_FRACTION * f0_hz, f0_hz)
            found.setdefault(arrest.key, arrest)
    rocofs = [
        replace(limit, upward=upward)
        for limit in stated
        for upward in (True, False)
        if limit.measure == "rocof" and _tested(case, upward)
    ]
    return (*sorted(found.values(), key=lambda n: (n.measure, not n.upward)), *rocofs)


def limits_in_force(case: Case) -> tuple[Limit, ...]:
    """The first hour's limits. One that no contingency tests is an error, and so is the reverse."""
    if case.security.n_1 and not may_trip(case, True).any():
        raise InputError(f"{case.name}: n_1 is asked for, but no unit in service is trippable.")
    found = limits_at(case, case.first_hour)
    rules = case.security_at(case.first_hour)
    sides = (
        (
            True,
            rules.min_hz or rules.min_settling_hz,
            "min_hz",
            "step_mw, step_fraction, infeed_loss_mw or n_1",
        ),
        (
            False,
            rules.max_hz or rules.max_settling_hz,
            "max_hz",
            "load_loss_mw or wind_gust_fraction",
        ),
    )
    # An upper limit that is there for a battery's or a link's trip may outlast that unit's service.
    could_draw = rules.n_1 and any(unit.two_way for unit in case.units)
    where = "in [security] of case.toml, or as a flag"
    for upward, stated, limit_key, event_keys in sides:
        tested = _tested(case, upward)
        if tested and not any(limit.upward == upward for limit in found):
            raise InputError(
                f"{case.name}: its contingency has no limit. Give {limit_key} {where}."
            )
        if stated and not (tested or could_draw):
            raise InputError(
                f"{case.name}: its limit has no contingency. Give {event_keys} {where}."
            )
    if not (_tested(case, True) or _tested(case, False)):
        raise InputError(
            f"{case.name}: nothing says what is secure. Give min_hz, and step_mw, step_fraction "
            f"or n_1, {where}."
        )
    return found
