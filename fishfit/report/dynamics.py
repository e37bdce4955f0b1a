"""Figures for the results of `fishfit.dynamics`."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from fishfit.dynamics.branches import Bifurcation, YieldCurve
from fishfit.dynamics.orbits import Periodic
from fishfit.dynamics.result import Result
from fishfit.dynamics.simulation import Simulation
from fishfit.dynamics.slow import Multiscale
from fishfit.dynamics.steady import HALF_STABLE, STABLE, UNSTABLE, Equilibria
from fishfit.dynamics.theorems import PeriodicBounds
from fishfit.dynamics.windows import BestSeason, Seasons
from fishfit.dynamics.yearly import GoodAndBadYears, SchaeferMap
from fishfit.dynamics.yields import SustainableYield
from fishfit.errors import ModelError, StorageError, unknown
from fishfit.files import write_file
from fishfit.report.style import BLACK, BLUE, GREEN, GREY, STYLE, VERMILION, panels, styled

__all__ = ["draw", "plot", "save"]

_FORMATS = {".png": (), ".svg": ("Date",), ".pdf": ("CreationDate",)}  # with the keys that date a file
_FILL = {STABLE: "full", UNSTABLE: "none", HALF_STABLE: "right"}
_MARK = {"fold": "D", "transcritical": "s", "flip": "^"}
_TIME = "Time (years)"


def _finish(axes: Any, x: str, y: str, *, from_zero: bool = True) -> None:
    axes.set(xlabel=x, ylabel=y)
    if from_zero:
        axes.set_ylim(bottom=0)
    handles, labels = axes.get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))
    if len(once) > 1:
        axes.legend(once.values(), once.keys(), frameon=True, edgecolor="none", framealpha=0.85)


def _biomass(result: Simulation | Periodic, axes: Any) -> None:
    table = result.table
    axes.plot(table["time"], table["biomass"], "-", color=BLUE, label="Biomass")
    axes.plot(table["time"], table["K"], "--", color=GREY, linewidth=1, label="K")
    if isinstance(result, Simulation) and result.extinction is not None:
        axes.plot(result.extinction, 0, "X", color=VERMILION, markersize=7, clip_on=False, label="Extinction")
    _finish(axes, _TIME, "Biomass")


def _harvest(result: Simulation | Periodic, axes: Any) -> None:
    if isinstance(result, Simulation):
        edges = result.table["time"].to_numpy()
        axes.stairs(result.rows["catch"] / np.diff(edges), edges, color=VERMILION, baseline=None)
    else:
        axes.plot(result.table["time"], result.table["harvest_rate"], "-", color=VERMILION)
    _finish(axes, _TIME, "Catch a year")


def _mark_equilibria(result: Equilibria, axes: Any, heights: Any) -> None:
    for row, height in zip(result.table.itertuples(), heights, strict=True):
        style = {"fillstyle": _FILL[row.stability], "markersize": 7, "clip_on": False, "zorder": 3}
        axes.plot(row.biomass, height, "o", color=BLACK, label=row.stability.capitalize(), **style)


def _phase_line(result: Equilibria, axes: Any) -> None:
    line = result.phase_line.iloc[1:]
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(line["biomass"], line["change"], "-", color=BLUE)
    _mark_equilibria(result, axes, np.zeros(len(result.table)))
    ends = np.append(result.table["biomass"], line["biomass"].iloc[-1])
    for middle in ((ends[1:] + ends[:-1]) / 2)[np.diff(ends) > 0.06 * ends[-1]]:
        rising = np.interp(middle, line["biomass"], line["change"]) > 0
        axes.plot(middle, 0, ">" if rising else "<", color=GREY, markersize=6)
    # The steep fall above K would flatten the part that matters.
    reach = 1.1 * line["change"][line["production"] >= 0].abs().max()
    axes.set_ylim(bottom=max(axes.get_ylim()[0], -reach))
    _finish(axes, "Biomass", "Change a year", from_zero=False)


def _production(result: Equilibria, axes: Any) -> None:
    line = result.phase_line.iloc[1:]
    axes.plot(line["biomass"], line["production"], "-", color=GREEN, label="Production")
    axes.plot(line["biomass"], line["harvest"], "--", color=VERMILION, label="Harvest")
    _finish(axes, "Biomass", "Amount a year")


def _branches(result: Bifurcation, axes: Any, column: str = "biomass") -> None:
    for _, branch in result.table.groupby("branch"):
        stability = branch["stability"].iloc[0]
        if len(branch) > 1 and stability != HALF_STABLE:
            style = {"linestyle": "-" if stability == STABLE else "--", "clip_on": False}
            colour = BLUE if stability == STABLE else VERMILION
            axes.plot(
                branch[result.parameter], branch[column], color=colour, label=stability.capitalize(), **style
            )
    if column == "biomass":
        for kind, value, biomass in result.bifurcations.itertuples(index=False):
            axes.plot(
                value, biomass, _MARK[kind], color=BLACK, clip_on=False, zorder=3, label=kind.capitalize()
            )
        _finish(axes, result.parameter, "Equilibrium biomass")


def _yield(result: YieldCurve, axes: Any) -> None:
    _branches(result, axes, "yield")
    axes.plot(result.level_at_msy, result.msy, "o", color=BLACK, label="MSY")
    _finish(axes, result.parameter, "Equilibrium yield a year")


def _bounds(result: PeriodicBounds, axes: Any) -> None:
    table = result.table
    if result.guaranteed:
        axes.fill_between(table["time"], table["lower"], table["upper"], color="0.88", label="Bounds")
    axes.plot(table["time"], table["biomass"], "-", color=BLUE, label="Periodic solution")
    _finish(axes, _TIME, "Biomass")


def _condition(result: PeriodicBounds, axes: Any) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(result.table["time"], result.table["F1"], "-", color=VERMILION)
    _finish(axes, _TIME, "F + K'/K, which must be positive", from_zero=False)


def _sustainable(result: SustainableYield, axes: Any) -> None:
    axes.plot(
        result.table[result.parameter], result.table["mean_yield"], "-", color=BLUE, label="Under cycles"
    )
    axes.plot(result.level, result.mean_yield, "o", color=BLUE)
    axes.axhline(result.msy, color=GREY, linestyle="--", linewidth=1, label="MSY of the mean environment")
    _finish(axes, result.parameter, "Mean yield a year")


def _approximation(result: Multiscale, axes: Any) -> None:
    table = result.table
    axes.plot(table["time"], table["numerical"], "-", color=GREEN, linewidth=2.6, label="Numerical")
    axes.plot(table["time"], table["biomass"], "--", color=BLACK, linewidth=1, label="Two terms")
    if len(failed := table["time"][~table["valid"]]):
        axes.axvspan(failed.iloc[0], failed.iloc[-1], color="0.9", label="Not valid")
    axes.set_ylim(top=1.15 * table["numerical"].max())
    _finish(axes, _TIME, "Biomass")


def _error(result: Multiscale, axes: Any) -> None:
    valid = result.table[result.table["valid"]]
    axes.plot(valid["time"], valid["error"], "-", color=VERMILION)
    _finish(axes, _TIME, "Error, where valid", from_zero=False)


def _iterates(result: SchaeferMap, axes: Any) -> None:
    table = result.table
    axes.plot(table["time"], table["biomass"], ".-", color=BLUE, linewidth=0.6, label="Yearly map")
    axes.plot(table["time"], table["continuous"], "--", color=BLACK, linewidth=1, label="Continuous")
    _finish(axes, "Year", "Biomass")


def _cobweb(result: SchaeferMap, axes: Any) -> None:
    curve, corners = result.curve, np.repeat(result.table["biomass"].to_numpy()[:200], 2)
    if result.safe_interval:
        axes.axvspan(*result.safe_interval, color="0.92", label="Safe starts")
    axes.axline((0, 0), slope=1, color=GREY, linestyle=":", linewidth=1)
    axes.plot(curve["biomass"], curve["next"], "-", color=GREEN, label="The map")
    axes.plot(corners[:-1], corners[1:], "-", color=BLUE, linewidth=0.6)
    _finish(axes, "Biomass", "Biomass a year later")


def _fan(result: GoodAndBadYears, axes: Any) -> None:
    table = result.table
    axes.fill_between(table["time"], table["lower"], table["upper"], color="0.88", label="95% of runs")
    first = result.runs[result.runs["run"] == 0]
    axes.plot(first["time"], first["biomass"], "-", color=VERMILION, linewidth=0.7, label="One run")
    axes.plot(table["time"], table["median"], "-", color=BLUE, label="Median")
    _finish(axes, "Year", "Biomass")


def _risk(result: GoodAndBadYears, axes: Any) -> None:
    axes.plot(result.table["time"], result.table["extinct"], "-", color=VERMILION)
    _finish(axes, "Year", "Share of runs extinct")


def _seasons(result: Seasons, axes: Any) -> None:
    for name, rows in result.trajectories.groupby("season", sort=False):
        axes.plot(rows["time"], rows["biomass"], linewidth=1, label=name)
    _finish(axes, _TIME, "Biomass", from_zero=False)


def _search(result: BestSeason, axes: Any) -> None:
    for length, rows in result.table.groupby("length"):
        axes.plot(rows["opening"], rows[result.goal].where(rows["sustainable"]), label=f"Length {length:.2g}")
    if result.opening is not None:
        axes.plot(result.opening, getattr(result, result.goal), "o", color=BLACK, label="Best")
    _finish(axes, "Opening (share of the year)", result.goal.replace("_", " ").capitalize(), from_zero=False)


_PANELS: dict[type, tuple[Callable[[Any, Any], None], ...]] = {
    Simulation: (_biomass, _harvest),
    Equilibria: (_phase_line, _production),
    Bifurcation: (_branches,),
    YieldCurve: (_yield, _branches),
    Periodic: (_biomass, _harvest),
    PeriodicBounds: (_bounds, _condition),
    SustainableYield: (_sustainable,),
    Multiscale: (_approximation, _error),
    SchaeferMap: (_iterates, _cobweb),
    GoodAndBadYears: (_fan, _risk),
    Seasons: (_seasons,),
    BestSeason: (_search,),
}


def _panels_of(result: Result) -> tuple[Callable[[Any, Any], None], ...]:
    if type(result) not in _PANELS:
        raise ModelError(f"A {type(result).__name__} is not a result of fishfit.dynamics.")
    return _PANELS[type(result)]


def draw(result: Result, axes: Any) -> None:
    """Draw the result's main panel on axes of your own."""
    _panels_of(result)[0](result, axes)


@styled
def plot(result: Result) -> Figure:
    """The figure of any result of `fishfit.dynamics`."""
    parts = _panels_of(result)
    figure, axes = panels(1, len(parts), height=3.0)
    for part, each in zip(parts, axes, strict=True):
        part(result, each)
    figure.suptitle(result.model, x=0.01, horizontalalignment="left", fontsize=9, fontweight="bold")
    return figure


def image(figure: Figure | Result, path: Path, dpi: int = 200) -> bytes:
    """The content of a figure's file. It holds no date, so the same figure always gives the same bytes."""
    ending, content = path.suffix.lower(), io.BytesIO()
    if ending not in _FORMATS:
        raise StorageError(f"{path}: " + unknown("figure format", path.suffix, _FORMATS))
    drawn = figure if isinstance(figure, Figure) else plot(figure)
    with matplotlib.rc_context(STYLE):
        drawn.savefig(content, format=ending[1:], dpi=dpi, metadata=dict.fromkeys(_FORMATS[ending]))
    return content.getvalue()


def save(figure: Figure | Result, path: str | Path, *, dpi: int = 200, overwrite: bool = False) -> None:
    """Write a figure, or the figure of a result, as PNG, SVG or PDF by the path's ending.

    A file that is not fishfit's own, or that was edited, is replaced only with `overwrite`.
    """
    write_file(Path(path), image(figure, Path(path), dpi), overwrite=overwrite)
