"""Showing how far a long job has got."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[..., None]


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
