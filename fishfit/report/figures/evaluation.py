"""The figures of a closed-loop evaluation."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from fishfit.advice import Evaluation
from fishfit.report.figures import marks
from fishfit.report.figures.sheet import sheet
from fishfit.report.style import BLACK, GREY, VERMILION

_PERFECT: dict[str, Any] = {"color": VERMILION, "linestyle": "--"}


def _warning(found: Evaluation) -> str:
    return "The assessment failed its checks: not for advice" * (found.verdict.status == "fail")


def trade_off(found: Evaluation) -> Figure:
    """Mean catch against the risk of collapse, and against the probability of the green quadrant."""
    rules, perfect = found.tables["rules"], found.tables["perfect"]
    keys = [marks.key(name, **marks.dot(place)) for place, name in enumerate(rules["rule"])]
    keys.append(marks.key("with perfect knowledge", **marks.dot(0) | {"color": GREY, "fillstyle": "none"}))
    figure, panels = sheet(2, 2, 2.4, keys=keys, warning=_warning(found))
    middle, error = rules["mean_catch"], 2 * rules["mean_catch_se"]
    catches = pd.concat([middle - error, middle + error, perfect["mean_catch"]])
    low, top = max(0.9 * catches.min(), 0), marks.ceiling(catches)
    labels = {"p_collapse": "Probability of collapse (%)", "p_green": "Probability of green at the end (%)"}
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        for place, (row, known) in enumerate(
            zip(*(t.to_dict("records") for t in (rules, perfect)), strict=True)
        ):
            x, y = [100 * row[name], 100 * known[name]], [row["mean_catch"], known["mean_catch"]]
            look, reach = marks.dot(place) | {"markersize": 6}, 200 * row[f"{name}_se"]
            across = [[min(reach, x[0])], [min(reach, 100 - x[0])]]
            axes.plot(x, y, color=look["color"], linestyle=":", linewidth=0.9)
            axes.errorbar(x[0], y[0], 2 * row["mean_catch_se"], across, elinewidth=0.8, **look)
            axes.plot(x[1], y[1], fillstyle="none", **look | {"markersize": 8})
        most = 100 * max(rules[name].max() + 2 * rules[f"{name}_se"].max(), perfect[name].max())
        most = min(max(most, 200 * found.settings["risk"]), 100) if name == "p_collapse" else 100
        axes.set(xlim=(-0.04 * most, 1.04 * most), xlabel=label)
        marks.from_zero(axes, "Mean catch", top, marks.yearly(found.unit))
        axes.set_ylim(bottom=low)
    marks.rule(panels[0], 100 * found.settings["risk"], upright=True, linestyle="--")
    return figure


def bands(found: Evaluation) -> Figure:
    """A row of panels for each rule. Biomass is drawn at the end of its year."""
    table, names = found.tables["years"], list(found.tables["rules"]["rule"])
    keys = [marks.key("median"), marks.shade("90% of runs"), marks.key("with perfect knowledge", **_PERFECT)]
    titles = [title for name in names for title in (name, "", "")]
    figure, panels = sheet(len(titles), 3, 1.15, keys=keys, titles=titles, warning=_warning(found))
    columns = (("b_bmsy", "B/Bmsy", ""), ("f_fmsy", "F/Fmsy", ""), ("catch", "Catch", found.unit))
    for place, axes in enumerate(panels):
        (name, label, unit), own = columns[place % 3], table[table["rule"] == names[place // 3]]
        own = own.assign(year=own["year"] + (name == "b_bmsy"))
        assessed, perfect = (own[own["knowledge"] == kind] for kind in ("assessed", "perfect"))
        marks.band(axes, assessed, name, "year")
        marks.line(axes, assessed, name, "year")
        marks.line(axes, perfect, name, "year", **_PERFECT)
        top = marks.ceiling(table[name], table[f"{name}_upper"], 0 if name == "catch" else 1)
        marks.from_zero(axes, label, min(top, 3) if name == "f_fmsy" else top, unit)
        marks.years(axes, table["year"].min(), table["year"].max() + 1)
        if name != "catch":
            marks.rule(axes)
        if name == "b_bmsy":
            marks.rule(axes, found.settings["collapse"], linestyle=":")
    return figure


def single_runs(found: Evaluation) -> Figure:
    """The same few stocks under each rule, with what the manager took them to be."""
    table, names = found.tables["single_runs"], list(found.tables["rules"]["rule"])
    keys = marks.pens(f"run {run}" for run in table["run"].unique())
    keys.append(marks.key("estimate", color=BLACK, marker=".", linestyle="none"))
    titles = [title for name in names for title in (name, "")]
    figure, panels = sheet(len(titles), 2, 1.15, keys=keys, titles=titles, warning=_warning(found))
    tops = marks.ceiling(table["start_b_bmsy"], table["estimated_b_bmsy"], 1), marks.ceiling(table["catch"])
    for name, left, right in zip(names, panels[::2], panels[1::2], strict=True):
        for place, (_, run) in enumerate(table[table["rule"] == name].groupby("run")):
            pen = marks.pen(place)
            marks.line(left, run, "start_b_bmsy", "year", **pen)
            marks.line(
                left, run, "estimated_b_bmsy", "year", color=pen["color"], marker=".", linestyle="none"
            )
            marks.line(right, run, "catch", "year", **pen)
        marks.rule(left)
        marks.rule(left, found.settings["collapse"], linestyle=":")
        marks.from_zero(left, "B/Bmsy", tops[0])
        marks.from_zero(right, "Catch", tops[1], found.unit)
        for axes in (left, right):
            marks.years(axes, table["year"].min(), table["year"].max() + 1)
    return figure
