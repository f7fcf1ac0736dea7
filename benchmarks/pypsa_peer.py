"""The same unit commitment, with no frequency limit, in PyPSA."""

import logging
import warnings

import numpy as np
import pandas as pd
import pypsa

import sfr


def pypsa_cost(case: sfr.Case, gap: float) -> float:
    """Build and solve. For cases like `ieee118`: linear bids, must-take wind, no phase shifters."""
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        network = _network(case)
        status = network.optimize(
            solver_name="highs", io_api="direct", mip_rel_gap=gap, log_to_console=False
        )
    if status != ("ok", "optimal"):
        raise RuntimeError(f"PyPSA ended with {status}.")
    return float(network.objective)


def _network(case: sfr.Case) -> pypsa.Network:
    network = pypsa.Network(snapshots=list(case.hours))
    buses, lines, units = [bus.name for bus in case.buses], case.lines, case.units
    network.add("Bus", buses)
    network.add(
        "Line",
        [line.name for line in lines],
        bus0=[line.from_bus for line in lines],
        bus1=[line.to_bus for line in lines],
        x=[line.x_pu * line.tap / case.base_mva for line in lines],
        s_nom=[line.limit_mw or 1e6 for line in lines],
    )
    net_mw = np.outer(case.load_mw - case.wind_mw, case.bus_share)
    network.add("Load", buses, bus=buses, p_set=pd.DataFrame(net_mw, network.snapshots, buses))

    def column(name: str, blank: float = 0.0) -> np.ndarray:
        values = [getattr(unit, name) for unit in units]
        return np.array([blank if value is None else value for value in values])

    pmax_mw, initial_h = column("pmax_mw"), column("initial_hours", 1000)
    network.add(
        "Generator",
        list(case.unit_names),
        bus=[unit.bus for unit in units],
        committable=True,
        p_nom=pmax_mw,
        p_min_pu=column("pmin_mw") / pmax_mw,
        marginal_cost=column("cost_per_mwh"),
        stand_by_cost=column("no_load_cost"),
        start_up_cost=column("startup_cost"),
        shut_down_cost=column("shutdown_cost"),
        min_up_time=column("min_up_h"),
        min_down_time=column("min_down_h"),
        up_time_before=initial_h.clip(min=0),
        down_time_before=(-initial_h).clip(min=0),
        p_init=column("initial_mw", np.nan),
        ramp_limit_up=column("ramp_up_mw_per_h", np.nan) / pmax_mw,
        ramp_limit_down=column("ramp_down_mw_per_h", np.nan) / pmax_mw,
        ramp_limit_start_up=np.fmin(column("startup_limit_mw", np.nan) / pmax_mw, 1),
        ramp_limit_shut_down=np.fmin(column("shutdown_limit_mw", np.nan) / pmax_mw, 1),
    )
    return network
