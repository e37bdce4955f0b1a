"""Tables of a change in productivity, of covariates, and of their futures."""

from fishfit.document import Cell, Table
from fishfit.report.cells import Row, grid, text, value
from fishfit.report.page import Page
from fishfit.report.phrases import chance, with_unit, year
from fishfit.wording import Text

_READINGS = {
    "r": Text("A step in r"),
    "K": Text("A step in K"),
    "covariate": Text("r follows a covariate"),
    "steady": Text("No change"),
    "persistent": Text("No change, with process errors that persist"),
}


def _reading(row: Row) -> Cell:
    step = Text("A step in the catchability of {index}", index=row["index"])
    return Cell(_READINGS.get(row["reading"], step), "text")


def productivity_search(page: Page) -> Table:
    columns = {
        Text("Reading of the data"): _reading,
        Text("Year"): value("year", ".0f"),
        Text("After over before"): value("ratio", ".2f"),
        Text("Log Bayes factor"): value("log_bayes_factor", ".1f"),
        Text("Probability"): value("probability", chance),
    }
    return grid(page.tables["productivity_search"].sort_values("probability", ascending=False), columns)


def covariates(page: Page) -> Table:
    columns = {
        Text("Term"): text("term", "name"),
        Text("Effect"): value("effect", ".2f"),
        Text("Autocorrelation"): value("autocorrelation", ".2f"),
        Text("Unrelated series that fit as well"): value("p_value", ".1%"),
        Text("Hindcast error with it"): value("error_with", ".3f"),
        Text("Without it"): value("error_without", ".3f"),
    }
    return grid(page.tables["covariates"], columns)


def futures(page: Page) -> Table:
    table = page.tables["futures"]
    first, last = (year(table[name].iloc[0]) for name in ("year", "final_year"))
    columns = {
        Text("Scenario"): text("scenario", "name"),
        Text("Future"): text("future", "name"),
        with_unit(Text("Catch in {year}", year=first), page.unit): value("catch"),
        Text("MSY in {year}", year=last): value("final_msy"),
        Text("B/Bmsy after {year}", year=last): value("final_b_bmsy"),
        Text("Probability of collapse"): value("p_collapse", chance),
    }
    return grid(table.iloc[table["scenario"].factorize()[0].argsort(kind="stable")], columns)
