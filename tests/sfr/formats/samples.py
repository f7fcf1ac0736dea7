"""Small cases to read, and a way to compare two of them."""

import dataclasses
import shutil
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from sfr.case import Bus, Case, Line, Security, SheddingStage, Unit
from sfr.formats.native.folder import BUNDLED
from sfr.governors import GOVERNORS

DATA = Path(__file__).parent / "data"
SIX_BUS = BUNDLED / "six-bus"


def copy(source, tmp_path):
    """A copy of a sample file or folder that a test may spoil."""
    target = tmp_path / source.name
    (shutil.copytree if source.is_dir() else shutil.copy)(source, target)
    return target


def edit(path, old, new):
    """Replace the first `old` in a file, which must hold it."""
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def contents(case):
    """Every field of a case, in a form that `==` compares exactly."""

    def plain(value):
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        return value.tolist() if isinstance(value, np.ndarray) else value

    return {field.name: plain(getattr(case, field.name)) for field in dataclasses.fields(case)}


def full_case(seed):
    """Every table and key, with awkward names and numbers."""
    rng = np.random.default_rng(seed)
    names = [
        "=1+1",
        "'q",
        "#3",
        'a,"b";c',
        "1,234",
        "G 1",
        "g_1",
        "Å\tß",
        "-",
        "name",
        "007",
        "period",
    ]
    names += ["time"] * (seed == 3)
    names = rng.permutation(names).tolist()
    units = [Unit(name=name, bus="+2", pmax_mw=rng.uniform(100, 200)) for name in names]
    units += [
        Unit(
            name=f"with {model}", bus="1.000", pmax_mw=1.234, governor=model, service_mw=1
        ).replace(**dict.fromkeys(governor.settings, 1.0))
        for model, governor in GOVERNORS.items()
        if model != "inverter"
    ]
    units[0] = units[0].replace(
        cost_curve=((0, 0.1), (50, 1e3 / 3), (200, 1e17)),
        startup_steps=((1, 1e-7), (5, 9)),
        in_service=False,
        initial_hours=-3,
    )
    units[1] = units[1].replace(kind="battery", response_s=0.2, technology="@home", cost_per_mwh=0)
    units[4] = units[4].replace(kind="battery", energy_mwh=9, final_mwh=3, charge_efficiency=0.9)
    units[5] = units[5].replace(kind="link", pmin_mw=-7, initial_mw=-2, min_up_h=0.5)
    load_mw = rng.uniform(10, 90, (2, 3))
    return Case(
        name='a "case"\\\n\x7f😀',
        units=units,
        load_mw=load_mw.sum(axis=0),
        wind_mw=rng.random(3),
        reserve_mw=rng.random(3),
        first_hour=int(rng.integers(-2, 30)),
        start=datetime(2020, 7, 5, 6, tzinfo=UTC if seed % 2 else None),
        period_minutes=(60, 30, 5)[seed % 3],
        buses=(Bus(name="1.000", load_mw=3, voltage_pu=1.025), Bus(name="+2", shunt_mvar=-4)),
        lines=(Line(name="L", from_bus="1.000", to_bus="+2", x_pu=-rng.random(), tap=0.9),),
        base_mva=np.float64(100),
        slack_bus="+2",
        nominal_hz=50,
        load_damping=1.5,
        wind_curtailment=True,
        security=Security(min_hz=49.2, n_1=True, step_fraction=0, judge="machines"),
        security_by_hour={"min_hz": [49, 49.5, 49], "infeed_loss_mw": [3, 0, 5]},
        load_shedding=(SheddingStage(threshold_hz=48.8, delay_s=0, shed_fraction=0.05),) * 2,
        bus_load_mw={"1.000": load_mw[0], "+2": load_mw[1]},
        unit_min_mw={names[2]: rng.random(3)},
        unit_max_mw={name: 50 + rng.random(3) for name in names},
        unit_cost_per_mwh={names[3]: -rng.random(3)},
        notes=("one", "two\nlines"),
        caveats=("=left out",),
    )
