"""The index page of a batch: a Kobe plot of all its stocks, and a table that sorts."""

import io
from base64 import b64encode
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishfit.report.document import environment
from fishfit.report.figures import own_style
from fishfit.report.kobe import QUADRANTS, quadrants
from fishfit.report.style import BLUE, GREY, WIDTH

# By verdict: the marker, its fill and its edge.
_MARKS = {"pass": ("o", BLUE, "white"), "caution": ("o", "white", BLUE), "fail": ("x", GREY, None)}
_RANKS = {"pass": 0, "caution": 1, "fail": 2, "error": 3}
_NAMED = 15  # stocks, beyond which their names would cover the plot
_TOP = 4.0


def figure_files(name: str, draw: Callable[[], Figure]) -> dict[str, bytes]:
    """A figure as PNG and SVG, in the report's style and with no date in either."""
    png, svg = io.BytesIO(), io.BytesIO()
    with own_style():
        figure = draw()
        figure.savefig(png, format="png", metadata={"Software": None})
        figure.savefig(svg, format="svg", metadata={"Date": None})
    vector = svg.getvalue().replace(b"font-family: 'DejaVu Sans'", b"font-family: 'DejaVu Sans', sans-serif")
    return {f"figures/{name}.png": png.getvalue(), f"figures/{name}.svg": vector}


def _counts(stocks: pd.DataFrame) -> dict[str, int]:
    """Stocks in each quadrant, of those that did not fail."""
    sound = stocks[stocks["status"].isin(["pass", "caution"])]
    return {
        name: int((((sound["b_bmsy"] >= 1) == above) & ((sound["f_fmsy"] > 1) == overfishing)).sum())
        for name, (above, overfishing, *_) in QUADRANTS.items()
    }


def kobe(stocks: pd.DataFrame) -> Figure:
    """Each stock's last status. One beyond the axes is drawn at their edge."""
    placed = stocks.dropna(subset=["b_bmsy", "f_fmsy"])
    right, top = (float(np.clip(1.15 * np.max([0, *placed[name]]), 2, _TOP)) for name in ("b_bmsy", "f_fmsy"))
    x, y = placed["b_bmsy"].clip(upper=right), placed["f_fmsy"].clip(upper=top)
    figure = Figure(figsize=(WIDTH, 5.2), layout="constrained")
    axes = figure.subplots()
    quadrants(axes, right, top, {name: str(count) for name, count in _counts(stocks).items()})
    for order, (status, (marker, fill, edge)) in enumerate(_MARKS.items()):
        if (own := placed["status"] == status).any():
            axes.scatter(
                x[own],
                y[own],
                s=26 if edge else 16,
                marker=marker,
                color=fill,
                edgecolors=edge,
                linewidths=0.8,
                label=f"{status} ({own.sum()})",
                clip_on=False,
                zorder=5 - order,
                rasterized=len(placed) > 2000,
            )
    if len(placed) <= _NAMED:
        for name, *point in zip(placed["stock"], x, y, strict=True):
            side = -1 if point[0] > 0.75 * right else 1
            label = name if len(name) <= 24 else name[:23] + "…"
            place: dict[str, Any] = {
                "xytext": (5 * side, 3),
                "textcoords": "offset points",
                "ha": "left" if side > 0 else "right",
            }
            axes.annotate(label, tuple(point), fontsize=7, in_layout=False, **place)
    if len(placed):
        figure.legend(loc="outside upper center", ncols=3)
    return figure


def render_batch(
    stocks: pd.DataFrame, models: Sequence[str], *, full: bool, version: str
) -> dict[str, bytes]:
    """`index.html` and its figure, from the table of `stocks.csv`."""
    files = figure_files("kobe", lambda: kobe(stocks))
    columns = list(stocks.columns)
    pieces = (
        environment()
        .get_template("batch.html")
        .generate(
            stocks=(dict(zip(columns, row, strict=True)) for row in stocks.itertuples(index=False)),
            total=len(stocks),
            counts={status: int((stocks["status"] == status).sum()) for status in _RANKS},
            ranks=_RANKS,
            models=models,
            full=full,
            kobe=b64encode(files["figures/kobe.svg"]).decode(),
            version=version,
        )
    )
    page = io.BytesIO()
    page.writelines(piece.encode() for piece in pieces)
    return files | {"index.html": page.getvalue()}
