"""One call for any of the three models."""

from collections.abc import Iterable
from typing import get_args

from sfr.aggregate import closed_form_response
from sfr.errors import InputError, unknown
from sfr.events import LATEST_EVENT_S, Event, in_order
from sfr.point import OperatingPoint
from sfr.response import Loads, Model, Response


def respond(
    point: OperatingPoint,
    events: Event | Iterable[Event],
    *,
    model: Model = "classical",
    valve_limits: bool = True,
    loads: Loads = "held",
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
        In the classical model, ``"held"`` makes the machines supply exactly the stated loss;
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
    return respond_all(
        [(point, events)],
        model=model,
        valve_limits=valve_limits,
        loads=loads,
        reheat_s=reheat_s,
        duration_s=duration_s,
        traces=True,
    )[0]


def respond_all(
    questions: Iterable[tuple[OperatingPoint, Event | Iterable[Event]]],
    *,
    model: Model = "classical",
    valve_limits: bool = True,
    loads: Loads = "held",
    reheat_s: float | None = None,
    duration_s: float = 0.0,
    traces: bool = False,
) -> list[Response]:
    """`respond` to many (point, events) pairs, which the simulators integrate side by side.

    Pairs with the same point *object* share its power flow and its reduced network.
    """
    for what, value, kind in (("model", model, Model), ("load model", loads, Loads)):
        if value not in get_args(kind):
            raise InputError(unknown(what, value, get_args(kind)))
    if not 0 <= duration_s <= LATEST_EVENT_S:
        raise InputError(f"A duration of {duration_s:g} s is outside 0 to {LATEST_EVENT_S:g} s.")
    checked = [(point, in_order(point, events)) for point, events in questions]
    if model == "closed-form":
        return [
            closed_form_response(*pair, reheat_s=reheat_s, trace=traces, duration_s=duration_s)
            for pair in checked
        ]
    if reheat_s is not None:
        raise InputError("A common reheat time is for the closed form; simulators use each unit's.")

    from sfr.simulation.batches import simulate  # scipy loads here

    return simulate(
        checked,
        network=model == "classical",
        valve_limits=valve_limits,
        held=loads == "held",
        duration_s=duration_s,
        traces=traces,
    )
