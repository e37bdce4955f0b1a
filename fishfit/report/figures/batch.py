"""The Kobe plot of all the stocks of a batch."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishfit.report.kobe import QUADRANTS, quadrants
from fishfit.report.style import BLUE, GREY, WIDTH

# By verdict: the marker, its fill and its edge.
_MARKS = {"pass": ("o", BLUE, "white"), "caution": ("o", "white", BLUE), "fail": ("x", GREY, None)}
_NAMED = 15  # stocks, beyond which their names would cover the plot
_TOP = 4.0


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
