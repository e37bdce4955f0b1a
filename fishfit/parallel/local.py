"""Running independent jobs on the local cores."""

import atexit
import gc
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from importlib import import_module
from queue import SimpleQueue
from typing import Any

from fishfit.errors import ModelError


def cores(jobs: int | None) -> int:
    """The number of processes to use; None means one for each core."""
    if jobs is None:
        from joblib import cpu_count

        return int(cpu_count())
    if not isinstance(jobs, int) or jobs < 1:
        raise ModelError(f"jobs = {jobs!r} is impossible. Give a whole number of 1 or more.")
    return jobs


def collect_rarely() -> None:
    """Collect garbage less often in a process of fishfit's own: imports make many objects, slow to scan."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _call(position: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[int, Any]:
    return position, function(*arguments)


def _prepare(module: str) -> None:
    import_module(module)


def as_finished(calls: Iterable[tuple[Any, ...]], jobs: int | None = None) -> Iterator[tuple[int, Any]]:
    """Run each (function, *arguments), and give (position, result) as they finish.

    This process takes its share, and a worker process takes none until it has started. So a short list never
    waits for one.
    """
    from threadpoolctl import threadpool_limits

    waiting = deque((position, call[0], call[1:]) for position, call in enumerate(calls))
    count, workers = len(waiting), cores(jobs) - 1
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    if workers and count > 1:
        _start_workers(workers, waiting, finished)
    try:
        for _ in range(count):
            job = _next(waiting) if finished.empty() else None
            with threadpool_limits(1):
                result = _call(*job) if job else finished.get().result()
            yield result
    except KeyboardInterrupt:
        if workers:
            processes(workers).shutdown(kill_workers=True)
        raise
    finally:
        waiting.clear()


def _next(waiting: deque[Any]) -> Any:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    collect_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def processes(count: int) -> Any:
    """The pool of worker processes. It is kept for two idle minutes, as starting one takes seconds."""
    from joblib.externals.loky import get_reusable_executor

    libraries = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    return get_reusable_executor(
        count, timeout=120, initializer=_serve, initargs=(os.getpid(),), env=dict.fromkeys(libraries, "1")
    )


def start_early(jobs: int | None, module: str) -> None:
    """Have one worker process import a module while this one does the same."""
    if workers := cores(jobs) - 1:
        processes(workers).submit(_prepare, module)


def _start_workers(count: int, waiting: deque[Any], finished: SimpleQueue[Future[Any]]) -> None:
    pool = processes(count)

    def feed(ready: Future[Any]) -> None:
        if ready.exception():  # where no process can be started, this one does all the work
            return
        while job := _next(waiting):
            try:
                future = pool.submit(_call, *job)
            except RuntimeError as error:
                future = Future()
                future.set_exception(error)
            future.exception()
            finished.put(future)

    for _ in range(min(count, len(waiting) - 1)):
        threading.Thread(
            target=feed, args=(pool.submit(_prepare, waiting[0][1].__module__),), daemon=True
        ).start()
