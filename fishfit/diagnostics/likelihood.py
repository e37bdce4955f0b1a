"""What the likelihood says away from its maximum: profiles, a bootstrap, and tests of a term."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy import stats

from fishfit.diagnostics.arguments import check_result
from fishfit.errors import FishfitError, ModelError, unknown
from fishfit.inference import Fit
from fishfit.inference.adapter.likelihood import log_density
from fishfit.inference.adapter.problem import COLLAPSED
from fishfit.inference.adapter.replicates import replicate
from fishfit.inference.adapter.setup import STATUS, dated
from fishfit.inference.optimiser import period_test as periods
from fishfit.inference.optimiser.descent import Objective, climb
from fishfit.inference.optimiser.profiles import critical_drop
from fishfit.inference.posterior import SEED
from fishfit.inference.refit import refit
from fishfit.inference.result import inner
from fishfit.limits import check_counts
from fishfit.stock import Array


def profile(fit: Fit, name: str, *, points: int = 21) -> pd.DataFrame:
    """The profile likelihood of a parameter, reference point or status, across and beyond its interval.

    `drop` is the fall from the maximum, and `inside` says whether it is within the 95% interval's. Each
    `drop_<index>` is that index's part of it; indices that pull opposite ways are in conflict. In a fit
    with priors, `priors_drop` is their part.
    """
    check_result("profile", fit, Fit)
    check_counts(points=(points, 3))
    profiler = inner(fit).profiler
    if name not in profiler.names:
        fixed = name in inner(fit).setup.fixed
        raise ModelError(
            f"{name} is fixed, so it has no profile." if fixed else unknown("quantity", name, profiler.names)
        )
    return profiles(fit, [name], points)[name]


def profiles(fit: Fit, names: Sequence[str], points: int, *, brief: bool = False) -> dict[str, pd.DataFrame]:
    """Several at once, which takes little longer than one.

    `brief` keeps near the optimum, and climbs less.
    """
    profiler, setup = inner(fit).profiler, inner(fit).setup
    problem, rows = profiler.problem, np.repeat([profiler.names.index(name) for name in names], 2).astype(int)
    ends = [
        profiler.scaled(profiler.best | {name: fit.estimates.at[name, end]}, 1)[profiler.names.index(name), 0]
        for name in names
        for end in ("lower", "upper")
    ]
    reach = np.clip(
        1.5 * np.abs(np.array(ends) - profiler.centre[rows]), 1e-3, 1.5 if brief else 7
    ) * np.tile([-1, 1], len(names))
    steps, z = points // 2, [np.repeat(profiler.z, len(rows), axis=0)]
    for step in range(1, steps + 1):
        targets = profiler.centre[rows] + reach * step / steps
        z.append(profiler.pull(rows, targets, z[-1], np.abs(reach) / 40, 8 if brief else 25)[0].z)
    tables = {}
    for place, name in enumerate(names):
        found = problem.evaluate(
            np.concatenate([profiler.z, *(each[2 * place : 2 * place + 2] for each in z[1:])]), derived=True
        )
        scaled, drop = (
            profiler.scaled(found.values, len(found.z))[rows[2 * place]],
            profiler.top - found.height,
        )
        penalty = found.penalty + problem.status_penalty(found)
        of_priors = np.broadcast_to(penalty, drop.shape)[0] - penalty
        columns = {
            "value": profiler.natural(name, scaled),
            "loglik": fit.loglik - drop + of_priors,
            "drop": drop,
        }
        columns["inside"] = drop <= critical_drop(problem)
        df = None if setup.latents else problem.observed.df
        pointwise = log_density(found.errors[: fit.n], found.variances[: fit.n], df)
        for position, series in enumerate(setup.series):
            own = pointwise[problem.observations.series == position].sum(axis=0)
            columns[f"drop_{series.name}"] = own[0] - own
        table = pd.DataFrame(columns | ({"priors_drop": of_priors} if setup.penalised else {}))
        tables[name] = table[found.loglik > COLLAPSED].sort_values("value", ignore_index=True)
    return tables


def bootstrap(fit: Fit, *, replicates: int = 1000, seed: int = SEED) -> pd.DataFrame:
    """Estimates from refits to resampled residuals: a row for each replicate.

    Residuals are drawn within each series, after widening them for the parameters that were fitted. Each
    refit starts from the fit's own optimum. Under process error the states are simulated afresh, so each
    replicate has a true status of its own. Its status here is the fit's, times its estimate over that truth.
    """
    check_result("bootstrap", fit, Fit)
    check_counts(replicates=(replicates, 1), seed=(seed, 0))
    problem, start, rng = inner(fit).profiler.problem, inner(fit).profiler.z, np.random.default_rng(seed)
    values = problem.evaluate(start, derived=True).values
    spare = max(fit.n - fit.k + len(set(problem.observed.sigma_names) & set(inner(fit).setup.free)), 1)
    residuals = fit.fitted()["residual"].to_numpy() * np.sqrt(fit.n / spare)

    def resampled() -> Array:
        noise = np.empty((fit.n, replicates))
        for position in range(len(inner(fit).setup.series)):
            own = problem.observations.series == position
            noise[own] = rng.choice(residuals[own] - residuals[own].mean(), (own.sum(), replicates))
        return noise

    y, truth = replicate(problem, values, replicates, rng, resampled)
    starts = np.repeat(start[:, : problem.searched], replicates, axis=0)
    optima = climb(Objective(problem, y=y), starts, tolerance=1e-4, most_steps=40)
    parts = []
    for first in range(0, replicates, problem.batch):
        lanes = slice(first, first + problem.batch)
        found = problem.evaluate(optima.z[lanes], y[:, lanes], derived=True)
        columns = {
            name: np.broadcast_to(found.values[name], found.loglik.shape) for name in inner(fit).reported
        }
        parts.append(pd.DataFrame(columns | {"loglik": found.loglik, "converged": optima.converged[lanes]}))
    table = pd.concat(parts, ignore_index=True)
    for name in (
        each for each in table if problem.setup.latents and (each in (*STATUS, "b_bmsy_year") or dated(each))
    ):
        table[name] *= inner(fit).optimum.values[name] / np.maximum(truth[name], 1e-12)
    return table


def fished_start(fit: Fit) -> pd.DataFrame:
    """A likelihood-ratio test of `free_b0`, with the b0 and status that it gives.

    Empty if b0 is free or set.
    """
    check_result("fished_start", fit, Fit)
    columns = ["gain", "p_value", "b0", "b_bmsy", "message"]
    if fit.model.free_b0 or "b0" in inner(fit).setup.free or "b0" in inner(fit).setup.fix:
        return pd.DataFrame(columns=columns)
    try:
        other = refit(fit, inner(fit).setup.changed(model=fit.model + "free_b0"))
    except FishfitError as error:
        return pd.DataFrame([{"message": str(error)}], columns=columns)
    gain, values = other.loglik - fit.loglik, inner(other).optimum.values
    return pd.DataFrame(
        [(gain, stats.chi2.sf(2 * max(gain, 0), 1), values["b0"], values["b_bmsy"], "")], columns=columns
    )


def period_test(fit: Fit, *, simulations: int = 99, seed: int = SEED) -> pd.DataFrame:
    """The chance that a scan for a period gains as much on series simulated with no cycle."""
    check_result("period_test", fit, Fit)
    check_counts(simulations=(simulations, 1), seed=(seed, 0))
    test = periods.period_test(inner(fit).setup, inner(fit).optimum, simulations, seed)
    if test is None:
        raise ModelError(f"'{fit.model}' estimates no period. Write a cycle without one, as in K_cycle.")
    return pd.DataFrame([asdict(test) | {"periods": ", ".join(test.periods)}])
