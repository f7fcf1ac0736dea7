"""Frequency security inside a user's own PyPSA network, in one call."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from sfr.case import Security
from sfr.formats.dynamics import add_dynamics
from verification.studies import Study, study


def optimize_network(
    network: Any,
    security: Security,
    *,
    nominal_hz: float,
    dynamics: str | PathLike[str] | None = None,
    typical_dynamics: bool = False,
    area: str | None = None,
    load_damping: float = 0.0,
    extra_functionality: Callable[..., object] | None = None,
    **options: Any,
) -> Study:
    """Do what ``network.optimize()`` does, under frequency limits, and return the study.

    The dispatch, status, flows, charge and objective are left in the network. If there is no
    schedule, `NoScheduleError` is raised and the network is as it was.

    Parameters
    ----------
    network
        A ``pypsa.Network``.
    security, nominal_hz, load_damping
        As in a `Case`.
    dynamics, typical_dynamics, area
        As in `sfr.load_case`.
    extra_functionality
        As in PyPSA: called with a network and its snapshots, to add to its ``model``.
    options
        The keywords of `study`. With ``prices=True`` the area's buses get their marginal prices.
    """
    from sfr.formats.pypsa.area import read_area
    from sfr.formats.pypsa.assign import assign_schedule

    case = read_area(network, area, extra_functionality)
    case = add_dynamics(case, None if dynamics is None else Path(dynamics), typical_dynamics, False)
    case = case.replace(security=security, nominal_hz=nominal_hz, load_damping=load_damping)
    result = study(case, **options)
    assign_schedule(network, case, result.solution.schedule)
    if prices := result.solution.prices:
        buses = [bus.name for bus in case.buses]
        rows = [
            h.energy_by_bus_per_mwh or dict.fromkeys(buses, h.energy_per_mwh) for h in prices.hours
        ]
        network.buses_t["marginal_price"] = pd.DataFrame(rows, network.snapshots, buses, float)
    return result
