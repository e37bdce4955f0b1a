"""An assessment's answer, in a few sentences."""

from collections.abc import Mapping

import pandas as pd

from fishfit.advice import Pool
from fishfit.advice.rules import MOST_CHANGE
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.evidence import pairs
from fishfit.display import LABELS, interval
from fishfit.inference import Verdict
from fishfit.inference.checks.verdict import causes_in_data
from fishfit.inference.result import inner
from fishfit.report.names import Names
from fishfit.stock import Stock
from fishfit.wording import listed, number, time_label

_WEIGHTS = {
    "evidence": "their integrated likelihoods",
    "akaike": "AICc",
    "stacking": "stacking",
    "equal": "equal shares",
}
_RULES = {"hockey_stick": "The hockey-stick rule", "ices": "The ICES rule"}


def _when(stock: Stock) -> str:
    whole = abs(stock.end - round(stock.end)) < 0.01
    return (
        f"At the end of {round(stock.end) - 1}"
        if whole
        else f"At the end of the data ({time_label(round(stock.end, 2))})"
    )


def percent(probability: float) -> str:
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def finding(
    comparison: Comparison, pool: Pool | None, verdict: Verdict, tables: Mapping[str, pd.DataFrame]
) -> list[str]:
    """Status, the models, then advice. A failed verdict comes first, and takes the place of the advice."""
    result = pool.lead if pool else comparison.best
    stock, estimates, failed = result.stock, (pool or result).estimates, verdict.status == "fail"
    unit = " of K" if result.relative else f" {stock.catch_unit}".rstrip()

    def quoted(name: str) -> str:
        row = estimates.loc[name]
        is_open = row.get("open_below") or row.get("open_above")
        return interval(row["value"], row["lower"], row["upper"], " or wider" if is_open else "")

    status = f"{_when(stock)}, B/Bmsy was {quoted('b_bmsy')} and F/Fmsy was {quoted('f_fmsy')}."
    if pool:
        shares = pool.probabilities
        status += (
            f" The probability that the stock is below Bmsy is {percent(shares['overfished'])}, and that "
            f"fishing is above Fmsy, {percent(shares['overfishing'])}."
        )
    sentences = [_failure(verdict)] if failed else []
    sentences.append(f"{status} MSY is {quoted('msy')}{unit} a year.")
    sentences += [_wide(tables, unit)] if pool else []
    sentences.append(_models(comparison, pool))
    if pool and (gap := _best_fit_differs(comparison, pool)):
        sentences.append(gap)
    if "fallback" in tables:
        sentences.append(_fallback(tables["fallback"].iloc[0], unit))
    elif not failed and "scenarios" in tables:
        sentences.append(_advice(tables, unit))
    return sentences


def _failure(verdict: Verdict) -> str:
    names = [check.name for check in verdict.problems if check.status == "fail"]
    checks = "its checks" if names[1:] else "its check"
    usable = [name for name, status in verdict.questions.items() if status != "fail"]
    text = f"This assessment failed {checks} of {listed(names)}, so it gives no catch advice from the model. "
    if usable:
        text += f"Its estimate of {listed(usable)} can still be used, with any cautions that the checks give."
        text += " F/Fmsy and MSY cannot, as they rest on the size of the stock." * (usable == ["status"])
    else:
        text += "The numbers that follow are only for finding out why."
    causes = " ".join(check.message for check in causes_in_data(verdict))
    return text + f" Look first at the data, before you change the model. {causes}" * bool(causes)


def _wide(tables: Mapping[str, pd.DataFrame], unit: str) -> str:
    status, overfished = (
        tables["status"].set_index("quantity"),
        tables["probabilities"].at[0, "overfished_wide"],
    )
    spans = [
        f"{LABELS[name]} {number(status.at[name, 'wide_lower'])} to {number(status.at[name, 'wide_upper'])}"
        for name in ("b_bmsy", "f_fmsy", "msy")
    ]
    return (
        "A full, age-structured assessment could differ by more than those intervals allow. The wide "
        f"intervals, in which 95% of such assessments would fall, are {listed(spans)}{unit}. On that basis, "
        "the probability that the stock is below "
        f"Bmsy is {percent(overfished)}."
    )


def names_of(comparison: Comparison) -> Names:
    """The same short names as on the page."""
    return Names.of(comparison.posteriors or comparison.fits)


def _models(comparison: Comparison, pool: Pool | None) -> str:
    """What the numbers come from, and then what the AIC says. Without an index, it says nothing."""
    text, brief = _basis(comparison, pool), names_of(comparison)
    if pool and str(pool.lead.model) not in comparison.fits:
        text += " A separate comparison is of maximum-likelihood fits, with the catches as given. "
        text += comparison.finding
    elif len(comparison.fits) > 1 and not inner(comparison.best).setup.catch_only:
        text += f" {comparison.finding}"
    if len(comparison.fits) == 1:
        return text
    short = brief.within(text, {*comparison.fits, *comparison.posteriors})
    return short if short == text else f"{short} {brief.key}"


def _basis(comparison: Comparison, pool: Pool | None) -> str:
    if pool is None:
        how = "optimum with priors" if len(comparison.best.priors) else "maximum-likelihood fit"
        return f"These numbers are the {how} of {comparison.best.model} alone, with no diagnostics."
    lead, agreement = pool.lead, pool.agreement()
    own = lead.priors.query("source in ('user', 'data set')")
    priors = [f"the prior {name} = {text}" for name, text in own["prior"].items()]
    sources = set(lead.priors["source"])
    priors += ["priors that were learned from other stocks"] * ("learned" in sources)
    priors += [f"the default priors of {peer}" for peer in sources & {inner(lead).setup.recipe.peer}]
    source = f"are the posterior of {lead.model}"
    if len(pool.weights) > 1:
        method = _WEIGHTS[pool.method]
        members = pool.posteriors.values()
        if (
            pool.method == "akaike"
            and pairs(comparison.posteriors.values())
            and len({m.model.process_error for m in members}) > 1
        ):
            method += " and the Bayes factor for process error"
        share = f"the largest weight, {max(pool.weights.values()):.0%}, goes to {lead.model}"
        source = f"are the average of {len(pool.weights)} models, weighted by {method} ({share})"
    decides = (
        " The choice of model decides whether the stock counts as overfished, or as subject to overfishing."
    )
    return f"These numbers {source}{f', with {listed(priors)}' if priors else ''}." + (
        decides if agreement and agreement.status != "pass" else ""
    )


def _best_fit_differs(comparison: Comparison, pool: Pool) -> str | None:
    """The best fit can be the wrong answer, and a reader who sees both needs to know why they differ."""
    fit = comparison.best
    best, (_, lower, upper) = fit.estimates.at["b_bmsy", "value"], pool.estimates.loc["b_bmsy"]
    if lower <= best <= upper or len(fit.priors):
        return None
    odd = [check.message.split(":")[0] for check in fit.verdict.problems if check.name == "catchability"]
    needs = (
        f" It needs a catchability of {odd[0]}, so the survey would be several times the true biomass."
        if odd
        else ""
    )
    return (
        f"The maximum-likelihood fit of {fit.model}, which uses no priors, puts B/Bmsy at {number(best)}, "
        "outside "
        f"the 95% interval.{needs} The posterior includes all the values that fit nearly as well, "
        "and the priors."
    )


def _fallback(row: pd.Series, unit: str) -> str:
    return (
        "As a fallback that uses no model, the rule index_trend gives a catch of "
        f"{number(row['catch'])}{unit} for "
        f"{time_label(round(row['year'], 2))}. That is the last catch, {number(row['last_catch'])}{unit}, "
        "times the "
        f"recent trend of the index, {row['index_ratio']:.2f}, with the change held within {MOST_CHANGE:.0%}."
    )


def _advice(tables: Mapping[str, pd.DataFrame], unit: str) -> str:
    first, safe = tables["scenarios"].iloc[0], tables["largest_catch"].iloc[0]
    rule = _RULES.get(first["scenario"], f"The scenario {first['scenario']}")
    risk = f"the probability of collapse (below {safe['collapse']:g} Bmsy within {safe['years']:g} years)"
    if pd.isna(safe["catch"]):
        limit = f"Even with no fishing, that probability is {percent(safe['p_collapse'])}."
    else:
        limit = (
            f"A fixed catch of up to {number(safe['catch'])}{unit} keeps that probability within "
            f"{100 * safe['risk']:g}%."
        )
        if safe["catch"] > tables["status"].set_index("quantity").at["msy", "value"]:
            limit += " That is more than MSY, so the stock would fall, and the catch could not last."
    catch, year = f"{number(first['catch'])}{unit}", time_label(round(first["year"], 2))
    return (
        f"{rule} gives a catch of {catch} for {year}. If it is followed, {risk} is "
        f"{percent(first['p_collapse'])}. {limit}"
    )
