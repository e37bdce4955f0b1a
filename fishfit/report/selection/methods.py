"""The methods of a model-selection report, written to go into a paper."""

from fishfit.diagnostics.ranking import INDISTINCT
from fishfit.diagnostics.selection import BRIEF_ESS, NULL, Selection
from fishfit.document import Definitions, Paragraph, Strong
from fishfit.inference.result import inner
from fishfit.report import equations
from fishfit.report.explanations import HELD_F
from fishfit.report.page import STATES, terms_in
from fishfit.report.phrases import paragraph
from fishfit.version import __version__
from fishfit.wording import Text, plural


def methods(found: Selection) -> list[Paragraph | Definitions]:
    terms = {term for fit in (found.ranked.fits | found.shown).values() for term in terms_in(fit.model)}
    parts = (
        equations.growth(terms),
        equations.meanings(terms),
        equations.cycles(terms),
        _fitting(found, terms),
        _checking(found, terms),
    )
    return [part for part in parts if part]


def _fitting(found: Selection, terms: set[str]) -> Paragraph:
    best = found.ranked.best
    with_priors = any(inner(fit).setup.penalised for fit in found.ranked.fits.values())
    return paragraph(
        Strong(Text("Fitting and comparison.")),
        Text(
            "Each index I has ln I = ln(qB) + ε, with its own catchability q. The variance of ε is that of "
            "any CV given, plus an estimated part."
        ),
        plural(
            len(found.ranked.fits),
            "We fitted {count} model to n = {n:,} observations with fishfit {version}.",
            "We fitted {count} models to the same n = {n:,} observations with fishfit {version}.",
            n=best.n,
            version=__version__,
        ),
        Text(
            "Each fit is the optimum of the likelihood times the priors, which the log-likelihood leaves out."
        )
        if with_priors
        else Text(
            "Each fit is by maximum likelihood from many starting points, with profile-likelihood intervals."
        ),
        not terms.isdisjoint(STATES)
        and Text("Random states were integrated out by Laplace's approximation."),
        Text(
            "Models were ranked by AICc = 2k − 2 ln L + 2k(k + 1)/(n − k − 1), where L is the likelihood and "
            "k counts all estimated parameters. Akaike weights are in proportion to exp(−ΔAICc/2). We took "
            "models within {gap:g} of each other to be indistinguishable.",
            gap=INDISTINCT,
        ),
        NULL in found.ranked.fits and Text("A constant was the null model."),
    )


def _checking(found: Selection, terms: set[str]) -> Paragraph:
    chosen = {
        name
        for each in found.posteriors.values()
        for name, source in each.priors["source"].items()
        if source != "default"
    }
    return paragraph(
        Strong(Text("Checks.")),
        bool(found.posteriors)
        and Text("Posteriors were sampled with emcee, with the priors in the table priors.csv."),
        bool(found.posteriors) and not chosen and Text("Those are wide, and use no knowledge of the stock."),
        bool(found.sampled)
        and Text(
            "Those drawn for this report aimed at an effective sample size of {ess}, with the seed {seed}.",
            ess=BRIEF_ESS,
            seed=found.seed,
        ),
        "predictive_scores" in found.tables
        and Text("Predictive accuracy was estimated by Pareto-smoothed importance sampling (PSIS-LOO)."),
        Text(
            "For the predictive checks, we simulated 1,000 data sets from each model, with any random states "
            "drawn afresh, given that the stock survived its catches."
        ),
        "F_walk" in terms and HELD_F,
        bool(found.unsampled)
        and Text(
            "For {models:and}, they are from the fitted parameters, and so leave out their uncertainty.",
            models=list(found.unsampled),
        ),
        Text(
            "Residuals are the standardised errors of forecasts one step ahead. Their autocorrelation was "
            "tested by Ljung and Box's method, over a year of lags for an index with seasons, and otherwise "
            "over four at most."
        ),
    )
