"""The report: one HTML file, with no scripts and nothing to fetch."""

from __future__ import annotations

import base64
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from sfr.errors import listing, spans
from sfr.support.output import printable
from sfr.support.plot_style import figure_bytes
from verification.replays import Replay
from verification.report import assumptions, power, trajectories
from verification.report.axes import NARROW_IN, WIDE_IN
from verification.report.commitment import commitment
from verification.report.frequency import frequency_chart
from verification.report.measures import measures, worst_hours
from verification.report.price_chart import price_chart
from verification.report.prices import price_ranges
from verification.report.subject import Subject, limit_words
from verification.report.text import clipped, counted, number

if TYPE_CHECKING:
    from verification.studies import Study

_ALL_ROWS_UP_TO_H, _WORST_ROWS = 168, 100
_NEEDLESS_DIGITS = re.compile(
    rb"^(L \d+\.\d\d)\d* (\d+\.\d\d)\d* $", re.MULTILINE
)  # in an SVG path


def html_report(result: Study | Replay) -> str:
    """The text of a self-contained page, to be saved as UTF-8.

    The worst contingency of each hour, or of a long run's worst hours, is simulated again for
    its trajectory.

    Examples
    --------
    >>> import sfr, verification
    >>> page = html_report(verification.study(sfr.load_case("six-bus"), "none"))
    >>> "<title>INSECURE: six-bus</title>" in page
    True
    """
    subject = Subject.of(result)
    replay, count = subject.replay, len(subject.replay.hours)
    prices = price_ranges(subject.study.solution) if subject.study else {}
    template = _environment().get_template("report.html")
    page = template.render(
        subject=subject,
        replay=replay,
        study=subject.study,
        periods=subject.periods,
        limits=assumptions.limits(replay.case),
        contingencies=assumptions.contingencies(replay.case),
        measures=measures(replay),
        frequency_chart=_pictures(frequency_chart, subject),
        commitment=commitment(subject),
        dispatch_chart=_pictures(power.dispatch_chart, subject),
        response_chart=_pictures(power.response_chart, subject),
        prices=prices,
        price_chart=_pictures(price_chart, subject) if prices else None,
        trajectories=list(trajectories.trajectories(replay)),
        area=(trajectories.LEFT, trajectories.RIGHT, trajectories.TOP, trajectories.BOTTOM),
        rows=worst_hours(replay, count if count <= _ALL_ROWS_UP_TO_H else _WORST_ROWS),
        broken=Counter(violation.rule for violation in replay.violations).most_common(),
        settings=assumptions.settings(subject),
        notes=subject.notes,
        versions=assumptions.versions(),
    )
    # A case can take its name from a folder, whose name need not be UTF-8.
    return page.encode(errors="backslashreplace").decode()


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("verification.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "clipped": clipped,
        "counted": counted,
        "limit_words": limit_words,
        "listing": listing,
        "number": number,
        "sentence": lambda text: text[:1].upper() + text[1:],
        "spans": _few_spans,
    }
    return environment


def _visible(value: object) -> object:
    """Escaping leaves control characters alone, and some of them reverse the text after them."""
    return printable(value) if type(value) is str else value  # a subclass is a macro's markup


def _few_spans(hours: Iterable[int]) -> str:
    runs = spans(hours).split(", ")
    return ", ".join(runs[:20]) + (" and later ones" if len(runs) > 20 else "")


def _pictures(chart: Callable[[Subject, float], Figure], subject: Subject) -> list[str]:
    """A chart for a wide screen and for a narrow one, as data URIs."""
    files = (figure_bytes(chart(subject, w), "svg") for w in (WIDE_IN, NARROW_IN))
    files = (_NEEDLESS_DIGITS.sub(rb"\1 \2", svg) for svg in files)
    return [f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}" for svg in files]
