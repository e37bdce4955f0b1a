"""Peels, profiles, priors and the sampler."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishfit.display import LABELS
from fishfit.report.cells import unit_of
from fishfit.report.figures import marks
from fishfit.report.figures.marks import ceiling, key, line, pen, rule, shade
from fishfit.report.figures.sheet import sheet
from fishfit.report.page import Page
from fishfit.report.style import BLACK, BLUE, GREY, VERMILION


def retrospective(page: Page) -> Figure:
    runs = dict(list(page.tables["retrospective"].dropna(subset="time").groupby("peel")))
    full = runs.pop(0)
    rho = page.tables["mohns_rho"].set_index("quantity")["rho"]
    names = ("b_bmsy", "f_fmsy")
    titles = [
        "No Mohn's rho" if pd.isna(rho[name]) else f"Mohn's rho = {rho[name]:.2f}".replace("-", "−")
        for name in names
    ]
    keys = [key("All years", color=BLACK), *marks.pens(f"−{peel:g} yr" for peel in runs)]
    figure, panels = sheet(2, 2, 1.6, keys=keys, titles=titles)
    # The peels differ at their ends, which a long history would squeeze into a corner.
    start = max(
        page.stock.time[0], page.stock.end - max(runs, default=0) - (3 if page.stock.subannual else 20)
    )
    recent = page.tables["retrospective"].query("time >= @start")
    for axes, name in zip(panels, names, strict=True):
        steps = name == "f_fmsy"
        if not steps:
            marks.band(axes, page.lead_path, name, color=GREY, alpha=0.15)
        line(axes, full, name, steps=steps, color=BLACK)
        for position, run in enumerate(runs.values()):
            line(axes, run, name, steps=steps, **pen(position))
            last = run[name].iloc[-2 if steps else -1]
            axes.plot(run["time"].iloc[-1], last, marker="o", color=pen(position)["color"])
        rule(axes)
        upper = () if steps else page.lead_path.query("time >= @start")[f"{name}_upper"]
        marks.from_zero(axes, LABELS[name], ceiling(recent[name], upper))
        marks.years(axes, start, page.stock.end)
    return figure


def profiles(page: Page) -> Figure:
    table = page.tables["profiles"]
    curves = dict(list(table.groupby("quantity", sort=False)))
    parts = {column: column.removeprefix("drop_") for column in table if column.startswith("drop_")}
    parts |= {"priors_drop": "Priors"} if "priors_drop" in table else {}
    parts = parts if len(parts) > 1 else {}
    keys = [key("Total", color=BLACK, linewidth=2), *marks.pens(parts.values())]
    keys.append(key("95% limit", color=GREY, linewidth=0.7, linestyle="--"))
    figure, panels = sheet(len(curves), 2, 1.2, keys=keys)
    limit = float(table["threshold"].iloc[0])
    for axes, (name, curve) in zip(panels, curves.items(), strict=True):
        for position, part in enumerate(parts):
            line(axes, curve, part, "value", linewidth=1.1, **pen(position))
        line(axes, curve, "drop", "value", color=BLACK, linewidth=2, marker="o", markersize=2.5)
        rule(axes, limit, linestyle="--")
        gain = marks.largest(-curve.filter(like="drop"))
        axes.set(ylim=(-min(gain, 6 * limit) - 0.3, 3 * limit), ylabel="Fall from the peak")
        values = marks.finite(curve["value"])
        marks.across(axes, LABELS.get(name, name), unit_of(page, name), values.min(), values.max())
    return figure


def priors(page: Page) -> Figure:
    curves = dict(list(page.tables["prior_densities"].groupby("quantity", sort=False)))
    sources = page.of("priors").set_index("quantity")["source"]
    prior = {"color": VERMILION, "linestyle": "--"}
    titles = [f"{sources[name][0].upper()}{sources[name][1:]} prior" for name in curves]
    columns = 2 if len(curves) in (2, 4) else 3 if len(curves) <= 9 else 4
    keys = [key("Prior", **prior), shade("Posterior", 0.5)]
    figure, panels = sheet(
        len(curves), columns, 0.9 if len(curves) < 7 else 0.6, keys=keys, titles=titles, bare=True
    )
    for axes, (name, bins) in zip(panels, curves.items(), strict=True):
        edges = np.append(bins["left"], bins["right"].iloc[-1])
        heights = np.append(bins["posterior"], 0)
        axes.fill_between(edges, heights, step="post", color=BLUE, alpha=0.5, linewidth=0)
        axes.plot((edges[:-1] + edges[1:]) / 2, bins["prior"], **prior)
        label = LABELS.get(name, name)
        marks.across(axes, label, unit_of(page, name), edges[0], edges[-1], log=bool(bins["log"].iloc[0]))
        axes.set(ylim=(0, ceiling(bins[["prior", "posterior"]])))
    return figure


def ranks(page: Page) -> Figure:
    table = page.tables["ranks"]
    groups = dict(list(table.groupby("quantity", sort=False)))
    keys = marks.pens(f"Ensemble {number + 1}" for number in range(table["ensemble"].nunique()))
    figure, panels = sheet(len(groups), 3, 1.1, keys=keys, titles=[LABELS[name] for name in groups])
    even = 1 / table["rank"].nunique()
    for axes, rows in zip(panels, groups.values(), strict=True):
        for position, (_, own) in enumerate(rows.groupby("ensemble")):
            line(axes, own, "share", "rank", linewidth=1, **pen(position))
        rule(axes, even)
        top = ceiling(table["share"], least=2 * even)
        axes.set(xlim=(0, 1), ylim=(0, top), xlabel="Rank", ylabel="Share of draws")
    return figure
