"""The checks that the diagnostics add to an assessment's verdict.

There are many, so each is set so that good data seldom trouble it. They fail a result
only on strong evidence, and otherwise advise caution.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from fishfit.inference.adapter.series import CATCH
from fishfit.inference.adapter.setup import headline
from fishfit.inference.checks.cases import AssessmentCase, PosteriorCase
from fishfit.inference.checks.finding import Finding, Status

RHO_RANGE = (-0.15, 0.20)  # for long-lived stocks: Hurtado-Ferro and others (2015)
# Models with process error must hold this share of the weight for the 95% intervals to show it.
_ENOUGH_WEIGHT = 0.25
_DECIDES = 0.25  # a change in the probability that B is below Bmsy
_DISTANCES = ("season", "correlogram")
AFRESH = (*_DISTANCES, "trend")  # the predictive checks whose replicates do not follow the fitted states


def _reason(table: pd.DataFrame) -> str:
    """Why the first refit in a table failed; empty if none gave a reason."""
    return next(filter(None, table["message"].dropna()), "")


def _of_observations(case: AssessmentCase, name: str) -> pd.DataFrame:
    table = case.tables[name]
    return (
        table[table["index"] != CATCH]
        if case.setup.model.fits_catches and not case.setup.recipe.assessing.tests_catches
        else table
    )


def residuals(case: AssessmentCase) -> Finding | None:
    tests = _of_observations(case, "residual_tests")
    if case.setup.catch_only:
        return None
    if tests["p_adjusted"].isna().all():
        return Finding("caution", "residuals.not_run")
    found = tests[tests["p_adjusted"] < 0.02]
    if found.empty:
        counts = tests.groupby("index", sort=False)["p_adjusted"].count()
        return Finding("pass", "residuals.random", {"untested": list(counts.index[counts == 0])})
    values = {"failed": found[["test", "index", "p_value"]].to_dict("records")}
    patterned = found[found["test"] != "normality"]
    if patterned.empty:
        return Finding("caution", "residuals.not_normal", values)
    values["tried_process_error"] = any(each.model.process_error for each in case.candidates.values())
    return Finding("fail" if patterned["p_adjusted"].min() < 1e-5 else "caution", "residuals.pattern", values)


def unlike(checks: pd.DataFrame) -> pd.DataFrame:
    """The predictive checks that fail, after Bonferroni's correction among those of the same replicates."""
    afresh = checks["statistic"].isin(AFRESH)
    return checks[tail(checks["statistic"], checks["p_value"]) < 0.01 / afresh.map(afresh.value_counts())]


def tail(statistic: Any, p_value: Any) -> Any:
    """The probability of a value so extreme. A distance cannot be too small."""
    return np.where(np.isin(statistic, _DISTANCES), p_value, np.minimum(p_value, 1 - p_value))


def predictive(case: AssessmentCase) -> Finding | None:
    checks = _of_observations(case, "predictive_checks")
    if checks.empty:
        return None
    if (found := unlike(checks)).empty:
        return Finding("pass", "predictive.alike")
    values = {"failed": found[["statistic", "index"]].to_dict("records")}
    seasons = found[found["statistic"] == "season"]
    if seasons.empty:
        return Finding("caution", "predictive.unlike", values)
    if case.setup.model.all_cycles:
        return Finding("caution", "predictive.wrong_season", values)
    is_beyond_doubt = ((seasons["observed"] > 3) & (seasons["p_value"] == 0)).any()
    return Finding("fail" if is_beyond_doubt else "caution", "predictive.no_season", values)


def retrospective(case: AssessmentCase) -> Finding | None:
    if "mohns_rho" not in case.tables:
        return None
    rho, estimates = case.tables["mohns_rho"], case.estimates
    status = rho[rho["quantity"] != "biomass"].dropna(subset="rho")
    if status.empty:
        return Finding("caution", "retrospective.not_run", {"reason": _reason(case.tables["retrospective"])})
    used, tried = int(status["peels"].max()), int(case.tables["retrospective"]["peel"].max())
    values = {
        "rhos": status[["quantity", "rho"]].to_dict("records"),
        "peels": used,
        "lost_peels": tried - used,
    }
    if not status["flagged"].any():
        if used < tried / 2:
            return Finding("caution", "retrospective.few_peels", values)
        return Finding("pass", "retrospective.stable", values)
    # A pattern fails the result when it also moves the answer by more than its own interval allows.
    width = np.log(estimates["upper"] / estimates["lower"].clip(lower=1e-300))[status["quantity"]].to_numpy()
    severe = np.abs(np.log1p(status["rho"].to_numpy().clip(-0.999))) > np.maximum(0.75 * width, 0.4)
    return Finding(
        "fail" if severe.any() else "caution",
        "retrospective.pattern",
        values | {"least_rho": RHO_RANGE[0], "most_rho": RHO_RANGE[1]},
        {
            {"b_bmsy": "status", "f_fmsy": "scale"}[name]: "fail" if bad else "caution" if flagged else "pass"
            for name, flagged, bad in zip(status["quantity"], status["flagged"], severe, strict=True)
        },
    )


def hindcast(case: AssessmentCase) -> Finding | None:
    forecasts, skill = case.tables.get("hindcast"), case.tables.get("mase")
    if forecasts is None or skill is None or case.setup.catch_only:
        return None
    if forecasts.empty:
        return Finding("caution", "hindcast.not_run")
    values = {"scores": skill[["index", "mase"]].to_dict("records")}
    scatter = case.fitted.groupby("index")["sd"].apply(lambda sd: (sd**2).mean())
    squares = np.log(forecasts["forecast"] / forecasts["observed"]) ** 2 / forecasts["index"].map(scatter)
    # A few forecasts lose to the naive one by chance. It counts when they also miss by more than the noise.
    missed = stats.chi2.sf(squares.sum() / 1.5, len(squares)) < 0.01
    if skill["error"] @ skill["n"] <= skill["naive_error"] @ skill["n"]:
        return Finding("pass", "hindcast.better", values)
    if missed:
        return Finding("caution", "hindcast.worse", values)
    return Finding("pass", "hindcast.within_noise", values)


def indices(case: AssessmentCase) -> Finding | None:
    profiles, left_out = case.tables.get("profiles"), case.tables.get("leave_one_out")
    if left_out is None:
        return None
    if (status := headline(case.setup.stock, left_out.columns)) != "b_bmsy":
        left_out = left_out.filter(regex=f"left_out|message|{status}").rename(
            columns=lambda name: name.replace(status, "b_bmsy")
        )
    if profiles is None or "drop" not in profiles:
        return _of_refits(left_out, {})
    return _of_refits(left_out, {name: -profiles[f"drop_{name}"].min() for name in case.setup.q_of})


def strongest_indices(case: PosteriorCase) -> Finding | None:
    return None if case.left_out is None else _of_refits(case.left_out, {})


def _of_refits(left_out: pd.DataFrame, gains: dict[str, float]) -> Finding:
    """The first row has every index. `gains` is how much better each index could be fitted."""
    logs = np.log(left_out[["b_bmsy", "b_bmsy_lower", "b_bmsy_upper"]].clip(lower=1e-9))
    # Each half of the interval is taken to be normal in logs.
    reach = (logs["b_bmsy_upper"].where(logs["b_bmsy"] < 0, logs["b_bmsy_lower"]) - logs["b_bmsy"]).abs()
    left_out = left_out.assign(below=special.ndtr(-1.96 * logs["b_bmsy"] / reach.clip(lower=1e-9)))
    full, rest = left_out.iloc[0], left_out.iloc[1:]
    moved = (logs["b_bmsy"] - logs["b_bmsy"].iloc[0]).abs().iloc[1:]
    outside = (rest["b_bmsy"] < full["b_bmsy_lower"]) | (rest["b_bmsy"] > full["b_bmsy_upper"])
    excludes = (full["b_bmsy"] < rest["b_bmsy_lower"]) | (full["b_bmsy"] > rest["b_bmsy_upper"])
    values = {
        "b_bmsy": full["b_bmsy"],
        "swings": [
            {"index": row.left_out, "b_bmsy": row.b_bmsy}
            for row in rest[outside & excludes & (moved > 0.2)].itertuples()
        ],
        "gains": [{"index": name, "gain": gain} for name, gain in gains.items() if gain > 5],
        "below": full["below"],
        "deciding": [
            {"index": row.left_out, "b_bmsy": row.b_bmsy, "below": row.below}
            for row in rest[((rest["below"] - full["below"]).abs() > _DECIDES) & (moved > 0.1)].itertuples()
        ],
    }
    if values["swings"] or values["gains"]:
        return Finding("caution", "indices.conflict", values)
    if values["deciding"]:
        return Finding("caution", "indices.decisive", values)
    if len(failed := rest[rest["b_bmsy"].isna()]):
        return Finding(
            "caution", "indices.not_run", {"indices": failed["left_out"], "reason": _reason(failed)}
        )
    return Finding("pass", "indices.agree")


def fished_start(case: AssessmentCase) -> Finding | None:
    table = case.tables.get("fished_start")
    if table is None or table.empty:
        return None
    if table["gain"].isna().all():
        return Finding("caution", "unfished_start.not_run", {"reason": _reason(table)})
    row = table.iloc[0]
    values = {name: row[name] for name in ("gain", "p_value", "b0", "b_bmsy")}
    if row["p_value"] > 0.01:
        return Finding("pass", "unfished_start.plausible", values)
    return Finding("fail" if row["p_value"] < 1e-5 else "caution", "unfished_start.doubtful", values)


def _plain(model: str) -> str:
    return model.replace(" + process_error", "")


def process_error(case: AssessmentCase) -> Finding | None:
    """Evidence for process error must show in the model average, or its intervals are too narrow."""
    if "process_error" not in case.tables:
        errors = case.tables.get("not_run", pd.DataFrame(columns=["check", "message"]))
        reason = _reason(errors[errors["check"] == "process error"])
        return Finding("caution", "process_error.not_run", {"reason": reason}) if reason else None
    table, weights = case.tables["process_error"], {n: c.weight or 0.0 for n, c in case.candidates.items()}
    weight = sum(share for name, share in weights.items() if case.candidates[name].model.process_error)
    best = max(weights, key=weights.__getitem__, default=table["model"].iloc[0])
    # What looks like process error under a poor model may be what the best one explains, such as a cycle.
    own = table[table["model"] == _plain(best)]
    row = (own if len(own) else table).sort_values("bayes_factor").iloc[-1]
    tried = [name for name, each in case.candidates.items() if each.model.process_error]
    values = {"model": row["model"], "bayes_factor": row["bayes_factor"], "weight": weight if tried else None}
    if weight >= _ENOUGH_WEIGHT:
        return Finding("pass", "process_error.included", values)
    values |= {name: row[name] for name in ("with_lower", "with_upper", "without_lower", "without_upper")}
    if row["bayes_factor"] < 3:
        return Finding("pass", "process_error.not_needed", values)
    values["wanted"] = f"{best} + process_error"
    if own.empty:
        return Finding("caution", "process_error.untested", values)
    values["tried"] = best in map(_plain, tried)
    status: Status = "fail" if row["bayes_factor"] > 100 and weight < 0.05 else "caution"
    return Finding(status, "process_error.left_out", values)
