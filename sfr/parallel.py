"""Spreading independent jobs over processes or a Dask cluster."""

import logging
import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from typing import Any, TypeVar

from sfr.errors import InputError, import_extra

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_WORKERS = 61  # all that Windows allows
_JOBS_IN_FLIGHT = 256
_ANSWER_S = 5  # for a scheduler
_NO_WORKERS_S = 20.0  # time for a worker to start, or to be restarted
_POLL_S = 1.0


@contextmanager
def open_executor(workers: int = 1, scheduler: str | None = None) -> Iterator[Executor | None]:
    """`workers` local processes, or the Dask cluster at `scheduler`. None means this process.

    Pass what it yields as `executor` to a replay or a sweep. Any `concurrent.futures.Executor`
    of your own will do as well. A script that starts workers must do so under
    ``if __name__ == "__main__":``, because each worker imports it.
    """
    if not 1 <= workers <= _MOST_WORKERS:
        raise InputError(f"workers is {workers}, but it must be from 1 to {_MOST_WORKERS}.")
    if scheduler is not None and workers > 1:
        raise InputError("Give either workers or a scheduler, not both.")
    if scheduler is None and workers == 1:
        yield None
    else:
        with _processes(workers) if scheduler is None else _cluster(scheduler) as executor:
            yield executor


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    # A forked child would inherit the locks of the solver's threads.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        started = pool.submit(int)
    except RuntimeError:  # this is itself a worker, importing an unguarded script
        raise SystemExit(1) from None  # its parent explains
    try:
        yield pool
    except BrokenExecutor as error:
        if started.exception() is None:
            raise InputError("A worker process died, perhaps for memory. Use fewer.") from error
        raise InputError(
            "The worker processes could not start. Each one imports your script, so it must be "
            'a file that does its work under `if __name__ == "__main__":`.'
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_ANSWER_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    log = logging.getLogger("distributed.client")
    log.addFilter(_has_no_traceback)
    try:
        with client:
            yield _Cluster(client, address)
    except distributed.KilledWorker as error:
        raise InputError(
            f"The workers of {address} kept dying on one job, perhaps for memory."
        ) from error
    finally:
        log.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask's client logs its own innards when its scheduler goes. `_Cluster` says what matters."""
    return not record.exc_info


class _Cluster(Executor):
    """A Dask client's executor. Left alone, it waits for ever on a scheduler with no workers."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        with self._connected():
            return self._executor.submit(fn, *args, **kwargs)

    def result(self, future: Future[Result]) -> Result:
        """Wait for a job, as long as there is a worker that could do it."""
        idle_since_s = None
        while not wait([future], _POLL_S).done:
            if self._workers():
                idle_since_s = None
            elif idle_since_s is None:
                idle_since_s = time.monotonic()
                logging.getLogger(__name__).warning(
                    "The Dask scheduler at %s has no workers. Waiting %g s for one.",
                    *(self._address, _NO_WORKERS_S),
                )
            elif time.monotonic() - idle_since_s > _NO_WORKERS_S:
                raise InputError(
                    f"The Dask scheduler at {self._address} has no workers. "
                    f"Start some with: dask worker {self._address}"
                )
        try:
            return future.result()
        except CancelledError as error:
            raise self._lost() from error

    def _workers(self) -> int:
        with self._connected():
            return len(self._client.sync(self._ask_workers, callback_timeout=6 * _ANSWER_S))

    async def _ask_workers(self) -> Any:
        return await self._client.scheduler.ncores()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # what Dask raises depends on how far its closing has gone
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise self._lost() from error

    def _lost(self) -> InputError:
        return InputError(
            f"The Dask scheduler at {self._address} closed, or dropped its jobs, before the work "
            "was done. Start it again, or run without it."
        )


def map_jobs(
    work: Callable[[Job], Result], jobs: Iterable[Job], executor: Executor | None
) -> Iterator[Result]:
    """Results in the order of the jobs, with only so many of them in memory at once."""
    if executor is None:
        yield from map(work, jobs)
        return

    def result(future: Future[Result]) -> Result:
        return executor.result(future) if isinstance(executor, _Cluster) else future.result()

    waiting: deque[Future[Result]] = deque()
    for job in jobs:
        waiting.append(executor.submit(work, job))
        if len(waiting) >= _JOBS_IN_FLIGHT:
            yield result(waiting.popleft())
    while waiting:
        yield result(waiting.popleft())
