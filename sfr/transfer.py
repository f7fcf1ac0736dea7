"""The linear models as python-control systems, from a surplus of power to a change of frequency."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from sfr.closed_form import Fleet, decay_rate, natural_frequency

if TYPE_CHECKING:
    import control


def anderson_system(
    *,
    inertia_s: float,
    damping_pu: float,
    droop_pu: float,
    gain: float,
    hp_fraction: float,
    reheat_s: float,
) -> control.TransferFunction:
    """Anderson and Mirheydar's low-order model of one machine (Fig. 2), per unit."""
    import control

    rotor = control.tf([1], [2 * inertia_s, damping_pu])
    governor = gain / droop_pu * control.tf([hp_fraction * reheat_s, 1], [reheat_s, 1])
    return control.feedback(rotor, governor)


def aik_system(
    *,
    inertia: float,
    droop_gain: ArrayLike,
    hp_fraction: ArrayLike,
    reheat_s: ArrayLike,
    damping: float = 0.0,
) -> control.StateSpace:
    """Aik's general-order model, eq. (3): one inertia M, and K/R, F and T for each governor.

    It is a state-space system, as a polynomial of high order would lose its digits.
    """
    import control

    gain, fraction, lag_s = np.broadcast_arrays(*np.atleast_1d(droop_gain, hp_fraction, reheat_s))
    a = np.diag(np.r_[-(damping + gain @ fraction) / inertia, -1 / lag_s])
    a[0, 1:] = -gain * (1 - fraction) / inertia
    a[1:, 0] = 1 / lag_s
    first = np.eye(len(a), 1)
    return control.ss(a, first / inertia, first.T, 0)


def mm_sfr_system(fleet: Fleet) -> control.TransferFunction:
    """The paper's second-order model of one fleet with a common T, eq. (4)."""
    import control

    inertia, reheat_s = float(fleet.inertia), float(fleet.reheat_s)
    poles = [1, 2 * float(decay_rate(fleet)), float(natural_frequency(fleet)) ** 2]
    return control.tf([1 / inertia, 1 / (inertia * reheat_s)], poles)
