"""Checks on where an assessment's answers come from. Priors must never turn no information into a pass."""

import pandas as pd

from fishfit.inference.checks.cases import QUESTION_OF, AssessmentCase, ResultCase
from fishfit.inference.checks.finding import RANK, Finding, Status, worst

# Gains in log-likelihood. With no contrast at all, about one series in forty gains the first by chance.
_SOME_CONTRAST, _GOOD_CONTRAST = 2.0, 3.0
_FLAT = 2.0  # biomass that stays within this factor has shown its production at only one size
_CLEAR = 0.2  # the probability that a full assessment would put the stock on the other side of Bmsy
_SHORT, _LONG = 25, 30  # years of indices. On real stocks, status is much nearer the truth with over 30.


def catches_alone(case: ResultCase) -> Finding | None:
    """However narrow its intervals are, such a result has not observed the stock."""
    return Finding("fail", "priors.catch_only") if case.problem.setup.catch_only else None


def priors(case: AssessmentCase) -> Finding | None:
    if case.setup.catch_only:
        return None  # the model's own check has said so
    if case.setup.recipe.assessing.borrows and "information" in case.tables:
        return _of_learned(case)
    influence = case.tables["prior_influence"]
    headline = influence[influence["quantity"].isin(["b_bmsy", "f_fmsy", "msy"])]
    if headline.empty:
        return None
    shares = [{"quantity": row.quantity, "share": row.prior_share} for row in headline.itertuples()]
    found: dict[str, Status] = {
        QUESTION_OF[row.quantity]: "pass"
        if row.prior_share < 0.5
        else "fail"
        if row.prior_share > 0.75 and row.source in ("default", "learned")
        else "caution"
        for row in headline.itertuples()
    }
    if worst(found.values()) == "pass":
        return Finding("pass", "priors.minor", {"shares": shares})
    main = max(
        headline.itertuples(), key=lambda row: (RANK[found[QUESTION_OF[row.quantity]]], row.prior_share)
    )
    code = "priors.default_decides" if main.source in ("default", "learned") else "priors.own_decides"
    return Finding(worst(found.values()), code, {"shares": shares, "prior": main.main_prior}, found)


def _of_learned(case: AssessmentCase) -> Finding:
    """Other stocks may supply most of a scale, which `contrast` judges. Status must come from this stock."""
    shares = case.tables["information"].set_index("quantity")["from_priors"]
    values = {"shares": [{"quantity": name, "share": share} for name, share in shares.items()]}
    if shares["b_bmsy"] < 0.5:
        return Finding("pass", "priors.learned_minor", values)
    status: Status = "fail" if shares["b_bmsy"] > 0.9 else "caution"
    return Finding(status, "priors.learned_decides", values, {"status": status})


def _side(case: AssessmentCase, row: pd.Series) -> tuple[Status, dict[str, object]]:
    """A long index can show which side of Bmsy the stock is on, even if it gives no scale."""
    below = float(case.tables["probabilities"]["overfished_wide"].iloc[0])
    if min(below, 1 - below) >= _CLEAR:
        is_blind = row["years"] < _SHORT and row["gain"] < _SOME_CONTRAST
        return "fail" if is_blind else "caution", {"side": "either", "too_short": is_blind}
    is_long, side = row["years"] >= _LONG, "below" if below > 0.5 else "above"
    return "pass" if is_long else "caution", {"side": side, "too_short": not is_long}


def contrast(case: AssessmentCase) -> Finding | None:
    if "contrast" not in case.tables:
        return None
    row = case.tables["contrast"].iloc[0]
    if row["message"]:
        return Finding("caution", "contrast.not_run", {"reason": row["message"]})
    values = {"gain": row["gain"]}
    if row["gain"] >= _GOOD_CONTRAST:
        return Finding("pass", "contrast.good", values)
    if row["anchor"]:
        return Finding(
            "caution", "contrast.anchored", values | {"anchor": row["anchor"]}, {"scale": "caution"}
        )
    status, side = _side(case, row)
    values |= {
        "range": row["range"],
        "years": row["years"],
        "q": next(iter(case.setup.q_of.values()), "q"),
        **side,
    }
    if row["gain"] >= _SOME_CONTRAST or row["range"] >= _FLAT:
        found: dict[str, Status] = {"status": status, "scale": "caution"}
        return Finding(worst(found.values()), "contrast.little", values, found)
    return Finding("fail", "contrast.none", values, {"status": worst([status, "caution"]), "scale": "fail"})
