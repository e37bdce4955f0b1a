"""An assessment's answer, in a few sentences."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import pandas as pd

from fishfit.advice import Pool
from fishfit.assessment.basis import basis, has_mark
from fishfit.assessment.options import Options
from fishfit.assessment.widening import is_tested
from fishfit.diagnostics import Comparison
from fishfit.inference import Fit, Posterior, Verdict
from fishfit.inference.adapter.setup import headline
from fishfit.inference.checks.sentences.plausibility import catchabilities
from fishfit.inference.checks.verdict import causes_in_data
from fishfit.inference.result import inner
from fishfit.report.names import Names
from fishfit.report.recommendation import Recommendation, fallback
from fishfit.wording import NOTHING, Text, plural, sentences

InUnit = Callable[[Text], Text]  # puts the unit of the catches after an amount

_RULES = {"hockey_stick": Text("the hockey-stick rule"), "ices": Text("the ICES rule")}
_QUESTIONS = {"status": Text("status"), "scale": Text("scale"), "advice": Text("advice")}


def finding(
    comparison: Comparison,
    pool: Pool | None,
    verdict: Verdict,
    tables: Mapping[str, pd.DataFrame],
    options: Options,
) -> list[Text]:
    """Status, the models, the recommended catch, then another option. A failed verdict comes first."""
    result = pool.lead if pool else comparison.best
    failed, in_unit = verdict.status == "fail", partial(_in_unit, result)
    paragraphs = [_failure(verdict)] if failed else []
    paragraphs.append(status_of(pool or result))
    if pool:
        paragraphs.append(_wide(tables, inner(result).headline, in_unit, is_tested(pool, options)))
    paragraphs.append(basis(comparison, pool, names_of(comparison)))
    told = (
        "model_support.lost",
        "model_support.left_out",
        "season.",
        "productivity.changed",
        "productivity.modelled",
        "productivity.not_followed",
        "productivity.catchability",
        "covariates.",
    )
    paragraphs += [check.fact for check in verdict.checks if check.code.startswith(told)]
    if pool and (gap := _best_fit_differs(comparison.best, pool)):
        paragraphs.append(gap)
    words = Recommendation.of(tables, verdict, result.stock, bool(pool and is_tested(pool, options)))
    paragraphs.append(sentences(words.paragraph, *([words.trusted, words.rule] if words.has_catch else [])))
    if "fallback" in tables:
        paragraphs.append(fallback(tables["fallback"].iloc[0], result.stock))
    elif not failed and "scenarios" in tables:
        paragraphs.append(_advice(tables, in_unit))
    return paragraphs


def names_of(comparison: Comparison) -> Names:
    """The same short names as on the page."""
    return Names.of(comparison.posteriors or comparison.fits)


def gives_key(paragraphs: Sequence[str], comparison: Comparison, pool: Pool | None) -> bool:
    """Whether a finding explains the mark of the short names. One that another release saved may not."""
    brief = names_of(comparison)
    return has_mark(comparison, pool, brief) and basis(comparison, pool, brief) in paragraphs


def _in_unit(result: Fit | Posterior, amount: Text) -> Text:
    if result.relative:
        return Text("{amount} of K", amount=amount)
    unit = result.stock.catch_unit.rstrip()
    return Text("{amount} {unit}", amount=amount, unit=unit) if unit else amount


def _number(value: float) -> Text:
    return Text("{value:number}", value=value)


def _percent(probability: float) -> Text:
    if probability > 0.99:
        return Text("over 99%")
    return Text("under 1%") if probability < 0.01 else Text("{probability:.0%}", probability=probability)


def _quoted(row: pd.Series) -> Text:
    values = {name: row[name] for name in ("value", "lower", "upper")}
    if row.get("open_below") or row.get("open_above"):
        return Text("{value:number} (95%: {lower:number} to {upper:number} or wider)", **values)
    return Text("{value:number} (95%: {lower:number} to {upper:number})", **values)


def status_of(source: Pool | Fit | Posterior) -> Text:
    pool, stock, estimates = source if isinstance(source, Pool) else None, source.stock, source.estimates
    in_unit = partial(_in_unit, source.lead if isinstance(source, Pool) else source)
    name = headline(stock, estimates.index)
    ratios = {"b_bmsy": _quoted(estimates.loc[name]), "f_fmsy": _quoted(estimates.loc["f_fmsy"])}
    is_year_end = abs(stock.end - round(stock.end)) < 0.01
    if name != "b_bmsy" and is_year_end:
        status = Text(
            "On average over {year}, B/Bmsy was {b_bmsy} and F/Fmsy was {f_fmsy}.",
            year=round(stock.end) - 1,
            **ratios,
        )
    elif name != "b_bmsy":
        status = Text(
            "On average over the last 12 months of the data (to {end:time}), B/Bmsy was {b_bmsy} and F/Fmsy "
            "was {f_fmsy}.",
            end=round(stock.end, 2),
            **ratios,
        )
    elif is_year_end:
        status = Text(
            "At the end of {year}, B/Bmsy was {b_bmsy} and F/Fmsy was {f_fmsy}.",
            year=round(stock.end) - 1,
            **ratios,
        )
    else:
        status = Text(
            "At the end of the data ({end:time}), B/Bmsy was {b_bmsy} and F/Fmsy was {f_fmsy}.",
            end=round(stock.end, 2),
            **ratios,
        )
    chances = NOTHING
    if pool:
        chances = Text(
            "The probability that the stock is below Bmsy is {overfished}, "
            "and that fishing is above Fmsy, {overfishing}.",
            **{name: _percent(pool.probabilities[name]) for name in ("overfished", "overfishing")},
        )
    means = sentences(
        status, chances, Text("MSY is {msy} a year.", msy=in_unit(_quoted(estimates.loc["msy"])))
    )
    if "msy_now" not in estimates.index:
        return means
    now = {name: _quoted(estimates.loc[f"{name}_now"]) for name in ("b_bmsy", "f_fmsy", "msy")}
    return sentences(
        Text(
            "At present productivity, B/Bmsy is {b_bmsy}, F/Fmsy is {f_fmsy} and MSY is {msy} a year. "
            "The next figures are for mean productivity.",
            **now | {"msy": in_unit(now["msy"])},
        ),
        means,
    )


def _failure(verdict: Verdict) -> Text:
    names = [check.name for check in verdict.problems if check.status == "fail"]
    parts = [
        plural(
            len(names),
            "This assessment failed its check of {names:and}, so it gives no catch options from the model.",
            "This assessment failed its checks of {names:and}, so it gives no catch options from the model.",
            names=names,
        )
    ]
    if usable := [name for name, status in verdict.questions.items() if status != "fail"]:
        parts.append(
            Text(
                "Its estimate of {questions:and} can still be used, with any cautions that the checks give.",
                questions=[_QUESTIONS[name] for name in usable],
            )
        )
    else:
        parts.append(Text("The model's numbers that follow are only for finding out why."))
    if usable == ["status"]:
        parts.append(Text("F/Fmsy and MSY cannot, as they rest on the size of the stock."))
    causes = [check.message for check in causes_in_data(verdict)]
    look = Text("Look first at the data, before you change the model.") if causes else NOTHING
    return sentences(*parts, look, *causes)


def _wide(tables: Mapping[str, pd.DataFrame], biomass: str, in_unit: InUnit, tested: bool) -> Text:
    status = tables["status"].set_index("quantity")
    b_bmsy, f_fmsy, msy = (
        Text(
            "{lower:number} to {upper:number}",
            lower=status.at[name, "wide_lower"],
            upper=status.at[name, "wide_upper"],
        )
        for name in (biomass, "f_fmsy", "msy")
    )
    if not tested:
        return Text(
            "A full, age-structured assessment could differ by more than those intervals allow. As a rough "
            "guide, the wide intervals are B/Bmsy {b_bmsy}, F/Fmsy {f_fmsy} and MSY {msy}. They were learned "
            "for the default models and priors on yearly data, and have not been tested for this case.",
            b_bmsy=b_bmsy,
            f_fmsy=f_fmsy,
            msy=in_unit(msy),
        )
    return Text(
        "A full, age-structured assessment could differ by more than those intervals allow. The wide "
        "intervals, in which 95% of such assessments would fall, are B/Bmsy {b_bmsy}, F/Fmsy {f_fmsy} and "
        "MSY {msy}. On that basis, the probability that the stock is below Bmsy is {overfished}.",
        b_bmsy=b_bmsy,
        f_fmsy=f_fmsy,
        msy=in_unit(msy),
        overfished=_percent(tables["probabilities"].at[0, "overfished_wide"]),
    )


def _best_fit_differs(fit: Fit, pool: Pool) -> Text | None:
    """The best fit can be the wrong answer, and a reader who sees both needs to know why they differ."""
    name = inner(fit).headline
    best, (_, lower, upper) = fit.estimates.at[name, "value"], pool.estimates.loc[name]
    if lower <= best <= upper or len(fit.priors):
        return None
    differs = Text(
        "The maximum-likelihood fit of {model}, which uses no priors, puts B/Bmsy at {b_bmsy:number}, "
        "outside the 95% interval.",
        model=str(fit.model),
        b_bmsy=best,
    )
    needs = [
        Text(
            "It needs a catchability of {surveys:and}, "
            "so the survey would be several times the true biomass.",
            surveys=catchabilities(check.values),
        )
        for check in fit.verdict.checks
        if check.code == "catchability.high"
    ]
    return sentences(
        differs,
        *needs,
        Text("The posterior includes all the values that fit nearly as well, and the priors."),
    )


def _advice(tables: Mapping[str, pd.DataFrame], in_unit: InUnit) -> Text:
    first, safe = tables["scenarios"].iloc[0], tables["largest_catch"].iloc[0]
    advice = Text(
        "Among the options, {rule} gives a catch of {catch} for {year:time}. If it is followed, the "
        "probability of collapse (below {collapse:g} Bmsy within {years:g} years) is {risk}.",
        rule=_RULES.get(first["scenario"]) or Text("the scenario {name}", name=first["scenario"]),
        catch=in_unit(_number(first["catch"])),
        year=round(first["year"], 2),
        collapse=safe["collapse"],
        years=safe["years"],
        risk=_percent(first["p_collapse"]),
    )
    if pd.isna(safe["catch"]):
        return sentences(
            advice,
            Text("Even with no fishing, that probability is {risk}.", risk=_percent(safe["p_collapse"])),
        )
    limit = Text(
        "A fixed catch of up to {catch} keeps that probability within {percent:g}%.",
        catch=in_unit(_number(safe["catch"])),
        percent=100 * safe["risk"],
    )
    is_too_much = safe["catch"] > tables["status"].set_index("quantity").at["msy", "value"]
    warning = Text("That is more than MSY, so the stock would fall, and the catch could not last.")
    return sentences(advice, limit, warning if is_too_much else NOTHING)
