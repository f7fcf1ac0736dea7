"""Compare a unit trip with ANDES, for each PSS/E governor that both tools have.

    python benchmarks/andes_governors.py [--plot FILE]
    python benchmarks/andes_governors.py --pair RAW DYR UNIT

The first form puts one governor on all five machines of the IEEE 14-bus case that ANDES ships.
The second runs any pair of files, on which ANDES keeps its full machines and exciters.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import andes
import matplotlib.pyplot as plt
import numpy as np
from andes_peer import PeerRun, andes_trip, our_point

import sfr
from sfr.support.arrays import FloatArray

INERTIA_S = {1: 6.0, 2: 5.0, 3: 4.0, 6: 5.5, 8: 4.5}  # by bus
STEP_S = 0.005
_IEEEG1 = "IEEEG1' 1 0 0 20 0.2 0.1 0.15 {} 0 0.3 0.3 0 7 0.3 0 0.5 0.25 0 0.2 0.15 0"
_IEESGO = "IEESGO' 1 0.1 0.2 0.15 0.25 6 0.4 20 0.7 0.4 {} 0"
_GAST = "GAST' 1 0.05 0.4 0.1 3 {} 0 0.2"
_HYGOV = "HYGOV' 1 0.05 {} 0.05 0.3 {} 0 0.5 1.1 0.5 0.08"
#: A title, MBASE, and the record. {limit} is the limit of the units other than the swing.
TRIALS = (
    ("IEEEG1", 100, _IEEEG1.format("1 -1 2")),
    ("IEEEG1, rate and valve limits", 100, _IEEEG1.format("0.1 -0.1 {limit}")),
    ("IEEEG1, MBASE 200", 200, _IEEEG1.format("1 -1 2")),
    ("IEESGO", 100, _IEESGO.format("2")),
    ("IEESGO, power limit", 100, _IEESGO.format("{limit}")),
    ("IEESGO, MBASE 200", 200, _IEESGO.format("2")),
    ("GAST", 100, _GAST.format("2 2 2")),
    ("GAST, valve limit", 100, _GAST.format("2 2 {limit}")),
    ("GAST, temperature limit", 100, _GAST.format("{limit} 2 2")),
    ("GAST, MBASE 200", 200, _GAST.format("2 2 2")),
    ("HYGOV, r·Tr = 1", 100, _HYGOV.format("0.2 5", "20 2")),
    ("HYGOV, r·Tr = 2.4", 100, _HYGOV.format("0.4 6", "20 2")),
    ("HYGOV, r·Tr = 1, gate rate 0.02/s", 100, _HYGOV.format("0.2 5", "0.02 2")),
    ("HYGOV, r·Tr = 1, gate limit", 100, _HYGOV.format("0.2 5", "20 {limit}")),
    ("HYGOV, r·Tr = 1, MBASE 200", 200, _HYGOV.format("0.2 5", "20 2")),
)
#: Where ANDES departs from the block diagram: the text of the record, and what ANDES makes of it.
RESTATED = {
    "IEESGO, MBASE 200": (" 20 ", " 10 "),  # K1 is taken on the system base
    "HYGOV, r·Tr = 2.4": ("0.4 6", "0.4 2.5"),  # the integral gain is 1, not 1/(r·Tr)
    # That gain, Tw and the gate under Dturb are taken on the system base.
    "HYGOV, r·Tr = 1, MBASE 200": ("5 0.05 0.3 20 2 0 0.5 1.1 0.5", "10 0.05 0.3 20 2 0 1 1.1 1"),
}


def trial_files(folder: Path) -> Iterator[tuple[str, Path, Path, str]]:
    """Write each trial's pair of files in turn."""
    lines = Path(andes.get_case("ieee14/ieee14.raw")).read_text().splitlines()
    first = 1 + next(n for n, line in enumerate(lines) if "BEGIN GENERATOR" in line.upper())
    raw, dyr = folder / "trial.raw", folder / "trial.dyr"
    for title, rating_mva, record in TRIALS:
        for row in range(first, first + len(INERTIA_S)):
            fields = lines[row].split(",")
            fields[8:11] = str(rating_mva), "0", "0.25"  # MBASE, ZR, ZX
            lines[row] = ",".join(fields)
        raw.write_text("\n".join(lines) + "\n")
        dyr.write_text(
            "".join(
                f"{bus} 'GENCLS' 1 {inertia_s} 1 /\n"
                f"{bus} '{record.format(limit=2 if bus == 1 else 0.45)} /\n"
                for bus, inertia_s in INERTIA_S.items()
            )
        )
        yield title, raw, dyr, "2_1"


def our_trip_hz(raw: Path, dyr: Path, unit: str, peer: PeerRun) -> FloatArray:
    """The same trip in nadirkit, at the peer's times."""
    trace = sfr.respond(our_point(raw, dyr), sfr.Trip(unit), loads="impedance").trace
    assert trace is not None and trace.time_s[-1] >= peer.time_s[-1] - 0.01
    return np.interp(peer.time_s, trace.time_s, trace.frequency_hz)


def compare(title: str, raw: Path, dyr: Path, unit: str, axes: plt.Axes) -> None:
    """Print one row of the table, and draw both traces."""
    peer = andes_trip(raw, dyr, unit, loads="impedance", step_s=STEP_S)
    ours_hz = our_trip_hz(raw, dyr, unit, peer)
    apart = f"{1e3 * abs(ours_hz - peer.frequency_hz).max():.2f}"
    if title in RESTATED:
        dyr.write_text(dyr.read_text().replace(*RESTATED[title]))
        restated_hz = our_trip_hz(raw, dyr, unit, peer)
        apart += f" ({1e3 * abs(restated_hz - peer.frequency_hz).max():.2f} restated)"
    print(f"| {title} | {ours_hz.min():.4f} | {peer.frequency_hz.min():.4f} | {apart} |")
    axes.plot(peer.time_s, ours_hz, label="nadirkit")
    axes.plot(peer.time_s, peer.frequency_hz, "--", label="ANDES")
    axes.set(title=title, xlabel="s", ylabel="Hz")
    axes.legend()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pair", nargs=3, metavar=("RAW", "DYR", "UNIT"))
    parser.add_argument("--plot", type=Path, help="save the traces here")
    arguments = parser.parse_args()
    shape = (1, 1) if arguments.pair else (-(-len(TRIALS) // 4), 4)
    figure = plt.figure(figsize=(4.5 * shape[1], 3 * shape[0]), layout="constrained")
    print("| Trial | Lowest, Hz | In ANDES, Hz | Largest difference, mHz |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        trials = trial_files(Path(folder))
        if arguments.pair:
            raw, dyr, unit = arguments.pair
            trials = iter([(f"{Path(raw).stem}, {unit}", Path(raw), Path(dyr), unit)])
        for place, trial in enumerate(trials, start=1):
            compare(*trial, figure.add_subplot(*shape, place))
    if arguments.plot:
        figure.savefig(arguments.plot, dpi=90)


if __name__ == "__main__":
    main()
