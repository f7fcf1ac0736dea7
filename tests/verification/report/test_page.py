import math
from dataclasses import replace

import numpy as np
import pytest

import sfr
import verification
from sfr import Security, SheddingStage
from tests.cases import machine, one_bus, plan, two_bus
from tests.verification.report.pages import (
    compared,
    page_of,
    pair,
    parse,
    replayed,
    section,
    table,
    text,
)
from verification.report import html_report


@pytest.fixture(scope="module")
def page(study):
    return page_of(study)


def headline(page):
    return text(section(page, "verdict").find(".//h2"))


def test_verdict_and_cost_come_first(page):
    order = "verdict frequency dispatch commitment reserves costs trajectories hours rules "
    order += "assumptions versions"
    assert [part.get("id") for part in page.iter("section")] == order.split()
    assert headline(page) == "SECURE: all 3 hours pass"
    # 55 MWh move from A at 10 to B at 20, on top of 215 MWh of A and 60 of B.
    assert [text(tile) for tile in page.find(".//dl[@class='tiles']").iter("dd")][:3] == [
        "+550.0 +16.42% of the cost without limits",
        "3,900.0 0 of 3 hours fail",
        "3,350.0 2 of 3 hours fail",
    ]
    assert "Unit trips were not tested" in text(section(page, "verdict"))
    assert f"numpy {np.__version__}" in text(section(page, "versions"))


def test_nothing_is_run_or_fetched(page):
    assert not {"script", "link", "iframe", "object"} & {element.tag for element in page.iter()}
    targets = [e.get(key) for e in page.iter() for key in ("src", "href") if e.get(key)]
    assert len(targets) >= 4
    assert all(target.startswith(("data:image/svg+xml", "#")) for target in targets)
    style = page.find(".//style").text
    assert "url(" not in style and "@import" not in style


def test_table_agrees_with_the_closed_form(study, page):
    point = sfr.operating_point(study.replay.case, hour=1)
    nadir_hz = sfr.respond(point, sfr.Step(10), model="closed-form").nadir_hz
    rows = table(page)
    assert float(rows[1]["Nadir"]) == pytest.approx(nadir_hz, abs=2e-4)
    assert float(rows[1]["Margin"]) == pytest.approx(nadir_hz - 59.5, abs=2e-4)
    # One machine falls twice as far as two.
    assert float(rows[1]["Without limits"]) == pytest.approx(60 - 2 * (60 - nadir_hz), abs=4e-4)
    assert (rows[1]["Inertia"], rows[1]["Headroom"]) == ("800", "140.0")
    assert rows[2]["Without limits"] == "not arrested"


def test_commitment_marks_what_the_limits_changed(study, page):
    def strips(page):
        units = page.findall(".//div[@class='unit']")
        return {text(u[0]): {p.get("class"): p.get("d") for p in u.iter("path")} for u in units}

    assert strips(page) == {"A": {"on": "M0 0H3"}, "+ B": {"added": "M0 0H2", "on": "M2 0H3"}}
    reverse = page_of(compared(study.baseline_replay, study.replay, gap=math.nan))
    assert strips(reverse)["B"] == {"dropped": "M0 0H2", "on": "M2 0H3"}
    assert reverse.find(".//path[@class='failing']").get("d") == "M0 0H2"
    assert "Cost of security" not in text(reverse)
    assert "With limits, gap unknown" in text(section(reverse, "assumptions"))


def test_trajectory_is_drawn_to_scale(study, page):
    card = section(page, "trajectories").find(".//figure")
    down = [float(xy.split(",")[1]) for xy in card.find(".//polyline").get("points").split()]
    limit = float(card.find(".//path[@class='limit']").get("d").split()[1].split("H")[0])
    drawn_hz = 60 - 0.5 * (max(down) - down[0]) / (limit - down[0])
    assert drawn_hz == pytest.approx(study.replay.hours[0].nadir_hz, abs=0.002)


def test_insecure_hours_say_why(study):
    page = page_of(study.baseline_replay)
    assert headline(page) == "INSECURE: 2 of 3 hours fail"
    assert text(page.find(".//title")).startswith("INSECURE")
    rows = table(page)
    assert [row["Result"] for row in rows.values()] == ["FAILS", "FAILS", "passes"]
    assert "is under 59.5" in rows[1]["faults"]
    assert (rows[2]["Nadir"], rows[2]["faults"]) == ("–", "load step: not arrested")
    assert text(page.findall(".//figcaption")[1]) == "Hour 2 FAILS not arrested"


def linked(x_pu, power_mw, **options):
    units = [machine(name, bus=bus, pmax_mw=200) for name, bus in ("A1", "B2")]
    case = two_bus(units, load_mw=[sum(power_mw)], x_pu=x_pu)
    case = case.replace(security=Security(min_hz=58, step_mw=options.pop("step_mw", 5)))
    return replayed(case, [power_mw], **options)


def past_a_ramp():
    case = pair([100])
    slow = [unit.replace(initial_mw=10, ramp_up_mw_per_h=5) for unit in case.units]
    return replayed(case.replace(units=slow), [[50, 50]])


def untested():
    case = pair([100], min_hz=59.5, n_1=True)
    a, b = case.units
    return replayed(case.replace(units=[a.replace(trippable=False), b]), [[100, 0]])


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: replayed(pair([199]), [[100, 99]], valve_limits=False), "without valve limits"),
        (lambda: linked(0.1, [40, 40], loads="impedance"), "with impedance loads"),
        (lambda: linked(0.1, [40, 40], loads="held"), "with held loads"),
        (past_a_ramp, "with broken operating rules"),
        (untested, "with untested hours"),
    ],
)
def test_a_weak_pass_is_never_called_secure(make, reason):
    result = make()
    assert result.secure
    page = page_of(result)
    assert headline(page) == f"NOT PROVEN: the one hour passes, but {reason}"
    assert "SECURE" not in text(page)
    assert page.find("body").get("class") == "not-proven"


@pytest.mark.parametrize(
    ("x_pu", "power_mw", "outcome"),
    [(0.7, [95, 5], "pole slip"), (5, [95, 5], "no power flow")],
)
def test_network_failures_have_no_nadir(x_pu, power_mw, outcome):
    page = page_of(linked(x_pu, power_mw, step_mw=60))
    assert headline(page) == "INSECURE: 1 of 1 hour fails"
    assert table(page)[1]["Nadir"] == "–"
    assert outcome in table(page)[1]["faults"]
    assert outcome in text(page.find(".//figcaption"))


def test_part_of_a_case_with_no_prices_and_no_unit_on():
    case = pair([50, 60, 70, 80], prices=(None, None)).replace(notes=["H is a guess."])
    schedule = plan(case, [[25, 25], [30, 30], [0, 0], [40, 40]]).window(2, 3)
    page = page_of(verification.replay(case, schedule))
    assert "only hours 2-3 of the case's 4" in text(section(page, "verdict"))
    assert "Not known" in text(section(page, "verdict"))
    assert "Hour 3: generation is 70.00 MW under the load" in text(section(page, "rules"))
    assert "H is a guess." in text(section(page, "assumptions"))
    assert [row["Result"] for row in table(page).values()] == ["passes", "FAILS"]


def test_zenith_only_at_50_hz():
    page = page_of(replayed(pair([100], 50, max_hz=50.5, load_loss_mw=10), [[50, 50]]))
    row = table(page)[1]
    assert 50 < float(row["Zenith"]) < 50.5
    assert not {"Nadir", "Margin"} & set(row)
    assert "Required: zenith at most 50.5 Hz." in text(section(page, "verdict"))
    assert {"50", "50.5"} <= {label.text for label in page.iter("text")}


def test_every_limit_and_contingency_is_stated():
    rules = {"min_hz": 59, "max_hz": 61, "max_rocof_hz_per_s": 0.3, "min_settling_hz": 59.7}
    case = pair([100], **rules, max_settling_hz=60.3, step_fraction=0.1, infeed_loss_mw=4)
    relay = SheddingStage(threshold_hz=59.2, delay_s=0.1, shed_mw=5)
    page = page_of(replayed(case.replace(load_shedding=[relay]), [[50, 50]]))
    limits, events = map(text, section(page, "assumptions").findall(".//dd")[:2])
    assert limits == (
        "nadir at least 59.2 Hz (set by a relay); zenith at most 61 Hz; RoCoF at "
        "most 0.3 Hz/s; settling frequency at least 59.7 Hz; settling frequency at most 60.3 Hz."
    )
    assert events == (
        "a load step of 10% of the hour's load; an infeed loss of 4 MW; "
        "a load loss as large as the step."
    )
    row = table(page)[1]
    assert row["Initial RoCoF"] == "0.3750"  # 10 MW · 60 Hz / (2 · 800 MW s)
    assert float(row["Settling"]) == pytest.approx(60 - 60 * 10 * 0.05 / 190, abs=1e-4)


def test_method_none_claims_no_cost_of_security():
    page = page_of(verification.study(pair([60]), "none"))
    assert "Not computed" in text(section(page, "verdict"))
    assert "with limits" not in text(page).lower()


def test_a_year_of_150_units_stays_small_and_keeps_its_worst_hour(monkeypatch):
    units = [machine(f"G{n}", pmax_mw=100, cost_per_mwh=1) for n in range(150)]
    case = one_bus(units, np.full(8760, 3000), security=Security(min_hz=59.5, step_mw=100))
    random = np.random.default_rng(0)
    daily = np.repeat(random.random((2, 365, 150)) < 0.5, 24, axis=1)
    schedules = [plan(case, on * 3000 / on.sum(axis=1, keepdims=True)) for on in daily]
    first = verification.replay(case, schedules[0].window(1, 1))
    hours = [replace(first.hours[0], hour=hour) for hour in case.hours]
    hours[4999] = replace(hours[4999], secure=False, faults=("unserved load",))
    hours[6999] = replace(hours[6999], nadir_hz=59.51, limit_share=0.98)
    year = compared(*(replace(first, schedule=s, hours=tuple(hours)) for s in schedules))

    asked, simulate = [], verification.Replay.worst_responses
    monkeypatch.setattr(
        verification.Replay, "worst_responses", lambda r, h: asked.extend(h) or simulate(r, h)
    )
    html = html_report(year)
    assert len(html) < 2_000_000
    assert len(asked) == 24 and {5000, 7000} <= set(asked)
    page = parse(html)
    assert headline(page) == "INSECURE: 1 of 8,760 hours fails"
    assert len(table(page)) == 100 and table(page)[5000]["faults"] == "unserved load"
    assert len(page.findall(".//div[@class='unit']")) == 150
    assert page.find(".//path[@class='failing']").get("d") == "M4992 0H5016"
