"""Measure speed against the peers, and growth with size. Prints the tables of docs/performance.md.

python benchmarks/run.py [--data DIR] [dynamics] [scheduling] [search] [prices] [scale]
"""

import argparse
import importlib
import os
import platform
from importlib.metadata import version
from pathlib import Path

PARTS = ("dynamics", "scheduling", "search", "prices", "scale")


def main() -> None:
    """Run the parts that are asked for, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    beside = Path(__file__).resolve().parents[2] / "shared"
    parser.add_argument("--data", type=Path, default=beside, help="third-party systems")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    libraries = ("numpy", "highspy", "linopy", "control", "andes", "pypsa")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},")
    print(", ".join(f"{name} {version(name)}" for name in libraries))
    for part in arguments.parts or PARTS:
        module = importlib.import_module(part)
        print(f"\n| {' | '.join(module.HEADER)} |\n{'|---' * len(module.HEADER)}|")
        for row in module.rows(arguments.data):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
