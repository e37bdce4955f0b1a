"""Running independent jobs on the local cores, and showing how far they have got."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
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


def _call(position: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[int, Any]:
    return position, function(*arguments)


def as_finished(calls: Iterable[tuple[Any, ...]], jobs: int | None = None) -> Iterator[tuple[int, Any]]:
    """Run each (function, *arguments), and give (position, result) as they finish. Calls are taken lazily."""
    work = ((position, call[0], call[1:]) for position, call in enumerate(calls))
    if cores(jobs) == 1:
        yield from (_call(*job) for job in work)
        return
    from joblib import Parallel, delayed

    pool = Parallel(cores(jobs), return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from pool(delayed(_call)(*job) for job in work)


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
