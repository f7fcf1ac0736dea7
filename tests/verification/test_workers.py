"""One process, several, and a Dask cluster on loopback give the same bits."""

import numpy as np
import pytest
from distributed import Client, LocalCluster

import sfr
import verification
from sfr.parallel import open_executor
from tests.running import document

HOURS = 144  # twelve jobs


@pytest.fixture(scope="module")
def job():
    six_bus = sfr.load_case("six-bus")
    load_mw = np.random.default_rng(0).uniform(150, 200, HOURS)
    case = six_bus.replace(
        load_mw=load_mw,
        wind_mw=(),
        reserve_mw=(),
        units=[unit.replace(swing_damping_pu=5) for unit in six_bus.units],
        security=six_bus.security.replace(n_1=True),
    )
    power_mw = np.outer(load_mw, [0.6, 0.25, 0.15])
    schedule = sfr.Schedule(case.unit_names, power_mw > 0, power_mw)
    return case, schedule, verification.replay(case, schedule).hours


def test_processes_give_identical_results(job):
    case, schedule, alone = job
    with open_executor(workers=2) as executor:
        assert verification.replay(case, schedule, executor=executor).hours == alone
    assert len({hour.rocof_hz_per_s for hour in alone}) == HOURS


def test_a_cluster_survives_a_killed_worker(job):
    case, schedule, alone = job
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        killed = []

        def kill_a_busy_worker(message):
            if not killed:
                busy = {a for a, worker in cluster.scheduler.workers.items() if worker.processing}
                nanny = next(n for n in cluster.workers.values() if n.worker_address in busy)
                killed.append(nanny.worker_address)
                nanny.process.process._process.kill()

        with open_executor(scheduler=cluster.scheduler_address) as executor:
            replay = verification.replay(
                case, schedule, executor=executor, progress=kill_a_busy_worker
            )
        assert replay.hours == alone
        with Client(cluster) as client:
            assert killed[0] not in client.nthreads()

        sweep = "sweep six-bus --model sfr --vary step_mw=5,10,20"
        assert document(f"{sweep} --scheduler", cluster.scheduler_address) == document(sweep)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "unused"}])
def test_bad_choices_are_refused(options):
    with pytest.raises(sfr.InputError, match="workers"), open_executor(**options):
        pass
