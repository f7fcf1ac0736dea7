"""Recorded traces."""

import numpy as np
import pytest

import sfr
from sfr import InputError, Trace


def read(tmp_path, text, start=None):
    path = tmp_path / "record.csv"
    path.write_text(text, encoding="utf-8")
    return sfr.read_measured(path, start)


@pytest.mark.parametrize(
    ("first", "second", "start"),
    [
        ("9,5", "11", "10"),
        ("2019-08-09T15:52:33Z", "2019-08-09T15:52:34.5Z", "2019-08-09 15:52:33.5"),
        ("2019-08-09 16:52:33+01:00", "2019-08-09 16:52:34.5+01:00", "2019-08-09T15:52:33.5Z"),
        ("09/08/2019 23:59:59", "10/08/2019 00:00:00,5", "23:59:59.5"),
        ("8/9/2019 3:52:33 PM", "8/9/2019 3:52:34.5 PM", "2019-08-09 15:52:33.5"),
        ("15:52:33", "15:52:34.5", "2019-08-09 15:52:33.5"),
    ],
)
def test_times_as_recorders_write_them(tmp_path, first, second, start):
    trace = read(tmp_path, f"Time;Site;Frequency (Hz)\n{first};a;50,01\n{second};a;49,9\n", start)
    assert list(trace.time_s) == [-0.5, 1]
    assert list(trace.frequency_hz) == [50.01, 49.9]


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        ("t,power\n0,1\n1,1\n", None, "needs one of frequency_hz"),
        ("t,time,f\n0,0,50\n1,1,50\n", None, "Name the one to use time_s"),
        ("t,f\n0,50\n1,n/a\n", None, "row 3"),
        ("t,f\n0,50\n1,50\n0,49\n", None, "row 4.*as in row 2"),
        ("t,f\n0,50\n1,50\n", "noon", "counts seconds"),
        ("t,f\n0,50\n1,50\n", 5, "ends before"),
        ("t,f\n10:00:00,50\n10:00:01,50\n", None, "--measured-start"),
        ("t,f\n10:00:00,50\n10:00:01,50\n", "noon", "'noon' is no time"),
    ],
)
def test_bad_records(tmp_path, text, start, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, start)


def test_mismatch_by_hand():
    model = Trace(np.array([0.0, 4]), np.array([50.0, 49]))
    record = Trace(np.array([-1.0, 1, 2, 9]), np.array([0, 49.45, 49.9, 0]))
    assert vars(sfr.mismatch(model, record)) == pytest.approx(
        {
            "samples": 2,
            "rms_error_hz": ((0.3**2 + 0.4**2) / 2) ** 0.5,
            "largest_error_hz": -0.4,
            "lowest_hz": 49.45,
            "lowest_time_s": 1,
        }
    )
    with pytest.raises(InputError, match="not a deviation"):
        sfr.mismatch(model, Trace(record.time_s, record.frequency_hz - 50))
    with pytest.raises(InputError, match="no sample"):
        sfr.mismatch(model, record, end_s=0.5)
