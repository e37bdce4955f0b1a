"""The index page of a batch: a Kobe plot of all its stocks, and a table that sorts."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fishfit.display import LABELS
from fishfit.document import Card, Cards, Cell, Document, Link, Table, Title, html
from fishfit.report.cells import Reader, Row, grid, text
from fishfit.report.exhibits import pictured
from fishfit.report.figures import figure_files
from fishfit.report.figures.batch import kobe
from fishfit.report.phrases import MISSING, amount, judged, said, span, status_word, year
from fishfit.wording import Text, number, plural

# Best first.
_MEANINGS = {
    "pass": Text("no check found a fault"),
    "caution": Text("use with care"),
    "fail": Text("do not base catch advice on these"),
    "error": Text("no result; the table says why"),
}


def render_batch(
    stocks: pd.DataFrame, models: Sequence[str], *, full: bool, version: str
) -> dict[str, bytes]:
    """`index.html` and its figure, from the table of `stocks.csv`."""
    stocks = _with_headline(stocks)
    files = figure_files("kobe", lambda: kobe(stocks))
    document = batch_document(stocks, models, full=full, version=version)
    return files | {"index.html": html.page(document, {"kobe": files["figures/kobe.svg"]}).encode()}


def _with_headline(stocks: pd.DataFrame) -> pd.DataFrame:
    """With the yearly B/Bmsy in place of the last, for each stock whose `headline` that is."""
    if "headline" not in stocks:
        return stocks
    is_yearly, ends = stocks["headline"] == "b_bmsy_year", ("", "_lower", "_upper")
    return stocks.assign(
        **{f"b_bmsy{e}": stocks[f"b_bmsy{e}"].mask(is_yearly, stocks[f"b_bmsy_year{e}"]) for e in ends}
    )


def batch_document(stocks: pd.DataFrame, models: Sequence[str], *, full: bool, version: str) -> Document:
    title = plural(len(stocks), "Status of {count} stock", "Status of {count} stocks")
    counts = {status: int((stocks["status"] == status).sum()) for status in _MEANINGS}
    cards = [Card(judged(status), str(count), count, [_MEANINGS[status]]) for status, count in counts.items()]
    figure = pictured(
        "kobe",
        Text("Each stock at the end of its data"),
        Text(
            "The quadrants' counts leave out stocks that failed their checks. A stock beyond the axes is "
            "drawn at their edge."
        ),
    )
    figure = replace(figure, numbered=False, description=Text("Kobe plot of all the stocks"))
    blocks = Title(title, _method(list(models), full)), Cards(cards), figure, _table(stocks, full)
    return Document(title, blocks, Text("Made with fishfit {version}.", version=version))


def _method(models: list[str], full: bool) -> Text:
    if not full:
        return Text(
            "Maximum-likelihood fits of {models:and}, with no priors or diagnostics. Each stock shows its "
            "best model by AICc. Assess a stock in full before giving advice on it.",
            models=models,
        )
    return said(
        Text("A full assessment of each stock, with {models:and}.", models=models)
        if models
        else Text("A full assessment of each stock."),
        Text(
            "The numbers are posterior medians, averaged over the models, and each name links to its report."
        ),
    )


def _table(stocks: pd.DataFrame, full: bool) -> Table:
    def name(row: Row) -> Cell:
        return Cell(
            Link(row["stock"], f"{row['saved']}/report.html") if full and row["saved"] else row["stock"],
            "name",
        )

    columns = {
        Text("Stock"): name,
        Text("Verdict"): _verdict,
        Text("Model"): text("model"),
        Text("Data to"): lambda row: (
            Cell(MISSING) if pd.isna(row["end"]) else Cell(year(row["end"]), value=row["end"])
        ),
        **{LABELS[quantity]: _estimate(quantity) for quantity in ("b_bmsy", "f_fmsy", "msy")},
        Text("Faults or reason"): _reason,
    }
    caption = Text(
        "Click a heading to sort. The small numbers are 95% intervals. B/Bmsy is biomass over that at the "
        "maximum sustainable yield (MSY), and F/Fmsy is fishing mortality over that at MSY. On rows "
        "shorter than a year, B/Bmsy is the mean over the last year. As CSV: "
        "{stocks}, and {summary}.",
        stocks=Link(Text("this table"), "stocks.csv"),
        summary=Link(Text("every model"), "summary.csv"),
    )
    return replace(grid(stocks, columns), name="stocks", caption=caption, sortable=True)


def _verdict(row: Row) -> Cell:
    return Cell(
        status_word(row["status"]), "verdict", list(_MEANINGS).index(row["status"]), status=row["status"]
    )


def _estimate(name: str) -> Reader:
    def read(row: Row) -> Cell:
        if pd.isna(row[name]):
            return Cell(MISSING)
        ends = row[f"{name}_lower"], row[f"{name}_upper"]
        shown = amount(row[name], row["unit"] if name == "msy" else "")
        return Cell(shown, value=row[name], limits=ends, under=span(*map(number, ends)))

    return read


def _reason(row: Row) -> Cell:
    if row["status"] == "error" or not row["message"]:
        return Cell(row["message"], "text", mark="minor")
    return Cell(row["faults"], "text", more=row["message"], mark="minor")
