"""Frequency response of a power system: cases, the closed form and the simulators."""

from sfr.aggregate import fleet_of
from sfr.case import Bus, Case, Line, Schedule, Security, SheddingStage, Unit
from sfr.case.events import Step, Trip
from sfr.case.point import OperatingPoint, operating_point
from sfr.closed_form import (
    Fleet,
    deviation,
    initial_rocof,
    nadir_deviation,
    nadir_time,
    settling_deviation,
    tolerable_loss,
)
from sfr.errors import InputError
from sfr.formats import case_from_frames, case_to_frames, load_case, read_schedule, write_case
from sfr.response import Response, Trace
from sfr.simulate import respond, respond_all
from sfr.transfer import aik_system, anderson_system, mm_sfr_system
from sfr.whatif.edits import Edit
from sfr.whatif.inverse import Answer, largest_loss, least_fast_response, least_inertia
from sfr.whatif.measured import Mismatch, mismatch, read_measured
from sfr.whatif.ranking import rank_units
from sfr.whatif.scenario import Scenario
from sfr.whatif.sweeps import Sweep, sweep

__all__ = [
    "Answer",
    "Bus",
    "Case",
    "Edit",
    "Fleet",
    "InputError",
    "Line",
    "Mismatch",
    "OperatingPoint",
    "Response",
    "Scenario",
    "Schedule",
    "Security",
    "SheddingStage",
    "Step",
    "Sweep",
    "Trace",
    "Trip",
    "Unit",
    "aik_system",
    "anderson_system",
    "case_from_frames",
    "case_to_frames",
    "deviation",
    "fleet_of",
    "initial_rocof",
    "largest_loss",
    "least_fast_response",
    "least_inertia",
    "load_case",
    "mismatch",
    "mm_sfr_system",
    "nadir_deviation",
    "nadir_time",
    "operating_point",
    "rank_units",
    "read_measured",
    "read_schedule",
    "respond",
    "respond_all",
    "settling_deviation",
    "sweep",
    "tolerable_loss",
    "write_case",
]
