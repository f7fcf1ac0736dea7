"""Frequency response of a power system: cases, the closed form and the simulators."""

from sfr.aggregate import fleet_of
from sfr.case import Bus, Case, Line, Schedule, Security, SheddingStage, Unit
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
from sfr.events import Step, Trip
from sfr.formats import load_case, read_schedule, write_case
from sfr.models import respond, respond_all
from sfr.point import OperatingPoint, operating_point
from sfr.response import Response, Trace
from sfr.transfer import aik_system, anderson_system, mm_sfr_system

__all__ = [
    "Bus",
    "Case",
    "Fleet",
    "InputError",
    "Line",
    "OperatingPoint",
    "Response",
    "Schedule",
    "Security",
    "SheddingStage",
    "Step",
    "Trace",
    "Trip",
    "Unit",
    "aik_system",
    "anderson_system",
    "deviation",
    "fleet_of",
    "initial_rocof",
    "load_case",
    "mm_sfr_system",
    "nadir_deviation",
    "nadir_time",
    "operating_point",
    "read_schedule",
    "respond",
    "respond_all",
    "settling_deviation",
    "tolerable_loss",
    "write_case",
]
