"""The simulator against ANDES, and the closed form against python-control."""

import contextlib
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median

import control
import numpy as np
from andes_peer import andes_trip
from measure import Row, medians_s

import sfr

HEADER = ("Work", "nadirkit", "Peer", "Ratio", "Largest difference")


def rows(data: Path) -> Iterator[Row]:
    """One row a comparison."""
    yield from _trips(data / "reference/andes/npcc/npcc.raw")
    yield _closed_form()
    yield _start_up()


def _cpu_s(call: Callable[[], object]) -> float:
    began_s = time.process_time()
    call()
    return time.process_time() - began_s


def _trips(raw: Path) -> Iterator[Row]:
    """CPU time with constant-power loads. Ours includes the power flows, reduction and traces."""
    if not raw.exists():
        yield ("Unit trips against ANDES", f"skipped: no {raw.name} under --data", "", "", "")
        return
    dyr = raw.with_suffix(".dyr")
    point = sfr.operating_point(sfr.load_case(raw, dyr=dyr))
    trips = [(point, sfr.Trip(name)) for name in point.online_units]
    responses = sfr.respond_all(trips)
    peer_s, errors, batch_s, alone_s = [], [], [], []
    for number, (trip, response) in enumerate(zip(trips, responses, strict=True)):
        with contextlib.suppress(RuntimeError):  # a trip that ANDES gives up on is not timed
            peer = andes_trip(raw, dyr, trip[1].unit, loads="power")
            peer_s.append(peer.integration_s)
            if response.nadir_hz:
                errors.append((60 - response.nadir_hz) / (60 - peer.frequency_hz.min()) - 1)
        alone_s.append(_cpu_s(partial(sfr.respond, *trip)))
        if number % 7 == 0:
            batch_s.append(_cpu_s(partial(sfr.respond_all, trips, traces=True)))

    apart = f"{min(errors):+.1%} to {max(errors):+.1%} of the fall, in {len(errors)} trips"
    for work, ours_s, theirs_s, note in (
        (f"All {len(trips)} trips, per trip", median(batch_s) / len(trips), mean(peer_s), apart),
        ("One trip, median", median(alone_s), median(peer_s), ""),
    ):
        ratio = f"{theirs_s / ours_s:.0f}x faster"
        yield (work, f"{1e3 * ours_s:.0f} ms", f"ANDES {theirs_s:.2f} s", ratio, note)


def _closed_form(count: int = 1_000_000, sample: int = 40) -> Row:
    random = np.random.default_rng(0)
    gain = random.uniform(10, 40, count)
    columns = {
        "inertia": random.uniform(4, 18, count),
        "droop_gain": gain,
        "hp_gain": gain * random.uniform(0.1, 0.5, count),
        "reheat_s": random.uniform(4, 11, count),
        "damping": random.uniform(0, 2, count),
    }
    # With steps of 20 ms, the lowest sample is within 0.1 mHz of the nadir.
    time_s = np.linspace(0, 20, 1001)
    fleets = [sfr.Fleet(**{k: float(v[n]) for k, v in columns.items()}) for n in range(sample)]
    systems = [sfr.mm_sfr_system(fleet) for fleet in fleets]

    def ours() -> np.ndarray:
        return sfr.nadir_deviation(sfr.Fleet(**columns), 0.1)

    def theirs() -> list[float]:
        return [0.1 * abs(control.step_response(s, time_s).outputs).max() for s in systems]

    ours_s, theirs_s = np.divide(medians_s(ours, theirs, repeats=5), (count, sample))
    apart_hz = 60 * abs(ours()[:sample] + theirs()).max()
    return (
        "A million closed-form nadirs, per case",
        f"{1e9 * ours_s:.0f} ns",
        f"python-control {1e3 * theirs_s:.1f} ms",
        f"{theirs_s / ours_s:,.0f}x faster",
        f"{1e3 * apart_hz:.2f} mHz",
    )


def _start_up() -> Row:
    words = "nadir six-bus --online G1,G6 --model closed-form"
    lines = (["-m", "nadirkit", *words.split()], ["-c", "import control"])
    calls = [
        lambda line=line: subprocess.run([sys.executable, *line], check=True, capture_output=True)
        for line in lines
    ]
    ours_s, theirs_s = medians_s(*calls, repeats=9)
    ratio = f"{ours_s / theirs_s:.2f} of the time"
    return (f"`{words}`", f"{ours_s:.2f} s", f"`import control` {theirs_s:.2f} s", ratio, "")
