"""The stock through time: its status, its productivity, and its future."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishfit.display import LABELS
from fishfit.report.figures import marks
from fishfit.report.figures.marks import band, ceiling, from_zero, key, line, pen, rule, shade, years
from fishfit.report.figures.sheet import Key, sheet
from fishfit.report.kobe import quadrants
from fishfit.report.page import Page
from fishfit.report.phrases import chance, year
from fishfit.report.style import BLACK, BLUE, GREY, VERMILION

_RATIOS = ("b_bmsy", "f_fmsy")
_YEARLY = "b_bmsy_year"
_NOW: dict[str, Any] = {"color": VERMILION, "marker": "D", "markersize": 4.5, "linestyle": "none"}
_BY_ROW: dict[str, Any] = {"color": "#A0A0A0", "linewidth": 0.5, "zorder": 1.5}


def _ratios(path: pd.DataFrame) -> tuple[str, str]:
    """The columns of status. On rows shorter than a year, B/Bmsy is the mean over the year before."""
    is_yearly = _YEARLY in path and path["time"].diff().median() < 0.75 and path[_YEARLY].notna().any()
    return _YEARLY if is_yearly else "b_bmsy", "f_fmsy"


def _series(
    axes: Any,
    table: pd.DataFrame,
    name: str,
    label: str,
    unit: str = "",
    level: float = 0,
    alpha: float = marks.LIGHT,
) -> None:
    """One quantity with its band, on an axis that reaches `level`. F belongs to a whole row: it is steps."""
    steps, ratio = name in ("F", "f_fmsy"), name in (*_RATIOS, _YEARLY)
    band(axes, table, name, steps=steps, alpha=alpha)
    line(axes, table, name, steps=steps)
    from_zero(axes, label, ceiling(table[name], table.get(f"{name}_upper", ()), 1.1 * (ratio or level)), unit)
    years(axes, table["time"].min(), table["time"].max())
    marks.overflow(axes, table.get(f"{name}_upper", ()))
    if ratio:
        rule(axes)


def _pair(keys: Sequence[Key], warning: str) -> tuple[Figure, list[Any]]:
    """Two panels of status, side by side, and low enough for the advice sheet."""
    return sheet(2, 2, 1.6, keys=keys, warning=warning)


def _overlaid(page: Page, paths: dict[str, pd.DataFrame]) -> Figure:
    figure, panels = _pair(marks.pens(paths), marks.warning(page))
    draw_overlaid(panels, paths)
    return figure


def draw_overlaid(panels: Sequence[Any], paths: Mapping[str, pd.DataFrame]) -> None:
    """B/Bmsy and F/Fmsy, with a line for each model or run."""
    everything, first = pd.concat(paths.values()), next(iter(paths.values()))
    for axes, name in zip(panels, _ratios(first), strict=True):
        for position, path in enumerate(paths.values()):
            line(axes, path, name, steps=name == "f_fmsy", zorder=2 + (position == 0), **pen(position))
        from_zero(axes, LABELS[name], ceiling(first[name], everything[name], 1.1))
        years(axes, everything["time"].min(), everything["time"].max())
        rule(axes)


def best_models(page: Page) -> list[str]:
    """The first few by AICc. The model with the most weight is in front, if it is among the fits."""
    fitted = list(page.tables["comparison"]["model"])
    return sorted(fitted, key=lambda model: model != page.lead)[: marks.MOST_MODELS]


def status(page: Page) -> Figure:
    if not page.sampled:
        return _overlaid(
            page, {page.brief(model): page.of("fit_trajectories", model) for model in best_models(page)}
        )
    path = page.tables["trajectory"]
    if not page.is_yearly:
        figure, panels = _pair([key("Median"), shade("95% interval"), *_now_key(page)], marks.warning(page))
        draw_status(panels, path)
        _mark_now(page, panels)
        return figure
    keys = [
        key("Median, over the past year"),
        shade("95% interval"),
        key("Median through the seasons", **_BY_ROW),
        *_now_key(page),
    ]
    figure, (left, right) = _pair(keys, marks.warning(page))
    _series(left, path, _YEARLY, LABELS["b_bmsy"])
    line(left, path, "b_bmsy", **_BY_ROW)
    from_zero(left, LABELS["b_bmsy"], max(left.get_ylim()[1], ceiling(path["b_bmsy"])))
    track, last = page.tables["kobe_track"], page.headline.loc["f_fmsy"]
    line(right, path, "f_fmsy", steps=True, **_BY_ROW)
    yearly = np.append(track["f_fmsy"], np.nan)
    line(right, pd.DataFrame({"time": [page.stock.time[0], *track["time"]], "F": yearly}), "F", steps=True)
    # Only the last year's F has an interval: a row's own would mostly show the fishing season.
    right.fill_between(
        [page.stock.end - 1, page.stock.end],
        last["lower"],
        last["upper"],
        color=BLUE,
        alpha=marks.LIGHT,
        linewidth=0,
    )
    from_zero(right, LABELS["f_fmsy"], ceiling(yearly, [last["upper"], *path["f_fmsy"]], 1.1))
    years(right, page.stock.time[0], page.stock.end)
    rule(right)
    _mark_now(page, (left, right))
    return figure


def _now_key(page: Page) -> list[Key]:
    return [key("At present productivity", **_NOW)] * page.changes


def _mark_now(page: Page, panels: Sequence[Any]) -> None:
    for axes, name in zip(panels, _RATIOS, strict=True) if page.changes else ():
        value, lower, upper = page.headline.loc[page.now(name), ["value", "lower", "upper"]]
        from_zero(axes, axes.get_ylabel(), max(axes.get_ylim()[1], ceiling([value], [upper])))
        axes.plot([page.stock.end] * 2, [lower, upper], color=VERMILION, linestyle="-", linewidth=1.0)
        axes.plot([page.stock.end], [value], clip_on=False, zorder=5, **_NOW)


def banded_status(path: pd.DataFrame, warning: str) -> Figure:
    figure, panels = _pair([key("Median"), shade("95% interval")], warning)
    draw_status(panels, path)
    return figure


def draw_status(panels: Sequence[Any], path: pd.DataFrame, alpha: float = marks.LIGHT) -> None:
    """B/Bmsy and F/Fmsy, with bands of this opacity."""
    for axes, name in zip(panels, _ratios(path), strict=True):
        _series(axes, path, name, LABELS[name], alpha=alpha)


def biomass(page: Page) -> Figure:
    path = page.tables["trajectory"] if page.sampled else page.lead_path
    level = {"color": VERMILION, "linestyle": "--", "linewidth": 1.1}
    keys = [key("Median"), shade("95% interval")] if page.sampled else [key(page.brief(page.lead))]
    keys.append(key("Bmsy and Fmsy", **level))
    columns = 1 if page.stock.subannual else 2  # seasons need the full width to show
    figure, panels = sheet(2, columns, 1.5, keys=keys, warning=marks.warning(page, of_size=True))
    shown = (("biomass", "Biomass", page.unit, "bmsy"), ("F", "F", "per year", "fmsy"))
    for axes, (name, label, unit, reference) in zip(panels, shown, strict=True):
        height = marks.largest(page.headline.at[reference, "value"])
        _series(axes, path, name, label, unit, height)
        axes.axhline(height, **level)
    return figure


def sensitivity_trajectories(page: Page) -> Figure:
    return _overlaid(page, dict(list(page.tables["sensitivity_trajectories"].groupby("run", sort=False))))


def kobe(page: Page) -> Figure:
    track = page.tables["kobe_track"]
    draws = page.tables.get("kobe_draws", track.iloc[:0])
    path = {"color": BLACK, "linestyle": "-", "linewidth": 0.8, "marker": "o", "markersize": 2.2}
    cloud = {"color": BLUE, "linestyle": "none", "marker": "o", "markersize": 2.4, "markeredgewidth": 0}
    ends = {"color": BLACK, "linestyle": "none", "markerfacecolor": "white", "markeredgewidth": 1.3}
    first, last = ends | {"marker": "s", "markersize": 6}, ends | {"marker": "^", "markersize": 9}
    whole, part = ("{}", "Year to {}") if page.is_yearly else ("End of {}", "{}")
    start, end = (whole.format(year(t - 1)) if t == round(t) else part.format(year(t)) for t in _ends(track))
    keys = [key("Each year", **path), key(start, **first), key(end, **last)]
    keys += ([key("Posterior draws", **cloud)] if len(draws) else []) + _now_key(page)
    now = {name: [page.headline.at[page.now(name), "value"]] if page.changes else [] for name in _RATIOS}
    figure, (axes,) = sheet(height=3.7, keys=keys, titles=[""], width=5.6, warning=marks.warning(page))
    right, top = (
        1.06 * ceiling([*track[name], *now[name]], draws[name].quantile(0.99) if len(draws) else (), 1.8)
        for name in _RATIOS
    )
    chances = page.tables["probabilities"].iloc[0] if page.shows("probabilities") else None
    quadrants(axes, right, top, None if chances is None else {k: chance(p) for k, p in chances.items()})
    axes.set_xlabel(LABELS[page.status])
    axes.plot(draws["b_bmsy"], draws["f_fmsy"], alpha=0.35, **cloud)
    for rows, look in ((track, path), (track.iloc[:1], first), (track.iloc[-1:], last)):
        axes.plot(rows["b_bmsy"], rows["f_fmsy"], clip_on=False, zorder=4, **look)
    if page.changes:
        axes.plot(
            *now.values(), clip_on=False, zorder=5, **_NOW | {"markersize": 7, "markeredgecolor": BLACK}
        )
    return figure


def _ends(track: pd.DataFrame) -> list[float]:
    return [round(time, 2) for time in track["time"].iloc[[0, -1]]]


def production(page: Page) -> Figure:
    table = "production" if page.sampled else "fit_production"
    ranked = (
        page.tables["models"].sort_values("weight", ascending=False, kind="stable") if page.sampled else None
    )
    order = best_models(page) if ranked is None else dict.fromkeys([page.lead, *ranked["model"]])
    curves = {model: page.of(table, model) for model in order if len(page.of(table, model))}
    curves = dict(list(curves.items())[: marks.MOST_MODELS])
    keys = marks.pens(map(page.brief, curves)) + (
        [shade("95% interval of the first")] if page.sampled else []
    )
    figure, (axes,) = sheet(height=1.7, keys=keys, warning=marks.warning(page, of_size=True))
    lead = curves[page.lead]
    band(axes, lead, "production", "depletion")
    for position, curve in enumerate(curves.values()):
        line(axes, curve, "production", "depletion", **pen(position))
    reach = marks.finite(lead.get("production_upper", ()), *(each["production"] for each in curves.values()))
    from_zero(axes, "Surplus production", ceiling(lead["production"], reach), marks.yearly(page.unit))
    marks.overflow(axes, lead.get("production_upper", ()))
    axes.set(xlim=(0, 1), xlabel="B/K")
    return figure


def has_forcing(page: Page) -> bool:
    formula = page.lead_has("seasonal_F", "constant_F", "holling2", "holling3", "effort", "quota")
    return page.stock.subannual or formula or "r" in page.lead_path


def forcing(page: Page) -> Figure:
    path, estimates = page.lead_path, page.lead_estimates
    for name in ("r", "K"):
        if name not in path:
            ends = {"": "value"} | ({"_lower": "lower", "_upper": "upper"} if page.sampled else {})
            path = path.assign(**{name + suffix: estimates.at[name, end] for suffix, end in ends.items()})
    units = {"r": "per year", "K": page.unit, "F": "per year"}
    if page.lead_has("r_walk") and path["K"].nunique() == 1:
        del units["K"]
    keys = [key(page.brief(page.lead)), *([shade("95% interval")] if page.sampled else [])]
    figure, panels = sheet(len(units), 1, 1.1, keys=keys, warning=marks.warning(page, of_size=True))
    for axes, (name, unit) in zip(panels, units.items(), strict=True):
        _series(axes, path, name, f"{name}(t)", unit)
    return figure


def process_deviations(page: Page) -> Figure:
    table = page.tables["process_deviations"]
    keys = [
        key(page.brief(table["model"].iloc[0])),
        *([shade("95% interval")] if "deviation_lower" in table else []),
    ]
    figure, (axes,) = sheet(height=1.2, keys=keys)
    band(axes, table, "deviation")
    line(axes, table, "deviation")
    rule(axes, 0)
    reach = 1.1 * marks.largest(table.filter(like="deviation").abs()) or 1.0
    axes.set_ylim(-reach, reach)
    marks.amounts(axes.yaxis, "Deviation in ln B", "", reach)
    years(axes, page.stock.time[0], page.stock.end)
    return figure


def _ahead(run: pd.DataFrame, now: pd.Series, status: str) -> pd.DataFrame:
    """A scenario at the edges of its years. A rate holds through a year; the rest are at the year's end."""
    own = {name: values.to_numpy() for name, values in run.items()}
    own["f_fmsy"] = np.where((own["b_bmsy"] <= 0) & (own["catch"] <= 0), np.nan, own["f_fmsy"])
    path = {
        "time": np.append(own["year"], own["year"][-1] + 1),
        "p_collapse": np.append(0, own["p_collapse"]),
    }
    for end in ("", "_lower", "_upper"):
        path["b_bmsy" + end] = np.append(now[status + end], own["b_bmsy" + end])
        path |= {rate + end: np.append(own[rate + end], np.nan) for rate in ("f_fmsy", "catch")}
    return pd.DataFrame(path)


def projections(page: Page) -> Figure:
    table, start = page.tables["projections"], page.stock.end
    runs = dict(list(table.groupby("scenario", sort=False)))
    past, last = page.tables["kobe_track"].iloc[-11:], page.tables["trajectory"].iloc[-1].copy()
    if page.changes and page.supposes_present:  # the past, against the same reference points
        levels = page.headline["value"]
        past = past.assign(
            **{name: past[name] * levels[page.now(name)] / past[name].iloc[-1] for name in _RATIOS}
        )
        for end in ("", "_lower", "_upper"):
            last[page.status + end] = page.headline.at["b_bmsy_now", end.strip("_") or "value"]
    keys = [*marks.pens(runs), shade("95% interval of the first"), key("Estimated past", color=GREY)]
    figure, panels = sheet(4, 2, 1.45, keys=keys)
    labels = {
        "b_bmsy": "B/Bmsy",
        "f_fmsy": "F/Fmsy",
        "catch": "Catch",
        "p_collapse": "Probability of collapse (%)",
    }
    paths = [_ahead(run, last, page.status) for run in runs.values()]
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        steps = name in ("f_fmsy", "catch")
        band(axes, paths[0], name, steps=steps)
        for position, path in enumerate(paths):
            line(axes, path, name, steps=steps, **pen(position))
        upper, least = paths[0].get(f"{name}_upper", ()), 0.1 * (name == "p_collapse")
        if name in _RATIOS:
            style = "steps-pre" if steps else "default"
            axes.plot(past["time"], past[name], color=GREY, linestyle="-", drawstyle=style)
            rule(axes)
            least = marks.largest(1.1, past[name])
        top = ceiling(table[name], upper, least)
        if name == "f_fmsy":  # F runs away as a stock is emptied
            top = min(top, max(5.0, 1.06 * least))
        from_zero(axes, label, top, marks.yearly(page.unit) if name == "catch" else "")
        marks.overflow(axes, upper)
        years(axes, past["time"].min() if name in _RATIOS else start, table["year"].max() + 1)
    panels[3].yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}")
    return figure
