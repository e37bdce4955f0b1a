"""A changing environment: productivity through time, each regime's curve, the unfished stock, and futures."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fishfit.report.figures import marks
from fishfit.report.figures.marks import band, ceiling, from_zero, key, line, pen, rule, shade, years
from fishfit.report.figures.sheet import sheet
from fishfit.report.page import Page
from fishfit.report.phrases import year
from fishfit.report.style import BLACK, GREY, VERMILION


def _yearly_catches(page: Page) -> pd.DataFrame:
    """At the middle of each whole year, counted back from the end."""
    stock = page.stock
    back = np.floor(stock.end - stock.time - stock.durations / 2).astype(int)
    catch = np.full(len(stock), np.nan) if stock.removals is None else stock.removals
    with np.errstate(invalid="ignore"):
        rates = np.bincount(back, catch) / np.bincount(back, stock.durations)
    return pd.DataFrame({"time": stock.end - 0.5 - np.arange(len(rates)), "catch": rates})


def productivity(page: Page) -> Figure:
    table, catches = page.tables["productivity"], _yearly_catches(page)
    searched = (
        list(page.tables["regime_years"].groupby(["model", "of"], sort=False))
        if page.shows("regime_years")
        else []
    )
    dots = marks.points(len(catches))
    keys = [key("MSY at that time"), *[shade("95% interval")] * page.sampled, key("Catch", **dots)]
    keys += [
        key(f"Year of the change in {of}", **pen(place + 1)) for place, ((_, of), _) in enumerate(searched)
    ]
    figure, panels = sheet(1 + bool(searched), 2, 1.6, keys=keys, warning=marks.warning(page, of_size=True))
    band(panels[0], table, "msy", steps=True)
    line(panels[0], table, "msy", steps=True)
    panels[0].plot(catches["time"], catches["catch"], **dots)
    top = ceiling(table["msy"], table.get("msy_upper", ()), marks.largest(catches["catch"]))
    from_zero(panels[0], "MSY and catch", top, marks.yearly(page.unit))
    marks.overflow(panels[0], table.get("msy_upper", ()))
    for place, (_, own) in enumerate(searched):
        every = np.arange(np.floor(page.stock.time[0]), page.stock.end + 1)
        shares = 100 * own.set_index("year")["probability"].reindex(every, fill_value=0)
        panels[1].plot(every, shares, drawstyle="steps-mid", **pen(place + 1))
        from_zero(panels[1], "Probability (%)", ceiling(100 * page.tables["regime_years"]["probability"]))
    for axes in panels:
        years(axes, page.stock.time[0], page.stock.end)
    return figure


def regime_production(page: Page) -> Figure:
    table = page.tables["regime_production"]
    curves = {
        str(year(start)) if end - start < 1.01 else f"{year(start)} to {year(end - 1)}": own
        for (start, end), own in table.groupby(["start", "end"], sort=False)
    }
    keys = marks.pens(curves) + [shade("95% intervals", colour=GREY)] * page.sampled
    figure, (axes,) = sheet(height=1.7, keys=keys, warning=marks.warning(page, of_size=True))
    for place, curve in enumerate(curves.values()):
        band(axes, curve, "production", "biomass", color=pen(place)["color"])
        line(axes, curve, "production", "biomass", **pen(place))
    upper = table.get("production_upper", ())
    from_zero(axes, "Surplus production", ceiling(table["production"], upper), marks.yearly(page.unit))
    marks.overflow(axes, upper)
    marks.across(axes, "Biomass", page.unit, 0, table["biomass"].max())
    return figure


def _path(page: Page) -> pd.DataFrame:
    return page.tables["trajectory"] if page.sampled else page.lead_path


def has_unfished(page: Page) -> bool:
    """A result that an earlier release saved has none."""
    return "biomass_unfished" in _path(page) and not page.ignores_fishing


def unfished(page: Page) -> Figure:
    path = _path(page)
    keys = [key("As it was fished"), key("With no fishing", color=VERMILION, linestyle="--")]
    keys += [shade("95% intervals", colour=GREY)] * page.sampled
    figure, (axes,) = sheet(height=1.6, keys=keys, warning=marks.warning(page, of_size=True))
    band(axes, path, "biomass_unfished", color=VERMILION, alpha=0.12)
    band(axes, path, "biomass")
    line(axes, path, "biomass_unfished", color=VERMILION, linestyle="--")
    line(axes, path, "biomass")
    upper = path.get("biomass_unfished_upper", ())
    from_zero(axes, "Biomass", ceiling(path["biomass_unfished"], upper), page.unit)
    marks.overflow(axes, upper)
    years(axes, page.stock.time[0], page.stock.end)
    return figure


def futures(page: Page) -> Figure:
    """Each path under the first scenario. A rate holds through its year, and B/Bmsy is at the year's end."""
    table = page.tables["future_projections"]
    runs = dict(list(table[table["scenario"] == table["scenario"].iloc[0]].groupby("future", sort=False)))
    keys = [*marks.pens(runs), shade("95% intervals", colour=BLACK)]
    figure, panels = sheet(3, 3, 1.5, keys=keys)
    for axes, (name, label) in zip(
        panels, {"msy": "MSY", "catch": "Catch", "b_bmsy": "B/Bmsy"}.items(), strict=True
    ):
        steps = name != "b_bmsy"
        for place, run in enumerate(runs.values()):
            ends = run.assign(time=run["year"] + 1)
            path = pd.concat([run.assign(time=run["year"]), ends[-1:]]) if steps else ends
            band(axes, path, name, steps=steps, color=pen(place)["color"], alpha=0.12)
            line(axes, path, name, steps=steps, **pen(place))
        shown = pd.concat(runs.values())
        top = ceiling(shown[name], shown[f"{name}_upper"], 1.1 * (not steps))
        from_zero(axes, label, top, marks.yearly(page.unit) if steps else "")
        years(axes, table["year"].min(), table["year"].max() + 1)
    rule(panels[2])
    return figure
