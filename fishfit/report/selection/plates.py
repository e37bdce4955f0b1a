"""The figures of a model-selection report. Those of one index have its number in their names."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from fishfit.diagnostics.selection import Selection
from fishfit.report import plots
from fishfit.report.figures import observations, predictive
from fishfit.report.figures.predictive import rows_of
from fishfit.report.figures.sheet import sheet
from fishfit.report.selection.conclusion import names_in


def plates(found: Selection) -> dict[str, Callable[[], Figure]]:
    """How to draw each one that there are results for, by name."""
    tables, brief = found.tables, names_in(found)

    def by_model(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
        return {brief(name): rows for name, rows in rows_of(table, "model").items()}

    made: dict[str, Callable[[], Figure]] = {"data": partial(plots.of_stock, found.stock)}
    made["fits"] = partial(_fits, found, {brief(name): fit.fitted() for name, fit in found.shown.items()})
    if len(tables["cycles"]):
        made["cycles"] = partial(predictive.cycles_of, by_model(tables["cycles"]))
    for number, index in enumerate(found.stock.indices, 1):
        bands, patterns, residuals = (
            tables[name][tables[name]["index"] == index.name]
            for name in ("predictions", "predictive_patterns", "residual_patterns")
        )
        side_by_side = partial(predictive.predictions_of, units={index.name: index.unit}, same_axes=True)
        made[f"predictions_{number}"] = partial(side_by_side, by_model(bands))
        if predictive.is_crowded(next(iter(by_model(bands).values()))):
            made[f"recent_predictions_{number}"] = partial(side_by_side, by_model(predictive.recent(bands)))
        if len(patterns := patterns[patterns["pattern"] != "trend"]):
            made[f"patterns_{number}"] = partial(predictive.patterns_of, by_model(patterns))
        if len(residuals):
            made[f"residual_patterns_{number}"] = partial(
                predictive.residual_patterns_of, by_model(residuals)
            )
    return made


def _fits(found: Selection, fitted: dict[str, pd.DataFrame]) -> Figure:
    names = observations.without_catch(found.stock, next(iter(fitted.values())))
    columns = 1 if found.stock.subannual else 2  # seasons need the full width to show
    figure, panels = sheet(len(names), columns, 1.6, keys=observations.fit_keys(fitted), titles=names)
    shared = {model: own for model, own in fitted.items() if set(names) <= set(own["index"])}
    observations.draw_fits(dict(zip(names, panels, strict=True)), found.stock, shared)
    return figure
