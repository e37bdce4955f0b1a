"""The sections on the answer itself: the finding, and status with its reference points."""

from collections.abc import Iterator

from fishfit.document import Block, Notice, Paragraph, Strong
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import said
from fishfit.wording import Text


def finding(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield from map(Paragraph, page.finding)


def status(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield _failure(page)
    model = page.brief(page.lead)
    yield show.table(
        "status",
        Text("Status and reference points"),
        _basis(page),
        page.widened
        and not page.wide_tested
        and Text("The wide intervals are only a rough guide in this case."),
        not page.unit and Text("Biomass and MSY are in the units of the catch."),
        csv="status" if page.sampled else "fit_estimates",
    )
    yield show.figure(
        "kobe",
        Text("Kobe plot"),
        Text(
            "Each point of the track is a year's F/Fmsy against its mean B/Bmsy, from the square to the "
            "triangle."
        )
        if page.is_yearly
        else Text(
            "Each point of the track is a year's F/Fmsy against B/Bmsy at its end, from the square to the "
            "triangle."
        ),
        Text(
            "The cloud is the uncertainty in the last year, and each corner gives the probability of its "
            "quadrant."
        )
        if page.sampled
        else Text("It is the fit of {model}, and shows no uncertainty.", model=model),
        page.changes and Text("All but the diamond are against the levels of mean productivity."),
    )
    yield show.figure(
        "biomass",
        Text("Biomass and fishing mortality"),
        page.lead_has("F_walk") and Text("F wanders from year to year, and is estimated with the biomass."),
        Text(
            "The dashed lines are the estimates of Bmsy and Fmsy, which are uncertain too. The absolute "
            "size of a stock is usually less well known than its status."
        ),
    )
    yield show.figure(
        "unfished",
        Text("The stock with and without fishing"),
        Text(
            "The dashed line has the same environment and the same process errors, and no catch at any time. "
            "So the gap between the lines is due to fishing, and any fall in the dashed line is not."
        ),
    )
    yield show.figure(
        "forcing",
        Text("Growth and fishing mortality through time"),
        Text("From {model}.", model=model),
        Text("r is the growth rate, which wanders about its mean.")
        if page.lead_has("r_walk")
        else Text("r is the growth rate, and K the carrying capacity."),
        Text(
            "A level line means that the model holds the quantity constant, not that it was found to be so."
        ),
        not page.sampled and Text("Bands need a posterior, which this run did not sample."),
    )


def _failure(page: Page) -> Notice | None:
    if page.verdict.questions["status"] == "fail":
        fault = Text("These results failed their checks.")
        use = Text("They are shown to help find the fault, and are not an estimate of the stock's status.")
    elif page.verdict.questions["scale"] == "fail":
        fault = Text("The size of the stock failed its checks.")
        use = Text(
            "B/Bmsy and B/K can be used. Biomass, MSY and fishing mortality are shown only to help find the "
            "fault."
        )
    else:
        return None
    return Notice(said(Strong(fault), use))


def _basis(page: Page) -> Text:
    if page.averaged:
        return Text("Medians and central intervals of the model average.")
    if page.sampled:
        return Text("Medians and central intervals of the posterior.")
    if page.fits_use_priors:
        return Text("The fit of {model}.", model=page.brief(page.lead))
    return Text("The fit of {model}, with profile-likelihood intervals.", model=page.brief(page.lead))
