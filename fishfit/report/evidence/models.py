"""The sections on the models: those compared by AIC, and those behind the headline."""

from collections.abc import Iterator

from fishfit.document import Block, Link, Notice, Paragraph
from fishfit.report import explanations
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import said
from fishfit.wording import Text

_WEIGHTINGS = {
    "evidence": Text(
        "The advice sheet averages these by their integrated likelihoods: the probability of the data under "
        "each model and its priors."
    ),
    "akaike": Text("The advice sheet averages these by Akaike weights, from their AICc."),
    "stacking": Text(
        "The advice sheet averages these by stacking: the weights that best predict each observation when "
        "it is left out."
    ),
    "equal": Text("The advice sheet averages these with equal weights."),
}


def comparison(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield _what_is_compared(page)
    with_priors = page.fits_use_priors
    yield show.table(
        "comparison",
        Text("Optima with priors, best first")
        if with_priors
        else Text("Maximum-likelihood fits, best first"),
        Text(
            "AIC is Akaike's information criterion, and AICc its form for small samples. Lower is better, "
            "and the data cannot tell apart models within 4 of the best (ΔAICc). k counts the estimated "
            "parameters, for n = {n:,} observations.",
            n=page.tables["comparison"]["n"].iloc[0],
        ),
        with_priors and Text("The log-likelihood leaves out the priors."),
        page.sampled
        and Text(
            "The checks here are of each fit alone. The verdict is on the posterior, and on further checks "
            "of the whole assessment, so it can be better or worse."
        ),
    )
    yield show.table(
        "fits",
        Text("MSY and status at each fit"),
        Text("With 95% intervals.") if with_priors else Text("With 95% profile-likelihood intervals."),
        page.sampled and Text("These are not the posterior medians of the advice sheet."),
        csv="fit_estimates",
    )
    yield show.table(
        "failed_models",
        Text("Models that could not be fitted or sampled"),
        Text("They have no part in the results."),
    )
    yield show.figure(
        "fits",
        Text("Optima with priors, against the observations")
        if with_priors
        else Text("Maximum-likelihood fits, against the observations"),
        Text("For six models at most. Lines that overlap show that the data cannot choose among them."),
    )


def _what_is_compared(page: Page) -> Block | None:
    if page.two_sets:
        return Paragraph(
            Text(
                "These models take the catches as exact, and use no priors. They show which form of growth "
                "the indices favour. The advice comes from {others}, which allow for more kinds of error. "
                "The two sets have different likelihoods, so they share no AIC and no weights.",
                others=Link(Text("other models"), "#models"),
            )
        )
    if page.stock.indices:
        return None
    return Notice(
        said(
            Text("With no index, the AIC says nothing about the form of growth."),
            Text("These fits only follow the catches and the priors.")
            if page.fits_use_priors
            else Text("These fits only follow the catches."),
        )
    )


def models(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield _posteriors(page, show) if page.shows("models") else None
    yield show.figure(
        "models",
        Text("MSY and status under each model"),
        page.sampled and Text("Weights are in brackets."),
        page.sampled
        and not page.two_sets
        and Text(
            "A cross far from its interval means that the priors, or a skewed likelihood, move the answer "
            "away from the best fit; one beyond the axis is not drawn."
        ),
        Text(
            "Models on opposite sides of 1 disagree on the status. An arrowhead marks an interval that runs "
            "on."
        ),
        detail="model choice",
    )
    yield show.table(
        "loo",
        Text("Leave-one-out predictive accuracy (PSIS-LOO)"),
        explanations.LOO,
        csv="loo_comparison" if "loo_comparison" in page.tables else "comparison",
        detail=True,
    )
    yield show.figure(
        "production",
        Text("Production curves"),
        Text("What the stock adds in a year at each size; the peak is MSY, at Bmsy."),
        Text("Medians of the models with the most weight, six at most.")
        if page.sampled
        else Text("Fits of the best models, six at most."),
    )
    yield show.figure("cycles", Text("The estimated cycles"), explanations.CYCLES)
    yield show.table(
        "parameters",
        Text("Parameters of {model}", model=page.brief(page.lead)),
        Text(
            "r is the growth rate, K the carrying capacity, q an index's catchability, sigma an error's "
            "standard deviation in logs, and b0 the starting B/K. The CSV has every model."
        ),
        csv="posterior_estimates" if page.sampled else "fit_estimates",
    )


def _posteriors(page: Page, show: Exhibits) -> Block | None:
    names, weighting = page.tables["models"]["model"], page.settings["weights"] or "akaike"
    by_bayes_factor = (
        weighting == "akaike"
        and page.shows("process_error")
        and any("process_error" in page.model_terms[name] for name in names)
    )
    no_weight = (
        Text("A model whose sampling fails gets no weight, unless all do.")
        if page.recipe.assessing.judges_the_average
        else Text("A model that fails its checks gets no weight, unless all do.")
    )
    return show.table(
        "models",
        Text("Posteriors and their weights") if page.averaged else Text("Posterior of each model"),
        Text("Medians with 95% intervals."),
        page.averaged and _WEIGHTINGS[weighting],
        page.averaged
        and by_bayes_factor
        and Text(
            "A model with process error takes the weight of the same model without it, times their Bayes "
            "factor."
        ),
        len(names) > 1 and no_weight,
        not page.two_sets
        and len(names) < len(page.tables["comparison"])
        and Text("Models that are missing here were not sampled."),
        Text(
            "A model's own checks are only a part of the verdict, which also tests the residuals, the "
            "priors and the stability. So the verdict can be worse than any here."
        ),
    )
