"""Groups of flags that several commands share. `command` spreads them into a signature."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import sfr
from sfr.physics import DEFAULT_LOADS, Loads


def flag(panel: str | None, name: str, text: str, metavar: str | None = None) -> Any:
    """A typer option, listed in a panel of the help."""
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=panel)


Json = Annotated[bool, flag(None, "--json", "Print one JSON document; progress goes to stderr.")]
Out = Annotated[Path | None, flag(None, "--out", "Write the results into this folder.", "DIR")]
Number = float | None
_CASE, _LIMITS, _EVENTS, _SOLVER = "Case", "Limits", "Contingencies", "Scheduling"


@dataclass(frozen=True)
class Source:
    """Which case, and how to read it."""

    case: Annotated[
        str,
        typer.Argument(
            metavar="CASE", help="six-bus, ieee118, a case folder, or another tool's file."
        ),
    ]
    dyr: Annotated[Path | None, flag(_CASE, "--dyr", "Dynamics of a PSS/E file.", "FILE")] = None
    dynamics: Annotated[
        Path | None, flag(_CASE, "--dynamics", "Dynamic data by unit or technology.", "FILE")
    ] = None
    typical_dynamics: Annotated[
        bool, flag(_CASE, "--typical-dynamics", "Fill blank dynamic data with typical values.")
    ] = False
    nominal_hz: Annotated[Number, flag(_CASE, "--nominal-hz", "Nominal frequency.", "HZ")] = None
    start: Annotated[str | None, flag(_CASE, "--start", "First day of RTS-GMLC.", "DATE")] = None
    days: Annotated[int | None, flag(_CASE, "--days", "Days of RTS-GMLC.", "N")] = None
    curtail: Annotated[bool, flag(_CASE, "--curtail", "Allow wind_mw to be curtailed.")] = False

    def load(self, rules: "Rules | None" = None) -> sfr.Case:
        """Read the case, and let the flags override it."""
        case = sfr.load_case(
            self.case,
            dyr=self.dyr,
            dynamics=self.dynamics,
            typical_dynamics=self.typical_dynamics,
            start=self.start,
            days=self.days,
        )
        changes: dict[str, object] = {}
        if self.nominal_hz is not None:
            changes["nominal_hz"] = self.nominal_hz
        if self.curtail:
            changes["wind_curtailment"] = True
        if rules and (given := {k: v for k, v in asdict(rules).items() if v is not None}):
            changes["security"] = case.security.replace(**given)
        return case.replace(**changes) if changes else case


@dataclass(frozen=True)
class Rules:
    """Overrides of the keys in `[security]`."""

    min_hz: Annotated[Number, flag(_LIMITS, "--min-hz", "Lowest nadir.", "HZ")] = None
    max_hz: Annotated[Number, flag(_LIMITS, "--max-hz", "Highest zenith.", "HZ")] = None
    max_rocof_hz_per_s: Annotated[
        Number, flag(_LIMITS, "--max-rocof-hz-per-s", "Steepest change of frequency.", "HZ/S")
    ] = None
    min_settling_hz: Annotated[
        Number, flag(_LIMITS, "--min-settling-hz", "Lowest settling frequency.", "HZ")
    ] = None
    max_settling_hz: Annotated[
        Number, flag(_LIMITS, "--max-settling-hz", "Highest settling frequency.", "HZ")
    ] = None
    step_mw: Annotated[Number, flag(_EVENTS, "--step-mw", "A rise of load.", "MW")] = None
    step_fraction: Annotated[
        Number, flag(_EVENTS, "--step-fraction", "The same, as a share of each hour's load.", "X")
    ] = None
    n_1: Annotated[
        bool | None, flag(_EVENTS, "--n-1/--no-n-1", "Also the trip of each online unit.")
    ] = None
    infeed_loss_mw: Annotated[
        Number, flag(_EVENTS, "--infeed-loss-mw", "A lost infeed of fixed size.", "MW")
    ] = None
    load_loss_mw: Annotated[Number, flag(_EVENTS, "--load-loss-mw", "A loss of load.", "MW")] = None
    wind_gust_fraction: Annotated[
        Number, flag(_EVENTS, "--wind-gust-fraction", "A gust, as a share of the hour's wind.", "X")
    ] = None


@dataclass(frozen=True)
class Simulation:
    """How events are simulated."""

    no_valve_limits: Annotated[
        bool, flag("Simulation", "--no-valve-limits", "Let governors pass Pmax, as the paper does.")
    ] = False
    loads: Annotated[
        Loads, flag("Simulation", "--loads", "held: the whole loss arrives. impedance: loads sag.")
    ] = DEFAULT_LOADS

    def keywords(self) -> dict[str, Any]:
        """As the library takes them."""
        return {"valve_limits": not self.no_valve_limits, "loads": self.loads}


@dataclass(frozen=True)
class Solver:
    """How a schedule is sought. None leaves the library's default."""

    method: Annotated[
        Literal["none", "pwl", "linear", "secure"],
        flag(
            _SOLVER, "--method", "No limit, the paper's fit, eq. (9), or what the replay accepts."
        ),
    ] = "secure"
    gap: Annotated[Number, flag(_SOLVER, "--gap", "Relative MILP gap (default 0.001).", "X")] = None
    time_limit_s: Annotated[
        Number, flag(_SOLVER, "--time-limit", "For each schedule or window.", "SECONDS")
    ] = None
    pieces: Annotated[int | None, flag(_SOLVER, "--pieces", "Planes in pwl (default 4).", "M")] = (
        None
    )

    def keywords(self) -> dict[str, Any]:
        """As the library takes them."""
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Horizon:
    """How a long case is cut into windows."""

    window_h: Annotated[
        int | None, flag(_SOLVER, "--window", "Hours kept a window (default 24, past 48).", "H")
    ] = None
    lookahead_h: Annotated[
        int | None, flag(_SOLVER, "--lookahead", "Hours solved past a window (default 12).", "H")
    ] = None
    resume: Annotated[bool, flag(_SOLVER, "--resume", "Go on from the windows under --out.")] = (
        False
    )

    def keywords(self, out: Path | None) -> dict[str, Any]:
        """As the library takes them."""
        given = {key: value for key, value in asdict(self).items() if value is not None}
        return given | {"checkpoints": out and out / "windows"}


@dataclass(frozen=True)
class Workers:
    """Where simulations run."""

    workers: Annotated[int, flag("Parallel", "--workers", "Processes on this machine.", "N")] = 1
    scheduler: Annotated[
        str | None, flag("Parallel", "--scheduler", "An existing Dask cluster.", "ADDRESS")
    ] = None

    def open(self) -> AbstractContextManager[Executor | None]:
        """The executor to hand to the library."""
        from sfr.parallel import open_executor

        return open_executor(self.workers, self.scheduler)
