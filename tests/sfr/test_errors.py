import pickle

from sfr.errors import NoScheduleError


def test_no_schedule_error_crosses_to_another_process_whole():
    sent = NoScheduleError("why", True, (3,), nearest="near", remedies=(1, 2), curtailed_mwh=4.5)
    got = pickle.loads(pickle.dumps(sent))
    assert (str(got), got.proven, got.hours) == ("why", True, (3,))
    assert (got.nearest, got.remedies, got.curtailed_mwh) == ("near", (1, 2), 4.5)
