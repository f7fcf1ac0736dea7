"""The results in a solved network, as a schedule of its case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np

from sfr.case import Case, Schedule, clock
from sfr.errors import InputError, unknown
from sfr.formats.common import Notes, place
from sfr.formats.pypsa.folder import Folder, NotPlainError
from sfr.formats.pypsa.model import PypsaModel
from sfr.formats.pypsa.network import Network, open_network
from sfr.formats.pypsa.ports import Port
from sfr.support import size_guards
from sfr.support.arrays import BoolArray, FloatArray

_RUNNING_MW = 1e-3  # less is a solver's noise, which must not count as a spinning rotor
#: What PyPSA means by a column that it leaves out, where that is not 0.
_DEFAULTS = {"status": 1.0, "state_of_charge": np.nan}


@dataclass(frozen=True)
class _Results:
    count: int
    start: datetime | None
    committable: Mapping[str, bool]  # by generator
    #: One attribute of one kind of component, by name.
    series: Callable[[str, str], Mapping[str, FloatArray]]


def solved_schedule(source: Path | Network, case: Case) -> Schedule:
    """Modules share their plant's output evenly. Units that nothing commits fill up in turn."""
    results = _open(source, case)
    with place(str(source) if isinstance(source, Path) else "The network"):
        if not any(
            results.series(component, "p") for component in ("Generator", "StorageUnit", "Link")
        ):
            raise InputError("it holds no results. Solve it before the export, or give a schedule.")
        part = _hours(results, case)
        online = np.zeros(part.pmax_mw.shape, dtype=bool)
        power_mw, charge_mwh = np.zeros(online.shape), np.full(online.shape, np.nan)
        rows = slice(case.row(part.hours[0]), case.row(part.hours[-1]) + 1)
        if isinstance(case.external, PypsaModel):
            ports = list(case.external.ports)
            online[:] = case.external.always_on(case) & [unit.in_service for unit in case.units]
            power_mw[:] = part.pmin_mw.clip(min=0)  # for the units that stand for negative loads
        else:
            ports = _generators(results, case)
        online |= [unit.must_run and not any(unit.output_range_mw) for unit in case.units]

        for port in ports:

            def values(attribute: str, port: Port = port) -> FloatArray:
                given = results.series(port.component, attribute).get(port.name)
                blank = np.full(results.count, _DEFAULTS.get(attribute, 0.0))
                return blank if given is None else given

            total_mw = sum(factor[rows] * values(key) for key, factor in port.terms)
            if not np.isfinite(total_mw).all():
                raise InputError(f"{port.name} has no power in some snapshots.")
            units = [case.unit_index(name) for name in port.shares]
            status = values("status") if port.committable else None
            running, power_mw[:, units] = _share(part, port, units, np.asarray(total_mw), status)
            online[:, units] |= running
            if port.charge:
                charge_mwh[:, units] = np.outer(
                    values("state_of_charge"), list(port.shares.values())
                )
    return Schedule(
        case.unit_names,
        online,
        power_mw + 0.0,
        part.first_hour,
        charge_mwh=charge_mwh if case.storage else None,
        start=part.start,
        period_minutes=part.period_minutes,
    )


def _share(
    case: Case, port: Port, units: list[int], total_mw: FloatArray, status: FloatArray | None
) -> tuple[BoolArray, FloatArray]:
    """Which of a component's units run, and what each gives."""
    shares = np.array(list(port.shares.values()))
    power_mw, most_mw = np.outer(total_mw, shares), case.pmax_mw[:, units]
    if status is None:
        if port.pooled and not case.pmin_mw[:, units].any():
            before_mw = most_mw.cumsum(axis=1) - most_mw
            power_mw = (total_mw[:, None] - before_mw).clip(0, most_mw)
            power_mw[:, 0] += total_mw - power_mw.sum(axis=1)
        return abs(power_mw) > _RUNNING_MW, power_mw
    if not (abs(status - status.round()) < 1e-3).all():
        raise InputError(
            f"the status of {port.name} is not whole, so it is not known what spins. "
            "Solve without linearized_unit_commitment."
        )
    running = status.round()[:, None] > np.arange(len(units)) * bool(port.module_share)
    if port.module_share:
        some = running.any(axis=1)
        power_mw[some] = (running * total_mw[:, None])[some] / running[some].sum(axis=1)[:, None]
    dry = case.units[units[0]].synchronous & (most_mw <= 0) & (abs(power_mw) <= _RUNNING_MW)
    return running & ~dry & case.units[units[0]].in_service, power_mw


def _generators(results: _Results, case: Case) -> list[Port]:
    """For a case that holds its own constraints: each generator is a unit, or several."""
    ports, ones = [], np.ones(len(case.hours))
    for name, committable in results.committable.items():
        units = [u for u in case.units if u.name == name]
        units = units or [u for u in case.units if u.name.rpartition(" #")[0] == name]
        if not units:
            raise InputError(unknown("unit", name, case.unit_names))
        sizes = np.array([unit.pmax_mw or 1.0 for unit in units])
        shares = dict(zip((unit.name for unit in units), sizes / sizes.sum(), strict=True))
        pooled = len(units) > 1 and units[0].synchronous
        ports.append(Port("Generator", name, (("p", ones),), shares, committable, pooled=pooled))
    return ports


def _hours(results: _Results, case: Case) -> Case:
    """The case over the hours that the results cover."""
    first = 0.0
    if results.start and case.start:
        first = clock.elapsed(case.start, results.start) / clock.MINUTE / case.period_minutes
    if first % 1 or first < 0 or first + results.count > len(case.hours):
        raise InputError(f"its {results.count} snapshots are not among those of {case.name}.")
    return case.window(case.hours[int(first)], case.hours[int(first) + results.count - 1])


def _open(source: Path | Network, case: Case) -> _Results:
    if isinstance(source, Path) and source.is_dir() and case.external is None:
        try:
            return _from_folder(Folder(source, Notes()))
        except NotPlainError:
            pass
    network = open_network(source, Notes())

    @cache
    def series(component: str, attribute: str) -> dict[str, FloatArray]:
        dynamic = network.components[component].dynamic
        if component == "Link" and dynamic.get("p", dynamic["p0"]).empty:
            attribute = "p0" if attribute == "p" else attribute  # all that older releases kept
        table = dynamic[attribute]
        return dict(zip(table.columns, table.to_numpy(dtype=float).T, strict=True))

    first = network.snapshots[0]
    start = first.to_pydatetime() if network.snapshots.dtype.kind == "M" else None
    return _Results(
        len(network.snapshots), start, network.generators["committable"].to_dict(), series
    )


def _from_folder(folder: Folder) -> _Results:
    rows = folder.components("generators", "committable", size_guards.MAX_UNITS)

    @cache
    def series(component: str, attribute: str) -> dict[str, FloatArray]:
        found = {row.text("name"): folder.series(row, attribute) for row in rows}
        return {name: v for name, v in found.items() if v is not None and component == "Generator"}

    committable = {row.text("name"): row.flag("committable", False) for row in rows}
    return _Results(len(folder.snapshots), folder.start, committable, series)
