"""Building and solving `ieee118` at five load levels, against PyPSA on the same HiGHS."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measure import Row, medians_s
from pypsa_peer import pypsa_cost

import sfr
import verification

HEADER = ("Load", "PyPSA", "`none`", "`linear`", "`secure`")
LEVELS = (0.8, 0.9, 1.0, 1.1, 1.2)
GAP = 1e-3


def rows(data: Path) -> Iterator[Row]:
    """Median seconds at each level, their medians, and the ratios of those."""
    base, table_s = sfr.load_case("ieee118"), []
    for level in LEVELS:
        table_s.append(_level_s(base.replace(load_mw=level * base.load_mw)))
        yield (f"{level:.0%}", *(f"{time_s:.1f} s" for time_s in table_s[-1]))
    peer_s, none_s, linear_s, secure_s = middle_s = np.median(table_s, axis=0)
    yield ("Median", *(f"{time_s:.1f} s" for time_s in middle_s))
    yield (
        "Ratio",
        "",
        f"{peer_s / none_s:.1f}x faster than PyPSA",
        f"{linear_s / none_s:.2f}x the time of `none`",
        f"{secure_s / peer_s:.2f}x the time of PyPSA",
    )


def _level_s(case: sfr.Case) -> list[float]:
    costs: dict[str, float] = {}

    def solve(method: str) -> None:
        if method == "pypsa":
            costs[method] = pypsa_cost(case, GAP)
        else:
            costs[method] = verification.schedule(case, method, gap=GAP).cost

    methods = ("pypsa", "none", "linear", "secure")
    times_s = medians_s(*(partial(solve, method) for method in methods), repeats=3)
    if abs(costs["none"] / costs["pypsa"] - 1) > GAP:
        raise RuntimeError(f"The two tools solved different problems: {costs}")
    return times_s
