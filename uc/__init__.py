"""Unit commitment as a MILP on linopy and HiGHS."""

from sfr.errors import NoScheduleError
from uc.methods import solve
from uc.pwl import PwlFit, fit_pwl
from uc.solution import Solution

__all__ = ["NoScheduleError", "PwlFit", "Solution", "fit_pwl", "solve"]
