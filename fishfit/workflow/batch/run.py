"""Many stocks at once."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fishfit.assessment.options import Options
from fishfit.errors import ModelError, StorageError, unknown
from fishfit.files import InTheWay, InUse, to_csv
from fishfit.inference.adapter.setup import DERIVED
from fishfit.inference.inputs import reading_for
from fishfit.inference.recipes import peers
from fishfit.loaders import ReadOptions, load_many
from fishfit.loaders.loading import data_files
from fishfit.options.declaring import options_of
from fishfit.parallel import batches
from fishfit.parallel.local import cores
from fishfit.parallel.progress import progress_bar
from fishfit.stock import Stock
from fishfit.storage.documents import Document
from fishfit.storage.folder import Folder
from fishfit.version import __version__
from fishfit.workflow.batch.job import DEFAULT_MODELS, NO_RESULT, RECOMMENDED, WITH_LIMITS, Done, failed, work
from fishfit.workflow.batch.store import Store

INDEX = "index.html"
_FILES = ("summary.csv", "stocks.csv", INDEX, "figures/kobe.png", "figures/kobe.svg")
_HEAD = ("stock", "model", "status", "message")
_LIMITS = tuple(f"{quantity}_{end}" for quantity in WITH_LIMITS for end in ("lower", "upper"))
_SUMMARY = (*_HEAD, "loglik", "aicc", "delta_aicc", "weight", "method", "relative", *DERIVED, *_LIMITS)
_STOCKS = (*_HEAD, "faults", "start", "end", "unit", *DERIVED, *_LIMITS, "saved", "headline", *RECOMMENDED)
_KILLED = "The process that worked on this stock was killed or crashed each time. It may need more memory."


def batch(
    data: Any,
    out: str | os.PathLike[str],
    *,
    full: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    overwrite: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Fit and compare models for every stock, and write the folder `out`. Returns the table of `summary.csv`.

    Each stock is written as it finishes. Run again, the batch redoes only those that are missing, or whose
    data or settings have changed. One that fails has the status "error", and its reason as the message.

    Args:
        data: Files of one stock or many, folders, DataFrames or Stocks.
        full: Run the whole of `assess` on each stock, with its own report.
        jobs: Local processes to use; by default one for each core. Results do not depend on it.
        scheduler: The address of a Dask scheduler, whose workers are used in place of local ones.
        progress: Whether to show a bar; by default, only on a terminal.
        overwrite: Replace the tables and the index page even if you have edited them.
        options: Those of `load`; `models` (Schaefer and Fox), `fix` and `bounds`; and with `full`, the other
            options of `assess`, whose own default models then apply.
    """
    return run_batch(data, out, full, jobs, scheduler, progress, options, overwrite)[0]


def run_batch(
    data: Any,
    out: str | os.PathLike[str],
    full: bool,
    jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
    options: dict[str, Any],
    overwrite: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of `summary.csv` and `stocks.csv`."""
    settings, reading = _options(options, full)
    if scheduler is not None and jobs is not None:
        raise ModelError(
            "--jobs is for local cores, and a scheduler uses all its workers. Give one of the two."
        )
    processes, folder = cores(jobs), Folder(out, "batch", overwrite)
    stocks = load_many(_apart_from(data, folder.path), **reading)
    folder.check(_FILES)
    with folder.lock(patience=0):
        if folder.holds is None:
            folder.write({})
        tally, total = _Tally(Store.of(folder.path, settings), settings), len(stocks)
        with _progress(total, progress) as show:
            calls = tally.calls(iter(stocks), show)
            with closing(batches.finished(calls, min(processes, total), scheduler)) as results:
                for job, done in results:
                    tally.finish(job, done)
                    show(len(tally.stocks))
        summary, headlines = tally.tables()
        if tally.reused:
            logging.getLogger("fishfit").info("%d of %d stocks were up to date.", tally.reused, total)
        try:
            folder.write(_files(summary, headlines, settings))
        except (InTheWay, InUse) as error:
            raise StorageError(
                f"{error} Every stock's result is kept: run the batch again to write the tables."
            ) from error
    return summary, headlines


@contextmanager
def _progress(total: int, shown: bool | None) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal. A job on a cluster writes to a file, so that gets a line every so often."""
    logged, last = shown is not False and not sys.stderr.isatty(), time.monotonic()

    def show(count: int) -> None:
        nonlocal last
        advance(completed=count, description=f"{count} of {total} stocks")
        if logged and time.monotonic() > last + 10:
            last = time.monotonic()
            logging.getLogger("fishfit").info("%d of %d stocks are done.", count, total)

    with progress_bar(f"0 of {total} stocks", total, shown) as advance:
        yield show


def _options(given: dict[str, Any], full: bool) -> tuple[Options, dict[str, Any]]:
    """The settings, and the reading options."""
    of_reading = list(options_of(ReadOptions))
    of_assess = [name for name in options_of(Options) if name != "quick"]
    given = {name: value for name, value in given.items() if value is not None}
    for name in given:
        if name not in (*of_reading, *of_assess):
            raise ModelError(unknown("option", name, [*of_assess, *of_reading]))
        if (
            name in of_assess
            and name not in ("models", "add", "fix", "bounds", "like", *["priors"] * bool(given.get("like")))
            and not full
        ):
            raise ModelError(f"Fits alone have no use for {name}. Ask for full assessments too (--full).")
    own = {name: value for name, value in given.items() if name in of_assess}
    if not full:
        own |= {
            "quick": True,
            "models": own.get("models") or (() if own.get("like") in peers() else DEFAULT_MODELS),
        }
    settings = Options.of(own)
    for run, changes in settings.sensitivity.items():
        if "stock" in changes:
            raise ModelError(
                f"Sensitivity run '{run}' names other data, which cannot be those of every stock."
            )
    reading = {name: value for name, value in given.items() if name in of_reading}
    return settings, reading_for(settings.models, settings.like) | reading


def _apart_from(data: Any, out: Path) -> list[Any]:
    """The data, with no folder of results among them: its tables would be read as stocks."""
    items = []
    for item in data if isinstance(data, list | tuple) else [data]:
        folder = Path(item) if isinstance(item, str | os.PathLike) and os.path.isdir(item) else None  # noqa: PTH112
        if folder and folder.resolve() == out.resolve():
            raise StorageError(
                f"{out} is the folder of the data. Write the results to another, such as {out / 'out'}."
            )
        inner = sorted(path for path in folder.glob("[!.]*") if path.is_dir()) if folder else []
        plain = [path for path in inner if not (path / ".fishfit").is_dir()]
        if folder and plain != inner:
            items += [file for each in (folder, *plain) for file in data_files(each, needed=False)]
        else:
            items.append(item)
    return items


class _Tally:
    """Each stock's rows, by its position in the data, so that none can be counted twice."""

    def __init__(self, store: Store, options: Options) -> None:
        self.store, self.options, self.reused = store, options, 0
        self.stocks: dict[int, tuple[Any, ...]] = {}
        self._headings: dict[tuple[str, ...], tuple[str, ...]] = {}
        store.sweep()

    def _add(self, position: int, place: str, headline: Document, rows: list[Document]) -> None:
        headline = headline | {"saved": "" if headline["status"] == NO_RESULT else place}
        # Rows share their headings, which makes thousands of them small.
        self.stocks[position] = tuple(
            (self._headings.setdefault(tuple(row), tuple(row)), tuple(row.values()))
            for row in (headline, *rows)
        )

    def calls(
        self, stocks: Iterator[tuple[str, Any]], show: Callable[[int], None]
    ) -> Iterator[tuple[Any, batches.Call]]:
        """The work that is left to do. Stocks that need none are counted on the way."""
        for position, (name, stock) in enumerate(stocks):
            if isinstance(stock, Stock):
                key = self.store.key(stock)
                place, record = self.store.find(name, key)
                if record is None:
                    yield (position, name, place), partial(work, name, stock, self.options, key)
                    continue
                self.reused += 1
                self._add(position, place, record["headline"], record["rows"])
            else:
                unread = failed(name, self.options, None, str(stock))
                self._add(position, "", unread.headline, unread.rows)
            show(len(self.stocks))

    def finish(self, job: tuple[int, str, str], done: Done | batches.Lost) -> None:
        position, name, place = job
        if isinstance(done, batches.Lost):
            done = failed(name, self.options, None, _KILLED)
        else:
            try:
                self.store.keep(place, done)
            except (InTheWay, InUse):
                place = self.store.unused_place(name)
                self.store.keep(place, done)
        self._add(position, place, done.headline, done.rows)

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`summary.csv` and `stocks.csv`, in the order of the data."""
        ordered = [self.stocks[position] for position in sorted(self.stocks)]
        rows, headlines = [row for stock in ordered for row in stock[1:]], [stock[0] for stock in ordered]
        return _table(rows, _SUMMARY), _table(headlines, _STOCKS)


def _table(rows: list[tuple[tuple[str, ...], tuple[Any, ...]]], first: tuple[str, ...]) -> pd.DataFrame:
    names = dict.fromkeys(
        [*first, *(name for headings in dict.fromkeys(h for h, _ in rows) for name in headings)]
    )
    columns: dict[str, list[Any]] = {name: [float("nan")] * len(rows) for name in names}
    for position, row in enumerate(rows):
        for name, value in zip(*row, strict=True):
            columns[name][position] = value
    return pd.DataFrame(columns)


def _files(summary: pd.DataFrame, stocks: pd.DataFrame, options: Options) -> dict[str, bytes]:
    from fishfit.report.batch import render_batch  # drawing is slow to import

    models = [str(model) for model in options.models]
    page = render_batch(stocks, models, full=not options.quick, version=__version__)
    return {"summary.csv": to_csv(summary).encode(), "stocks.csv": to_csv(stocks).encode(), **page}
