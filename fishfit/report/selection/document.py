"""A model-selection report as a document."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace

import pandas as pd

from fishfit.diagnostics.ranking import INDISTINCT
from fishfit.diagnostics.selection import MOST_UNSOUND, NULL, Selection
from fishfit.display import LABELS
from fishfit.document import (
    Block,
    Cell,
    Document,
    Figure,
    Items,
    Link,
    Notice,
    Paragraph,
    Section,
    Strong,
    Table,
    Title,
    present,
)
from fishfit.inference.result import inner
from fishfit.report import equations, explanations
from fishfit.report.cells import Reader, estimate, grid, text, value, verdict
from fishfit.report.exhibits import csv_link, pictured
from fishfit.report.grids.diagnostics import predictive_grid, residual_grid
from fishfit.report.grids.results import loo_grid
from fishfit.report.page import side_by_side
from fishfit.report.phrases import indices, paragraph, said, with_unit, year
from fishfit.report.selection.conclusion import conclusion, names_in
from fishfit.report.selection.methods import methods
from fishfit.wording import Text


@dataclass(frozen=True)
class _Show:
    """Tables and figures with their captions and files. Each is None if there is nothing to show."""

    found: Selection
    figures: Container[str]

    @property
    def model(self) -> dict[str, Reader]:
        return {Text("Model"): lambda row: Cell(names_in(self.found)(row["model"]), "name")}

    def table(self, made: Table, name: str, title: Text, *caption: str | bool, csv: str = "") -> Table | None:
        files = [csv_link(csv or name)] * ((csv or name) in self.found.tables)
        files.append(Link(Text("LaTeX"), f"latex/{name}.tex"))
        is_open = any(cell.is_open for row in made.rows for cell in row)
        words = said(
            *caption, is_open and explanations.OPEN_END, name != "models" and names_in(self.found).key
        )
        return replace(made, name=name, title=title, caption=words, files=files) if made.rows else None

    def figure(self, name: str, title: Text, *caption: str | bool) -> Figure | None:
        if name not in self.figures:
            return None
        figure = pictured(name, title, *caption, name != "data" and names_in(self.found).key)
        return replace(figure, files=[*figure.files, Link(Text("PDF"), f"figures/{name}.pdf")])


def selection_document(found: Selection, figures: Container[str]) -> Document:
    """`figures` names those that were drawn."""
    show, (answer, reasons) = _Show(found, figures), conclusion(found)
    files = [Link("comparison.json", "comparison.json"), Link("methods.tex", "latex/methods.tex")]
    files += [Link(f"{name}.csv", f"tables/{name}.csv") for name in sorted(found.tables)]
    parts: dict[str, tuple[Text, Iterable[Block | None]]] = {
        "conclusion": (Text("Conclusion"), [Notice(Strong(answer)), *map(Paragraph, reasons)]),
        "data": (Text("The data and the models"), _data(show)),
        "comparison": (Text("Comparison"), _comparison(show)),
        "predictions": (Text("Fits and predictions"), _predictions(show)),
        "residuals": (
            Text("Cycles and residuals") if "cycles" in figures else Text("Residuals"),
            _residuals(show),
        ),
        "methods": (Text("Methods"), methods(found)),
    }
    sections = [Section(title, present(blocks), name) for name, (title, blocks) in parts.items()]
    return Document(
        Text("{stock}: model selection", stock=found.stock.name),
        [
            Title(found.stock.name, Text("Model selection")),
            *sections,
            Section(Text("Files"), [Items(files, "files")], "files", detail=True),
        ],
    )


def _data(show: _Show) -> Iterator[Block | None]:
    stock, fits = show.found.stock, show.found.ranked.fits | show.found.shown
    yield paragraph(
        Text(
            "{rows:,} rows from {start} to {end}, and {indices}.",
            rows=len(stock),
            start=year(stock.time[0]),
            end=year(stock.time[-1]),
            indices=indices(stock),
        ),
        stock.source and Text("Source: {source}", source=stock.source),
    )
    yield Items(stock.notes) if stock.notes else None
    yield show.figure(
        "data", Text("The data"), bool(stock.indices) and Text("Each index is over its own mean.")
    )
    columns = {
        Text("Model"): text("model", "name"),
        Text("Biomass"): lambda row: Cell(equations.dynamics(fits[row["model"]].model), "text"),
        Text("Index"): lambda row: Cell(equations.observation(fits[row["model"]].model), "text"),
    }
    yield show.table(
        grid(pd.DataFrame({"model": list(fits)}), columns),
        "models",
        Text("The models"),
        Text("B is the biomass, C the catch rate and I an index. The methods define each term."),
    )


def _comparison(show: _Show) -> Iterator[Block | None]:
    found, best = show.found, show.found.ranked.best
    columns = {
        Text("k"): value("k", ".0f"),
        Text("ln L"): value("loglik", ".2f"),
        Text("AIC"): value("aic", ".1f"),
        Text("AICc"): value("aicc", ".1f"),
        Text("ΔAICc"): value("delta_aicc", ".1f"),
        Text("Weight"): value("weight", ".2f"),
    }
    has_null = NULL in found.ranked.fits
    columns |= {Text("Against constant"): value("against_constant", ".1f")} if has_null else {}
    yield show.table(
        grid(found.tables["comparison"], show.model | columns),
        "comparison",
        Text("The models by AICc, best first"),
        Text(
            "k counts the estimated parameters, and ln L is the log-likelihood of n = {n:,} observations. "
            "ΔAICc is the gap to the best model; one of less than {gap:g} is no evidence.",
            n=best.n,
            gap=INDISTINCT,
        ),
        has_null and Text("The last column is the AICc less that of a constant, so below 0 is better."),
    )
    yield _estimates(show)
    if "predictive_scores" in found.tables:
        yield show.table(
            loo_grid(found.tables["predictive_scores"], show.model),
            "predictive_scores",
            Text("Leave-one-out predictive accuracy (PSIS-LOO)"),
            explanations.LOO,
            bool(found.tables["predictive_scores"]["elpd_loo"].isna().any())
            and Text(
                "A model has none if that is so for over {share:.0%} of the observations.", share=MOST_UNSOUND
            ),
            any(each.model.has_states for each in found.posteriors.values())
            and Text(
                "Random states fill a gap from both sides, so this rewards interpolation. The likelihood is "
                "that of forecasts."
            ),
        )
    if "failed_models" in found.tables:
        failed = grid(found.tables["failed_models"], show.model | {Text("Reason"): text("message")})
        yield show.table(failed, "failed_models", Text("Models that could not be fitted or sampled"))


def _estimates(show: _Show) -> Table | None:
    fits = {name: fit for name, fit in show.found.ranked.fits.items() if not fit.model.is_constant}
    if not fits:
        return None
    first = next(iter(fits.values()))
    names, unit = ("msy", inner(first).headline, "f_fmsy"), first.stock.catch_unit
    table = side_by_side(show.found.tables["fit_estimates"], names).set_index("model").loc[list(fits)]
    table["status"] = [fit.verdict.status for fit in fits.values()]
    table["faults"] = [", ".join(check.name for check in fit.verdict.problems) for fit in fits.values()]
    units = {"msy": Text("share of K") if first.relative else unit}
    columns = {with_unit(LABELS[name], units.get(name, "")): estimate(name) for name in names}
    return show.table(
        grid(table.reset_index(), show.model | columns | {Text("Checks of the fit"): verdict}),
        "estimates",
        Text("MSY and status at each fit"),
        Text("With 95% intervals. MSY is for a year."),
        csv="fit_estimates",
    )


def _predictions(show: _Show) -> Iterator[Block | None]:
    found, brief = show.found, names_in(show.found)
    if len(found.shown) < len(found.ranked.fits):
        yield Paragraph(Text("The figures have the best model with each set of terms, then the next best."))
    for name, reason in found.unsampled.items():
        without = Text(
            "{model} has no posterior, so its bands and checks are from its fitted parameters alone.",
            model=brief(name),
        )
        yield Notice(said(without, reason))
    yield show.figure(
        "fits",
        Text("The fits, against the observations"),
        any(fit.model.has_states for fit in found.shown.values())
        and Text("A model with random states follows the data, however wrong it is."),
    )
    held = found.ranked.best.model.fits_catches and explanations.HELD_F
    for number, index in enumerate(found.stock.indices, 1):
        yield show.figure(
            f"predictions_{number}",
            Text("Fits and posterior predictions of {index}", index=index.name),
            Text("All panels have the same axes."),
            explanations.PREDICTIONS,
            held,
        )
        yield show.figure(
            f"recent_predictions_{number}", Text("The same, for the last years of {index}", index=index.name)
        )
        yield show.figure(
            f"patterns_{number}",
            Text("Patterns in {index}, real and simulated", index=index.name),
            explanations.PATTERNS,
        )
    yield show.table(
        predictive_grid(found.tables["predictive_checks"], show.model),
        "predictive_checks",
        Text("Posterior predictive p-values"),
        explanations.P_VALUES,
        explanations.AFRESH,
    )


def _residuals(show: _Show) -> Iterator[Block | None]:
    yield show.figure("cycles", Text("The estimated cycles"), explanations.CYCLES)
    for number, index in enumerate(show.found.stock.indices, 1):
        yield show.figure(
            f"residual_patterns_{number}",
            Text("Patterns in the residuals of {index}", index=index.name),
            explanations.RESIDUAL_PATTERNS,
        )
    yield show.table(
        residual_grid(show.found.tables["residual_tests"], show.model),
        "residual_tests",
        Text("Tests of the residuals"),
        explanations.RESIDUAL_TESTS,
    )
