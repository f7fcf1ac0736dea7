"""The frame of a case whose constraints and costs are another tool's."""

import numpy as np

from sfr import Case
from uc.frame import Frame, v1_arithmetic


def external_frame(case: Case) -> Frame:
    """The other tool's model, with our on/off and power variables tied to its own.

    Pmin·online <= power <= Pmax·online holds for each unit, since one of the tool's components
    may be several units, or have no on/off variable.
    """
    external = case.external
    assert external is not None
    model = external.build(case)
    with v1_arithmetic():
        frame = Frame(case, model)
        external.tie(case, model, frame.online.labels.values, frame.power.labels.values)
        chosen = frame.table(~frame.must_be_on)
        frame.require("power_most", frame.power - frame.pmax_mw * frame.online, "<=", 0, chosen)
        chosen &= np.not_equal(frame.pmin_mw, 0)
        frame.require("power_least", frame.power - frame.pmin_mw * frame.online, ">=", 0, chosen)
    return frame
