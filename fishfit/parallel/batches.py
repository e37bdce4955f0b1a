"""A stream of calls, run in this process, on the local cores or on Dask. Each ends exactly once."""

import itertools
import logging
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from threadpoolctl import threadpool_limits

from fishfit.errors import FishfitError, ModelError
from fishfit.parallel.local import processes, submit
from fishfit.version import __version__

Call = Callable[[], Any]
Calls = Iterable[tuple[Any, Call]]

_AHEAD = 3  # calls in hand for each worker: enough to keep it busy, and no more in memory


@dataclass(frozen=True)
class Lost:
    """In place of the result of a call that ends whichever process runs it."""


def finished(calls: Calls, jobs: int, scheduler: str | None) -> Generator[tuple[Any, Any], None, None]:
    """For each (key, call), the key and result, as they come. Calls are taken lazily, and must not raise."""
    if scheduler is not None:
        yield from _on_dask(iter(calls), scheduler)
    elif jobs > 1:
        yield from _on_cores(iter(calls), jobs)
    else:
        with threadpool_limits(1):
            yield from ((key, call()) for key, call in calls)


@contextmanager
def _pool(jobs: int) -> Iterator[Any]:
    pool = processes(jobs)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _until_broken(pool: Any, calls: Iterator[tuple[Any, Call]], room: int, left: list[Any]) -> Iterator[Any]:
    """Results, until the calls run out or a worker dies. The calls then in hand are put in `left`."""
    from joblib.externals.loky import BrokenProcessPool

    running: dict[Future[Any], tuple[Any, Call]] = {}
    while True:
        for entry in itertools.islice(calls, 0 if left else room - len(running)):
            try:
                running[submit(pool, entry[1])] = entry
            except BrokenProcessPool:
                left.append(entry)
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            entry = running.pop(future)
            if isinstance(future.exception(), BrokenProcessPool):
                left.append(entry)
            else:
                yield entry[0], future.result()


def _on_cores(calls: Iterator[tuple[Any, Call]], jobs: int) -> Iterator[tuple[Any, Any]]:
    while first := next(calls, None):
        suspects: list[tuple[Any, Call]] = []
        with _pool(jobs) as pool:
            yield from _until_broken(pool, itertools.chain([first], calls), _AHEAD * jobs, suspects)
        # Any of these may have been the cause. Run one at a time, only that one is lost.
        alone = iter(suspects)
        while suspect := next(alone, None):
            fatal: list[tuple[Any, Call]] = []
            with _pool(1) as pool:
                yield from _until_broken(pool, itertools.chain([suspect], alone), 1, fatal)
            yield from ((key, Lost()) for key, _ in fatal)


@cache
def _limit_threads() -> None:
    threadpool_limits(1)


def _remotely(version: str, call: bytes) -> Any:
    if version != __version__:
        raise ModelError(f"it has fishfit {__version__}, and this machine has {version}")
    _limit_threads()
    return pickle.loads(call)()


def _on_dask(calls: Iterator[tuple[Any, Call]], address: str) -> Iterator[tuple[Any, Any]]:
    try:
        from distributed import Client
    except ImportError:
        raise ModelError("--scheduler needs Dask. Install fishfit with its `dask` extra.") from None
    if not (isinstance(address, str) and address.strip()):
        raise ModelError(
            "--scheduler needs the address that `dask scheduler` shows, such as tcp://HOST:8786."
        )
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FishfitError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, and give "
            "the address that it shows."
        ) from error
    with client:
        try:
            yield from _through(client, calls)
        except (OSError, CancelledError) as error:
            raise FishfitError(
                f"The connection to the Dask scheduler at {address} was lost. Run the command again. "
                "A batch will resume, as it keeps what had finished."
            ) from error


def _through(client: Any, calls: Iterator[tuple[Any, Call]]) -> Iterator[tuple[Any, Any]]:
    """The scheduler hands a dead worker's calls to another, and gives one up after several such deaths."""
    import cloudpickle
    from distributed import KilledWorker

    executor, idle, log = client.get_executor(pure=False), False, logging.getLogger("fishfit")
    running: dict[Future[Any], Any] = {}
    if any(threads > 1 for threads in client.nthreads().values()):
        log.warning("A worker takes one stock at a time. To use every core: --nworkers auto --nthreads 1.")
    while True:
        if client.status != "running":
            raise CancelledError
        workers = len(client.nthreads())
        for key, call in itertools.islice(calls, max(_AHEAD * max(workers, 1) - len(running), 0)):
            running[executor.submit(_remotely, __version__, cloudpickle.dumps(call))] = key
        if not running:
            return
        if not (workers or idle):
            log.warning("Waiting for a worker. Start one with `dask worker ADDRESS`.")
        idle = not workers
        for future in wait(running, timeout=2, return_when=FIRST_COMPLETED).done:
            key, error = running.pop(future), future.exception()
            if error and not isinstance(error, KilledWorker):
                raise FishfitError(
                    f"The Dask cluster could not run fishfit: {error}. Install the same fishfit on the "
                    "scheduler and on every worker, and run the command again. A batch will resume."
                ) from error
            yield key, Lost() if error else future.result()
