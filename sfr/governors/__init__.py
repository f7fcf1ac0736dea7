"""Governor models, by the name that the `governor` column of `units.csv` gives them."""

from collections.abc import Mapping, Sequence

import numpy as np

from sfr.governors.base import Governor
from sfr.governors.curve import Curve
from sfr.governors.degov1 import Degov1
from sfr.governors.gas import Gas
from sfr.governors.gast import Gast
from sfr.governors.ggov1 import Ggov1
from sfr.governors.hydro import Hydro
from sfr.governors.hygov import Hygov
from sfr.governors.ieeeg1 import Ieeeg1
from sfr.governors.ieesgo import Ieesgo
from sfr.governors.inverter import Inverter
from sfr.governors.ramp import Ramp
from sfr.governors.reheat import Reheat
from sfr.governors.tgov1 import Tgov1
from sfr.governors.triggered import Triggered
from sfr.support.arrays import FloatArray

GOVERNORS: dict[str, type[Governor]] = {
    "reheat": Reheat,
    "hydro": Hydro,
    "gas": Gas,
    "inverter": Inverter,
    "tgov1": Tgov1,
    "ieeeg1": Ieeeg1,
    "ieesgo": Ieesgo,
    "gast": Gast,
    "hygov": Hygov,
    "ggov1": Ggov1,
    "degov1": Degov1,
    "ramp": Ramp,
    "triggered": Triggered,
    "curve": Curve,
}


def build_governor(
    model: str,
    settings: Sequence[Mapping[str, float]],
    nominal_hz: float,
    output_pu: FloatArray,
    floor_pu: FloatArray,
    ceiling_pu: FloatArray,
) -> Governor:
    """One model for several units, each with its settings. The arrays' last axis is the unit."""
    columns = {name: np.array([each[name] for each in settings], float) for name in settings[0]}
    columns["nominal_hz"] = np.full(len(settings), nominal_hz)
    output_pu, floor_pu, ceiling_pu, *values = np.broadcast_arrays(
        output_pu, floor_pu, ceiling_pu, *columns.values()
    )
    setting = dict(zip(columns, values, strict=True))
    return GOVERNORS[model](setting, output_pu, floor_pu, ceiling_pu)
