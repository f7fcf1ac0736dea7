"""The simulator against ANDES, and the closed form against python-control."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median

import control
import numpy as np
from andes_peer import PeerRun, andes_trip
from measure import Row, medians_s

import sfr

HEADER = ("Work", "nadirkit", "Peer", "Ratio", "Largest difference")
_FINE_STEP_S = 0.005
_TOLERANCE_HZ = 0.5e-3


def rows(data: Path) -> Iterator[Row]:
    """One row a comparison."""
    yield from _trips(data / "reference/andes/npcc/npcc.raw")
    yield _closed_form()
    yield _start_up()


def _difference_hz(response: sfr.Response, peer: PeerRun) -> float:
    ours_hz = np.interp(peer.time_s, response.trace.time_s, response.trace.frequency_hz)
    return abs(ours_hz - peer.frequency_hz).max()


def _trips(raw: Path) -> Iterator[Row]:
    """Our time includes the power flow, the reduction and the traces; that of ANDES does not."""
    if not raw.exists():
        yield ("Unit trips against ANDES", f"skipped: no {raw.name} under --data", "", "", "")
        return
    dyr = raw.with_suffix(".dyr")
    point = sfr.operating_point(sfr.load_case(raw, dyr=dyr))
    names = point.online_units
    peers, batch_s, alone_s = [], [], []
    for number, name in enumerate(names):
        peers.append(andes_trip(raw, dyr, name))
        alone_s += medians_s(
            lambda name=name: sfr.respond(point, sfr.Trip(name), loads="impedance"), repeats=1
        )
        if number % 7 == 0:
            began_s = time.perf_counter()
            trips = [(point, sfr.Trip(each)) for each in names]
            responses = sfr.respond_all(trips, loads="impedance", traces=True)
            batch_s.append(time.perf_counter() - began_s)

    apart_hz = [_difference_hz(*pair) for pair in zip(responses, peers, strict=True)]
    # Past the tolerance, a finer step shows whose error it is.
    fine_hz = [
        _difference_hz(response, andes_trip(raw, dyr, name, step_s=_FINE_STEP_S))
        for name, response, coarse_hz in zip(names, responses, apart_hz, strict=True)
        if coarse_hz > _TOLERANCE_HZ
    ]
    apart = f"{1e3 * max(apart_hz):.2f} mHz"
    if fine_hz:
        apart += f"; of the {len(fine_hz)} past 0.5, {1e3 * max(fine_hz):.2f} with ANDES at 5 ms"
    peer_s = [peer.integration_s for peer in peers]
    for work, ours_s, theirs_s, note in (
        (f"All {len(names)} trips, per trip", median(batch_s) / len(names), mean(peer_s), apart),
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
