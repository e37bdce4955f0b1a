"""Running independent jobs on the local cores, and showing how far they have got."""

from __future__ import annotations

import atexit
import gc
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from importlib import import_module
from queue import SimpleQueue
from threading import Thread
from typing import Any

from fishfit.errors import ModelError

Advance = Callable[..., None]


def cores(jobs: int | None) -> int:
    """The number of processes to use; None means one for each core."""
    if jobs is None:
        from joblib import cpu_count

        return int(cpu_count())
    if not isinstance(jobs, int) or jobs < 1:
        raise ModelError(f"jobs = {jobs!r} is impossible. Give a whole number of 1 or more.")
    return jobs


def collect_rarely() -> None:
    """For a process of fishfit's own.

    Imports make many lasting objects, which are slow to scan again and again.
    """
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
    finally:
        waiting.clear()


def _next(waiting: deque[Any]) -> Any:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _pool(count: int) -> Any:
    from joblib.externals.loky import get_reusable_executor

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return get_reusable_executor(count, timeout=120, initializer=collect_rarely, env=one_thread)


def start_early(jobs: int | None, module: str) -> None:
    """Have one worker process import a module while this one does the same."""
    if workers := cores(jobs) - 1:
        _pool(workers).submit(_prepare, module)


def _start_workers(count: int, waiting: deque[Any], finished: SimpleQueue[Future[Any]]) -> None:
    pool = _pool(count)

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
        Thread(target=feed, args=(pool.submit(_prepare, waiting[0][1].__module__),), daemon=True).start()


@contextmanager
def progress_bar(title: str, total: float, shown: bool | None = None) -> Iterator[Advance]:
    """A bar on standard error; by default only where a person is watching. Call the result to update it."""
    if not (sys.stderr.isatty() if shown is None else shown):
        yield lambda **_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda **changes: bar.update(task, **changes)
        bar.update(task, completed=bar.tasks[0].total)
