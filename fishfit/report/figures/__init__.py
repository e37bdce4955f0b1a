"""The figures of an assessment. Each is an independent job: a function from the page to a figure."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from fishfit.report.figures import checks, history, intervals, observations, predictive
from fishfit.report.figures.canvas import images
from fishfit.report.page import Page
from fishfit.report.style import STYLE

# By name: how each is drawn, and the table that it cannot do without.
FIGURES: dict[str, tuple[Callable[[Page], Figure], str]] = {
    "status": (history.status, "fit_trajectories"),
    "kobe": (history.kobe, "kobe_track"),
    "biomass": (history.biomass, "fit_trajectories"),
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
    "recent_predictions": lambda page: predictive.is_crowded(page.tables["predictions"]),
    "patterns": lambda page: bool((page.tables["predictive_patterns"]["pattern"] != "trend").any()),
    "residual_patterns": lambda page: page.stock.subannual,
}

# For the scripts that DejaVu Sans lacks: the fonts that Linux, Windows and macOS usually have.
_FALLBACKS = (
    "Noto Sans CJK JP",
    "Noto Sans Thai",
    "Noto Sans Devanagari",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Leelawadee UI",
    "Nirmala UI",
    "Arial Unicode MS",
)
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
def _fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed)]


@cache
def _settings() -> dict[Any, Any]:
    defaults = matplotlib.rcParamsDefault
    return (
        {name: defaults[name] for name in defaults if name != "backend"}
        | STYLE
        | _OWN
        | {"font.family": _fonts()}
    )


@contextmanager
def own_style() -> Iterator[None]:
    """Start from Matplotlib's defaults, so that the user's settings do not change a report."""
    # Each setting that is made is checked, which takes time. Most are as wanted already.
    changed = {name: value for name, value in _settings().items() if matplotlib.rcParams[name] != value}
    with matplotlib.rc_context(changed), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not support")
        yield


def available(page: Page) -> list[str]:
    """The figures that this page has the results for."""
    names = [name for name, (_, table) in FIGURES.items() if page.shows(table)]
    return [name for name in names if name not in _ONLY_IF or _ONLY_IF[name](page)]


def draw(page: Page, name: str) -> Figure:
    return for_user(lambda: FIGURES[name][0](page))


def for_user(make: Callable[[], Figure]) -> Figure:
    """A figure that keeps the report's style when it is shown or saved later."""
    with own_style():
        figure = make()
        for axes in figure.axes:  # ticks take the style that holds when the first is made
            axes.xaxis.get_major_ticks(1)
            axes.yaxis.get_major_ticks(1)
        return figure


def files(page: Page, name: str) -> dict[str, bytes]:
    return drawn(lambda: FIGURES[name][0](page))


def drawn(make: Callable[[], Figure], *, with_pdf: bool = False) -> dict[str, bytes]:
    """One figure as `png`, as `svg` and perhaps as `pdf`, with no date in any."""
    pdf = io.BytesIO()
    with own_style():
        png, svg = images(figure := make())
        if with_pdf:
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    # A reader who lacks DejaVu Sans must not get a serif in its place.
    families = ", ".join(f"'{font}'" for font in _fonts())
    vector = svg.replace(f"font-family: {families}", f"font-family: {families}, sans-serif")
    return {"png": png, "svg": vector.encode()} | ({"pdf": pdf.getvalue()} if with_pdf else {})


def figure_files(name: str, draw: Callable[[], Figure]) -> dict[str, bytes]:
    """Any figure as PNG and SVG, by their paths, in the report's style and with no date in either."""
    png, svg = io.BytesIO(), io.BytesIO()
    with own_style():
        figure = draw()
        figure.savefig(png, format="png", metadata={"Software": None})
        figure.savefig(svg, format="svg", metadata={"Date": None})
    vector = svg.getvalue().replace(b"font-family: 'DejaVu Sans'", b"font-family: 'DejaVu Sans', sans-serif")
    return {f"figures/{name}.png": png.getvalue(), f"figures/{name}.svg": vector}
