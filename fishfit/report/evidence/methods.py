"""The sections on how the results were made: the methods, and the settings in a peer's terms."""

from collections.abc import Iterator

from fishfit.document import Block, Paragraph, Strong
from fishfit.report import equations
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import STATES, Page
from fishfit.report.phrases import paragraph, said
from fishfit.wording import Text


def peer(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield show.table(
        "peer",
        Text("Each setting in {peer} and in fishfit", peer=page.peer),
        Text("A ~ gives a prior. A dash marks a setting that has no name in {peer}.", peer=page.peer),
        page.recipe.conventions.status_a_row_earlier
        and Text(
            "{peer} gives B/Bmsy at the start of the last year, and this report at its end.", peer=page.peer
        ),
    )


def methods(page: Page, show: Exhibits) -> Iterator[Block | None]:
    estimates = page.lead_estimates
    reverts = "F_level" in estimates.index and not estimates.at["F_level", "fixed"]
    yield from (
        equations.growth(page.terms),
        equations.meanings(page.terms, reverts),
        equations.cycles(page.terms),
    )
    yield from (_seasons(page), _observations(page), _fitting(page))
    yield _sampling(page) if page.sampled else None
    yield show.table(
        "settings",
        Text("Settings and versions"),
        Text("The same data, settings, seed and versions give the same numbers."),
    )


def _seasons(page: Page) -> Paragraph | None:
    """How the default assessment deals with a season whose cause is not known."""
    averaged = [page.model_terms[name] for name in page.tables["models"]["model"]] if page.sampled else []
    if not all(any(term in terms for terms in averaged) for term in ("K_cycle", "q_cycle")):
        return None
    return paragraph(
        Strong(Text("Seasons.")),
        Text(
            "A season in an index can lie in the stock or in catchability. The data often cannot tell which, "
            "though Fmsy depends on it. So the average has models of each kind, by their weights."
        ),
        not page.settings["models"]
        and Text(
            "Models with no season are tried too. The number of harmonics comes from a regression of each "
            "index, by Hannan and Quinn's criterion. A kind of season that is far behind the best, or hardly "
            "better than none, is tried with one growth form alone."
        ),
    )


def _observations(page: Page) -> Paragraph:
    return paragraph(
        Strong(Text("Observations.")),
        Text(
            "ln(index) is normal about ln(qB), where q is the catchability. Its variance is that of any CV "
            "given, plus sigma²."
        )
        if page.stock.indices
        else Text("There is no index. The catches and the priors are all that the model has."),
        Text(
            "Biomass is at the start of each row of data and at the end of the last, and F is over each row."
        ),
        Text("Status is B/Bmsy and F/Fmsy over the last year, so that it does not depend on the season.")
        if page.is_yearly
        else Text("Status is B/Bmsy at the end, and F/Fmsy over the last year."),
        page.recipe.conventions.stochastic_points
        and Text("The reference points allow for process error, as SPiCT's stochastic ones do."),
    )


def _fitting(page: Page) -> Paragraph:
    how = Text(
        "Each fit is by maximum likelihood from many starting points, and has profile-likelihood intervals."
    )
    if page.fits_use_priors:
        how = said(
            Text("Each fit is the optimum of the likelihood times the priors."),
            Text("Its intervals are symmetric in logs, from the curvature at the optimum.")
            if page.recipe.numerics.symmetric_intervals
            else Text("Its intervals come from profiles."),
        )
    states = (
        Text(
            "The random states, such as process errors, are integrated out by Laplace's approximation, "
            "which importance weights correct in the posteriors."
        )
        if page.sampled
        else Text("The random states, such as process errors, are integrated out by Laplace's approximation.")
    )
    return paragraph(
        Strong(Text("Fitting.")),
        how,
        Text("Priors never enter the log-likelihood or the AIC."),
        page.two_sets
        and Text(
            "The residuals and profiles are of the optimum with priors of {model}, whose intervals are "
            "symmetric in logs.",
            model=page.brief(page.lead),
        ),
        not page.terms.isdisjoint(STATES) and states,
    )


def _sampler(page: Page) -> Text:
    if not page.with_pilot_run:
        return Text("Each posterior is sampled by independent ensembles of emcee, after a warm-up.")
    then = Text(
        "Independent ensembles of emcee then start from those draws, and move them. Their proposals also "
        "give the integrated likelihood."
    )
    if len(page.with_pilot_run) >= len(page.tables["models"]):
        first = Text("Each posterior is first outlined by a pilot run of adaptive importance sampling.")
        return said(first, then)
    return said(
        Text(
            "The posterior of a model with several random states is first outlined by a pilot run of "
            "adaptive importance sampling."
        ),
        then,
        Text("The other posteriors are sampled by independent ensembles of emcee, after a warm-up."),
    )


def _sampling(page: Page) -> Paragraph:
    return paragraph(
        Strong(Text("Sampling.")),
        _sampler(page),
        page.sampled_by_weight
        and Text(
            "Each model's effective sample size is in proportion to its weight, with a floor for the "
            "lightest."
        ),
        Text("Intervals are the central 95% of the draws."),
        page.averaged
        and Text("The model average takes draws from each posterior in proportion to its weight."),
        page.widened
        and Text(
            "A wide interval adds Student-t noise to the log of the answer. Its size was learned from the "
            "differences between production models and the full assessments of other stocks."
        ),
        page.widened
        and not page.wide_tested
        and Text(
            "That was done for the default models and priors on yearly data, and has not been tested for "
            "this case."
        ),
    )
