"""When a search has to stop."""

import math
import threading
import time
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Self

#: Ctrl-C reaches the main thread alone. A job in another sets this to an event that stands for it.
ABANDONED: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


def check_abandoned() -> None:
    """Raise if this thread's job is no longer wanted."""
    if (event := ABANDONED.get()) is not None and event.is_set():
        raise KeyboardInterrupt


class OutOfTimeError(Exception):
    """The time limit passed before any solution was found."""


@dataclass(frozen=True)
class Deadline:
    """Two readings of `time.monotonic`: when to settle for what is in hand, and when to give up."""

    settle_s: float = math.inf
    give_up_s: float = math.inf

    @classmethod
    def after(cls, limit_s: float | None) -> Self:
        """This long from now, or never."""
        end_s = time.monotonic() + (math.inf if limit_s is None else limit_s)
        return cls(end_s, end_s)

    @property
    def is_set(self) -> bool:
        """Whether there is a time limit at all."""
        return math.isfinite(self.give_up_s)

    def left_s(self, has_result: bool) -> float:
        """How long a search may go on."""
        return (self.settle_s if has_result else self.give_up_s) - time.monotonic()

    def share(self, part: float) -> Self:
        """For one job of several: it settles once it has had this part of the time left."""
        return type(self)(time.monotonic() + part * self.left_s(True), self.give_up_s)

    def sparing(self, spare_s: float) -> Self:
        """Earlier, to leave time for what must follow."""
        return type(self)(min(self.settle_s, self.give_up_s - spare_s), self.give_up_s - spare_s)
