"""Running independent jobs on the local cores."""

import atexit
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import cache
from importlib import import_module
from itertools import islice
from multiprocessing import resource_tracker
from pickle import PicklingError
from queue import SimpleQueue
from typing import Any
from weakref import WeakSet

from fishfit.limits import check_counts

_POOLS: WeakSet[Any] = WeakSet()
_MOST_SENDINGS = 10


def cores(jobs: int | None) -> int:
    """The number of processes to use; None means one for each core."""
    if jobs is None:
        from joblib import cpu_count

        return int(cpu_count())
    check_counts(jobs=(jobs, 1))
    return int(jobs)


def collect_rarely() -> None:
    """Collect garbage less often in a process of fishfit's own: imports make many objects, slow to scan."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _call(key: Any, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    return key, function(*arguments)


def _prepare(module: str) -> None:
    import_module(module)


def _in_worker(pool: Any, job: tuple[Any, ...]) -> Future[Any]:
    """Wait for a worker to do this job.

    Another thread pickles the arguments while this process works with them. If it fills a cached property
    just then, the pickling fails. Each is filled only once, so the job is simply sent again.
    """
    for _ in range(_MOST_SENDINGS):
        try:
            future = submit(pool, _call, *job)
        except RuntimeError as error:
            future = Future()
            future.set_exception(error)
        if not isinstance(future.exception(), PicklingError):
            break
    return future


class Tasks:
    """Calls, each (function, *arguments), under keys. Iterating gives (key, result) as they finish.

    More may be added meanwhile. This process takes its share, and a worker process takes none until it has
    started. So a short list never waits for one.
    """

    def __init__(self, jobs: int | None = None) -> None:
        self._waiting, self._finished = deque[Any](), SimpleQueue[Future[Any]]()
        self._workers = self._idle = cores(jobs) - 1
        self._open, self._lock = 0, threading.Lock()

    def add(self, calls: Mapping[Any, tuple[Any, ...]]) -> None:
        """They go ahead of any that are still waiting."""
        self._waiting.extendleft(reversed([(key, call[0], call[1:]) for key, call in calls.items()]))
        self._open += len(calls)

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        from threadpoolctl import ThreadpoolController

        libraries = ThreadpoolController()  # finding them takes as long as a short call
        try:
            while self._open:
                job = self._next() if self._finished.empty() else None
                self._wake_workers()
                with libraries.limit(limits=1):
                    result = _call(*job) if job else self._finished.get().result()
                self._open -= 1
                yield result
        except KeyboardInterrupt:
            stop_workers()
            raise
        finally:
            with self._lock:
                self._waiting.clear()

    def _next(self, *, for_worker: bool = False) -> Any:
        with self._lock:
            if self._waiting:
                return self._waiting.popleft()
            self._idle += for_worker
            return None

    def _wake_workers(self) -> None:
        with self._lock:
            modules = [job[1].__module__ for job in islice(self._waiting, self._idle)]
            self._idle -= len(modules)
        for module in modules:
            pool = processes(self._workers)
            threading.Thread(
                target=self._feed, args=(pool, submit(pool, _prepare, module)), daemon=True
            ).start()

    def _feed(self, pool: Any, ready: Future[Any]) -> None:
        if ready.exception():  # where no process can be started, this one does all the work
            return
        while job := self._next(for_worker=True):
            self._finished.put(_in_worker(pool, job))


def as_finished(calls: Iterable[tuple[Any, ...]], jobs: int | None = None) -> Iterator[tuple[int, Any]]:
    """Run each (function, *arguments), and give (position, result) as they finish."""
    tasks = Tasks(jobs)
    tasks.add(dict(enumerate(calls)))
    yield from tasks


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe that nothing is written to. The system closes its writing end when this process ends."""
    return multiprocessing.Pipe(duplex=False)


def _serve(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    parent = os.getppid()

    def watch() -> None:
        # Each sign covers for the other. On Windows the parent's number stays the same after its death.
        # Elsewhere, a forked copy of the parent can hold the pipe open.
        with suppress(OSError):
            while os.getppid() == parent and not lifeline.poll(0.5):
                pass
        os._exit(1)

    collect_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def processes(count: int) -> Any:
    """The pool of worker processes. It is kept for two idle minutes, as starting one takes seconds."""
    from joblib.externals.loky import get_reusable_executor

    libraries = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    pool = get_reusable_executor(
        count, timeout=120, initializer=_serve, initargs=_lifeline()[:1], env=dict.fromkeys(libraries, "1")
    )
    _POOLS.add(pool)
    return pool


def submit(pool: Any, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Hand a call to the pool, which may start a worker for it.

    The worker inherits a block on Ctrl-C, or it would print a traceback for one pressed while it starts.
    """
    with ExitStack() as stack:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # the pool would start it, which lifts the block
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        return pool.submit(function, *arguments)


def stop_workers() -> None:
    """End the worker processes, without waiting for their calls."""
    for pool in list(_POOLS):
        pool.shutdown(kill_workers=True)


def start_early(jobs: int | None, module: str) -> None:
    """Have one worker process import a module while this one does the same."""
    if workers := cores(jobs) - 1:
        submit(processes(workers), _prepare, module)
