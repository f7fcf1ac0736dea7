"""A study or a replay as a page and a plot to hand on. Importing this loads matplotlib."""

from verification.report.charts import plot_nadirs
from verification.report.page import html_report

__all__ = ["html_report", "plot_nadirs"]
