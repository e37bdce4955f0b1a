"""The data, and how well the models reproduce them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishfit.report.figures import marks
from fishfit.report.figures.history import best_models
from fishfit.report.figures.marks import (
    band,
    ceiling,
    dot,
    from_zero,
    key,
    line,
    pen,
    points,
    rule,
    shade,
    years,
)
from fishfit.report.figures.sheet import Key, panel_each, sheet
from fishfit.report.page import Page
from fishfit.report.style import BLUE, GREY, VERMILION
from fishfit.stock import Stock


def _by_index(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("index", sort=False)}


def _index_names(stock: Stock, table: pd.DataFrame) -> list[str]:
    """In the data's order, so that each index keeps its place and its symbol from figure to figure."""
    present = dict.fromkeys(table["index"])
    return [*(index.name for index in stock.indices if index.name in present), *_others(stock, present)]


def _others(stock: Stock, names: Any) -> list[str]:
    """The series that are no index: under `F_walk`, the catch and any effort."""
    return [name for name in names if name not in {index.name for index in stock.indices}]


def without_catch(stock: Stock, table: pd.DataFrame) -> list[str]:
    """The catch has a figure of its own, unless it is all that there is."""
    names = _index_names(stock, table)
    return [name for name in names if name != "catch" or not _others(stock, [name])] or names


def _observed(axes: Any, stock: Stock, name: str, rows: pd.DataFrame, *fitted: Any, upper: Any = ()) -> None:
    """One index's observations, with the axes set to hold them and what was fitted."""
    axes.plot(rows["time"], rows["observed"], zorder=1.9 if len(rows) > 200 else 3, **points(len(rows)))
    top = ceiling(marks.finite(rows["observed"], *fitted), upper)
    if _others(stock, [name]):
        from_zero(axes, name.capitalize(), top, stock.catch_unit if name == "catch" else "")
    else:
        from_zero(axes, "Index", top, stock.index(name).unit)
    marks.overflow(axes, upper)
    years(axes, rows["time"].min() - 0.5, rows["time"].max() + 0.5)


def _symbols(axes: Any, stock: Stock, table: pd.DataFrame, x: str, y: str) -> None:
    groups = _by_index(table)
    for position, name in enumerate(_index_names(stock, table)):
        size = points(len(table))["markersize"] + 0.7
        axes.plot(groups[name][x], groups[name][y], markersize=size, markeredgewidth=0, **dot(position))


def _symbol_keys(stock: Stock, table: pd.DataFrame) -> list[Any]:
    return [key(name, **dot(position)) for position, name in enumerate(_index_names(stock, table))]


def data(page: Page) -> Figure:
    return data_of(page.stock, page.tables["observations"])


def data_of(stock: Stock, seen: pd.DataFrame) -> Figure:
    """`seen` has each observation over the mean of its index, as `scaled`, with its limits."""
    amounts = {
        "Sampled catch" if stock.catch_is_sample else "Catch": (stock.catch, stock.catch_unit),
        "Effort": (stock.effort, ""),
    }
    series = {label: pair for label, pair in amounts.items() if pair[0] is not None}
    count = len(series) + (not seen.empty)
    unknown = np.arange(len(stock)) >= len(stock) - stock.interim_rows
    unknown |= np.isnan(stock.catch) if stock.catch is not None else False
    cross = {"color": VERMILION, "marker": "x", "linestyle": "none"}
    keys = _symbol_keys(stock, seen) + [key("No reported catch", **cross)] * bool(unknown.any())
    figure, panels = sheet(count, 1 if stock.subannual or len(stock.indices) > 1 else count, 1.25, keys=keys)
    for axes in panels:
        years(axes, stock.time[0], stock.end)
    for axes, (label, (values, unit)) in zip(panels[count - len(series) :], series.items(), strict=True):
        heights = np.nan_to_num(np.append(np.asarray(values), 0))
        if label != "Effort" and unknown.any():
            heights[:-1][unknown] = 0
            middles = (stock.time + stock.durations / 2)[unknown]
            axes.plot(middles, np.zeros(len(middles)), clip_on=False, zorder=3, **cross)
        axes.fill_between(stock.edges, heights, step="post", color=GREY, alpha=0.6, linewidth=0)
        from_zero(axes, label, ceiling(heights), unit)
    if seen.empty:
        return figure
    axes, groups = panels[0], _by_index(seen)
    if len(seen) < 400:
        for position, name in enumerate(_index_names(stock, seen)):
            rows, colour = groups[name], pen(position)["color"]
            axes.vlines(rows["time"], rows["scaled_lower"], rows["scaled_upper"], color=colour, linewidth=0.5)
    _symbols(axes, stock, seen, "time", "scaled")
    from_zero(axes, "Index / its mean", ceiling(seen["scaled"], seen["scaled_upper"]))
    return figure


def catches(page: Page) -> Figure:
    table, stock = page.tables["catches"], page.stock
    table = table.assign(time=table["time"] + stock.durations / 2)
    keys = [key("Reported", **points(1)), key("Estimated"), *[shade("95% interval")] * page.sampled]
    figure, (left, right) = sheet(2, 2, 1.5, keys=keys)
    band(left, table, "fitted")
    line(left, table, "fitted")
    left.plot(table["time"], table["reported"], zorder=3, **points(len(table)))
    upper = table.get("fitted_upper", ())
    from_zero(left, "Catch", ceiling(table[["reported", "fitted"]], upper), stock.catch_unit)
    marks.overflow(left, upper)
    band(right, table, "residual")
    right.plot(table["time"], table["residual"], **points(len(table)) | {"color": BLUE})
    rule(right, 0)
    reach = 1.1 * marks.largest(table.filter(like="residual").abs(), 0.02)
    right.set(ylim=(-reach, reach), ylabel="ln(reported / estimated)")
    for axes in (left, right):
        years(axes, stock.time[0], stock.end)
    return figure


def fits(page: Page) -> Figure:
    fitted = {page.brief(model): page.of("fitted", model) for model in best_models(page)}
    names = without_catch(page.stock, page.tables["fitted"])
    figure, panels = panel_each(names, fit_keys(fitted))
    draw_fits(dict(zip(names, panels, strict=True)), page.stock, fitted)
    return figure


def fit_keys(labels: Iterable[str]) -> list[Key]:
    return [key("Observed", **points(1)), *marks.pens(labels)]


def draw_fits(panels: Mapping[str, Any], stock: Stock, fitted: Mapping[str, pd.DataFrame]) -> None:
    """On the panel of each series, a line for each model."""
    models = [_by_index(table) for table in fitted.values()]
    for name, axes in panels.items():
        for position, groups in enumerate(models):
            line(axes, groups[name], "fitted", zorder=2 + (position == 0) / 2, **pen(position))
        _observed(axes, stock, name, models[0][name], *(groups[name]["fitted"] for groups in models))


def predictive(page: Page) -> Figure:
    names = without_catch(page.stock, page.tables["predictive"])
    figure, panels = panel_each(names, predictive_keys())
    draw_predictive(dict(zip(names, panels, strict=True)), page.stock, page.tables["predictive"])
    return figure


def predictive_keys() -> list[Key]:
    bands = shade("95% for the true value", 0.5), shade("95% for an observation")
    return [key("Observed", **points(1)), key("Median"), *bands]


def draw_predictive(panels: Mapping[str, Any], stock: Stock, table: pd.DataFrame) -> None:
    """On the panel of each series, a posterior's bands."""
    groups = _by_index(table)
    for name, axes in panels.items():
        rows = groups[name]
        wide = marks.widened(rows)
        band(axes, wide, "predicted")
        band(axes, wide, "fitted", alpha=marks.DARK)
        line(axes, wide, "fitted")
        _observed(axes, stock, name, rows, rows["fitted"], upper=rows["predicted_upper"])


def residuals(page: Page) -> Figure:
    table = page.tables["residuals"]
    groups, names = _by_index(table), _index_names(page.stock, table)
    titles = [*names, "Normal plot"]
    figure, panels = sheet(len(titles), 2 if len(titles) in (2, 4) else 3, 1.15, titles=titles)
    reach = ceiling(table["residual"].abs(), least=2.6)
    for position, (axes, name) in enumerate(zip(panels, names, strict=False)):
        rows = groups[name]
        if len(rows) < 400:
            axes.vlines(rows["time"], 0, rows["residual"], color=pen(position)["color"], linewidth=0.7)
        size = points(len(rows))["markersize"] + 0.5
        axes.plot(rows["time"], rows["residual"], markersize=size, markeredgewidth=0, **dot(position))
        axes.axhspan(-1.96, 1.96, color=GREY, alpha=0.1, linewidth=0)
        rule(axes, 0)
        years(axes, rows["time"].min() - 0.5, rows["time"].max() + 0.5)
    span = ceiling(table["normal_quantile"].abs(), least=2)
    panels[-1].plot([-span, span], [-span, span], color=GREY, linewidth=0.7, linestyle="-")
    _symbols(panels[-1], page.stock, table, "normal_quantile", "residual")
    panels[-1].set(xlim=(-span, span), xlabel="Normal quantile")
    for axes in panels:
        axes.set(ylim=(-reach, reach), ylabel="Residual (SD)")
    return figure


def hindcast(page: Page) -> Figure:
    forecasts, seen = _by_index(page.tables["hindcast"]), _by_index(page.tables["observations"])
    names = _index_names(page.stock, page.tables["hindcast"])
    model = {"color": BLUE, "marker": "D", "linestyle": "none", "markerfacecolor": "none"}
    naive = {"color": VERMILION, "marker": "x", "linestyle": "none"}
    keys = [key("Observed", **points(1)), key("Model's forecast", **model), key("Naive forecast", **naive)]
    figure, panels = panel_each(names, keys)
    for axes, name in zip(panels, names, strict=True):
        rows, size = forecasts[name], 5 if len(forecasts[name]) < 30 else 2.5
        recent = seen[name][seen[name]["time"] >= rows["time"].min() - (1 if page.stock.subannual else 6)]
        if len(rows) < 30:
            axes.vlines(rows["time"], rows["observed"], rows["forecast"], color=BLUE, linewidth=0.7)
        axes.plot(rows["time"], rows["forecast"], markersize=size, **model)
        axes.plot(rows["time"], rows["naive"], markersize=size, **naive)
        _observed(axes, page.stock, name, recent, rows["forecast"], rows["naive"])
    return figure


def pointwise(page: Page) -> Figure:
    """Each observation's place in its predictive distribution, and its influence."""
    placed, loo = page.tables["predictive"], page.of("loo")
    placed = placed[placed["index"].isin(without_catch(page.stock, placed))]
    figure, (left, right) = sheet(2, 2, 1.3, keys=_symbol_keys(page.stock, placed))
    _symbols(left, page.stock, placed, "time", "quantile")
    left.axhspan(0.025, 0.975, color=GREY, alpha=0.1, linewidth=0)
    left.set(ylim=(-0.03, 1.03), ylabel="Predictive quantile")
    top = ceiling(loo["pareto_k"], least=1)
    _symbols(
        right, page.stock, loo.assign(pareto_k=loo["pareto_k"].clip(upper=0.98 * top)), "time", "pareto_k"
    )
    rule(right, 0.7, linestyle="--")
    right.set(ylim=(-marks.largest(-loo["pareto_k"]) - 0.05, top), ylabel="Pareto k")
    for axes in (left, right):
        years(axes, placed["time"].min() - 0.5, placed["time"].max() + 0.5)
    return figure
