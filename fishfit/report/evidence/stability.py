"""The sections on how far the answer moves: with other settings, and with other data."""

from collections.abc import Iterator

from fishfit.document import Block, Notice, Paragraph
from fishfit.inference.checks.diagnostics import RHO_RANGE
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import said
from fishfit.wording import Text


def sensitivity(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield show.table(
        "sensitivity",
        Text("Each run against the base case"),
        Text(
            "Estimates with 95% intervals. A run's checks leave out the retrospective analysis and other "
            "refits, so they are easier to pass than the base case's."
        ),
    )
    yield show.figure(
        "sensitivity",
        Text("MSY and status in each run"),
        Text(
            "An assumption matters if its run lies on the other side of 1 from the base case, or outside "
            "its interval. An arrowhead marks an interval that runs on."
        ),
        detail=True,
    )
    yield show.figure(
        "sensitivity_trajectories",
        Text("Status through time in each run"),
        Text("Medians.") if page.sampled else Text("Best fits."),
        Text("Lines that part show when an assumption starts to matter."),
    )


def stability(page: Page, show: Exhibits) -> Iterator[Block | None]:
    for part in (_peels, _forecasts, _without_each_index, _profiles, _bootstrap):
        yield from part(page, show)


def _peels(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield show.figure(
        "retrospective",
        Text("Retrospective analysis"),
        Text(
            "Each peel is {model} with the last 1, 2, … years of data removed. Your settings are kept, and "
            "the default priors are worked out again from the data that remain. "
            "Posterior medians whose ends all fall on one side of the black line show a bias. The grey band "
            "is the 95% interval with all years. Mohn's rho is the mean relative difference between each "
            "end and the black line.",
            model=page.brief(page.lead),
        ),
    )
    yield show.table(
        "mohns_rho",
        Text("Mohn's rho"),
        Text(
            "Values outside −{below} to {above} are marked (!). The verdict uses those of B/Bmsy and F/Fmsy.",
            below=-RHO_RANGE[0],
            above=RHO_RANGE[1],
        ),
        detail=True,
    )
    yield show.table(
        "failed_peels",
        Text("Peels that could not be fitted"),
        Text("Mohn's rho and the forecasts leave them out."),
        csv="retrospective",
    )


def _forecasts(page: Page, show: Exhibits) -> Iterator[Block | None]:
    if "hindcast" in page.tables and page.tables["hindcast"].empty:
        yield Paragraph(
            Text("No forecast could be tested: no fitted peel is followed by an observation of an index.")
        )
    yield show.figure(
        "hindcast",
        Text("Forecasts one year ahead"),
        Text(
            "Each peel forecasts the next year's observations from that year's catch. The naive forecast "
            "repeats the index's last value."
        ),
        detail="hindcast",
    )
    yield show.table(
        "mase",
        Text("Forecast skill"),
        Text(
            "Mean absolute errors in ln(index). MASE, the mean absolute scaled error, is their ratio: above "
            "1 (!), the model did worse than the naive forecast. With few forecasts that can be coincidence."
        ),
        detail=True,
    )


def _without_each_index(page: Page, show: Exhibits) -> Iterator[Block | None]:
    model = page.brief(page.lead)
    yield show.figure(
        "leave_one_out",
        Text("MSY and status without each index"),
        Text(
            "Of {model}. A much wider interval means that the answer rests on that index. An interval that "
            "misses the top estimate means that the index conflicts with the others.",
            model=model,
        ),
    )
    yield show.table(
        "leave_one_out",
        Text("Estimates without each index"),
        Text("Posterior medians of {model}, with 95% intervals.", model=model),
        detail=True,
    )


def _profiles(page: Page, show: Exhibits) -> Iterator[Block | None]:
    if reasons := page.why_not_run("profiles"):
        yield Notice(said(Text("The profiles could not be run."), *reasons))
    model = page.brief(page.lead)
    if page.mode_uses_priors:
        title = Text("Profiles, with the priors")
        what = Text(
            "How far the log-likelihood of {model}, with the log of its priors added, falls when one "
            "quantity is held at each value.",
            model=model,
        )
        hint = Text(
            "Each thin line is the part of one series, or of the priors. Where the priors' line follows the "
            "total, they set the limit, and the data do not."
        )
    else:
        title = Text("Likelihood profiles")
        what = Text(
            "How far the log-likelihood of {model} falls when one quantity is held at each value.",
            model=model,
        )
        hint = (
            Text("Each thin line is one series' part, and lines that slope opposite ways show a conflict.")
            if len(page.stock.indices) > 1
            else Text("A sharp corner is usually another parameter reaching its bound.")
        )
    limit = Text(
        "The dashed line is the 95% limit; a side that stops short of it has no limit within the range "
        "searched."
    )
    yield show.figure("profiles", title, what, limit, hint)


def _bootstrap(page: Page, show: Exhibits) -> Iterator[Block | None]:
    if reasons := page.why_not_run("bootstrap"):
        yield Notice(said(Text("The bootstrap could not be run."), *reasons))
    if not page.shows("bootstrap"):
        return
    row = page.tables["bootstrap"].iloc[0]
    counts = {"refits": row["replicates"], "converged": row["converged"]}
    yield show.table(
        "bootstrap",
        Text("Residual bootstrap of {model}", model=page.brief(row.get("model", page.lead))),
        Text(
            "{refits} refits of the optimum with priors to resampled residuals, of which {converged} "
            "converged; all are counted.",
            **counts,
        )
        if page.fits_use_priors
        else Text(
            "{refits} refits of the maximum-likelihood fit to resampled residuals, of which {converged} "
            "converged; all are counted.",
            **counts,
        ),
        Text("A median far from the best fit shows bias."),
        detail=True,
    )
