"""Refits on part of the data: retrospective peels, hindcasts, and leaving out an index.

Each takes a fit, which is refitted, or a posterior, which is sampled again. The user's settings are kept.
The default priors are worked out again from the data that remain, so that a peel does not see the future.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fishfit.diagnostics.arguments import check_result, check_table
from fishfit.errors import FishfitError, FitError
from fishfit.inference import Fit, Posterior
from fishfit.inference.adapter.integrator import Integrator
from fishfit.inference.adapter.likelihood import ObservationModel
from fishfit.inference.adapter.setup import headline
from fishfit.inference.adapter.timeline import Timeline
from fishfit.inference.checks.diagnostics import RHO_RANGE
from fishfit.inference.checks.optimum import has_converged
from fishfit.inference.checks.sampling import is_usable
from fishfit.inference.refit import refit
from fishfit.inference.result import inner
from fishfit.inference.settings import for_stock
from fishfit.limits import check_counts
from fishfit.options.assessing import CHOICES
from fishfit.stock import Stock

Estimate = Fit | Posterior
Refit = Estimate | FishfitError
_TRACKED = ["biomass", "b_bmsy", "f_fmsy"]


def peel(result: Estimate, years: int) -> Refit:
    """The result as it would have been `years` earlier, or the reason that it cannot be had.

    If the indices end some years before the catches do, they end as many years before in the peel.
    Otherwise the first peels would remove no index value, and could show no pattern.
    """
    stock = result.stock
    try:
        shorter = stock.until(_cut(stock, years))
        rows = _rows_before(stock, years + _lag(stock))
        indices = tuple(index.select(index.row < rows) for index in shorter.indices if index.row[0] < rows)
        return _converged(refit(result, for_stock(inner(result).setup, replace(shorter, indices=indices))))
    except FishfitError as error:
        return error


def _converged(result: Estimate) -> Estimate:
    """A refit that would fail its check of convergence is no evidence, for the model or against it."""
    if isinstance(result, Posterior):
        rhat, ess = result.estimates["rhat"].max(), result.estimates["ess"].min()
        if not is_usable(rhat, ess, inner(result).wanted_ess):
            raise FitError(f"The sampler did not converge: R-hat is {rhat:.3f}, and the ESS is {ess:,.0f}.")
    elif not has_converged(inner(result).optimum, inner(result).limits[1]):
        raise FitError("The optimiser did not converge.")
    return result


def _lag(stock: Stock) -> int:
    """The whole years at the end of the data that have no index value."""
    last = max((index.row[-1] for index in stock.indices), default=len(stock) - 1)
    return int(stock.end - stock.edges[last + 1] + 0.01)


def _rows_before(stock: Stock, years: int) -> int:
    """The position of the row edge nearest to this many years before the end."""
    return int(np.abs(stock.edges - (stock.end - years)).argmin())


def _cut(stock: Stock, years: int) -> float:
    return float(stock.edges[_rows_before(stock, years)])


def _peeled(result: Estimate, peels: int) -> dict[int, Refit]:
    check_counts(peels=(peels := CHOICES["peels"].checked(peels), 1))
    return {years: peel(result, years) for years in range(1, peels + 1)}


def retrospective(result: Estimate, *, peels: int = 5) -> pd.DataFrame:
    """Biomass and status through time as seen 0, 1, … years earlier.

    A peel that fails, or does not converge, has only a `message`.
    """
    check_result("retrospective", result, Fit, Posterior)
    return retrospective_of(result, _peeled(result, peels))


def retrospective_of(result: Estimate, refits: Mapping[int, Refit]) -> pd.DataFrame:
    parts = []
    for years, peeled in {0: result, **refits}.items():
        if isinstance(peeled, FishfitError):
            parts.append(pd.DataFrame({"peel": [years], "message": str(peeled)}))
        else:
            series = inner(peeled).series()
            path = {"time": peeled.stock.edges} | {name: np.median(series[name], axis=1) for name in _TRACKED}
            parts.append(pd.DataFrame(path).assign(peel=years, message=""))
    return pd.concat(parts, ignore_index=True)[["peel", "time", *_TRACKED, "message"]]


def mohns_rho(retrospective: pd.DataFrame) -> pd.DataFrame:
    """Mohn's rho from `retrospective`: the mean relative gap between a peel's last value and the full fit.

    Biomass is at the peel's end, and F/Fmsy is the mean over its last year.
    """
    check_table("mohns_rho", retrospective, "retrospective", ["peel", "time", *_TRACKED])
    runs = {
        years: part.set_index("time") for years, part in retrospective.dropna(subset="time").groupby("peel")
    }
    full, rows = runs.pop(0), []
    for name in _TRACKED:
        differences = []
        for run in runs.values():
            last = run.index[-1:]
            if name == "f_fmsy":
                last = run.index[:-1][run.index[:-1] >= min(run.index[-1] - 1.005, run.index[-2])]
            if (then := full.loc[last, name].mean()) > 0:
                differences.append(run.loc[last, name].mean() / then - 1)
        rho = float(np.mean(differences)) if differences else np.nan
        rows.append((name, rho, len(differences), bool(rho < RHO_RANGE[0] or rho > RHO_RANGE[1])))
    return pd.DataFrame(rows, columns=["quantity", "rho", "peels", "flagged"])


def hindcast(result: Estimate, *, peels: int = 5) -> pd.DataFrame:
    """Each peel's forecast of the first year of observations that it lacks, given that year's catch.

    `naive` is the index's last value within the peel.
    """
    check_result("hindcast", result, Fit, Posterior)
    return hindcast_of(result, _peeled(result, peels))


def hindcast_of(result: Estimate, refits: Mapping[int, Refit]) -> pd.DataFrame:
    rows, stock, lag = [], result.stock, _lag(result.stock)
    for years, peeled in refits.items():
        if not isinstance(peeled, FishfitError):
            longer = stock.until(_cut(stock, years + lag - 1))
            rows += [(years, *row) for row in _forecasts(peeled, longer, _rows_before(stock, years + lag))]
    table = pd.DataFrame(rows, columns=["peel", "index", "time", "observed", "forecast", "naive"])
    return table.sort_values("time", kind="stable", ignore_index=True)


def _forecasts(peeled: Estimate, longer: Stock, rows: int) -> list[tuple[str, float, float, float, float]]:
    """From the peel's own state after `rows` rows, with nothing random and the catches as reported."""
    solution, known = inner(peeled), {index.name: index for index in peeled.stock.indices}
    longer = replace(longer, indices=tuple(index for index in longer.indices if index.name in known))
    model = peeled.model.deterministic()
    setup = solution.setup.changed(model=model, stock=longer, basis=peeled.stock)
    if not known or (longer.removals is not None and np.isnan(longer.removals[rows:]).any()):
        return []
    timeline = Timeline(model, longer, setup.series)
    values, paths = solution.paths(1000)
    start = paths.nodes[solution.problem.timeline.edge_nodes[rows]]
    values |= solution.last_levels(values, paths) | {"b0": start.clip(1e-12)}
    first, seen = timeline.edge_nodes[rows], timeline.observations
    integrator = Integrator(model, timeline.after(rows), solution.refine, setup.environment)
    lanes, new = integrator.pack(values, paths.nodes.shape[1]), np.flatnonzero(seen.row >= rows)
    depletion = integrator.run(lanes).nodes[timeline.observed_nodes[new] - first]
    log_q = ObservationModel(setup, seen).log_q(values, len(lanes))[new]
    forecasts = np.median(np.fmax(depletion, 1e-6) * values["K"] * np.exp(log_q), axis=1)
    names = [setup.series[position].name for position in seen.series[new]]
    return [
        (name, seen.time[i], np.exp(seen.y[i]), forecast, known[name].value[-1])
        for name, i, forecast in zip(names, new, forecasts, strict=True)
    ]


def mase(hindcast: pd.DataFrame) -> pd.DataFrame:
    """From `hindcast`, for each index: the mean absolute error in ln I over the naive forecast's.

    Below 1 is skill.
    """
    check_table("mase", hindcast, "hindcast", ["index", "observed", "forecast", "naive"])
    errors = np.abs(np.log(hindcast[["forecast", "naive"]].div(hindcast["observed"], axis=0).astype(float)))
    groups = errors.groupby(hindcast["index"], sort=False)
    table = pd.DataFrame(
        {"n": groups.size(), "error": groups["forecast"].mean(), "naive_error": groups["naive"].mean()}
    )
    return table.assign(mase=table["error"] / table["naive_error"]).reset_index()


def without_index(result: Estimate, name: str) -> dict[str, object]:
    try:
        setup = for_stock(inner(result).setup, result.stock.without(name))
        return status_row(_converged(refit(result, setup))) | {"message": ""}
    except FishfitError as error:
        return {"message": str(error)}


def status_row(result: Estimate) -> dict[str, object]:
    """MSY and status with their limits, as one row."""
    ends = {"": "value", "_lower": "lower", "_upper": "upper"}
    quantities = ("msy", "b_bmsy", "f_fmsy", headline(result.stock, result.estimates.index))
    return {
        name + suffix: result.estimates.at[name, column]
        for name in quantities
        for suffix, column in ends.items()
    }


def leave_one_out(result: Estimate) -> pd.DataFrame:
    """MSY and status with every index, where `left_out` is empty, and then without each in turn."""
    check_result("leave_one_out", result, Fit, Posterior)
    names = [index.name for index in result.stock.indices] if len(result.stock.indices) > 1 else []
    return leave_one_out_of(result, {name: without_index(result, name) for name in names})


def leave_one_out_of(result: Estimate, rows: Mapping[str, dict[str, object]]) -> pd.DataFrame:
    everything = {"": status_row(result) | {"message": ""}, **rows}
    return pd.DataFrame([{"left_out": name} | row for name, row in everything.items()])
