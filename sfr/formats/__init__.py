"""Reading cases and schedules in every known format, and writing a case folder."""

from sfr.formats.load import load_case
from sfr.formats.native.folder import write_case
from sfr.formats.native.frames import case_from_frames, case_to_frames
from sfr.formats.schedules import read_schedule

__all__ = ["case_from_frames", "case_to_frames", "load_case", "read_schedule", "write_case"]
