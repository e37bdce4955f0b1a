"""The checks that the diagnostics add to an assessment's verdict.

There are many, so each is set so that good data seldom trouble it. They fail a result
only on strong evidence, and otherwise advise caution.
"""

import numpy as np
import pandas as pd
from scipy import stats

from fishfit.display import LABELS
from fishfit.inference.adapter.series import CATCH
from fishfit.inference.checks.cases import AssessmentCase, Finding
from fishfit.inference.checks.verdict import Status
from fishfit.wording import listed, number

RHO_RANGE = (-0.15, 0.20)  # for long-lived stocks: Hurtado-Ferro and others (2015)
# Models with process error must hold this share of the weight for the 95% intervals to show it.
_ENOUGH_WEIGHT = 0.25


def _not_run(why: str) -> Finding:
    return "caution", f"This check could not be run. {why}"


def _reasons(table: pd.DataFrame) -> list[str]:
    """Why the refits in a table failed."""
    return [text for text in dict.fromkeys(table["message"].dropna()) if text]


def _of_observations(case: AssessmentCase, name: str) -> pd.DataFrame:
    table = case.tables[name]
    return (
        table[table["index"] != CATCH]
        if case.setup.model.fits_catches and not case.setup.recipe.assessing.tests_catches
        else table
    )


def residuals(case: AssessmentCase) -> Finding:
    tests = _of_observations(case, "residual_tests")
    if case.setup.catch_only:
        return None
    if tests["p_adjusted"].isna().all():
        return _not_run("No index has 5 observations that differ from the fit. Add data.")
    found = tests[tests["p_adjusted"] < 0.02]
    if found.empty:
        counts = tests.groupby("index", sort=False)["p_adjusted"].count()
        short = list(counts.index[counts == 0])
        untested = f" Those of {listed(short)} are too few to test." if short else ""
        return (
            "pass",
            f"The residuals show no bias, runs, autocorrelation or departure from normality.{untested}",
        )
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
    checks = _of_observations(case, "predictive_checks")
    if checks.empty:
        return None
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
        why = _reasons(case.tables["retrospective"])[:1]
        return _not_run(" ".join(["The model could not be fitted with any of the last years removed.", *why]))
    facts = "Mohn's rho is " + listed(
        f"{row.rho:.2f} for {LABELS[row.quantity]}" for row in status.itertuples()
    )
    used, tried = int(status["peels"].max()), int(case.tables["retrospective"]["peel"].max())
    facts += f", over {used} peel{'s' * (used > 1)}"
    facts += f" ({tried - used} more could not be fitted or did not converge)" if used < tried else ""
    if not status["flagged"].any():
        if used < tried / 2:
            return ("caution", f"{facts}. That is too few to judge by. Use a simpler model, or fewer peels.")
        return ("pass", f"{facts}.")
    # A pattern fails the result when it also moves the answer by more than its own interval allows.
    width = np.log(estimates["upper"] / estimates["lower"].clip(lower=1e-300))[status["quantity"]].to_numpy()
    severe = np.abs(np.log1p(status["rho"].to_numpy().clip(-0.999))) > np.maximum(0.75 * width, 0.4)
    return (
        "fail" if severe.any() else "caution",
        f"{facts}. The accepted range is {RHO_RANGE[0]} to {RHO_RANGE[1]}, so the estimates change in one "
        "direction as years are added. Check the recent catches and catchability, or give a narrower prior.",
        {
            {"b_bmsy": "status", "f_fmsy": "scale"}[name]: "fail" if bad else "caution" if flagged else "pass"
            for name, flagged, bad in zip(status["quantity"], status["flagged"], severe, strict=True)
        },
    )


def hindcast(case: AssessmentCase) -> Finding:
    forecasts, skill = case.tables.get("hindcast"), case.tables.get("mase")
    if forecasts is None or skill is None or case.setup.catch_only:
        return None
    if forecasts.empty:
        return _not_run(
            "No peel gave a forecast of an index value. Ask for more peels, or use a simpler model."
        )
    facts = "The forecast error, over that of repeating the last index value (MASE), is " + listed(
        f"{number(row['mase'], 2)} for {row['index']}" for _, row in skill.iterrows()
    )
    scatter = case.fitted.groupby("index")["sd"].apply(lambda sd: (sd**2).mean())
    squares = np.log(forecasts["forecast"] / forecasts["observed"]) ** 2 / forecasts["index"].map(scatter)
    # A few forecasts lose to the naive one by chance. It counts when they also miss by more than the noise.
    missed = stats.chi2.sf(squares.sum() / 1.5, len(squares)) < 0.01
    if skill["error"] @ skill["n"] <= skill["naive_error"] @ skill["n"]:
        return ("pass", f"{facts}. Overall, the model forecasts better.")
    if missed:
        remedy = (
            "The model forecasts worse, and its errors are larger than the noise of the index. "
            "Use only short projections, and try process_error."
        )
        return ("caution", f"{facts}. {remedy}")
    return (
        "pass",
        f"{facts}. The model forecasts worse, but its errors are no larger than the noise of the index.",
    )


def indices(case: AssessmentCase) -> Finding:
    profiles, left_out = case.tables.get("profiles"), case.tables.get("leave_one_out")
    if left_out is None or profiles is None or "drop" not in profiles:
        return None
    full, rest = left_out.iloc[0], left_out.iloc[1:]
    outside = (rest["b_bmsy"] < full["b_bmsy_lower"]) | (rest["b_bmsy"] > full["b_bmsy_upper"])
    excludes = (full["b_bmsy"] < rest["b_bmsy_lower"]) | (full["b_bmsy"] > rest["b_bmsy_upper"])
    swings = rest[outside & excludes & (np.abs(np.log(rest["b_bmsy"] / full["b_bmsy"])) > 0.2)]
    faults = [
        f"Without {row.left_out}, B/Bmsy is {number(row.b_bmsy)}, not {number(full['b_bmsy'])}."
        for row in swings.itertuples()
    ]
    gains = -profiles[[f"drop_{name}" for name in case.setup.q_of]].min()
    faults += [
        f"Other values would fit {name.removeprefix('drop_')} better, by {gain:.1f} log-likelihood units."
        for name, gain in gains[gains > 5].items()
    ]
    if faults:
        remedy = "The indices conflict. Decide which is the more reliable, or report the result with each."
        return ("caution", " ".join([*faults, remedy]))
    if len(failed := rest[rest["b_bmsy"].isna()]):
        return _not_run(f"The refit failed without {listed(failed['left_out'])}. {_reasons(failed)[0]}")
    return ("pass", "Leaving out any one index gives a similar status.")


def fished_start(case: AssessmentCase) -> Finding:
    table = case.tables.get("fished_start")
    if table is None or table.empty:
        return None
    if table["gain"].isna().all():
        return _not_run(f"The fit with free_b0 failed. {_reasons(table)[0]}")
    row = table.iloc[0]
    facts = (
        f"Adding free_b0 changes the log-likelihood by {row['gain']:+.1f} (p = {number(row['p_value'], 1)})"
    )
    if row["p_value"] > 0.01:
        return ("pass", f"{facts}, so there is no evidence that the stock started below K.")
    return (
        "fail" if row["p_value"] < 1e-5 else "caution",
        f"{facts}, with b0 = {number(row['b0'], 2)} and B/Bmsy = {number(row['b_bmsy'])}. "
        "The stock may not have been at K when the series starts. Add free_b0 to the model.",
    )


def _plain(model: str) -> str:
    return model.replace(" + process_error", "")


def process_error(case: AssessmentCase) -> Finding:
    """Evidence for process error must show in the model average, or its intervals are too narrow."""
    if "process_error" not in case.tables:
        errors = case.tables.get("not_run", pd.DataFrame(columns=["check", "message"]))
        why = _reasons(errors[errors["check"] == "process error"])
        return _not_run(f"Sampling with process_error failed. {why[0]}") if why else None
    table, weights = case.tables["process_error"], {n: c.weight or 0.0 for n, c in case.candidates.items()}
    weight = sum(share for name, share in weights.items() if case.candidates[name].process_error)
    best = max(weights, key=weights.__getitem__, default=table["model"].iloc[0])
    # What looks like process error under a poor model may be what the best one explains, such as a cycle.
    own = table[table["model"] == _plain(best)]
    row = (own if len(own) else table).sort_values("bayes_factor").iloc[-1]
    facts = f"The Bayes factor for process error in {row['model']} is {number(row['bayes_factor'], 2)}"
    if any(each.process_error for each in case.candidates.values()):
        facts += f", and models with process error have {weight:.0%} of the weight"
    if weight >= _ENOUGH_WEIGHT:
        return ("pass", f"{facts}.")
    spans = [
        f"{number(row[f'{name}_lower'])} to {number(row[f'{name}_upper'])}" for name in ("with", "without")
    ]
    facts += f". With it the interval of B/Bmsy is {spans[0]}, and without it {spans[1]}."
    if row["bayes_factor"] < 3:
        return ("pass", facts)
    wanted = f"{best} + process_error"
    if own.empty:
        return ("caution", f"{facts} It was not tested in the model with the most weight. Add '{wanted}'.")
    remedy = f"Add '{wanted}' to the models."
    if any(each.process_error for name, each in case.candidates.items() if _plain(name) == best):
        remedy = f"Assess '{wanted}' alone, and deal with any check that it fails."
    return (
        "fail" if row["bayes_factor"] > 100 and weight < 0.05 else "caution",
        f"{facts} Leaving it out makes the intervals too narrow. {remedy}",
    )
