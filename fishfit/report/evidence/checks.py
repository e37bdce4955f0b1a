"""The last section: every check, and a link to every table."""

from collections.abc import Iterator

from fishfit.document import Block, Code, Items, Link, Paragraph
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.wording import Text


def checks(page: Page, show: Exhibits) -> Iterator[Block | None]:
    yield show.table(
        "checks",
        Text("The checks behind the verdict"),
        Text("Worst first. The verdict on each question is that of its worst check."),
        detail=True,
    )
    yield show.table(
        "model_faults",
        Text("What each model did not pass"),
        Text(
            "The results rest on the posteriors. A fault of a best fit alone shows what the data cannot "
            "settle without priors."
        )
        if page.sampled
        else Text("The verdict is that of the first model alone."),
        csv="fit_checks",
        detail=True,
    )
    yield Paragraph(
        Text("Every number on this page is in the folder {folder} beside it.", folder=Code("tables"))
    )
    yield Items([Link(name, f"tables/{name}.csv") for name in sorted(page.tables)], "files")
