"""What a user is told when the workers or their scheduler fail. All of it is on loopback."""

import logging
import os
import subprocess
import sys
import time

import pytest
from distributed import LocalCluster

import sfr
from sfr import parallel
from sfr.parallel import map_jobs, open_executor

LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50, "processes": False}
LOCAL |= {"protocol": "tcp", "threads_per_worker": 1}
SCRIPT = """
from sfr.parallel import map_jobs, open_executor
if {condition}:
    with open_executor(workers=2) as executor:
        print(list(map_jobs(abs, [-1, -2], executor)))
"""


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(parallel, "_POLL_S", 0.05)


def test_a_scheduler_with_no_workers_is_reported(monkeypatch, caplog):
    monkeypatch.setattr(parallel, "_NO_WORKERS_S", 0.2)
    with (
        LocalCluster(n_workers=0, **LOCAL) as cluster,
        pytest.raises(sfr.InputError, match=r"has no workers\. Start some"),
        open_executor(scheduler=cluster.scheduler_address) as executor,
    ):
        list(map_jobs(abs, [-1], executor))
    assert caplog.text.count("has no workers. Waiting") == 1


def test_a_worker_that_comes_late_is_used(monkeypatch):
    with LocalCluster(n_workers=0, **LOCAL) as cluster:
        monkeypatch.setattr(
            logging.getLogger(parallel.__name__), "warning", lambda *_: cluster.scale(1)
        )
        with open_executor(scheduler=cluster.scheduler_address) as executor:
            assert list(map_jobs(abs, [-1, -2], executor)) == [1, 2]


@pytest.mark.parametrize("in_flight", [1, 256], ids=["at the next job", "while waiting"])
def test_a_scheduler_that_closes_is_reported(monkeypatch, caplog, in_flight):
    monkeypatch.setattr(parallel, "_JOBS_IN_FLIGHT", in_flight)
    monkeypatch.setattr(parallel, "_ANSWER_S", 2)
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    with (
        LocalCluster(n_workers=1, **LOCAL) as cluster,
        pytest.raises(sfr.InputError, match=r"scheduler at .* closed"),
        open_executor(scheduler=cluster.scheduler_address) as executor,
    ):
        for _ in map_jobs(time.sleep, [0] + [0.2] * 50, executor):
            cluster.close()
    assert not [r for r in caplog.records if r.name == "distributed.client" and r.exc_info]


def test_a_fault_in_a_job_is_not_blamed_on_the_cluster():
    with (
        LocalCluster(n_workers=1, **LOCAL) as cluster,
        pytest.raises(ValueError, match="invalid literal"),
        open_executor(scheduler=cluster.scheduler_address) as executor,
    ):
        list(map_jobs(int, ["x"], executor))


@pytest.mark.parametrize("guarded", [True, False])
def test_a_script_is_told_if_it_lacks_a_main_guard(tmp_path, guarded):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT.format(condition='__name__ == "__main__"' if guarded else "True"))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert done.stdout == "[1, 2]\n" * guarded
    assert done.stderr.count('if __name__ == "__main__":') == (not guarded)
    assert "memory" not in done.stderr


def test_a_worker_that_dies_later_is_not_taken_for_a_missing_guard():
    with pytest.raises(sfr.InputError, match="died"), open_executor(workers=2) as executor:
        assert list(map_jobs(abs, range(4), executor)) == [0, 1, 2, 3]
        list(map_jobs(os._exit, [1], executor))
