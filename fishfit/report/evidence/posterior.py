"""The sections that only a posterior has: its predictive checks, its priors and its sampling."""

from collections.abc import Iterator

from fishfit.document import Block
from fishfit.report import explanations
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import STATES, Page
from fishfit.report.phrases import said
from fishfit.wording import Text


def predictive(page: Page, show: Exhibits) -> Iterator[Block | None]:
    model, follows = page.brief(page.lead), page.lead_has(*STATES)
    yield show.figure(
        "predictions",
        Text("Predictions that do not follow the data"),
        Text("From the posterior of {model}.", model=model),
        explanations.PREDICTIONS,
        page.lead_has("F_walk") and explanations.HELD_F,
    )
    yield show.figure("recent_predictions", Text("The same, for the last years"))
    yield show.figure(
        "patterns",
        Text("Patterns in the real and the simulated data"),
        explanations.PATTERNS,
        detail=not page.stock.subannual and "predictive",
    )
    yield show.table(
        "predictive_checks",
        Text("Posterior predictive p-values"),
        explanations.P_VALUES,
        page.shows("predictive_patterns") and explanations.AFRESH,
        Text("The verdict allows for how many there are."),
        detail="predictive",
    )
    yield show.figure(
        "predictive",
        Text("Posterior predictive bands"),
        Text(
            "The bands hold 95% of the data simulated from the posterior of {model}. About 19 in 20 "
            "observations should lie within the pale band, with no long stretch on one side of the line.",
            model=model,
        ),
        follows and Text("These follow the fitted states, so they show the fit but cannot test the model."),
        detail=page.shows("predictions"),
    )
    yield show.figure(
        "pointwise",
        Text("Each observation's place and influence"),
        Text(
            "Left: its place among simulated observations, which should scatter evenly from 0 to 1, or more "
            "closely about 0.5 where random states follow the data."
        )
        if page.lead_has("process_error", "F_walk")
        else Text("Left: its place among simulated observations, which should scatter evenly from 0 to 1."),
        Text(
            "Right: Pareto k measures influence. Above the dashed line at 0.7, one observation has a large "
            "effect on the posterior."
        ),
        detail=True,
    )


def priors(page: Page, show: Exhibits) -> Iterator[Block | None]:
    table = page.tables["priors"]
    sources = set(table["source"])
    learned = said(
        Text(
            "A learned prior comes from stocks that have full assessments, and that of MSY is scaled to "
            "this stock's catches."
        )
        if "msy" in set(table.query("source == 'learned'")["quantity"])
        else Text("A learned prior comes from stocks that have full assessments."),
        Text("A prior that you give takes its place."),
    )
    yield show.table(
        "priors",
        Text("Priors"),
        page.learned and learned,
        page.peer in sources and Text("Those from {peer} are its defaults.", peer=page.peer),
        "default" in sources and Text("A default prior is wide, and uses no knowledge of this stock."),
        Text(
            "lognormal takes the median and the standard deviation of the log; logstudent is like it, with "
            "heavier tails."
        )
        if table["prior"].str.contains("logstudent").any()
        else Text("lognormal takes the median and the standard deviation of the log."),
        Text("Priors on positive quantities are cut off at 0, and at any bounds."),
    )
    yield show.figure(
        "priors",
        Text("Priors against posteriors"),
        Text(
            "Densities for {model}, on the scale of each axis. A posterior that repeats its prior has "
            "learned nothing from the data; one in the prior's tail conflicts with it.",
            model=page.brief(page.lead),
        ),
    )
    yield show.table(
        "prior_influence",
        Text("Sensitivity to the priors"),
        Text(
            "The share of each quantity's precision that its priors supply: 0% where the data decide it, "
            "100% where they say nothing. Half or more is marked (!). Pull is how far, and which way, "
            "stronger priors would move it."
        ),
        page.learned
        and page.lead_has("F_walk")
        and Text(
            "The advice sheet answers another question: it sets the posterior against that of the same "
            "model with no index, so the catches count there with the other stocks."
        ),
        detail="priors",
    )


def sampling(page: Page, show: Exhibits) -> Iterator[Block | None]:
    ess = page.settings["ess"]
    yield show.table(
        "sampler",
        Text("Convergence of each posterior"),
        Text(
            "R-hat compares independent runs (ensembles), and should be below 1.01. ESS is the effective "
            "sample size."
        ),
        Text(
            "Each model is sampled in proportion to its weight, so that together they reach an ESS of "
            "{ess:,}.",
            ess=ess,
        )
        if page.sampled_by_weight
        else Text("It should reach {ess:,} for every quantity.", ess=ess),
        "weight_efficiency" in page.tables["sampler"]
        and Text(
            "Efficiency and Pareto k are of the importance weights that correct Laplace's approximation. An "
            "efficiency near 1 means that it was almost exact. Below 0.1, or below 0.5 with Pareto k above "
            "0.7, the correction is in doubt."
        ),
        "log_evidence_error" in page.tables["sampler"]
        and Text(
            "The log evidence is the log of the integrated likelihood, and its error is the Monte Carlo "
            "standard error."
        ),
        Text("Doubtful values are marked (!)."),
        detail="sampling",
    )
    yield show.figure(
        "ranks",
        Text("Rank plots"),
        Text(
            "Where each ensemble's draws fall among all the draws of {model}. Ensembles that agree give "
            "level lines.",
            model=page.brief(page.lead),
        ),
        detail="sampling",
    )
