"""Long and wide schedules, and the gaps that must not pass unseen."""

from datetime import UTC, datetime

import numpy as np
import pytest

from sfr.case import Case, Schedule, Unit
from sfr.errors import InputError
from sfr.formats import load_case, read_schedule
from tests.support import shared

CASE = Case(
    units=(
        Unit(name="A", pmax_mw=100),
        Unit(name="B", pmax_mw=100),
        Unit(name="C", pmax_mw=0, kind="condenser"),
    ),
    load_mw=np.array([50.0, 80.0, 60.0]),
    start=datetime(2020, 7, 5),
)
POWER_MW = [[50, 0, 0], [50, 30, 0], [60, 0, 0]]


@pytest.fixture
def read(tmp_path):
    def read(text, commitment=None, case=CASE):
        (tmp_path / "plan.csv").write_text(text)
        if commitment:
            (tmp_path / "status.csv").write_text(commitment)
        status = commitment and tmp_path / "status.csv"
        return read_schedule(tmp_path / "plan.csv", case, commitment=status)

    return read


def wide(*times, header="time"):
    rows = zip(times, ("0,50", "30,50", "1e-9,60"), strict=False)
    return f"{header},B,A\n" + "".join(f"{time},{cells}\n" for time, cells in rows)


def test_our_own_schedule_comes_back_exactly(read):
    rng = np.random.default_rng(1)
    online, arrays = rng.random((2, 3)) > 0.5, rng.random((3, 2, 3))
    schedule = Schedule(CASE.unit_names, online, arrays[0], 2, *arrays[1:], start=CASE.time(2))
    header, *rows = schedule.to_csv().splitlines()
    again = read("\n".join([header, *rng.permutation(rows)]))
    assert again.to_csv() == schedule.to_csv()


@pytest.mark.parametrize(
    "text",
    [
        wide(1, 2, 3, header="Hour"),
        wide(0, 1, 2, header=""),
        wide(*(f"2020-07-05 0{h}:00:00" for h in range(3)), header="snapshot"),
        wide(*(f"2020-07-05T0{h}:00+02:00" for h in range(3))),
        wide("7/5/2020 12:00 AM", "7/5/2020 1:00 AM", "7/5/2020 2:00 AM", header="Datetime"),
        wide("05/07/2020", "05/07/2020 01:00", "05/07/2020 02:00"),
        wide(*(f"05.07.20 {h}:00" for h in range(3))),
        wide(*(f"5 Jul 2020 {h}:00" for h in range(3))),
        "hour,unit,power_mw\n1,A,50\n2,A,50\n2,B,30\n3,A,60\n",
    ],
)
def test_forms_of_one_schedule(read, text):
    schedule = read(text)
    assert (schedule.units, schedule.hours) == (("A", "B", "C"), range(1, 4))
    np.testing.assert_allclose(schedule.power_mw, POWER_MW, atol=1e-8)
    assert schedule.online.tolist() == (np.array(POWER_MW) > 0).tolist()


def test_timestamps_find_their_hours(read):
    assert read("time,A,B\n2020-07-05 02:00,60,0\n").hours == range(3, 4)
    zoned = CASE.replace(start=CASE.start.replace(tzinfo=UTC))
    assert read("time,A,B\n2020-07-05 03:00+02:00,80,0\n", case=zoned).hours == range(2, 3)


def test_times_that_cannot_be_placed(read):
    with pytest.raises(InputError, match="do not say which"):
        read(wide("2020-07-05 01:00"), case=CASE.replace(start=None))
    year = CASE.replace(
        start=datetime(2020, 1, 1), load_mw=np.ones(8784), wind_mw=[], reserve_mw=[]
    )
    with pytest.raises(InputError, match="may be day first or month first"):
        read(wide("05/07/2020 01:00"), case=year)


def test_commitment_keeps_idle_units_on(read):
    schedule = read(wide(1, 2, 3), "hour,B,C\n1,1,0\n2,1,1\n3,0,1\n")
    assert schedule.online.astype(int).tolist() == [[1, 1, 0], [1, 1, 1], [1, 0, 1]]


def test_a_condenser_at_rest_is_on_only_if_it_must_run(read):
    text = "hour,A,B,C\n1,50,0,0\n"
    always = CASE.replace(units=(*CASE.units[:2], CASE.units[2].replace(must_run=True)))
    assert not read(text).online[0, 2]
    assert read(text, case=always).online[0, 2]


def test_pypsa_folder_with_no_status_for_a_running_unit(tmp_path):
    (tmp_path / "generators-p.csv").write_text(wide(0, 1, 2, header=""))
    (tmp_path / "generators-status.csv").write_text(",A,B\n0,0.99999999,-0.0\n1,1,0\n2,1,0\n")
    assert read_schedule(tmp_path, CASE).online[:, 1].tolist() == [False, True, False]


LONG = "hour,unit,online,power_mw\n"


@pytest.mark.parametrize(
    ("text", "commitment", "message"),
    [
        ("hour,A\n1,50\n2,50\n", None, "hour 2 has no power for B.*miss the load by 30.0 MW"),
        ("hour,A,B\n2,50,\n", None, "hour 2 has no power for B"),
        (LONG + "2,A,1,50\n", None, "hour 2 has no power for B"),
        (LONG + "1,A,1,50\n1,B,1,\n", None, "no power for B, and the status is on"),
        (LONG + "1,A,,50\n", None, r"row 2 \(A\): online is ''"),
        (LONG + "1,A,0.5,50\n", None, "must be 1 or 0"),
        (LONG + "1,A,1,50\n1,A,1,50\n", None, "row 3.*in row 2 too"),
        (LONG + "1,AA,1,50\n", None, "unknown unit 'AA'. Nearest: A"),
        ("hour,unit,onlin,power_mw\n1,A,1,50\n", None, "unknown column 'onlin'"),
        ("hour,unit,online\n1,A,1\n", None, "a schedule has the columns"),
        (LONG, None, "no rows"),
        (wide(1, 3), None, "no row for hour 2"),
        (wide(1, 1), None, "row 3: hour 1 is in row 2 too"),
        (wide(0, 1), None, "row 2: case has no hour 0"),
        (wide("2020-07-06 00:00"), None, "outside the 3 hours"),
        (wide("2020-07-05 00:30"), None, "not a whole number of hours"),
        (wide("noon"), None, "'noon' is no hour number"),
        (wide(1, 2), "hour,A\n1,1\n", "status.csv: it has hours 1, but plan.csv has 1-2"),
        (LONG + "1,A,1,50\n", "hour,A\n1,1\n", "give no commitment file"),
    ],
)
def test_faults(read, text, commitment, message):
    with pytest.raises(InputError, match=message):
        read(text, commitment)


def test_the_plexos_solution_serves_the_load_of_rts_gmlc():
    case = load_case(shared("data/rts-gmlc"), start="2020-07-05", days=14)
    schedule = read_schedule(shared("data/rts-gmlc/plexos_solution"), case)
    assert schedule.hours == range(1, 337)
    np.testing.assert_allclose(schedule.power_mw.sum(axis=1), case.load_mw, atol=1e-6)
    assert (schedule.power_mw <= case.pmax_mw + 1e-6).all()
    assert (schedule.online & (schedule.power_mw == 0)).any()  # so its commitment was read


def test_a_long_table_is_read_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr("sfr.formats.schedules._PART_ROWS", 7)
    case, path = load_case("six-bus"), tmp_path / "schedule.csv"
    power_mw = np.arange(72.0).reshape(24, 3)
    text = Schedule(case.unit_names, power_mw > 0, power_mw).to_csv()
    path.write_text(text)
    assert (read_schedule(path, case).power_mw == power_mw).all()
    for again in ("1,G2,1,5\n", "01,G2,1,5\n"):
        path.write_text(text + again)
        with pytest.raises(InputError, match=r"row 74.*hour 1 of this unit is in row 3 too"):
            read_schedule(path, case)
