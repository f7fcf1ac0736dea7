"""The unit commitment, as a list of constraint families."""

from collections.abc import Callable

from sfr import Case
from uc.constraints.commitment import add_commitment
from uc.constraints.costs import add_costs
from uc.constraints.external import external_frame
from uc.constraints.generation import add_generation
from uc.constraints.hourly_check import check_hours
from uc.constraints.network import Network
from uc.constraints.room import add_room
from uc.constraints.storage import add_storage
from uc.frame import Frame, v1_arithmetic

#: Each adds its variables, rows and costs to a frame, and states its equations in its docstring.
FAMILIES: tuple[Callable[[Frame], object], ...] = (
    add_costs,
    add_commitment,
    add_generation,
    add_storage,
    add_room,
    Network,
)


def build_frame(case: Case) -> Frame:
    """Eqs. (15)-(24) and Appendix A: all but the frequency limits."""
    if case.external:
        return external_frame(case)
    with v1_arithmetic():
        frame = Frame(case)
        for family in FAMILIES:
            family(frame)
        check_hours(frame)
        frame.close_objective()
    return frame
