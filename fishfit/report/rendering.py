"""The files of a report."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING

from fishfit.document import html
from fishfit.errors import ModelError, StorageError, unknown
from fishfit.files import to_csv
from fishfit.parallel.local import as_finished
from fishfit.report.document import document_of
from fishfit.report.page import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Files = dict[str, bytes]


def render(page: Page, jobs: int | None = 1, beside: Callable[[], Files] = dict) -> Files:
    """`report.html`, `tables/*.csv` and `figures/*` (PNG and SVG), by relative path.

    The same page gives the same bytes, whatever the number of `jobs` that draw the figures.

    Args:
        beside: Makes further files, in this process, while any others draw.
    """
    from fishfit.report import figures  # Matplotlib is slow to import

    for name in page.tables:
        if not re.fullmatch(r"[a-z0-9_]+", name):
            raise StorageError(f"'{name}' cannot name a table's file. Use small letters, digits and _.")
    names = figures.available(page)
    drawing = as_finished([(figures.files, page, name) for name in names], jobs)
    finished = dict(islice(drawing, 1))  # asking for the first sets the other processes to work
    files = beside() | {f"tables/{name}.csv": to_csv(table).encode() for name, table in page.tables.items()}
    document = document_of(page, names)
    finished |= dict(drawing)
    drawn = {name: finished[position] for position, name in enumerate(names)}
    figures.fonts.warn_of_boxes(each["svg"] for each in drawn.values())
    files["report.html"] = html.page(document, {name: each["svg"] for name, each in drawn.items()}).encode()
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
