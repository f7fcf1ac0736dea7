"""Timing calls, and the time and memory of whole commands."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

Row = tuple[str, ...]

# getrusage would count the parent's memory, which a child inherits until it starts.
_MEASURED = """
import atexit, pathlib, sys
from nadirkit.app import main
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text(), file=sys.stderr))
main()
"""


def medians_s(*calls: Callable[[], object], repeats: int) -> list[float]:
    """The median wall time of each call. They take turns, so that a slow spell hits all."""
    times_s: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for call, own_s in zip(calls, times_s, strict=True):
            began_s = time.perf_counter()
            call()
            own_s.append(time.perf_counter() - began_s)
    return [median(own_s) for own_s in times_s]


@dataclass(frozen=True)
class Usage:
    """What one command took."""

    time_s: float
    peak_mb: float
    output: str


def command_usage(*words: object, source: Path | None = None) -> Usage:
    """Run `nadirkit` with `--json` in a process of its own, from `source` if given. Linux only."""
    began_s = time.perf_counter()
    line = [sys.executable, "-c", _MEASURED, *map(str, words), "--json"]
    done = subprocess.run(line, capture_output=True, text=True, cwd=source)
    time_s = time.perf_counter() - began_s
    if done.returncode:
        raise RuntimeError(f"nadirkit {words} exited with {done.returncode}: {done.stdout[:500]}")
    return Usage(time_s, int(done.stderr.split("VmHWM:")[1].split()[0]) * 1024 / 1e6, done.stdout)
