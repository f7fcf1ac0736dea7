"""The error of each load model against ANDES with full machines, exciters and stabilisers.

    python benchmarks/andes_loads.py

It trips units of the IEEE 14-bus and NPCC systems that ANDES ships, with ANDES's loads at constant
power. Each figure is our fall over that of ANDES, less one: below zero is too kind.
"""

import tempfile
from pathlib import Path
from typing import get_args

import andes
from andes_peer import andes_trip, our_point

import sfr
from sfr.physics import Loads

#: The two files, and every how manyth unit to trip.
SYSTEMS = (
    ("ieee14/ieee14.raw", "ieee14/ieee14.dyr", 1),
    ("npcc/npcc.raw", "npcc/npcc_full.dyr", 3),
)


def without_events(dyr: Path, folder: Path) -> Path:
    """A copy of the file without the switching that ANDES's own examples add."""
    records = dyr.read_text().split("/")
    copy = folder / dyr.name
    copy.write_text("/".join(record for record in records if "toggle" not in record.lower()))
    return copy


def main() -> None:
    print("| Trip | Fall in ANDES, mHz |", " | ".join(get_args(Loads)), "|\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for *names, stride in SYSTEMS:
            raw, dyr = (Path(andes.get_case(name)) for name in names)
            dyr = without_events(dyr, Path(folder))
            point = our_point(raw, dyr)
            for unit in point.online_units[::stride]:
                responses = [sfr.respond(point, sfr.Trip(unit), loads=n) for n in get_args(Loads)]
                try:
                    fall_hz = 60 - andes_trip(raw, dyr, unit, loads="power").frequency_hz.min()
                except RuntimeError:
                    cells = ["no solution", *(response.outcome for response in responses)]
                else:
                    cells = [f"{1e3 * fall_hz:.1f}"] + [
                        f"{(60 - r.nadir_hz) / fall_hz - 1:+.1%}" if r.nadir_hz else r.outcome
                        for r in responses
                    ]
                print(f"| {raw.stem} {unit} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
