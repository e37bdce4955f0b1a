"""MSY and status side by side: for each model, each sensitivity run, or each index left out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishfit.display import LABELS
from fishfit.report.figures import marks
from fishfit.report.figures.sheet import Key, sheet
from fishfit.report.page import Page
from fishfit.report.style import BLUE, VERMILION

_POINT = {"color": BLUE, "marker": "o", "markersize": 4.5}
_BEST_FIT = {"color": VERMILION, "marker": "x", "markersize": 5, "linestyle": "none"}
_REACH = 20  # an interval is cut off at this many times beyond the estimates


def _panel(axes: Any, table: pd.DataFrame, name: str, unit: str, crosses: Any) -> None:
    value, lower, upper = (table[name + end].to_numpy(dtype=float) for end in ("", "_lower", "_upper"))
    anchors = marks.finite(value, [1.0] if name != "msy" else [])
    anchors = anchors[anchors > 0] if (anchors > 0).any() else np.ones(1)
    spread = marks.finite(anchors, lower, upper, crosses)
    low, high = max(spread.min(), anchors.min() / _REACH), min(spread.max(), anchors.max() * _REACH)
    log = high > 30 * low
    edges = (low / 1.4, high * 1.4) if log else (0, high * 1.07)
    marks.across(axes, LABELS[name], unit, *edges, log=log)
    rows, floor = np.arange(len(table)), low if log else 0
    axes.hlines(rows, lower.clip(floor, high), upper.clip(floor, high), color=BLUE, linewidth=1.3)
    for ends, side, cut, marker in (
        (lower, "below", lower < floor, "<"),
        (upper, "above", upper > high, ">"),
    ):
        runs_on = cut | np.equal(table.get(f"{name}_open_{side}", False), True)
        axes.plot(ends.clip(floor, high)[runs_on], rows[runs_on], color=BLUE, marker=marker, linestyle="none")
    axes.plot(value.clip(floor, high), rows, linestyle="none", clip_on=False, **_POINT)
    if len(crosses):
        inside = (crosses >= edges[0]) & (crosses <= edges[1])
        axes.plot(crosses[inside], rows[inside], **_BEST_FIT)
    if name != "msy":
        marks.rule(axes, upright=True)


def _forest(
    page: Page, labels: Sequence[str], table: pd.DataFrame, best: pd.DataFrame | None = None
) -> Figure:
    keys: list[Key] = [marks.key(f"{'Median' if page.sampled else 'Best fit'} and 95% interval", **_POINT)]
    cross = "Optimum with priors" if page.fits_use_priors else "Best fit, without priors"
    keys += [] if best is None else [marks.key(cross, **_BEST_FIT)]
    height = 0.2 * len(labels) + 0.15
    figure, panels = sheet(3, 3, height, keys=keys, row_labels=labels, warning=marks.warning(page))
    for axes, name in zip(panels, page.answers, strict=True):
        crosses = np.empty(0) if best is None else best[name].to_numpy(dtype=float)
        _panel(axes, table, name, marks.yearly(page.unit) if name == "msy" else "", crosses)
    return figure


def models(page: Page) -> Figure:
    fits = page.fit_status()
    if not page.sampled:
        return _forest(page, list(map(page.brief, fits["model"])), fits)
    table = page.tables["models"]
    dropped = (table["status"] == "fail") & (table["weight"] == 0)
    weights = table["weight"].map("{:.2f}".format).mask(dropped, "failed")
    labels = [
        f"{page.brief(model)} ({weight})" for model, weight in zip(table["model"], weights, strict=True)
    ]
    best = fits.set_index("model").reindex(table["model"])
    return _forest(page, labels, table, best if best["msy"].notna().any() else None)


def leave_one_out(page: Page) -> Figure:
    table = page.tables["leave_one_out"]
    return _forest(page, ["Every index", *(f"Without {name}" for name in table["left_out"].iloc[1:])], table)


def sensitivity(page: Page) -> Figure:
    table = page.tables["sensitivity"]
    labels = [f"{row.run} (failed)" if row.status == "fail" else row.run for row in table.itertuples()]
    return _forest(page, labels, table)
