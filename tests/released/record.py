"""Writes the data in this folder. Run it with a checkout of the release, ac002f7, on the path:

PYTHONPATH=CHECKOUT python tests/released/record.py
"""

import contextlib
import inspect
import json
import pkgutil
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import surface

import sfr

HERE, CHECKOUT = Path(__file__).resolve().parent, Path(sfr.__file__).parents[1]


def public_names():
    """The names in an `__all__`, and the dotted names in the docs."""
    pattern = rf"\b(?:{'|'.join(surface.PACKAGES)})(?:\.\w+)+"
    pages = [CHECKOUT / "README.md", *CHECKOUT.glob("docs/**/*.md"), *CHECKOUT.glob("docs/*/*.py")]
    shown = {name for page in pages for name in re.findall(pattern, page.read_text())}
    shown |= {f"sfr.whatif.plots.{name}" for name in ("plot_response", "plot_sweep")}
    listed = set()
    for package in surface.PACKAGES:
        for path in (CHECKOUT / package).rglob("__init__.py"):
            module = ".".join(path.parent.relative_to(CHECKOUT).parts)
            names = getattr(pkgutil.resolve_name(module), "__all__", ())
            listed |= {f"{module}.{name}" for name in names}
    return listed, shown


def signatures():
    """The parameters of each name, and of a listed class's methods; None if it takes no call."""
    found, (listed, shown) = {}, public_names()
    for name in sorted(listed | shown):
        value = pkgutil.resolve_name(name)
        found[name] = surface.parameters(value) if callable(value) else None
        whole = name in listed and inspect.isclass(value)
        for attribute in surface.attributes(value) if whole else ():
            member = getattr(value, attribute, None)
            method = inspect.isroutine(member) and callable(member)
            found[f"{name}:{attribute}"] = surface.parameters(member) if method else None
    return found


def write_case():
    """A case that has every table, minimum times, a history and a shedding stage."""
    rotor = {"rating_mva": 200, "inertia_s": 5, "xd_prime_pu": 0.25, "droop_pu": 0.05}
    rotor |= {"hp_fraction": 0.3, "reheat_s": 8, "pmin_mw": 10, "pmax_mw": 150}
    units = [
        {"name": "A", "bus": "1", "cost_per_mwh": 10, "initial_hours": 1, "min_up_h": 3},
        {"name": "B", "bus": "2", "cost_per_mwh": 30, "initial_hours": -1, "min_down_h": 2},
        {"name": "C", "bus": "2", "cost_per_mwh": 40, "no_load_cost": 90, "min_up_h": 2},
    ]
    units[0] |= {"initial_mw": 60, "ramp_up_mw_per_h": 70}
    units[0]["cost_curve"] = [(10, 0), (80, 70), (150, 280)]
    units[1]["startup_steps"] = [(1, 20), (3, 60)]
    others = [
        sfr.Unit(name="PV", bus="2", kind="inverter", pmax_mw=30, cost_per_mwh=0),
        sfr.Unit(name="BAT", bus="1", kind="battery", pmax_mw=2, cost_per_mwh=0, rating_mva=2),
    ]
    load_mw = np.array([90.0, 120, 150, 170, 130, 100])
    case = sfr.Case(
        name="released",
        nominal_hz=50,
        base_mva=100,
        load_damping=1,
        start="2020-07-05T06:00:00",
        units=[sfr.Unit(**rotor | unit) for unit in units] + others,
        buses=[sfr.Bus(name=name, load_mw=50, load_mvar=10, voltage_pu=1.02) for name in "12"],
        lines=[sfr.Line(name="L", from_bus="1", to_bus="2", x_pu=0.1, r_pu=0.01, limit_mw=90)],
        load_mw=load_mw,
        wind_mw=[5, 6, 7, 8, 9, 10],
        reserve_mw=[10] * 6,
        bus_load_mw={"1": 0.4 * load_mw, "2": 0.6 * load_mw},
        unit_min_mw={"C": [0, 0, 0, 20, 0, 0]},
        unit_max_mw={"PV": [0, 5, 10, 20, 10, 0]},
        unit_cost_per_mwh={"B": [30, 31, 32, 33, 34, 35]},
        security=sfr.Security(min_hz=49.5, step_mw=25),
        load_shedding=[sfr.SheddingStage(threshold_hz=49, delay_s=0.2, shed_fraction=0.1)],
        notes=["Every figure is invented."],
    )
    sfr.write_case(case, HERE / "case")


def main():
    for folder in ("case", "run"):
        shutil.rmtree(HERE / folder, ignore_errors=True)
    write_case()
    (HERE / "measured.csv").write_text("time_s,frequency_hz\n0,50\n1,49.8\n2,49.7\n3,49.75\n")
    with tempfile.TemporaryDirectory() as scratch:
        with contextlib.chdir(shutil.copytree(HERE, Path(scratch, "copy"))):
            answers = {line: surface.answer(line) for line in surface.COMMANDS}
        pictures = shutil.ignore_patterns("*.png", "*.html")
        shutil.copytree(Path(scratch, "copy", "run"), HERE / "run", ignore=pictures)
    for name, table in ("names", signatures()), ("flags", surface.flags()), ("keys", answers):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        (HERE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
