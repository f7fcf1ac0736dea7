"""Values printed in the paper, to set beside computed ones.

Source: H. Ahmadi and H. Ghasemi, "Security-Constrained Unit Commitment with Linearized System
Frequency Limit Constraints", IEEE Trans. Power Syst., 2014.
"""

import numpy as np

from sfr import Schedule

#: The paper names no T for its six-bus results. This is the mean of the three in its Table II.
SIX_BUS_REHEAT_S = 8.0
IN_KIND_ONLY = (
    "The paper's 118-bus dynamic data were random and are unpublished, so this agrees with it in "
    "kind only."
)


def _numbers(text: str) -> list[float]:
    return [float(word) for word in text.split()]


def _dispatch(*by_unit: str) -> Schedule:
    power_mw = np.array([_numbers(text) for text in by_unit]).T
    return Schedule(("G1", "G2", "G6"), power_mw > 0, power_mw)


TABLE_IV = _dispatch(
    """140 140 133.7 129.7 106.1 109.5 131.4 122.6 120.8 131.4 140 140
       140 140 140 140 140 140 140 140 140 140 128.3 140""",
    """0 0 0 0 0 0 0 0 0 0 0 0
       0 0 0 0 0 10 10 0 0 0 0 0""",
    """25.2 13.2 10 0 0 0 10 10 10 25.6 45.6 56.1
       50.2 53.6 63.9 74.8 84 86.7 91 85.4 73.3 71.7 51.7 41.6""",
)
TABLE_V = _dispatch(
    """0 0 0 0 0 0 100 111.2 120.8 140 140 140
       140 140 140 140 140 140 140 140 140 140 128.3 140""",
    """65.2 53.1 43.7 29.7 24.7 48.1 0 0 0 0 0 0
       0 0 0 0 0 10 10 0 0 0 0 0""",
    """100 100 100 100 81.4 61.4 41.4 21.4 10 17 45.6 56.1
       50.2 53.6 63.9 74.8 84 86.7 91 85.4 73.3 71.7 51.7 41.6""",
)
#: Table VI, by the method that stands for each of its two cases.
TABLE_VI_HZ = {
    "none": _numbers(
        """59.23 59.16 59.16 59.16 59.16 59.14 59.26 59.33 59.48 59.54 59.53 59.53
           59.53 59.44 59.40 59.40 59.53 59.53 59.51 59.51 59.47 59.32 59.25 59.22"""
    ),
    "pwl": _numbers(
        """59.58 59.51 59.51 59.53 59.55 59.57 59.61 59.60 59.69 59.73 59.72 59.72
           59.73 59.75 59.73 59.72 59.70 59.71 59.71 59.68 59.65 59.65 59.63 59.62"""
    ),
}
