"""The frame of a case whose constraints and costs are another tool's."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from sfr import Case
from sfr.case.external import Labels
from sfr.support.arrays import IntArray
from uc.constraints.room import add_room
from uc.constraints.storage import add_direction
from uc.frame import Duals, EnergyPrices, Frame, v1_arithmetic


def external_frame(case: Case) -> Frame:
    """The other tool's model and objective, with our variables tied to its own."""
    external = case.external
    assert external is not None
    model = external.build(case)
    with v1_arithmetic():
        frame = Frame(case, model)
        frame.must_be_on |= external.always_on(case) & frame.may_be_on
        frame.online.update(lower=frame.table(frame.must_be_on * 1.0))
        _add_limits(frame)
        _order_modules(frame, external.modules)
        stored = _add_charge(frame) if case.storage else None
        external.tie(
            case, model, Labels(frame.online.labels.values, frame.power.labels.values, stored)
        )
        add_room(frame)
        for cost in frame.costs:
            model.objective = model.objective.expression + cost.sum()

    def prices(duals: Duals) -> EnergyPrices:
        by_bus = external.prices_per_mwh(case, model, duals)
        load_mw = np.array([case.load_by_bus_mw(hour) for hour in case.hours]).clip(min=1e-9)
        weight = load_mw * ~np.isnan(by_bus) + 1e-300
        mean = np.average(np.nan_to_num(by_bus), axis=1, weights=weight)
        return mean, by_bus if (abs(by_bus - mean[:, None]) > 1e-6).any() else None

    frame.energy_prices = prices
    return frame


def _add_limits(frame: Frame) -> None:
    """Pmin·u ≤ p ≤ Pmax·u, as one of the tool's components may be several units, or have no u."""
    chosen = frame.table(~frame.must_be_on)
    frame.require("max_output", frame.power - frame.pmax_mw * frame.online, "<=", 0, chosen)
    floored = (frame.pmin_mw > 0) | (chosen & (frame.pmin_mw < 0))
    frame.require("min_output", frame.power - frame.pmin_mw * frame.online, ">=", 0, floored)


def _order_modules(frame: Frame, modules: Iterable[Sequence[str]]) -> None:
    """u ≥ the u of the next like module, which spares the search their permutations."""
    case, alike = frame.case, np.zeros(len(frame.units), dtype=bool)
    for names in modules:
        for one, other in pairwise(map(case.unit_index, names)):
            twin = case.units[one].replace(name=case.unit_names[other]) == case.units[other]
            alike[one] = twin and other == one + 1
    rows = frame.online - frame.online.roll(unit=-1)
    frame.require("module_order", rows, ">=", 0, frame.table(alike))


def _add_charge(frame: Frame) -> tuple[IntArray, IntArray]:
    """The variables on which a battery's room rests. Its energy balance is the other tool's."""
    stores = frame.per_unit(lambda unit: unit.stores_energy) > 0
    add_direction(frame, stores & frame.table(frame.case.responds.any(axis=0)))
    frame.stored = frame.variable("stored_mwh", -np.inf, np.inf, stores)
    frame.stored_after = frame.variable("stored_after_mwh", -np.inf, np.inf, stores)
    return frame.stored.labels.values, frame.stored_after.labels.values
