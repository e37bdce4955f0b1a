"""The checks that the diagnostics add to an assessment's verdict.

There are many, so each is set so that good data seldom trouble it. They fail a result
only on strong evidence, and otherwise advise caution.
"""

import numpy as np
from scipy import stats

from fishfit.display import LABELS, listed, number
from fishfit.inference.checks.cases import AssessmentCase, Finding
from fishfit.inference.checks.verdict import Status

RHO_RANGE = (-0.15, 0.20)  # for long-lived stocks: Hurtado-Ferro and others (2015)


def residuals(case: AssessmentCase) -> Finding:
    tests = case.tables["residual_tests"]
    if tests["p_adjusted"].isna().all():
        return ("caution", "No index has the 5 observations that testing its residuals needs. Add data.")
    found = tests[tests["p_adjusted"] < 0.02]
    if found.empty:
        return ("pass", "The residuals show no bias, runs, autocorrelation or departure from normality.")
    faults = listed(
        f"{row['test']} in {row['index']} (p = {number(row['p_value'], 1)})" for _, row in found.iterrows()
    )
    patterned = found[found["test"] != "normality"]
    if patterned.empty:
        return ("caution", f"The residuals fail the test of {faults}. Look for outliers, or add student_t.")
    tried_process_error = any(each.process_error for each in case.candidates.values())
    remedy = "Split the index where its catchability changed" if tried_process_error else "Add process_error"
    status: Status = "fail" if patterned["p_adjusted"].min() < 1e-5 else "caution"
    return (
        status,
        f"The residuals fail the test of {faults}, so the intervals are too narrow. {remedy}, "
        "or try a cycle or covariate.",
    )


def predictive(case: AssessmentCase) -> Finding:
    checks = case.tables["predictive_checks"]
    found = checks[np.minimum(checks["p_value"], 1 - checks["p_value"]) < 0.01 / len(checks)]
    if found.empty:
        return ("pass", "Data simulated from the posterior resemble the real data.")
    faults = listed(f"the {row['statistic']} of {row['index']}" for _, row in found.iterrows())
    remedy = "Check the CVs, look for a change in catchability, or try student_t."
    return ("caution", f"Data simulated from the posterior do not reproduce {faults}. {remedy}")


def retrospective(case: AssessmentCase) -> Finding:
    if "mohns_rho" not in case.tables:
        return None
    rho, estimates = case.tables["mohns_rho"], case.estimates
    status = rho[rho["quantity"] != "biomass"].dropna(subset="rho")
    if status.empty:
        return ("caution", "No peel could be fitted, so stability is untested. Use a simpler model.")
    facts = "Mohn's rho is " + listed(
        f"{row.rho:.2f} for {LABELS[row.quantity]}" for row in status.itertuples()
    )
    facts += f", over {status['peels'].max()} peel" + "s" * int(status["peels"].max() > 1)
    if not status["flagged"].any():
        return ("pass", f"{facts}.")
    # A pattern fails the result when it also moves the answer by more than its own interval allows.
    width = np.log(estimates["upper"] / estimates["lower"].clip(lower=1e-300))[status["quantity"]].to_numpy()
    severe = np.abs(np.log1p(status["rho"].to_numpy().clip(-0.999))) > np.maximum(0.75 * width, 0.4)
    return (
        "fail" if severe.any() else "caution",
        f"{facts}; outside {RHO_RANGE[0]} to {RHO_RANGE[1]}, the answer drifts as years are added. "
        "Check the recent "
        "catches and catchability, or give a firmer prior.",
    )


def hindcast(case: AssessmentCase) -> Finding:
    forecasts, skill = case.tables.get("hindcast"), case.tables.get("mase")
    if forecasts is None or skill is None or forecasts.empty:
        return None
    facts = "MASE is " + listed(f"{number(row['mase'], 2)} for {row['index']}" for _, row in skill.iterrows())
    scatter = case.fitted.groupby("index")["sd"].apply(lambda sd: (sd**2).mean())
    squares = np.log(forecasts["forecast"] / forecasts["observed"]) ** 2 / forecasts["index"].map(scatter)
    # A few forecasts lose to the naive one by luck. It counts when they also miss by more than the noise.
    missed = stats.chi2.sf(squares.sum() / 1.5, len(squares)) < 0.01
    if skill["error"] @ skill["n"] <= skill["naive_error"] @ skill["n"]:
        return ("pass", f"{facts}. Overall, the forecasts beat the naive ones.")
    if missed:
        remedy = (
            "The model forecasts worse than the last value does, so trust short projections only. "
            "Try process_error."
        )
        return ("caution", f"{facts}. {remedy}")
    return (
        "pass",
        f"{facts}. The naive forecasts did better, but the model's missed by no more than the index's noise.",
    )


def indices(case: AssessmentCase) -> Finding:
    profiles, left_out = case.tables.get("profiles"), case.tables.get("leave_one_out")
    if profiles is None or left_out is None:
        return None
    full, rest = left_out.iloc[0], left_out.iloc[1:]
    outside = (rest["b_bmsy"] < full["b_bmsy_lower"]) | (rest["b_bmsy"] > full["b_bmsy_upper"])
    excludes = (full["b_bmsy"] < rest["b_bmsy_lower"]) | (full["b_bmsy"] > rest["b_bmsy_upper"])
    swings = rest[outside & excludes & (np.abs(np.log(rest["b_bmsy"] / full["b_bmsy"])) > 0.2)]
    faults = [
        f"Without {row.left_out}, B/Bmsy is {number(row.b_bmsy)}, not {number(full['b_bmsy'])}."
        for row in swings.itertuples()
    ]
    gains = -profiles.filter(regex="^drop_").min()
    faults += [
        f"{name.removeprefix('drop_')} alone would fit better elsewhere, by {gain:.1f} log-likelihood units."
        for name, gain in gains[gains > 5].items()
    ]
    if not faults:
        return ("pass", "No index conflicts with the others.")
    return ("caution", " ".join(faults) + " The indices conflict: decide which to believe, or report both.")


def priors(case: AssessmentCase) -> Finding:
    influence = case.tables["prior_influence"]
    headline = influence[influence["quantity"].isin(["msy", "b_bmsy", "f_fmsy"])]
    if headline.empty:
        return None
    shares = listed(f"{row.prior_share:.0%} for {LABELS[row.quantity]}" for row in headline.itertuples())
    facts = f"The priors' share of the information is {shares}."
    worst = headline.loc[headline["prior_share"].idxmax()]
    if worst["prior_share"] < 0.5:
        return ("pass", facts)
    if worst["source"] != "default":
        return (
            "caution",
            f"{facts} The answer rests on the prior for {worst['main_prior']}: justify it, "
            "and vary it in a sensitivity run.",
        )
    return (
        "fail" if worst["prior_share"] > 0.75 else "caution",
        f"{facts} The answer rests on the default prior for {worst['main_prior']}, "
        "which knows nothing of this stock. Give your own.",
    )


def fished_start(case: AssessmentCase) -> Finding:
    table = case.tables.get("fished_start")
    if table is None or table["gain"].isna().all():
        return None
    row = table.iloc[0]
    facts = (
        f"Adding free_b0 changes the log-likelihood by {row['gain']:+.1f} (p = {number(row['p_value'], 1)})"
    )
    if row["p_value"] > 0.01:
        return ("pass", f"{facts}, which is no evidence for it.")
    return (
        "fail" if row["p_value"] < 1e-5 else "caution",
        f"{facts}, with b0 = {number(row['b0'], 2)} and B/Bmsy = {number(row['b_bmsy'])}. "
        "The stock may not have "
        "been at K when the series starts: add free_b0.",
    )


def process_error(case: AssessmentCase) -> Finding:
    if "process_error" not in case.tables:
        return None
    weight = sum(each.weight or 0 for each in case.candidates.values() if each.process_error)
    row = case.tables["process_error"].iloc[0]
    facts = f"The Bayes factor for process error in {row['model']} is {number(row['bayes_factor'], 2)}"
    if weight > 0:
        return ("pass", f"{facts}, and models with it hold {weight:.0%} of the pool.")
    spans = [
        f"{number(row[f'{name}_lower'])} to {number(row[f'{name}_upper'])}" for name in ("with", "without")
    ]
    facts += f". With it the interval of B/Bmsy is {spans[0]}, and without it {spans[1]}."
    if row["bayes_factor"] < 3:
        return ("pass", facts)
    remedy = "Leaving it out makes the intervals too narrow: add a model with process_error."
    return ("fail" if row["bayes_factor"] > 100 else "caution", f"{facts} {remedy}")
