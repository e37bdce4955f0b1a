"""The section on the data, and on how they were read."""

from collections.abc import Iterator

from fishfit.document import Aside, Block, Items, Paragraph
from fishfit.report.exhibits import Exhibits
from fishfit.report.page import Page
from fishfit.report.phrases import indices, paragraph
from fishfit.wording import Text


def data(page: Page, show: Exhibits) -> Iterator[Block | None]:
    stock = page.stock
    yield paragraph(
        Text("{rows:,} rows and {indices}.", rows=len(stock), indices=indices(stock)),
        stock.source and Text("Source: {source}", source=stock.source),
    )
    if stock.notes:
        yield Paragraph(Text("What was assumed or left out in reading:"))
        yield Items(stock.notes)
    yield show.table(
        "columns",
        Text("How the columns were read"),
        Text("Check these first: a column in the wrong role makes every result wrong."),
        detail="reading",
    )
    yield show.figure(
        "data",
        Text("The data"),
        stock.catch is not None and Text("Catch is the total in each row."),
        bool(stock.indices)
        and Text(
            "Each index is divided by its own mean, so compare trends and not levels. Any bars are 95% "
            "intervals from the CVs given."
        ),
        Text("A stock's size can be estimated only if an index responds to the catches."),
    )
    rows = show.table(
        "data",
        Text("The data as they were used"),
        Text("Time is the start of each row. An empty cell has no observation."),
        numbered=False,
    )
    yield Aside(Text("Show the data"), [rows]) if rows else None
