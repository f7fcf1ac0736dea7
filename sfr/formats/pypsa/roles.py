"""Which of PyPSA's generators are machines, and when a machine is known to spin."""

import re
from typing import Any

import numpy as np

from sfr.formats.common import Notes
from sfr.formats.technology import TYPICAL, family_of, kind_of
from sfr.support.arrays import FloatArray

#: The share of its size from which a machine that nothing commits counts as spinning.
SPINNING_SHARE = 0.1
#: No fuel costs this much in euros or dollars, so such a price is a penalty.
_PENALTY_PER_MWH = 1000.0

_SHEDDING = {"shed", "shedding", "loadshedding", "loadshed", "unserved", "unmet", "voll"}
#: These words also occur in the names of real plants, so a known technology overrules them.
_LOST_LOAD = {"load", "ens", "dsm", "dsr", "demand", "blackout", "deficit"}
_SLACK = {"slack", "dummy", "import", "imports", "export", "grid", "market", "curtailment", "dump"}


def generator_role(
    name: str,
    carrier: str,
    *,
    committable: bool,
    size_mw: float,
    price_per_mwh: float,
    peak_load_mw: float,
    notes: Notes,
) -> dict[str, Any]:
    """The `kind` of a generator and, for one that only stands for lost load, `trippable`."""
    words = set(re.findall("[a-z]+", f"{name} {carrier}".casefold()))
    family = family_of(carrier)
    if words & _SHEDDING or (words & _LOST_LOAD and family is None and not committable):
        notes.add("Generators that stand for shed load have no inertia, and do not trip", name)
        return {"kind": "inverter", "trippable": False}
    endless, penalty = size_mw >= peak_load_mw, price_per_mwh >= _PENALTY_PER_MWH
    if family in TYPICAL:
        slack = endless and (penalty or "slack" in words)
    else:
        slack = family is None and bool(penalty or words & _SLACK or size_mw > 20 * peak_load_mw)
    if np.isinf(size_mw) or (slack and not committable):
        notes.add("Generators that were taken for a slack or a penalty have no inertia", name)
        return {"kind": "inverter"}
    return {"kind": kind_of(carrier)}


def min_spinning_mw(size_mw: float, *reachable_mw: FloatArray | float | None) -> float:
    """The output that shows a machine to spin: never more than it is made or able to start at."""
    values = np.hstack([size_mw * SPINNING_SHARE, *(mw for mw in reachable_mw if mw is not None)])
    return float(values[values > 0].min(initial=size_mw))


SPINNING_NOTE = (
    "Machines that are not committable are off at 0 MW, and under frequency limits run at "
    f"{SPINNING_SHARE:.0%} of their size or more (min_spinning_mw)"
)
