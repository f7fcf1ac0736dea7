"""Groups of flags that several commands share. `command` spreads them into a signature."""

import time
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import sfr
from sfr.physics import DEFAULT_LOADS, Loads


def flag(group: str, name: str, text: str, metavar: str | None = None) -> Any:
    """A typer option, listed in a group of the help."""
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel=group)


def given(flags: Any) -> dict[str, Any]:
    """A group's values by name. One that was not given leaves the library's default."""
    return {key: value for key, value in asdict(flags).items() if value is not None}


OUTPUT = "Output"
_CASE, _SOLVER, _LONG = "Case", "Scheduling", "Long runs"
_LIMITS, _EVENTS, _RULES = "Frequency limits", "Contingencies", "Standing rules"
_STARTING_S = 0.5  # from the start of Python to that of a command
Number = float | None
Json = Annotated[bool, flag(OUTPUT, "--json", "Print one JSON document.")]
Out = Annotated[Path | None, flag(OUTPUT, "--out", "Write the results into this folder.", "DIR")]
Prices = Annotated[
    bool, flag(OUTPUT, "--prices", "Also price energy, inertia, response and the largest loss.")
]


@dataclass(frozen=True)
class Source:
    """Which case, and how to read it."""

    case: Annotated[
        str,
        typer.Argument(
            metavar="CASE",
            help="island, six-bus, ieee118, a case folder or workbook, or another tool's file.",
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
    area: Annotated[
        str | None,
        flag(
            _CASE,
            "--area",
            "A bus of the synchronous area to judge, where a PyPSA network has several.",
            "BUS",
        ),
    ] = None
    curtail: Annotated[bool, flag(_CASE, "--curtail", "Allow wind_mw to be curtailed.")] = False

    @property
    def files(self) -> list[Path]:
        """What it reads, which no result may replace."""
        return [Path(name) for name in (self.case, self.dyr, self.dynamics) if name]

    def load(self, rules: "Rules | None" = None) -> sfr.Case:
        """Read the case, and let the flags override it."""
        case = sfr.load_case(
            self.case,
            dyr=self.dyr,
            dynamics=self.dynamics,
            typical_dynamics=self.typical_dynamics,
            start=self.start,
            days=self.days,
            **({} if self.area is None else {"area": self.area}),
        )
        changes: dict[str, object] = {}
        if self.nominal_hz is not None:
            changes["nominal_hz"] = self.nominal_hz
        if self.curtail:
            changes["wind_curtailment"] = True
        case = case.replace(**changes) if changes else case
        return case.with_security(**given(rules)) if rules and given(rules) else case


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
    rocof_window_s: Annotated[
        Number, flag(_LIMITS, "--rocof-window-s", "Measure RoCoF over this long.", "SECONDS")
    ] = None
    max_shed_mw: Annotated[
        Number, flag(_LIMITS, "--max-shed-mw", "Load shedding that is no failure.", "MW")
    ] = None
    judge: Annotated[
        Literal["coi", "machines"] | None,
        flag(
            _LIMITS,
            "--judge",
            "Hold the limits at the centre of inertia (default), or at every machine.",
            "coi|machines",
        ),
    ] = None
    data_margin: Annotated[
        Number,
        flag(_LIMITS, "--data-margin", "0.05: also pass with 5% less inertia and gain.", "X"),
    ] = None
    sustain_minutes: Annotated[
        Number,
        flag(_LIMITS, "--sustain-minutes", "How long a battery must keep responding.", "MIN"),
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
    renewable_loss_fraction: Annotated[
        Number,
        flag(_EVENTS, "--renewable-loss-fraction", "A sudden fall of wind and solar output.", "X"),
    ] = None
    min_inertia_mw_s: Annotated[
        Number, flag(_RULES, "--min-inertia-mw-s", "Least inertia online.", "MW_S")
    ] = None
    min_machines_online: Annotated[
        int | None, flag(_RULES, "--min-machines-online", "Fewest synchronous machines.", "N")
    ] = None
    max_inverter_share: Annotated[
        Number, flag(_RULES, "--max-inverter-share", "Most of the load met by inverters.", "X")
    ] = None


@dataclass(frozen=True)
class Simulation:
    """How events are simulated."""

    no_valve_limits: Annotated[
        bool, flag("Simulation", "--no-valve-limits", "Let governors pass Pmax, as the paper does.")
    ] = False
    loads: Annotated[
        Loads,
        flag(
            "Simulation",
            "--loads",
            "power (default): loads keep their MW, and losses follow the flows. held: the "
            "event adds no losses. impedance: loads ease as voltage sags.",
            "MODEL",
        ),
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
            _SOLVER,
            "--method",
            "secure (default): passes the simulation. linear: holds the closed-form nadir. "
            "pwl: the paper's fit to it. none: no frequency limit.",
            "NAME",
        ),
    ] = "secure"
    solver: Annotated[
        str | None,
        flag(
            _SOLVER,
            "--solver",
            "highs (default), gurobi, cplex, xpress, copt, mosek, scip, cbc or glpk.",
            "NAME",
        ),
    ] = None
    gap: Annotated[Number, flag(_SOLVER, "--gap", "Relative MILP gap (default 0.001).", "X")] = None
    time_limit_s: Annotated[
        Number,
        flag(
            _SOLVER,
            "--time-limit",
            "For the whole command. The best schedule by then is kept.",
            "SECONDS",
        ),
    ] = None
    pieces: Annotated[int | None, flag(_SOLVER, "--pieces", "Planes in pwl (default 4).", "M")] = (
        None
    )

    def keywords(self, began: float, writing_s: float = 0.0) -> dict[str, Any]:
        """As the library takes them. It gets the time left, less that needed to write the files."""
        options = given(self)
        if (limit_s := self.time_limit_s) is not None and limit_s > 0:
            left_s = limit_s - (time.monotonic() - began) - _STARTING_S - writing_s
            options["time_limit_s"] = max(left_s, limit_s / 3)
        return options


@dataclass(frozen=True)
class Horizon:
    """How a long case is cut into windows."""

    window_h: Annotated[
        int | None, flag(_LONG, "--window", "Hours kept a window (default 24, past 48).", "H")
    ] = None
    lookahead_h: Annotated[
        int | None, flag(_LONG, "--lookahead", "Hours solved past a window (default 12).", "H")
    ] = None
    resume: Annotated[bool, flag(_LONG, "--resume", "Go on from the windows under --out.")] = False

    def keywords(self, out: Path | None) -> dict[str, Any]:
        """As the library takes them."""
        return given(self) | {"checkpoints": out and out / "windows"}


@dataclass(frozen=True)
class Workers:
    """Where simulations run."""

    workers: Annotated[int, flag("Parallel", "--workers", "Processes to use (default 1).", "N")] = 1
    scheduler: Annotated[
        str | None, flag("Parallel", "--scheduler", "An existing Dask cluster.", "ADDRESS")
    ] = None

    def open(self) -> AbstractContextManager[Executor | None]:
        """The executor to hand to the library."""
        from sfr.parallel import open_executor

        return open_executor(self.workers, self.scheduler)
