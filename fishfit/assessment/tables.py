"""The tables of an assessment that only gather what its results already hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishfit.advice import Pool
from fishfit.assessment.widening import widened
from fishfit.diagnostics import Comparison, bootstrap, likelihood
from fishfit.diagnostics.cycles import cycle_shapes
from fishfit.diagnostics.peels import status_row
from fishfit.diagnostics.residuals import residual_patterns
from fishfit.diagnostics.selection import by_model
from fishfit.inference import Fit, Posterior, Verdict
from fishfit.inference.checks.verdict import QUESTIONS
from fishfit.inference.optimiser.profiles import critical_drop
from fishfit.inference.result import inner


def named(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("quantity").reset_index()


def of_fits(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """Any posteriors' own replace `residuals`, `kobe_track`, `catches` and `process_deviations`."""
    fits, stock = comparison.fits, comparison.best.stock
    tables = {
        "data": stock.to_frame(),
        "observations": _observations(comparison.best),
        "comparison": comparison.table,
        "fit_estimates": by_model(fits, lambda fit: named(fit.estimates)),
        "fitted": by_model(fits, Fit.fitted),
        "fit_trajectories": by_model(fits, Fit.trajectory),
        "fit_production": by_model(fits, Fit.production),
        "fit_checks": by_model(fits, lambda fit: checks(fit.verdict)),
        "residuals": _residuals(comparison.best),
        "residual_patterns": residual_patterns(comparison.best),
        "cycles": cycle_shapes({str(comparison.best.model): comparison.best}),
        "kobe_track": _kobe_track(comparison.best),
    } | _process_deviations(fits)
    tables |= _catches(comparison.best, comparison.best.trajectory())
    if comparison.failures:
        tables["failed_models"] = pd.DataFrame(comparison.failures.items(), columns=["model", "message"])
    return tables


def headline(pool: Pool) -> dict[str, pd.DataFrame]:
    """The estimates and the probabilities of the model average, each with its wide version."""
    wide, probabilities = widened(pool.draws, inner(pool.lead).headline)
    limits = pd.DataFrame(wide, index=["wide_lower", "wide_upper"]).T
    return {
        "status": named(pool.estimates.join(limits)),
        "probabilities": _probabilities(pool).assign(**probabilities),
    }


def of_posteriors(comparison: Comparison, pool: Pool, mode: Fit) -> dict[str, pd.DataFrame]:
    posteriors, draws, lead = comparison.posteriors, pool.draws, str(pool.lead.model)
    path = ending_on(pool.lead.trajectory(), pool.lead)
    kobe = draws.iloc[:: len(draws) // 1000][["model", inner(pool.lead).headline, "f_fmsy"]]
    tables = headline(pool) | {
        "mode_estimates": by_model({lead: mode}, lambda fit: named(fit.estimates)),
        "trajectory": ending_on(pool.trajectory(), pool),
        "kobe_draws": kobe.set_axis(["model", "b_bmsy", "f_fmsy"], axis=1).reset_index(drop=True),
        "posterior_estimates": by_model(posteriors, lambda each: named(each.estimates)),
        "posterior_checks": by_model(posteriors, lambda each: checks(each.verdict)),
        "priors": by_model(posteriors, lambda each: named(each.priors)),
        "sampler": by_model(posteriors, lambda each: pd.DataFrame([each.sampler])),
        "loo": by_model(posteriors, lambda each: each.loo),
        "loo_comparison": comparison.loo_table(),
        "predictive": pool.lead.fitted(),
        "lead_trajectory": path,
        "production": by_model(pool.posteriors, lambda each: each.production()),
        "ranks": _ranks(pool),
        "residuals": _residuals(mode),
        "residual_patterns": residual_patterns(mode),
        "cycles": cycle_shapes(
            {lead: pool.lead} | {n: posteriors[n] for n, w in pool.weights.items() if w > 0.01}
        ),
        "kobe_track": _kobe_track(pool),
    }
    return tables | _process_deviations({lead: pool.lead} | posteriors) | _catches(pool.lead, path)


def ending_on(path: pd.DataFrame, result: Fit | Posterior | Pool) -> pd.DataFrame:
    """A trajectory of `result`, or several with its own first, whose last status is that of its estimates.

    A trajectory comes from fewer draws than the estimates do, and the two would differ in the last digit.
    """
    stock, path = result.stock, path.copy()
    rows = dict.fromkeys(("b_bmsy", "b_bmsy_year", "depletion"), len(stock))
    if stock.last_year.sum() == 1:  # otherwise the last row's F is not the last year's
        rows["f_fmsy"] = len(stock) - 1
    for name, row in rows.items():
        for suffix, end in (("", "value"), ("_lower", "lower"), ("_upper", "upper")):
            if name + suffix in path:
                path.at[path.index[row], name + suffix] = result.estimates.at[name, end]
    return path


def _catches(result: Fit | Posterior, path: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Reported catches beside the model's, if it estimates them. `residual` is ln(reported / fitted)."""
    stock, model = result.stock, result.model
    if stock.removals is None or not (model.fits_catches or model.catch_error):
        return {}
    reported = np.where(np.arange(len(stock)) < len(stock) - stock.interim_rows, stock.removals, np.nan)
    fitted = (
        path.filter(regex="^catch").iloc[:-1].rename(columns=lambda name: name.replace("catch", "fitted"))
    )
    table = pd.DataFrame({"model": str(model), "time": stock.time, "reported": reported}).join(fitted)
    for suffix, opposite in (("", ""), ("_lower", "_upper"), ("_upper", "_lower")):
        if "fitted" + opposite in table:
            pair = table[["reported", "fitted" + opposite]]
            table["residual" + suffix] = -np.log(pair.where(pair > 0)).diff(axis=1).iloc[:, 1]
    return {"catches": table}


def _observations(fit: Fit) -> pd.DataFrame:
    """Each index over its own mean, with the 95% limits that its CVs give."""
    seen, parts = inner(fit).observed(), []
    for index in fit.stock.indices:
        own = seen[seen["index"] == index.name]
        # A fit orders a row's observations by their timing, which the file need not do.
        order = np.lexsort((np.zeros(len(index)) if index.timing is None else index.timing, index.row))
        spread = np.nan if index.log_se is None else np.exp(special.ndtri(0.975) * index.log_se[order])
        scaled = own["observed"] / own["observed"].mean()
        parts.append(own.assign(scaled=scaled, scaled_lower=scaled / spread, scaled_upper=scaled * spread))
    return pd.concat(parts, ignore_index=True) if parts else seen[:0]


def _residuals(fit: Fit) -> pd.DataFrame:
    """With where each would fall if they were all normal."""
    table = fit.fitted()[["index", "time", "residual"]]
    place = (table["residual"].rank(method="first") - 0.5) / len(table)
    return table.assign(normal_quantile=special.ndtri(place))


def _kobe_track(source: Fit | Pool) -> pd.DataFrame:
    """B/Bmsy at each `time`, and F/Fmsy over the year before it. Years count back from the data's end.

    On sub-annual rows, B/Bmsy is over that year too.
    """
    stock = source.stock
    years_back = np.floor(stock.end - stock.time - stock.durations / 2)
    firsts = np.flatnonzero(np.diff(years_back, prepend=np.inf))
    ends, biomass, fishing = np.append(firsts[1:], len(stock)), [], []
    shares: list[Any] = source.shares(1000) if isinstance(source, Pool) else [(source, 1)]
    for result, count in shares:
        values, paths = inner(result).paths(count)
        caught, area = (np.add.reduceat(each, firsts) for each in (paths.caught, paths.area))
        level = paths.nodes[inner(result).problem.timeline.edge_nodes[ends]]
        if (status := inner(result).headline) != "b_bmsy":
            level = area / np.add.reduceat(stock.durations, firsts)[:, None]
        biomass.append(level * values["K"] / values["bmsy"])
        fishing.append(caught / area / values["fmsy"])
    track = pd.DataFrame({"time": stock.edges[ends]})
    for name, last, draws in (("b_bmsy", status, biomass), ("f_fmsy", "f_fmsy", fishing)):
        # The track ends on the headline itself, which comes from more draws.
        track[name] = np.append(np.median(np.hstack(draws), axis=1)[:-1], source.estimates.at[last, "value"])
    return track


def _process_deviations(results: Mapping[str, Fit | Posterior]) -> dict[str, pd.DataFrame]:
    """Those of the first result that has any."""
    for name, result in results.items():
        if result.model.process_error:
            path = result.trajectory().filter(regex="^(time|process_deviation)")
            path = path.rename(columns=lambda column: column.removeprefix("process_"))
            return {"process_deviations": by_model({name: path}, lambda table: table)}
    return {}


def _probabilities(pool: Pool) -> pd.DataFrame:
    """The pool's own, and those of the Kobe plot's quadrants by their customary colours."""
    low, high = pool.draws[inner(pool.lead).headline] < 1, pool.draws["f_fmsy"] > 1
    quadrants = {"green": ~low & ~high, "yellow": low & ~high, "orange": ~low & high, "red": low & high}
    return pd.DataFrame([pool.probabilities | {name: inside.mean() for name, inside in quadrants.items()}])


def _ranks(pool: Pool, bins: int = 20) -> pd.DataFrame:
    """Each ensemble's share of its draws in each twentieth of all the draws: level, if they mix well."""
    draws, rows = pool.lead.draws, []
    for name in ("msy", "b_bmsy", "f_fmsy"):
        place = np.minimum((draws[name].rank(pct=True) * bins).astype(int), bins - 1)
        for chain, own in place.groupby(draws["chain"]):
            shares = np.bincount(own, minlength=bins) / len(own)
            rows += [(name, chain, (position + 0.5) / bins, share) for position, share in enumerate(shares)]
    return pd.DataFrame(rows, columns=["quantity", "ensemble", "rank", "share"])


def checks(verdict: Verdict) -> pd.DataFrame:
    return pd.DataFrame(
        {"name": check.name, "status": check.status, "message": check.message}
        | {f"on_{name}": check.questions.get(name, "") for name in QUESTIONS}
        for check in verdict.checks
    )


def profiles(fit: Fit) -> pd.DataFrame:
    names = [name for name in ("K", "fmsy", "msy", "b_bmsy") if name in inner(fit).profiler.names]

    # With informative priors a profile is smooth, and few points draw it.
    brief = inner(fit).setup.recipe.numerics.informative and inner(fit).setup.penalised
    found = likelihood.profiles(fit, names, 7 if brief else 21, brief=brief)

    def searched(name: str) -> pd.DataFrame:
        """Past an open end the curve rises because a bound holds the fit back, not because of the data."""
        table, ends = found[name], fit.estimates.loc[name]
        low = ends["lower"] * (1 - 1e-6) if ends["open_below"] else -np.inf
        high = ends["upper"] * (1 + 1e-6) if ends["open_above"] else np.inf
        return table[table["value"].between(low, high)]

    table = by_model({name: name for name in names}, searched, "quantity")
    return table.assign(threshold=critical_drop(inner(fit).problem))


def bootstrap_summary(fit: Fit, replicates: int, seed: int) -> pd.DataFrame:
    refits = bootstrap(fit, replicates=replicates, seed=seed)
    names = [name for name in inner(fit).reported if name not in inner(fit).setup.fixed]
    table = refits[names].quantile([0.5, 0.025, 0.975]).T.set_axis(["median", "lower", "upper"], axis=1)
    table.insert(0, "estimate", fit.estimates["value"])
    return named(table).assign(
        replicates=replicates, converged=int(refits["converged"].sum()), model=str(fit.model)
    )


def sensitivity(runs: Mapping[str, tuple[Pool | Fit, Verdict, str]]) -> dict[str, pd.DataFrame]:
    """Each run is its result, its verdict, and what was changed. The base case is first."""
    rows = []
    for name, (result, verdict, change) in runs.items():
        faults = ", ".join(check.name for check in verdict.problems)
        open_ends = result.estimates.loc[["msy", "b_bmsy", "f_fmsy"]].filter(like="open_").stack()
        rows.append(
            {"run": name, "change": change, "status": verdict.status, "faults": faults}
            | status_row(result)  # type: ignore[arg-type]
            | {f"{quantity}_{side}": is_open for (quantity, side), is_open in open_ends.items()}
        )
    table, columns = pd.DataFrame(rows), ["time", "b_bmsy", "f_fmsy"]
    status = table["b_bmsy"]
    if "b_bmsy_year" in table:
        status, columns = table["b_bmsy_year"].fillna(status), [*columns, "b_bmsy_year"]
    paths = by_model(runs, lambda run: ending_on(run[0].trajectory(), run[0])[columns], "run")
    table["b_bmsy_change"] = (status / status[0] - 1).iloc[1:]
    return {"sensitivity": table, "sensitivity_trajectories": paths}
