"""Reading a report as a browser would, and small results to report on."""

from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import verification
from sfr import Security
from tests.cases import machine, one_bus, plan
from uc import Solution
from verification.report import html_report

_VOID = {"meta", "img"}


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag, attrs):
        self.tree.start(tag, dict(attrs))
        if tag in _VOID:
            self.tree.end(tag)

    def handle_endtag(self, tag):
        assert self.tree.end(tag).tag == tag

    def handle_data(self, data):
        self.tree.data(data)


def parse(html):
    reader = _Reader()
    reader.feed(html)
    return reader.tree.close()


def page_of(result):
    return parse(html_report(result))


def text(element):
    return " ".join("".join(element.itertext()).split())


def section(page, name):
    return page.find(f".//section[@id='{name}']")


def table(page):
    """Each hour's cells by heading, with its faults."""
    headings = [cell.text for cell in page.find(".//thead/tr")]
    rows = {}
    for body in section(page, "hours").iter("tbody"):
        row = dict(zip(headings, map(text, body[0]), strict=True))
        rows[int(row[headings[0]])] = row | {"faults": text(body[1]) if len(body) > 1 else ""}
    return rows


def pair(load_mw, nominal_hz=60, prices=(10, 20), **rules):
    """Two of Anderson's machines, of 100 MW each."""
    units = [machine(n, pmax_mw=100, cost_per_mwh=p) for n, p in zip("AB", prices, strict=True)]
    security = Security(**rules or {"min_hz": 59.5, "step_mw": 10})
    return one_bus(units, load_mw, nominal_hz=nominal_hz, security=security)


def replayed(case, power_mw, **options):
    return verification.replay(case, plan(case, power_mw), **options)


def compared(limited, baseline, gap=0.0):
    """A study of two schedules that the test chose."""
    solution = Solution(limited.schedule, limited.cost, gap, "secure", bound_proven=False)
    return verification.Study(
        solution, limited, Solution(baseline.schedule, baseline.cost, 0.0), baseline
    )
