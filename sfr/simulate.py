"""One call for any of the three models."""

from collections.abc import Iterable
from functools import partial

from sfr.aggregate import closed_form_response
from sfr.case.events import LATEST_EVENT_S, Event, in_order
from sfr.case.point import OperatingPoint
from sfr.errors import InputError
from sfr.physics import DEFAULT_LOADS, Loads, Model, Physics
from sfr.response import Response

Questions = Iterable[tuple[OperatingPoint, Event | Iterable[Event]]]


def respond(
    point: OperatingPoint,
    events: Event | Iterable[Event],
    *,
    model: Model = "classical",
    valve_limits: bool = True,
    loads: Loads = DEFAULT_LOADS,
    reheat_s: float | None = None,
    duration_s: float = 0.0,
) -> Response:
    """The frequency after one event or a timed sequence, with its trace.

    Parameters
    ----------
    model
        ``"closed-form"`` is eq. (9), ``"sfr"`` has one frequency and every unit's own governor,
        ``"classical"`` adds each machine's swing and the network.
    valve_limits
        Hold governors between Pmin and Pmax. The closed form never does.
    loads
        In the classical model, ``"power"`` keeps every load at its MW, so the machines also supply
        the losses that the event adds; ``"held"`` makes them supply exactly the stated loss;
        under ``"impedance"`` the loads ease as voltage sags.
    reheat_s
        The closed form's common T. Default: the mean weighted by K/R.
    duration_s
        Follow the event at least this long.

    Examples
    --------
    >>> import sfr
    >>> point = sfr.operating_point(sfr.load_case("six-bus"), online=["G1", "G6"])
    >>> round(respond(point, sfr.Step(25.6), model="closed-form", reheat_s=8).nadir_hz, 4)
    59.6201
    """
    physics = Physics(valve_limits, loads, model, reheat_s)
    return simulate([(point, events)], physics, duration_s=duration_s, traces=True)[0]


def respond_all(
    questions: Questions,
    *,
    model: Model = "classical",
    valve_limits: bool = True,
    loads: Loads = DEFAULT_LOADS,
    reheat_s: float | None = None,
    duration_s: float = 0.0,
    traces: bool = False,
) -> list[Response]:
    """`respond` to many (point, events) pairs, which the simulators integrate side by side.

    Pairs with the same point *object* share its power flow and its reduced network.
    """
    physics = Physics(valve_limits, loads, model, reheat_s)
    return simulate(questions, physics, duration_s=duration_s, traces=traces)


def simulate(
    questions: Questions, physics: Physics, *, duration_s: float = 0.0, traces: bool = False
) -> list[Response]:
    """`respond_all`, with the options as one object."""
    if not 0 <= duration_s <= LATEST_EVENT_S:
        raise InputError(f"A duration of {duration_s:g} s is outside 0 to {LATEST_EVENT_S:g} s.")
    checked = [(point, in_order(point, events)) for point, events in questions]
    if physics.model == "closed-form":
        formula = partial(closed_form_response, reheat_s=physics.reheat_s, duration_s=duration_s)
        return [formula(*pair, trace=traces) for pair in checked]

    from sfr.simulation.batches import run_all  # scipy loads here

    return run_all(checked, physics, duration_s, traces)
