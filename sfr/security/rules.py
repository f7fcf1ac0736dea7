"""An operator's standing rules, which an hour must keep before any event."""

import numpy as np

from sfr.case.point import OperatingPoint

#: How far each unit's output may be from the truth when it is rounded to 0.1 MW.
_ROUNDING_MW = 0.05
_MOST_ROUNDING = 0.002  # of the demand, or it would swallow a small system
_ROUNDING_PART = 1e-9


def broken_rules(point: OperatingPoint) -> dict[str, str]:
    """Words for each standing rule that the point breaks, by its key in `[security]`."""
    case, broken = point.case, {}
    rules = case.security_at(point.hour)
    if (least := rules.min_inertia_mw_s) and point.inertia_mw_s < least * (1 - _ROUNDING_PART):
        broken["min_inertia_mw_s"] = f"inertia {point.inertia_mw_s:,.6g} MW s is under {least:,g}"
    if least := rules.min_machines_online:
        count = int((point.online & [unit.kind == "machine" for unit in case.units]).sum())
        if count < least:
            broken["min_machines_online"] = f"machines online: {count}, under {least:g}"
    if (most := rules.max_inverter_share) is not None:
        inverters_mw = point.power_mw * np.array([not unit.synchronous for unit in case.units])
        fed_mw = point.wind_mw + inverters_mw.clip(min=0).sum()
        demand_mw = point.load_mw - inverters_mw.clip(max=0).sum()
        rounding_mw = min(_ROUNDING_MW * point.online.sum(), _MOST_ROUNDING * demand_mw)
        if fed_mw > most * demand_mw + rounding_mw:
            share = fed_mw / max(demand_mw, fed_mw)
            broken["max_inverter_share"] = f"inverter share {share:.4f} is over {most:g}"
    return broken
