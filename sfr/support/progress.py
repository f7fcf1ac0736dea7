"""How a long job tells what it is doing."""

from collections.abc import Callable

#: Receives one short line at each stage.
Progress = Callable[[str], None]


def quiet(message: str) -> None:
    """Show no progress."""


def prefixed(progress: Progress, prefix: str) -> Progress:
    """The same progress, for one part of the job."""
    return lambda message: progress(f"{prefix}, {message}")
