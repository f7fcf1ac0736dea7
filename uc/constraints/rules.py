"""An operator's standing rules. Only the method `none` leaves them out."""

import numpy as np
import xarray as xr

from sfr.case.point import require_dynamics
from uc.frame import Duals, EnergyPrices, Frame, v1_arithmetic


@v1_arithmetic()
def add_rules(frame: Frame) -> None:
    """With x ≥ max(-p, 0) what a link exports or a battery draws:

    Σ H·S·u ≥ min_inertia_mw_s, over rotors;  Σ u ≥ min_machines_online, over machines
    Σ p ≥ (1 - max_inverter_share)·(load + Σ x), over rotors
    p ≥ min_spinning_mw·u, for a machine that would otherwise lend its inertia for nothing

    The rotors' share caps inverters, wind and imports, which supply all the rest.
    """
    if (floor_mw_s := _hourly(frame, "min_inertia_mw_s")).any():
        require_dynamics(frame.case, np.asarray(frame.may_be_on.any(axis=0)))
        energy = frame.per_unit(lambda u: u.synchronous * (u.inertia_s or 0) * (u.rating_mva or 0))
        short = frame.slack("rule_inertia_mw_s", "is {:g} MW·s short of min_inertia_mw_s")
        frame.require("min_inertia", (energy * frame.online).sum("unit") + short, ">=", floor_mw_s)

    if (fewest := _hourly(frame, "min_machines_online")).any():
        machines = frame.per_unit(lambda unit: unit.kind == "machine") * frame.online
        short = frame.slack("rule_machines", "is {:g} short of min_machines_online")
        frame.require("min_machines", machines.sum("unit") + short, ">=", fewest)

    if (share := 1 - _hourly(frame, "max_inverter_share", blank=1.0)).any():
        _add_rotor_share(frame, share)

    if (least_mw := frame.per_unit(lambda u: u.synchronous * (u.min_spinning_mw or 0))).any():
        least_mw = frame.pmax_mw.clip(max=least_mw)
        frame.require(
            "min_spinning", [(1, frame.power), (-least_mw, frame.online)], ">=", 0, least_mw > 0
        )


def _hourly(frame: Frame, key: str, blank: float = 0.0) -> xr.DataArray:
    values = [getattr(frame.case.security_at(hour), key) for hour in frame.case.hours]
    return frame.hourly([blank if value is None else float(value) for value in values])


def _add_rotor_share(frame: Frame, share: xr.DataArray) -> None:
    supply = [(frame.per_unit(lambda unit: unit.synchronous), frame.power)]
    if (draws := frame.pmin_mw < 0).any():
        taken = frame.variable("taken_mw", 0, -frame.pmin_mw, draws)
        frame.require("taken", [(1, taken), (1, frame.power)], ">=", 0, draws)
        supply.append((-share, taken))
    over = frame.slack("rule_inverter_mw", "has {:g} MW more than max_inverter_share allows")
    needed_mw = share * frame.hourly(frame.case.load_mw)
    frame.require("max_inverter_share", frame.total(supply).sum("unit") + over, ">=", needed_mw)

    if (without_rule := frame.energy_prices) is not None:
        # More load also asks more of the rotors, which is part of its price.
        def with_rule(duals: Duals) -> EnergyPrices:
            price, by_bus = without_rule(duals)
            extra = np.asarray(duals("max_inverter_share")) * share.values / frame.case.period_h
            return price + extra, None if by_bus is None else by_bus + extra[:, None]

        frame.energy_prices = with_rule
