"""An assessment's answer, in a few sentences."""

from collections.abc import Mapping

import pandas as pd

from fishfit.advice import Pool
from fishfit.diagnostics import Comparison
from fishfit.diagnostics.evidence import pairs
from fishfit.display import interval, listed, number
from fishfit.inference import Verdict
from fishfit.inference.checks.verdict import causes_in_data
from fishfit.stock import Stock, time_label


def _when(stock: Stock) -> str:
    whole = abs(stock.end - round(stock.end)) < 0.01
    return (
        f"At the end of {round(stock.end) - 1}"
        if whole
        else f"At the end of the data ({time_label(round(stock.end, 2))})"
    )


def _chance(probability: float) -> str:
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

    sentences = []
    if failed:
        names = [check.name for check in verdict.problems if check.status == "fail"]
        sentences.append(
            f"This assessment failed its checks of {listed(names)}, so it gives no catch advice. "
            "The figures that follow are for finding out why."
        )
        if causes := " ".join(check.message for check in causes_in_data(verdict)):
            sentences[0] += f" Look first at the data, before you change the model. {causes}"
    status = f"{_when(stock)}, B/Bmsy was {quoted('b_bmsy')} and F/Fmsy was {quoted('f_fmsy')}."
    if pool:
        chances = pool.probabilities
        status += (
            f" The chance that the stock is below Bmsy is {_chance(chances['overfished'])}, and that fishing "
            f"is above Fmsy, {_chance(chances['overfishing'])}."
        )
    sentences.append(f"{status} MSY is {quoted('msy')}{unit} a year.")
    sentences.append(f"{comparison.finding} {_basis(comparison, pool)}")
    if pool and (gap := _best_fit_differs(comparison, pool)):
        sentences.append(gap)
    if not failed and "scenarios" in tables:
        sentences.append(_advice(tables, unit))
    return sentences


def _basis(comparison: Comparison, pool: Pool | None) -> str:
    if pool is None:
        return (
            f"The figures above are the maximum-likelihood fit of {comparison.best.model} alone, "
            "with no priors or diagnostics."
        )
    agreement = pool.agreement()
    own = pool.lead.priors.query("source != 'default'")
    priors = (
        f", with the prior {listed(f'{name} = {text}' for name, text in own['prior'].items())}"
        if len(own)
        else ""
    )
    source = f"are the posterior of {pool.lead.model}"
    if len(pool.weights) > 1:
        method = {"akaike": "Akaike weights"}.get(pool.method, f"{pool.method} weights")
        members = pool.posteriors.values()
        if (
            pool.method == "akaike"
            and pairs(comparison.posteriors.values())
            and len({each.model.process_error for each in members}) > 1
        ):
            method += " and the Bayes factor for process error"
        share = max(pool.weights.values())
        source = f"pool the posteriors by {method} ({share:.0%} goes to {pool.lead.model})"
    decides = (
        " The choice of model decides whether the stock counts as overfished or overfishing is occurring."
    )
    return f"The figures above {source}{priors}." + (
        decides if agreement and agreement.status != "pass" else ""
    )


def _best_fit_differs(comparison: Comparison, pool: Pool) -> str | None:
    """The best fit can be the wrong answer, and a reader who sees both needs to know why they differ."""
    fit = comparison.best
    best, (_, lower, upper) = fit.estimates.at["b_bmsy", "value"], pool.estimates.loc["b_bmsy"]
    if lower <= best <= upper:
        return None
    odd = [check.message.split(":")[0] for check in fit.verdict.problems if check.name == "catchability"]
    needs = f" It needs {odd[0]}, a survey that sees several times the stock." if odd else ""
    return (
        f"The maximum-likelihood fit of {fit.model}, which uses no priors, "
        f"puts B/Bmsy at {number(best)}, outside that "
        f"interval.{needs} The posterior weighs all the values that fit nearly as well, with the priors."
    )


def _advice(tables: Mapping[str, pd.DataFrame], unit: str) -> str:
    first, safe = tables["scenarios"].iloc[0], tables["largest_catch"].iloc[0]
    rule = (
        "The hockey-stick rule"
        if first["scenario"] == "hockey_stick"
        else f"The scenario {first['scenario']}"
    )
    risk = f"the chance of collapse (below {safe['collapse']:g} Bmsy within {safe['years']:g} years)"
    if pd.isna(safe["catch"]):
        limit = f"Even with no fishing, {risk} is {_chance(safe['p_collapse'])}."
    else:
        limit = (
            f"A fixed catch of up to {number(safe['catch'])}{unit} keeps {risk} within "
            f"{100 * safe['risk']:g}%."
        )
        if safe["catch"] > tables["status"].set_index("quantity").at["msy", "value"]:
            limit += " That is more than MSY, so it would draw the stock down and could not go on."
    catch, year = f"{number(first['catch'])}{unit}", time_label(round(first["year"], 2))
    return (
        f"{rule} gives a catch of {catch} for {year}, "
        f"and a chance of collapse of {_chance(first['p_collapse'])}. {limit}"
    )
