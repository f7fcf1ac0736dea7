"""One what-if: a case, its edits, an hour, an event and a model."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

from sfr.case import Case, Schedule
from sfr.case.events import Event, Step, Trip, in_order
from sfr.case.point import OperatingPoint, operating_point
from sfr.case.storage import storage_notes
from sfr.errors import InputError, listing
from sfr.physics import DEFAULT_LOADS, Loads, Model, Physics
from sfr.response import Response
from sfr.security.contingencies import contingencies
from sfr.security.limits import Limit, stated_limits
from sfr.security.rules import broken_rules
from sfr.security.trials import run_trials
from sfr.security.verdict import Verdict, judge
from sfr.support.display import Displayed
from sfr.whatif.edits import Edit
from sfr.whatif.redispatch import redispatch

_ROUNDING_MW = 0.1  # a unit
_MOST_ROUNDING = 0.02  # of the load


@dataclass(frozen=True, eq=False, repr=False)
class Scenario(Displayed):
    """A question to put to a model, and the start of a sweep or an inverse question.

    Parameters
    ----------
    case, edit
        The case as it was read, and what to change in it.
    events
        One event or a timed sequence. Default: the case's own step.
    hour, online, schedule
        As in `operating_point`. A schedule is one of the case before the edit.
    model, valve_limits, loads, reheat_s
        As in `sfr.respond`.

    Examples
    --------
    >>> import sfr
    >>> scenario = Scenario(sfr.load_case("six-bus"), edit=Edit(off="G2"), model="closed-form")
    >>> scenario.point.online_units, scenario.faults(scenario.respond())
    (('G1', 'G6'), ())
    """

    case: Case
    events: Event | Sequence[Event] = ()
    _: KW_ONLY
    hour: int | None = None
    online: Sequence[str] | None = None
    schedule: Schedule | None = None
    edit: Edit = field(default_factory=Edit)
    model: Model = "classical"
    valve_limits: bool = True
    loads: Loads = DEFAULT_LOADS
    reheat_s: float | None = None

    @property
    def physics(self) -> Physics:
        """The model and its options, as one object."""
        return Physics(self.valve_limits, self.loads, self.model, self.reheat_s)

    @cached_property
    def point(self) -> OperatingPoint:
        """The state before the event. Its `case` is the edited one."""
        case = self.edit.apply(self.case)
        added = [unit.name for unit in case.units[len(self.case.units) :] if unit.in_service]
        named = [self.online] if isinstance(self.online, str) else self.online
        own = named and [name for name in named if name not in added]
        before = operating_point(self.case, hour=self.hour, online=own, schedule=self.schedule)
        if case is self.case:
            return before
        solved = any(unit.snapshot_mw is not None for unit in case.units) and len(case.hours) == 1
        if self.schedule is not None and case.storage:  # the edit may change what they hold
            unadded = case.replace(units=case.units[: len(self.case.units)])
            edited = operating_point(unadded, hour=before.hour, schedule=self.schedule)
            before = replace(before, charge_mwh=edited.charge_mwh)
        if self.schedule is not None or (solved and self.online is None):
            return redispatch(before, case, self.edit.on, snapshot=self.schedule is None)
        if self.online is None:
            return operating_point(case, hour=before.hour)
        pairs = zip(self.case.units, case.units, strict=False)
        stopped = {*self.edit.off, *(b.name for a, b in pairs if a.in_service > b.in_service)}
        online = {*before.online_units, *self.edit.on, *added} - stopped
        return operating_point(case, hour=before.hour, online=online)

    @property
    def limits(self) -> list[Limit]:
        """The edited case's limits in this hour."""
        return stated_limits(self.point.case, self.point.hour)

    def respond(self, duration_s: float = 0.0) -> Response:
        """The response with its trace. Its notes hold all that was assumed, from the case on.

        Under a `data_margin`, it is the worse of the stated and the weakened units' responses.
        """
        trial = self.point, events_at(self.point, given_events(self)), self.limits
        ((response, _),) = run_trials([trial], self.physics, duration_s=duration_s, traces=True)
        untested = () if given_events(self) else _untested(self.point)
        return replace(response, notes=(*all_notes(self, self.point, response), *untested))

    def judge(self, response: Response) -> Verdict:
        """A response, set against the `limits`."""
        return judge(response, self.limits)

    def faults(self, response: Response) -> tuple[str, ...]:
        """Why a response fails the edited case's limits. Empty if it breaks none."""
        return self.judge(response).breaches

    def _summary(self) -> tuple[str, dict[str, object]]:
        facts = {"events": given_events(self), "hour": self.hour, "edit": str(self.edit)}
        facts = {name: value for name, value in facts.items() if value not in ((), "")}
        return f"Scenario of {self.case.name}", facts | {"model": self.model}


def given_events(scenario: Scenario) -> tuple[Event, ...]:
    """The events that a scenario names, which may be none."""
    events = scenario.events
    return (events,) if isinstance(events, Step | Trip) else tuple(events)


def events_at(point: OperatingPoint, given: Sequence[Event]) -> tuple[Event, ...]:
    """The events, checked and in order. With none, the case's own step in that hour."""
    events = given or [c.event for c in contingencies(point)[:1] if isinstance(c.event, Step)]
    if not events:
        raise InputError(
            f"{point.case.name} has no step of its own. Give an event: --step-mw or --trip."
        )
    return in_order(point, events)


def all_notes(scenario: Scenario, point: OperatingPoint, response: Response) -> tuple[str, ...]:
    """What was assumed in reading the case, in the dispatch and in the model."""
    case = point.case
    unsaid = [text for text in case.caveats if not any(text in note for note in case.notes)]
    notes = [*case.notes, *unsaid, *point.notes, *storage_notes(case), *response.notes]
    notes += [f"A standing rule is broken: {words}." for words in broken_rules(point).values()]
    if margin := case.security.data_margin:
        notes.append(
            f"With data_margin {margin:g}, the result is the worse of two: as stated, and with all "
            f"inertia and governor gain {100 * margin:g}% lower."
        )
    if case.security.judge == "machines" and case.lines and scenario.model != "classical":
        notes.append("This model has one frequency, so no single machine is judged.")
    if scenario.model == "classical" and not case.lines:
        notes.append("The case has no lines, so it is simulated on one common frequency.")
    surplus_mw = point.power_mw.sum() + point.wind_mw - point.load_mw
    rounding_mw = min(_ROUNDING_MW * point.online.sum(), _MOST_ROUNDING * point.load_mw)
    if scenario.schedule is not None and abs(surplus_mw) > rounding_mw + 1e-6:
        notes.append(f"The schedule misses hour {point.hour}'s load by {surplus_mw:+,.2f} MW.")
    unlimited = scenario.model == "closed-form" or not scenario.valve_limits
    if unlimited and response.loss_mw > point.headroom_mw:
        notes.append("The loss is more than the headroom, which this model does not heed.")
    return tuple(dict.fromkeys(notes))


def _untested(point: OperatingPoint) -> tuple[str, ...]:
    others = [contingency.name for contingency in contingencies(point)[1:]]
    return (f"The case's other contingencies are not tested: {listing(others)}.",) if others else ()
