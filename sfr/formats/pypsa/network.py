"""Opening a network with PyPSA, and finding its synchronous areas."""

import logging
import pickle
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sfr.errors import InputError, import_extra, listing, unknown
from sfr.formats.common import Notes
from sfr.support import size_guards
from sfr.support.arrays import FloatArray

#: A `pypsa.Network`. PyPSA is an extra, so its name cannot be imported here.
Network = Any

AC_CARRIERS = ("", "ac", "electricity", "elec", "el", "power")
#: The attribute that holds the size of each component.
SIZES = dict.fromkeys(("Generator", "StorageUnit", "Link", "Process"), "p_nom")
SIZES |= {"Store": "e_nom", "Line": "s_nom", "Transformer": "s_nom"}


#: The options, the logging and the warning filters of a call are global.
ONE_CALL = threading.RLock()


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(" ".join(record.getMessage().split())[:300])


@contextmanager
def calling_pypsa(doing: str) -> Iterator[list[str]]:
    """Keep PyPSA quiet and offline, give its warnings, and word its failure as bad input."""
    pypsa = import_extra("pypsa", "pypsa")
    try:
        with (
            ONE_CALL,
            # It would ask the internet for a newer release whenever a file is from an older one.
            pypsa.option_context("general.allow_network_requests", False),
            warnings.catch_warnings(action="ignore"),
            _collected_log() as messages,
        ):
            yield messages
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged network fails in pandas, xarray or netCDF4, any way
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:400]
        raise InputError(f"PyPSA could not {doing} ({cause}).") from error


@contextmanager
def _collected_log() -> Iterator[list[str]]:
    collector = _Collector()
    # With a handler on the root, PyPSA does not set up logging for the whole program.
    root, guard = logging.getLogger(), logging.NullHandler()
    loggers = {log: log.propagate for log in map(logging.getLogger, ("pypsa", "linopy"))}
    root.addHandler(guard)
    for logger in loggers:
        logger.propagate = False
        logger.addHandler(collector)
    try:
        yield collector.messages
    finally:
        root.removeHandler(guard)
        for logger, propagate in loggers.items():
            logger.propagate = propagate
            logger.removeHandler(collector)


def open_network(source: Path | Network, notes: Notes) -> Network:
    """A network of our own, from a file or from the user's, which is left as it is."""
    if not isinstance(source, Path):
        return thawed(frozen(source))
    for file in source.glob("*.csv") if source.is_dir() else [source]:
        size_guards.refuse_past(size_guards.MAX_FILE_BYTES, file.stat().st_size, "bytes", file.name)
    with calling_pypsa(f"read {source}") as warned:
        network = import_extra("pypsa", "pypsa").Network(source)
    for warning in warned:
        if "PyPSA version" not in warning:
            notes.add(f"PyPSA warns: {warning}")
    return network


def frozen(network: Network) -> bytes:
    """The network without its model, in a form that a worker can hold without PyPSA."""
    model, network._model = network._model, None
    try:
        return pickle.dumps(network)
    finally:
        network._model = model


def thawed(data: bytes) -> Network:
    """A new network from what `frozen` gave in this run. It is never read from a file."""
    return pickle.loads(data)


def refuse_unsupported(network: Network) -> None:
    """Raise for what is not one linear model over one run of snapshots."""
    if network.has_scenarios:
        raise InputError("it has scenarios. Pick one with n.get_scenario(NAME).")
    if network.has_periods:
        raise InputError("it has investment periods. Export the snapshots of one of them.")
    for component in SIZES:
        if "marginal_cost_quadratic" in network.components[component].static:
            costs = network.get_switchable_as_dense(component, "marginal_cost_quadratic")
            if len(
                names := costs.columns[costs.ne(0).any()].intersection(active(network, component))
            ):
                raise InputError(
                    f"{listing(names)}: marginal_cost_quadratic cannot go into a linear model. "
                    "Give a piecewise marginal_cost instead."
                )
    for component in (*SIZES, "Load", "ShuntImpedance"):
        table = network.components[component].static
        for column in bus_columns(network, component):
            absent = ~table[column].isin(network.buses.index)
            if column not in ("bus", "bus0", "bus1"):
                absent &= table[column].fillna("") != ""
            for name, bus in table[column][absent].items():
                raise InputError(f"{component} {name}: {unknown('bus', bus, network.buses.index)}")


def bus_columns(network: Network, component: str) -> list[str]:
    """``bus``, or ``bus0``, ``bus1`` and so on."""
    columns = network.components[component].static.columns
    return list(columns[columns.str.fullmatch(r"bus\d*")])


def active(network: Network, component: str) -> Any:
    """The names of the components that take part."""
    table = network.components[component].static
    return table.index[table["active"].astype(bool)]


def hourly(network: Network, component: str, attribute: str) -> dict[str, FloatArray]:
    """An attribute in each snapshot, by name, whether it is a series or static."""
    table = network.get_switchable_as_dense(component, attribute)
    return dict(zip(table.columns, table.to_numpy(dtype=float).T, strict=True))


def synchronous_areas(network: Network) -> list[list[str]]:
    """The AC buses that lines and transformers join, a list for each area."""
    from scipy import sparse
    from scipy.sparse import csgraph

    carriers = network.buses["carrier"].fillna("").str.casefold()
    is_ac = carriers.isin(AC_CARRIERS)
    buses = carriers.index[is_ac if is_ac.any() else carriers != "dc"]
    every = network.buses.index
    tables = (network.components[c].static.loc[active(network, c)] for c in ("Line", "Transformer"))
    ends = [every.get_indexer(table[["bus0", "bus1"]].to_numpy().ravel()) for table in tables]
    start, end = np.concatenate(ends).reshape(-1, 2).T
    joined = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(len(every),) * 2)
    part = csgraph.connected_components(joined, directed=False)[1]
    return [list(every[part == number]) for number in np.unique(part[every.isin(buses)])]
