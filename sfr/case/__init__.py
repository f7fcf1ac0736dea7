"""The system under study: its data model, its checks and the bundled cases."""

from sfr.case.model import Case
from sfr.case.network import Bus, Line
from sfr.case.schedule import Schedule
from sfr.case.security import Security, SheddingStage
from sfr.case.unit import Unit

__all__ = ["Bus", "Case", "Line", "Schedule", "Security", "SheddingStage", "Unit"]
