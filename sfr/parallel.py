"""Spreading independent jobs over processes or a Dask cluster."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from sfr.errors import InputError, import_extra

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_WORKERS = 61  # all that Windows allows
_JOBS_IN_FLIGHT = 256


@contextmanager
def open_executor(workers: int = 1, scheduler: str | None = None) -> Iterator[Executor | None]:
    """`workers` local processes, or the Dask cluster at `scheduler`. None means this process.

    Pass what it yields as `executor` to a replay or a sweep. Any `concurrent.futures.Executor`
    of your own will do as well.
    """
    if not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"workers is {workers}, but it must be from 1 to {_MOST_WORKERS}.")
    if scheduler is not None:
        if workers > 1:
            raise InputError("Give either workers or a scheduler, not both.")
        distributed = import_extra("distributed", "cluster")
        try:
            client = distributed.Client(scheduler, timeout=5, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
        with client:
            yield client.get_executor(pure=False)
    elif workers > 1:
        # A forked child would inherit the locks of the solver's threads.
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
        try:
            yield pool
        except BrokenExecutor as error:
            raise InputError("A worker process died, perhaps for memory. Use fewer.") from error
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield None


def map_jobs(
    work: Callable[[Job], Result], jobs: Iterable[Job], executor: Executor | None
) -> Iterator[Result]:
    """Results in the order of the jobs, with only so many of them in memory at once."""
    if executor is None:
        yield from map(work, jobs)
        return
    waiting: deque[Future[Result]] = deque()
    for job in jobs:
        waiting.append(executor.submit(work, job))
        if len(waiting) >= _JOBS_IN_FLIGHT:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
