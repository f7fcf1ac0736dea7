"""Table VI: each hour's nadir on `ieee118`, scheduled without and with the frequency limit."""

import pandas as pd

import sfr
from figures.curves import load_step
from figures.exhibit import Exhibit, Schedules
from figures.printed import IN_KIND_ONLY, TABLE_VI_HZ

_PRINTED = {
    "none_cost": 487_535,
    "none_lowest_hz": 59.14,
    "none_hours_under_limit": 16,
    "pwl_cost": 496_338,
    "pwl_lowest_hz": 59.51,
    "pwl_hours_under_limit": 0,
    "cost_increase_percent": 1.8,
}


def compute(schedules: Schedules) -> Exhibit:
    """Eq. (9) for every hour of both schedules."""
    case = sfr.load_case("ieee118")
    data = pd.DataFrame({"hour": case.hours})
    computed: dict[str, float] = {}
    for method in ("none", "pwl"):
        solution = schedules.solve("ieee118", method)
        points = [sfr.operating_point(case, schedule=solution.schedule, hour=h) for h in case.hours]
        found = sfr.respond_all([(p, load_step(p)) for p in points], model="closed-form")
        data[f"{method}_nadir_hz"] = nadir_hz = pd.Series([r.nadir_hz for r in found])
        computed |= {
            f"{method}_cost": solution.cost,
            f"{method}_lowest_hz": float(nadir_hz.min()),
            f"{method}_hours_under_limit": int((nadir_hz < case.security.min_hz).sum()),
        }
    for name, printed_hz in TABLE_VI_HZ.items():
        data[f"printed_{name}_nadir_hz"] = printed_hz
    computed["cost_increase_percent"] = 100 * (computed["pwl_cost"] / computed["none_cost"] - 1)
    title = "Table VI: nadirs of ieee118 by eq. (9), without and with the frequency limit"
    return Exhibit("table6", title, data, computed, _PRINTED, (IN_KIND_ONLY, *solution.notes))
