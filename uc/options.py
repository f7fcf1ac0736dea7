"""The choices that decide how a schedule is sought."""

from dataclasses import dataclass
from typing import Literal

from sfr.errors import InputError, require_choice

Method = Literal["none", "pwl", "linear", "secure"]
DEFAULT_GAP = 1e-3
DEFAULT_PIECES = 4


@dataclass(frozen=True)
class SolveOptions:
    """The keywords of `verification.schedule`, as one checked object."""

    method: Method = "secure"
    gap: float = DEFAULT_GAP
    time_limit_s: float | None = None
    pieces: int = DEFAULT_PIECES
    solver: str = "highs"
    prices: bool = False

    def __post_init__(self) -> None:
        require_choice("method", self.method, Method)
        if self.prices and self.method in ("pwl", "linear"):
            raise InputError(f"Prices need the method secure or none, not {self.method}.")
        if not 0 <= self.gap < 1:
            raise InputError(f"The gap is {self.gap:g}, but it must be from 0 to below 1.")
        if self.time_limit_s is not None and not self.time_limit_s > 0:
            raise InputError(f"The time limit is {self.time_limit_s:g} s, but it must be above 0.")
