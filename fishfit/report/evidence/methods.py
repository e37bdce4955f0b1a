"""The sections on how the results were made: the methods, and the settings in a peer's terms."""

from collections.abc import Iterator

from fishfit.document import Block, Code, Definitions, Paragraph, Strong, Superscript
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import OWN_CURVE, STATES, Page
from fishfit.report.phrases import clauses, paragraph, said
from fishfit.wording import Text

_CURVES = {
    "schaefer": Text("1 − x"),
    "fox": Text("−ln x"),
    "theta_logistic": Text("1 − x{power}", power=Superscript("θ")),
    "theta_fox": Text("(−ln x){power}", power=Superscript("θ")),
    "food_limited": Text("(1 − x{power})/(1 + βx{power})", power=Superscript("γ")),
    "pella": Text("(1 − x{power})/(n − 1)", power=Superscript("n−1")),
}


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
    yield from (_model(page), _terms(page), _observations(page), _fitting(page))
    yield _sampling(page) if page.sampled else None
    yield show.table(
        "settings",
        Text("Settings and versions"),
        Text("The same data, settings, seed and versions give the same numbers."),
    )


def _model(page: Page) -> Paragraph:
    curves = [
        Text("{curve} in {form}", curve=curve, form=Code(name))
        for name, curve in _CURVES.items()
        if name in page.terms
    ]
    return paragraph(
        Strong(Text("Model.")),
        Text("Biomass B follows dB/dt = r B g(B/K) − harvest."),
        Text("With x = B/K, g is {curves}.", curves=clauses(*curves))
        if curves
        else Text("With x = B/K, g is the user's own curve."),
        bool(curves) and OWN_CURVE in page.terms and Text("In the other models, g is the user's own curve."),
        Text("Unless a term says otherwise, the catches are taken as exact, and the stock starts at K."),
    )


def _terms(page: Page) -> Definitions | None:
    estimates = page.lead_estimates
    reverts = "F_level" in estimates.index and not estimates.at["F_level", "fixed"]
    meanings = {
        "free_b0": Text("The starting B/K is estimated."),
        "process_error": Text("Normal noise is added to ln B as time passes."),
        "F_walk": said(
            Text("ln F wanders at random, and is drawn back towards a level.")
            if reverts
            else Text("ln F wanders at random."),
            Text("The catches are observations of F B, and so they count in the likelihood."),
        ),
        "catch_error": Text("The true catch is lognormal about the reported one."),
        "r_walk": Text("ln r wanders at random about its mean."),
        "r_cycle": Text("r follows a cycle."),
        "K_cycle": Text("K follows a cycle."),
        "q_creep": Text("Catchability grows by the same share each year."),
        "discrete": Text("The biomass takes one step in each row of data."),
        "euler": Text("The biomass takes this many equal steps in a year."),
        "student_t": Text("Observation errors are Student-t, which allows for outliers."),
        "error_floor": Text("A least error is added to that of each index."),
    }
    used = [(Code(name), meaning) for name, meaning in meanings.items() if name in page.terms]
    return Definitions(used) if used else None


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
            "Biomass is at the start of each row of data and at the end of the last, and F is over each "
            "row. Status is B/Bmsy at the end, and F/Fmsy over the last year."
        ),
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
