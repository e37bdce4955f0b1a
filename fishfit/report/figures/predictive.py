"""Predictions that can fail, patterns through the year and by lag, and the fitted cycles.

Each figure has a row for each label: the indices of one model, or the models of one index.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator, NullFormatter

from fishfit.report.figures import marks
from fishfit.report.figures.marks import band, ceiling, from_zero, key, line, points, rule, shade, years
from fishfit.report.figures.sheet import Key, sheet, short
from fishfit.report.page import Page
from fishfit.report.style import BLUE, GREEN, GREY, VERMILION, WIDTH

Rows = Mapping[str, pd.DataFrame]
_VIEWS = {
    "fitted": ("Fitted", VERMILION),
    "simulated": ("Simulated afresh", BLUE),
    "forecast": ("One step ahead", GREEN),
}
_EXAMPLE: dict[str, Any] = {"color": "#A0407A", "linewidth": 0.6}
_CROWDED = 100  # observations, beyond which a narrow panel cannot show the seasons
_RECENT = 4  # years


def rows_of(table: pd.DataFrame, label: str = "index") -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby(label, sort=False)}


def _titled_rows(
    labels: Sequence[str], counts: Sequence[int], keys: Sequence[Key], height: float, close: bool = False
) -> tuple[Figure, list[list[Any]]]:
    """So many panels in each row, under a title that may run across them all."""
    titles = [""] * sum(counts)
    figure, panels = sheet(len(titles), height=height, keys=keys, titles=titles, rows=counts, close=close)
    ends = np.cumsum(counts)
    rows = [panels[end - count : end] for end, count in zip(ends, counts, strict=True)]
    for label, row in zip(labels, rows, strict=True):
        row[0].set_title(short(label, WIDTH - 0.9, 10.3), y=1.0, pad=5)
    return figure, rows


def is_crowded(table: pd.DataFrame) -> bool:
    """Whether an index needs a second figure, of its last years."""
    return any(len(own) > max(_CROWDED, 2 * len(recent(own))) for own in rows_of(table).values())


def recent(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["time"] > table.groupby("index")["time"].transform("max") - _RECENT]


def predictions_of(rows: Rows, units: Mapping[str, str], *, same_axes: bool = False) -> Figure:
    """The data against any fit, against new histories, and against forecasts. `units` are by index."""
    views = [name for name in _VIEWS if name in next(iter(rows.values()))]
    keys = [key("Observed", **points(1)), key("Median", color=GREY), shade("95% interval", 0.3, GREY)]
    keys += [key("One simulation", **_EXAMPLE)] * (min(map(len, rows.values())) <= _CROWDED)
    height = 1.6 if len(rows) < 3 else 1.1
    figure, panels = _titled_rows(list(rows), [len(views)] * len(rows), keys, height, close=True)
    for table, row in zip(rows.values(), panels, strict=True):
        scope = list(rows.values()) if same_axes else [table]
        highest = marks.largest(*(own["observed"] for own in scope))
        bands = marks.largest(*(own.filter(like="_upper") for own in scope))
        top = 1.2 * np.clip(bands, highest, 1.4 * highest)  # with room for the heading
        for axes, view in zip(row, views, strict=True):
            _draw_view(axes, table, view, top)
            from_zero(axes, "Index", top, units[table["index"].iloc[0]])
            years(
                axes,
                min(own["time"].min() for own in scope) - 0.25,
                max(own["time"].max() for own in scope) + 0.25,
            )
            if axes is not row[0]:
                axes.yaxis.set(major_formatter=NullFormatter(), label_text="")
    return figure


def _draw_view(axes: Any, table: pd.DataFrame, view: str, top: float) -> None:
    (heading, colour), wide, is_sparse = _VIEWS[view], marks.widened(table), len(table) <= _CROWDED
    band(axes, wide, view, color=colour, alpha=0.22)
    line(axes, wide, view, color=colour, linewidth=1.1 if is_sparse else 0.6)
    if view == "simulated" and is_sparse:
        line(axes, wide, "example", **_EXAMPLE)
    axes.plot(table["time"], table["observed"], zorder=3, **points(3 * len(table)))
    if table[view].isna().all():
        heading = "Too few simulations survive" if view == "simulated" else "No forecast"
    elif marks.largest(table.get(f"{view}_upper", ())) > top:
        heading += " (band cut off)"
    behind = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
    axes.text(0.025, 0.985, heading, transform=axes.transAxes, va="top", fontsize=7.5, zorder=4, bbox=behind)


def _months(axes: Any) -> None:
    axes.set(xlim=(0, 1), xlabel="Time of year")
    axes.xaxis.set_major_locator(FixedLocator([0, 0.25, 0.5, 0.75, 1]))
    axes.xaxis.set_major_formatter(FixedFormatter(["Jan", "Apr", "Jul", "Oct", "Jan"]))


def _pattern_panels(rows: Rows, keys: Sequence[Key]) -> tuple[Figure, list[tuple[Any, pd.DataFrame, bool]]]:
    """For each label and pattern: a panel with its x axis set, its numbers, and whether it is by season."""
    parts = {label: list(rows_of(table, "pattern").values()) for label, table in rows.items()}
    counts, tables = [len(own) for own in parts.values()], [each for own in parts.values() for each in own]
    if max(counts) == 1:
        figure, panels = sheet(len(parts), 2, 1.1, keys=keys, titles=list(parts))
    else:
        figure, by_row = _titled_rows(list(parts), counts, keys, 1.2 if len(rows) < 3 else 0.95)
        panels = [axes for row in by_row for axes in row]
    found = [
        (axes, own, own["pattern"].iloc[0] == "season") for axes, own in zip(panels, tables, strict=True)
    ]
    for axes, table, by_season in found:
        rule(axes, 0)
        if by_season:
            _months(axes)
        else:
            axes.set(xlim=(0.4, table["at"].max() + 0.6), xlabel="Lag (readings)")
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return figure, found


def _reach(panels: Sequence[tuple[Any, pd.DataFrame, bool]], like: pd.DataFrame, columns: str) -> float:
    """One scale for the panels of the same index and pattern."""
    names = ["index", "pattern"]
    alike = [own for _, own, _ in panels if own[names].iloc[0].equals(like[names].iloc[0])]
    return ceiling(pd.concat(alike).filter(regex=columns).abs())


def patterns_of(rows: Rows) -> Figure:
    """The data's seasonal profile and correlogram, among those of the simulations."""
    bars: dict[str, Any] = {"color": BLUE, "alpha": 0.3}
    dash: dict[str, Any] = {"color": BLUE, "marker": "_", "linestyle": "none", "markeredgewidth": 1.3}
    keys = [
        key("Observed", **points(1)),
        key("Median of the simulations", markersize=8, **dash),
        shade("95% of them", 0.3),
    ]
    figure, panels = _pattern_panels({n: own[own["pattern"] != "trend"] for n, own in rows.items()}, keys)
    for axes, table, by_season in panels:
        width = min(100 / len(table), 8)
        axes.vlines(table["at"], table["simulated_lower"], table["simulated_upper"], linewidth=width, **bars)
        axes.plot(table["at"], table["simulated"], markersize=width, **dash)
        axes.plot(table["at"], table["observed"], **points(5 * len(table)))
        reach = _reach(panels, table, "observed|simulated")
        axes.set(ylim=(-reach, reach), ylabel="ln(index) − level" if by_season else "Autocorrelation")
    return figure


def residual_patterns_of(rows: Rows) -> Figure:
    """The residuals' mean in each season, and their autocorrelation at each lag."""
    dot = points(1) | {"color": BLUE}
    figure, panels = _pattern_panels(rows, [key("Residuals", **dot), shade("95% for pure noise", 0.2, GREY)])
    for axes, table, by_season in panels:
        width = min(110 / len(table), 12)
        axes.vlines(table["at"], -table["limit"], table["limit"], color=GREY, alpha=0.2, linewidth=width)
        axes.vlines(table["at"], 0, table["residual"], color=BLUE, linewidth=0.8)
        axes.plot(table["at"], table["residual"], **points(5 * len(table)) | {"color": BLUE})
        reach = _reach(panels, table, "residual|limit")
        axes.set(ylim=(-reach, reach), ylabel="Mean residual" if by_season else "Autocorrelation")
    return figure


def cycles_of(rows: Rows) -> Figure:
    """Each model's factor on r, K or catchability, through one period."""
    parts = {label: list(rows_of(table, "of").items()) for label, table in rows.items()}
    banded = any(table["factor_lower"].notna().any() for table in rows.values())
    keys = [key("Median"), shade("95% interval")] if banded else [key("Best fit")]
    figure, panels = _titled_rows(list(parts), [len(own) for own in parts.values()], keys, 1.2)
    for row, own in zip(panels, parts.values(), strict=True):
        for axes, (of, table) in zip(row, own, strict=True):
            band(axes, table, "factor", "at")
            line(axes, table, "factor", "at")
            rule(axes)
            from_zero(axes, f"Factor on {of}", ceiling(table["factor"], table["factor_upper"], 1.5))
            if table["period"].iloc[0] == 1:
                _months(axes)
            else:
                axes.set(xlim=(0, table["at"].max()), xlabel="Years into the cycle")
    return figure


def _units(page: Page) -> dict[str, str]:
    return {index.name: index.unit for index in page.stock.indices}


def predictions(page: Page) -> Figure:
    rows, units = rows_of(page.tables["predictions"]), _units(page)
    return predictions_of({name: rows[name] for name in units if name in rows}, units)


def recent_predictions(page: Page) -> Figure:
    crowded = [own for own in rows_of(page.tables["predictions"]).values() if is_crowded(own)]
    return predictions_of(rows_of(recent(pd.concat(crowded))), _units(page))


def patterns(page: Page) -> Figure:
    return patterns_of(rows_of(page.tables["predictive_patterns"].query("pattern != 'trend'")))


def residual_patterns(page: Page) -> Figure:
    return residual_patterns_of(rows_of(page.tables["residual_patterns"]))


def cycles(page: Page) -> Figure:
    return cycles_of({page.brief(name): own for name, own in rows_of(page.tables["cycles"], "model").items()})
