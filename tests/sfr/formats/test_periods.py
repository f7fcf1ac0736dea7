"""Periods of any length, from the times in a case's tables."""

from datetime import UTC, datetime

import pytest

from sfr import InputError, load_case, read_schedule


@pytest.fixture
def load(tmp_path):
    def load(times, header="time", settings="", **tables):
        files = {
            "units": "name,pmax_mw\nA,100\n",
            "hours": f"{header},load_mw\n" + "".join(f"{time},50\n" for time in times),
        }
        for name, text in (files | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "case.toml").write_text(settings)
        return load_case(tmp_path)

    return load


def at(day, *times):
    return [f"{day} {time}" for time in times]


@pytest.mark.parametrize("header", ["time", "hour", "Period"])
@pytest.mark.parametrize(
    ("times", "minutes"),
    [
        (at("2030-01-15", "06:00", "06:05", "06:10"), 5),
        (at("15/01/2030", "6:00", "9:00", "12:00"), 180),
        (at("1/15/2030", "6:00 AM", "6:30 AM"), 30),
        (at("2030-01-15", "05:59:59.999", "06:15:00.001"), 15),
        (["47498.25", "47498.2708", "47498.2917"], 30),
        (at("2030-01-15", "06:00"), 60),
    ],
)
def test_times_give_the_start_and_the_period(load, header, times, minutes):
    case = load(times, header)
    assert (case.start, case.period_minutes) == (datetime(2030, 1, 15, 6), minutes)
    assert case.hours == range(1, len(times) + 1)
    assert case.units[0].min_up_h == min(minutes / 60, 1)  # blank is one period


def test_numbers_take_the_period_from_the_settings(load):
    case = load([5, 6], "period", "period_minutes = 15")
    assert (case.hours, case.period_h, case.time(5)) == (range(5, 7), 0.25, None)


def test_offsets_carry_a_case_through_a_change_of_the_clocks(load):
    case = load(at("2026-10-25", "02:00+02:00", "02:30+02:00", "02:00+01:00", "02:30+01:00"))
    assert (case.period_minutes, case.time(4)) == (30, datetime(2026, 10, 25, 1, 30, tzinfo=UTC))


def test_midnight_or_the_start_tells_the_day_from_the_month(load):
    assert load(["02/03/2026 23:00", "03/03/2026 00:00", "03/03/2026 01:00"]).start.month == 3
    times = at("02/03/2026", "06:00", "07:00")
    assert load(times, settings="start = 2026-02-03T06:00:00").start.month == 2
    with pytest.raises(InputError, match="day first or month first"):
        load(times)


DAY = "2026-03-29"


@pytest.mark.parametrize(
    ("times", "settings", "message"),
    [
        (at(DAY, "06:00", "07:00", "09:00", "10:00"), "", "row 4: .*gap: .* 08:00 is missing"),
        (at(DAY, "06:00", "08:00", "09:00", "10:00"), "", "row 3: .*gap: .* 07:00 is missing"),
        (at(DAY, "06:00", "06:30", "06:30"), "", "row 4: .*06:30: this time is repeated"),
        (at(DAY, "07:00", "06:00"), "", "row 3: .*goes back"),
        (at(DAY, "06:00", "06:30", "07:00", "07:45"), "", "45 minutes after the one before"),
        (at(DAY, "01:00", "01:30", "03:00", "03:30"), "", "row 4: .*gap.*daylight saving"),
        (at(DAY, "02:00", "02:30", "02:00", "02:30"), "", "row 4: .*back.*daylight saving"),
        (at(DAY, "01:00", "02:00", "02:00"), "", "row 4: .*repeated.*daylight saving"),
        (at(DAY, "01:00", "02:00Z"), "", "row 3: some times have a time zone"),
        (["06:00", "06:30"], "", "row 2: '06:00' is no hour number"),
        ([0, 0.5], "", "row 3: time is 0.5, but 1 is due"),
        (at(DAY, "06:00", "06:30"), "period_minutes = 60", "30 minutes apart, but 60 in"),
        (at(DAY, "06:00", "06:30"), f"start = {DAY}T00:00:00", "row 2: it begins at .*06:00"),
        ([1], "period_minutes = 0", "case.toml, row 1: period_minutes is 0"),
    ],
)
def test_uneven_times_are_refused_by_name(load, times, settings, message):
    with pytest.raises(InputError, match=message):
        load(times, settings=settings)


def test_a_series_must_have_the_same_times(load):
    def series(*times):
        return "time,A\n" + "".join(f"{time},70\n" for time in at(DAY, *times))

    times = at(DAY, "06:00", "06:30")
    assert load(times, unit_max_mw=series("06:00", "06:30")).pmax_mw.tolist() == [[70], [70]]
    for other, message in (
        (series("06:00", "07:00"), "60 minutes apart, but 30 in hours.csv"),
        (series("06:30", "07:00"), "it begins at"),
        (series("06:00"), "it has hours 1 to 1"),
    ):
        with pytest.raises(InputError, match=f"unit_max_mw.csv.*{message}"):
            load(times, unit_max_mw=other)
    with pytest.raises(InputError, match=r"it gives times, but hours\.csv does not"):
        load([1, 2], unit_max_mw=series("06:00", "06:30"))


def test_a_limit_varies_by_period_and_a_blank_is_the_settings(load):
    hours = "hour,load_mw,min_hz\n1,50,49.5\n2,50,\n"
    case = load([], settings="nominal_hz = 50\n[security]\nmin_hz = 49", hours=hours)
    assert [case.security_at(hour).min_hz for hour in case.hours] == [49.5, 49]
    with pytest.raises(InputError, match="row 3: min_hz is blank"):
        load([], hours=hours)
    with pytest.raises(InputError, match=r"hours.csv, row 2 \(hour 1\): min_hz is 49.5, but it"):
        load([], settings="nominal_hz = 49.2\n[security]\nmin_hz = 49", hours=hours)


@pytest.mark.parametrize(
    "times",
    [("47498", "47498.0208333333", "47498.0417"), at("2030-01-15", "00:00", "00:30", "01:00")],
)
def test_a_schedule_in_half_hours(load, tmp_path, times):
    case = load([1, 2, 3, 4], "hour", "start = 2030-01-14T23:30:00\nperiod_minutes = 30")
    path = tmp_path / "schedule.csv"
    path.write_text("time,A\n" + "".join(f"{time},50\n" for time in times))
    schedule = read_schedule(path, case)
    assert (schedule.hours, schedule.start) == (range(2, 5), datetime(2030, 1, 15))

    path.write_text(schedule.to_csv())
    assert read_schedule(path, case).hours == range(2, 5)
    with pytest.raises(InputError, match="is hour 1 of the case, not 2"):
        read_schedule(path, case.replace(start=datetime(2030, 1, 15)))
    with pytest.raises(InputError, match="not a whole number of hours after"):
        read_schedule(path, case.replace(period_minutes=60))
