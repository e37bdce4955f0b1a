"""The figures of an assessment. Each is an independent job: a function from the page to a figure."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text

from fishfit.report.figures import checks, environment, fonts, history, intervals, observations, predictive
from fishfit.report.figures.canvas import images
from fishfit.report.page import Page
from fishfit.report.style import STYLE

# By name: how each is drawn, and the table that it cannot do without.
FIGURES: dict[str, tuple[Callable[[Page], Figure], str]] = {
    "status": (history.status, "fit_trajectories"),
    "kobe": (history.kobe, "kobe_track"),
    "biomass": (history.biomass, "fit_trajectories"),
    "unfished": (environment.unfished, "fit_trajectories"),
    "productivity": (environment.productivity, "productivity"),
    "regime_production": (environment.regime_production, "regime_production"),
    "futures": (environment.futures, "future_projections"),
    "projections": (history.projections, "projections"),
    "data": (observations.data, "data"),
    "models": (intervals.models, "fit_estimates"),
    "production": (history.production, "fit_production"),
    "forcing": (history.forcing, "fit_trajectories"),
    "fits": (observations.fits, "fitted"),
    "predictive": (observations.predictive, "predictive"),
    "predictions": (predictive.predictions, "predictions"),
    "recent_predictions": (predictive.recent_predictions, "predictions"),
    "patterns": (predictive.patterns, "predictive_patterns"),
    "cycles": (predictive.cycles, "cycles"),
    "residual_patterns": (predictive.residual_patterns, "residual_patterns"),
    "pointwise": (observations.pointwise, "loo"),
    "residuals": (observations.residuals, "residuals"),
    "catches": (observations.catches, "catches"),
    "process_deviations": (history.process_deviations, "process_deviations"),
    "retrospective": (checks.retrospective, "retrospective"),
    "hindcast": (observations.hindcast, "hindcast"),
    "profiles": (checks.profiles, "profiles"),
    "leave_one_out": (intervals.leave_one_out, "leave_one_out"),
    "priors": (checks.priors, "prior_densities"),
    "ranks": (checks.ranks, "ranks"),
    "sensitivity": (intervals.sensitivity, "sensitivity"),
    "sensitivity_trajectories": (history.sensitivity_trajectories, "sensitivity_trajectories"),
}
_ONLY_IF: dict[str, Callable[[Page], bool]] = {
    "forcing": history.has_forcing,
    "unfished": environment.has_unfished,
    "recent_predictions": lambda page: predictive.is_crowded(page.tables["predictions"]),
    "patterns": lambda page: bool((page.tables["predictive_patterns"]["pattern"] != "trend").any()),
    "residual_patterns": lambda page: page.stock.subannual,
}

_OWN = {
    "figure.constrained_layout.use": False,
    "axes.titley": 1.0,  # or each panel would be measured, to place its title
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.labelsize": 8.5,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.fonttype": "none",  # text stays text, which a browser can set in any script
}


@cache
def _settings() -> dict[Any, Any]:
    defaults = matplotlib.rcParamsDefault
    return {name: defaults[name] for name in defaults if name != "backend"} | STYLE | _OWN


@contextmanager
def own_style(families: Sequence[str] = ()) -> Iterator[None]:
    """Start from Matplotlib's defaults, so that the user's settings do not change a report."""
    # Each setting that is made is checked, which takes time. Most are as wanted already.
    changed = {name: value for name, value in _settings().items() if matplotlib.rcParams[name] != value}
    changed["font.family"] = [fonts.USUAL, *families]
    with matplotlib.rc_context(changed), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not support")
        yield


def available(page: Page) -> list[str]:
    """The figures that this page has the results for."""
    names = [name for name, (_, table) in FIGURES.items() if page.shows(table)]
    return [name for name in names if name not in _ONLY_IF or _ONLY_IF[name](page)]


def draw(page: Page, name: str) -> Figure:
    return for_user(lambda: FIGURES[name][0](page))


def for_user(make: Callable[[], Figure], families: Sequence[str] = ()) -> Figure:
    """A figure that keeps the report's style when it is shown or saved later."""
    with own_style(families):
        figure = make()
        for axes in figure.axes:  # ticks take the style that holds when the first is made
            axes.xaxis.get_major_ticks(1)
            axes.yaxis.get_major_ticks(1)
        needed = fonts.families_for("".join(text.get_text() for text in figure.findobj(Text)))[0]
    return for_user(make, needed) if needed and not families else figure


def files(page: Page, name: str) -> dict[str, bytes]:
    return drawn(lambda: FIGURES[name][0](page))


def _in_its_fonts(draw: Callable[[], dict[str, bytes]]) -> dict[str, bytes]:
    """A figure's files. Its `svg` shows its letters, and it is drawn again if they need more fonts."""
    with own_style():
        made = draw()
    if families := fonts.families_for(made["svg"].decode())[0]:
        with own_style(families):
            made = draw()
    # A reader who lacks these fonts must not get a serif in their place.
    named = ("font-family: " + ", ".join(f"'{font}'" for font in (fonts.USUAL, *families))).encode()
    return made | {"svg": made["svg"].replace(named, named + b", sans-serif")}


def drawn(make: Callable[[], Figure], *, with_pdf: bool = False) -> dict[str, bytes]:
    """One figure as `png`, as `svg` and perhaps as `pdf`, with no date in any."""

    def draw() -> dict[str, bytes]:
        png, svg = images(figure := make())
        pdf = {"pdf": _saved(figure, "pdf", "CreationDate")} if with_pdf else {}
        return {"png": png, "svg": svg.encode()} | pdf

    return _in_its_fonts(draw)


def _saved(figure: Figure, kind: str, without: str) -> bytes:
    figure.savefig(content := io.BytesIO(), format=kind, metadata={without: None})
    return content.getvalue()


def figure_files(name: str, make: Callable[[], Figure]) -> dict[str, bytes]:
    """Any figure as PNG and SVG, by their paths, in the report's style and with no date in either."""

    def draw() -> dict[str, bytes]:
        return {"png": _saved(figure := make(), "png", "Software"), "svg": _saved(figure, "svg", "Date")}

    made = _in_its_fonts(draw)
    fonts.warn_of_boxes([made["svg"]])
    return {f"figures/{name}.{kind}": content for kind, content in made.items()}
