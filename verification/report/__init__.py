"""A study or a replay as a page and as plots to hand on."""

from typing import TYPE_CHECKING

from sfr.support.lazy import on_first_use

if TYPE_CHECKING:
    from verification.report.frequency import plot_nadirs
    from verification.report.page import html_report
    from verification.report.power import plot_dispatch

# These load matplotlib, which the terminal's use of this package does not need.
__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "verification.report.frequency": ["plot_nadirs"],
        "verification.report.page": ["html_report"],
        "verification.report.power": ["plot_dispatch"],
    },
)

__all__ = ["html_report", "plot_dispatch", "plot_nadirs"]
