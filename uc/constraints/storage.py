"""Batteries that shift energy."""

import linopy
import numpy as np
import xarray as xr

from uc.constraints.costs import bids
from uc.frame import Frame


def add_storage(frame: Frame) -> None:
    """With c the power drawn, d = p + c the power given, and e and e' the charge before and after:

    e' = e + Δ·(η_c·c - d/η_d);  e[t] = e'[t-1];  0 ≤ e' ≤ energy_mwh
    c ≤ -Pmin·b;  0 ≤ d ≤ Pmax·(1 - b), with b a whole number
    Δ·η_c·c ≤ energy_mwh - e;  Δ·d/η_d ≤ e

    Without b, a battery could burn unwanted energy in its losses. The last two rows follow from
    the others, and only tighten the relaxation. The bid is paid on d.
    """
    case = frame.case
    if not case.storage:
        return
    stores = frame.per_unit(lambda unit: unit.stores_energy) > 0
    full_mwh = frame.per_unit(lambda unit: unit.energy_mwh)
    drawn = add_direction(frame, stores)
    frame.pay((case.period_h * bids(frame), drawn))

    last = frame.hourly(frame.hours == frame.hours[-1])
    opening = frame.per_unit(lambda unit: unit.starting_mwh, np.nan).where(frame.first)
    closing = frame.per_unit(lambda unit: unit.ending_mwh, np.nan).where(last)
    frame.stored, frame.stored_after = before, after = [
        frame.variable(name, given_mwh.fillna(0), given_mwh.fillna(full_mwh), stores)
        for name, given_mwh in (("stored_mwh", opening), ("stored_after_mwh", closing))
    ]
    gain_h = case.period_h * frame.per_unit(lambda unit: unit.charge_efficiency)
    loss_h = case.period_h / frame.per_unit(lambda unit: unit.discharge_efficiency)
    filled = [(1, before), (gain_h, drawn)]
    spent = [(-loss_h, frame.power), (-loss_h, drawn)]
    frame.require("charge_balance", [*filled, *spent, (-1, after)], "=", 0, stores)
    follows = stores & (~frame.first | opening.isnull())
    frame.require("charge_carried", [(1, before), (-1, after.roll(hour=1))], "=", 0, follows)
    frame.require("charge_fits", filled, "<=", full_mwh, stores)
    frame.require("charge_lasts", [(1, before), *spent], ">=", 0, stores)


def add_direction(frame: Frame, chosen: xr.DataArray) -> linopy.Variable:
    """Add each battery's c, and return it. Where `chosen`, add the rows that make it max(-p, 0)."""
    stores = frame.per_unit(lambda unit: unit.stores_energy) > 0
    draw_mw, give_mw = (-frame.pmin_mw).clip(min=0), frame.pmax_mw.clip(min=0)
    drawn = frame.drawn = frame.variable("drawn_mw", 0, draw_mw, stores)
    charging = frame.charging = frame.variable("charging", 0, 1, stores, integer=True)
    given = [(1, frame.power), (1, drawn)]
    frame.require("charge_only", [(1, drawn), (-draw_mw, charging)], "<=", 0, chosen)
    frame.require("discharge_only", [*given, (give_mw, charging)], "<=", give_mw, chosen)
    frame.require("discharge", given, ">=", 0, chosen)
    return drawn
