"""The files of a report."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from fishfit.errors import ModelError, StorageError, unknown
from fishfit.files import to_csv
from fishfit.parallel.local import as_finished
from fishfit.report.page import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render(page: Page, jobs: int | None = 1) -> dict[str, bytes]:
    """`report.html`, `tables/*.csv` and `figures/*` (PNG and SVG), by relative path.

    The same page gives the same bytes, whatever the number of `jobs` that draw the figures.
    """
    from fishfit.report import document, figures  # Matplotlib and Jinja are slow to import

    for name in page.tables:
        if not re.fullmatch(r"[a-z0-9_]+", name):
            raise StorageError(f"'{name}' cannot name a table's file. Use small letters, digits and _.")
    names = figures.available(page)
    finished = dict(as_finished([(figures.files, page, name) for name in names], jobs))
    drawn = {name: finished[position] for position, name in enumerate(names)}
    files = {"report.html": document.html(page, {name: each["svg"] for name, each in drawn.items()}).encode()}
    files |= {f"tables/{name}.csv": to_csv(table).encode() for name, table in page.tables.items()}
    return files | {f"figures/{name}.{kind}": data for name in names for kind, data in drawn[name].items()}


def figure(page: Page, name: str) -> Figure:
    """One figure of the report, by the name of its file."""
    from fishfit.report import figures

    names = figures.available(page)
    if name in figures.FIGURES and name not in names:
        why = " It failed its checks, so it gives no advice." if page.failed and name == "projections" else ""
        raise ModelError(f"This assessment has no figure '{name}'.{why} Choose from: {', '.join(names)}.")
    if name not in names:
        raise ModelError(unknown("figure", name, names))
    return figures.draw(page, name)
