"""Table V: the schedule of `six-bus` under the fitted limit."""

from figures.dispatch import dispatch_exhibit
from figures.exhibit import Exhibit, Schedules
from figures.printed import TABLE_V


def compute(schedules: Schedules) -> Exhibit:
    """The proven optimum by the paper's method."""
    title = "Table V: six-bus with the frequency limit"
    return dispatch_exhibit("table5", title, schedules.solve("six-bus", "pwl"), TABLE_V, 69_639)
