"""Checks on where an assessment's answers come from. Priors must never turn no information into a pass."""

import pandas as pd

from fishfit.display import LABELS
from fishfit.inference.checks.cases import QUESTION_OF, AssessmentCase, Finding
from fishfit.inference.checks.verdict import RANK, Status, worst
from fishfit.wording import listed

# Gains in log-likelihood. With no contrast at all, about one series in forty gains the first by chance.
_SOME_CONTRAST, _GOOD_CONTRAST = 2.0, 3.0
_FLAT = 2.0  # biomass that stays within this factor has shown its production at only one size
_CLEAR = 0.2  # the probability that a full assessment would put the stock on the other side of Bmsy
_SHORT, _LONG = 25, 30  # years of indices. On real stocks, status is much nearer the truth with over 30.
_CATCH_ONLY = (
    "There is no index, so status comes from the priors, and not from data on this stock. The catches say "
    "something of MSY only. Add a survey or a CPUE series."
)


def priors(case: AssessmentCase) -> Finding:
    if case.setup.catch_only:
        return "fail", _CATCH_ONLY
    if case.setup.recipe.assessing.borrows and "information" in case.tables:
        return _of_learned(case)
    influence = case.tables["prior_influence"]
    headline = influence[influence["quantity"].isin(list(QUESTION_OF))]
    if headline.empty:
        return None
    shares = listed(f"{row.prior_share:.0%} for {LABELS[row.quantity]}" for row in headline.itertuples())
    facts = f"The share of the information that comes from the priors is {shares}."
    found: dict[str, Status] = {
        QUESTION_OF[row.quantity]: "pass"
        if row.prior_share < 0.5
        else "fail"
        if row.prior_share > 0.75 and row.source in ("default", "learned")
        else "caution"
        for row in headline.itertuples()
    }
    if worst(found.values()) == "pass":
        return "pass", facts
    main = max(
        headline.itertuples(), key=lambda row: (RANK[found[QUESTION_OF[row.quantity]]], row.prior_share)
    )
    if main.source in ("default", "learned"):
        remedy = f"the default prior for {main.main_prior}, which is not based on this stock."
        remedy += " Give your own, with --prior."
    else:
        remedy = (
            f"the prior for {main.main_prior}. Give your reasons for it, and vary it in a sensitivity run."
        )
    return worst(found.values()), f"{facts} The result depends on {remedy}", found


def _of_learned(case: AssessmentCase) -> Finding:
    """Other stocks may supply most of a scale, which `contrast` judges. Status must come from this stock."""
    shares = case.tables["information"].set_index("quantity")["from_priors"]
    facts = (
        "The share of the information that comes from other stocks, and not from the indices, is "
        + listed(f"{share:.0%} for {LABELS[str(name)]}" for name, share in shares.items())
    )
    if shares["b_bmsy"] < 0.5:
        return "pass", f"{facts}."
    status: Status = "fail" if shares["b_bmsy"] > 0.9 else "caution"
    remedy = "A longer or more precise index would help, or a prior on depletion in a past year."
    return status, f"{facts}. So the indices say little of the stock's status. {remedy}", {"status": status}


def _side(case: AssessmentCase, row: pd.Series) -> tuple[Status, str]:
    """A long index can show which side of Bmsy the stock is on, even if it gives no scale."""
    below = float(case.tables["probabilities"]["overfished_wide"].iloc[0])
    short = f"The indices cover only {row['years']:.0f} years."
    if min(below, 1 - below) >= _CLEAR:
        unclear = "A full assessment could put the stock on either side of Bmsy."
        is_blind = row["years"] < _SHORT and row["gain"] < _SOME_CONTRAST
        return ("fail", f"{short} {unclear}") if is_blind else ("caution", unclear)
    side = f"The stock is probably {'below' if below > 0.5 else 'above'} Bmsy."
    return ("pass", side) if row["years"] >= _LONG else ("caution", f"{side} {short}")


def contrast(case: AssessmentCase) -> Finding:
    if "contrast" not in case.tables:
        return None
    row = case.tables["contrast"].iloc[0]
    if row["message"]:
        return "caution", f"This check could not be run. {row['message']}"
    facts = f"An effect of the catches on the indices adds {row['gain']:.1f} to the log-likelihood"
    if row["gain"] >= _GOOD_CONTRAST:
        return "pass", f"{facts}, so the data give the size of the stock."
    if row["anchor"]:
        return (
            "caution",
            (
                f"{facts}, which is little. So the size of the stock comes from the setting for "
                f"{row['anchor']}. "
                "Give your reasons for it, and vary it in a sensitivity run."
            ),
            {"scale": "caution"},
        )
    remedy = "If a survey estimates absolute biomass, give a prior on its catchability, such as "
    remedy += f"{next(iter(case.setup.q_of.values()), 'q')}=lognormal(1, 0.5)."
    status, side = _side(case, row)
    if row["gain"] >= _SOME_CONTRAST or row["range"] >= _FLAT:
        meaning = "which is little. The stock may be far larger than estimated, and F/Fmsy far lower."
        found: dict[str, Status] = {"status": status, "scale": "caution"}
        return worst(found.values()), f"{facts}, {meaning} {side} {remedy}", found
    return (
        "fail",
        f"{facts}, which is no evidence, and the biomass changes by a factor of only {row['range']:.1f}. "
        "A far larger stock would fit as well. So MSY, F/Fmsy and the exact B/Bmsy come from other stocks, "
        f"and not from these data. {side} {remedy}",
        {"status": worst([status, "caution"]), "scale": "fail"},
    )
