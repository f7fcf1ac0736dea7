"""Unit commitment as a MILP on linopy and HiGHS."""

from sfr.errors import NoScheduleError
from uc.methods import solve
from uc.prices import Prices
from uc.pwl import PwlFit, fit_pwl
from uc.solution import Solution

__all__ = ["NoScheduleError", "Prices", "PwlFit", "Solution", "fit_pwl", "solve"]
