"""One unit trip in ANDES, for the benchmarks that compare with it."""

import contextlib
import io
import logging
import time
from dataclasses import dataclass
from pathlib import Path

import andes
import numpy as np

import sfr
from sfr.support.arrays import FloatArray

#: ANDES runs undisturbed this long before the trip.
_TRIP_S = 0.1


@dataclass(frozen=True)
class PeerRun:
    """The centre-of-inertia frequency of the machines that remain, with t = 0 at the trip."""

    time_s: FloatArray
    frequency_hz: FloatArray
    integration_s: float  # CPU time, without loading, power flow and initialisation


def our_point(raw: Path, dyr: Path) -> sfr.OperatingPoint:
    """The same system in nadirkit. ANDES has no reactive limits, so they are taken off."""
    case = sfr.load_case(raw, dyr=dyr)
    units = [unit.replace(qmin_mvar=None, qmax_mvar=None) for unit in case.units]
    return sfr.operating_point(case.replace(units=units))


def andes_trip(
    raw: Path,
    dyr: Path,
    unit: str,
    *,
    loads: str,
    duration_s: float = 20.0,
    step_s: float | None = None,
) -> PeerRun:
    """Trip `unit` (``<bus>_<id>``) with ``power`` or ``impedance`` loads.

    The loads' Mvar are an impedance either way. The step defaults to that of ANDES.
    """
    logging.getLogger("andes").setLevel(logging.ERROR)
    system = andes.load(
        str(raw), addfile=str(dyr), setup=False, no_output=True, default_config=True
    )
    models = [model for model in system.SynGen.models.values() if model.n]
    machines = [(model, index) for model in models for index in range(model.n)]
    names = [_name(system, model.gen.v[index]) for model, index in machines]
    model, index = machines[names.index(unit)]
    system.add("Toggle", {"model": model.class_name, "dev": model.idx.v[index], "t": _TRIP_S})
    system.setup()
    mix, config, power = system.PQ.config, system.TDS.config, int(loads == "power")
    mix.p2p, mix.p2i, mix.p2z = power, 0, 1 - power
    mix.q2q, mix.q2i, mix.q2z = 0, 0, 1
    config.tf, config.tstep = _TRIP_S + duration_s, step_s or config.tstep
    config.no_tqdm, config.criteria = 1, 0  # the tripped rotor would meet the stop criterion
    with contextlib.redirect_stdout(io.StringIO()):
        if not system.PFlow.run():
            raise RuntimeError(f"ANDES finds no power flow for {raw.name}.")
        system.TDS.init()
        if system.TDS.test_ok is False:
            raise RuntimeError(f"ANDES does not start at rest on {raw.name}.")
        started_s = time.process_time()
        finished = system.TDS.run()
        integration_s = time.process_time() - started_s
    if not finished:
        raise RuntimeError(f"ANDES stopped early on {raw.name}.")

    inertia = np.concatenate([model.M.v * model.u.v for model in models])
    inertia[names.index(unit)] = 0
    speed_pu = system.dae.ts.x[:, np.concatenate([model.omega.a for model in models])]
    time_s = np.asarray(system.dae.ts.t) - _TRIP_S
    frequency_hz = system.config.freq * speed_pu @ inertia / inertia.sum()
    return PeerRun(time_s[time_s >= 0], frequency_hz[time_s >= 0], integration_s)


def _name(system: andes.System, generator: object) -> str:
    bus, machine_id = (system.StaticGen.get(field, generator) for field in ("bus", "subidx"))
    return f"{int(bus)}_{str(machine_id).strip().removesuffix('.0').upper()}"
