"""Table IV: the schedule of `six-bus` with no frequency limit."""

from figures.dispatch import dispatch_exhibit
from figures.exhibit import Exhibit, Schedules
from figures.printed import TABLE_IV


def compute(schedules: Schedules) -> Exhibit:
    """The proven optimum."""
    title = "Table IV: six-bus with no frequency limit"
    return dispatch_exhibit("table4", title, schedules.solve("six-bus", "none"), TABLE_IV, 62_330)
