"""Tables of the status, the advice, the data, the models and the settings."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fishfit.document import Cell, Table
from fishfit.document.blocks import Mark
from fishfit.report import cells
from fishfit.report.cells import (
    Reader,
    Row,
    grid,
    interval,
    model,
    quantity,
    status_columns,
    text,
    value,
    verdict,
)
from fishfit.report.page import Page
from fishfit.report.phrases import MISSING, chance, clauses, with_unit, year
from fishfit.wording import Text

_MOST_YEARS = 12  # columns of a Kobe matrix that fit on paper
_MOST_ROWS = 150  # of data to list on the page


def status(page: Page) -> Table:
    yearly = {page.status: Text("mean biomass over the last year, against that at MSY")}
    meanings = (yearly if page.is_yearly else {}) | {
        "b_bmsy": Text("biomass at the end, against that at MSY"),
        "f_fmsy": Text("fishing mortality in the last year, against that at MSY"),
        "depletion": Text("biomass at the end, against the carrying capacity"),
        "msy": Text("maximum sustainable yield, a year"),
        "bmsy": Text("biomass at MSY"),
        "fmsy": Text("fishing mortality at MSY"),
        "K": Text("carrying capacity"),
    }
    if page.changes:
        both = {name: page.now(name) for name in (*page.answers[1:], "msy", "bmsy", "fmsy")}
        of_now = {
            now: Text("{meaning}; at present productivity", meaning=meanings[name])
            for name, now in both.items()
        }
        meanings = of_now | {
            name: Text("{meaning}; at mean productivity", meaning=words) for name, words in meanings.items()
        }
    table = page.headline.loc[list(meanings)].reset_index()
    table["fixed"] = table["lower"] == table["upper"]
    columns = {
        Text("Quantity"): quantity(page=page),
        Text("Meaning"): lambda row: Cell(meanings[row["quantity"]], "text"),
    }
    columns |= {
        Text("Median") if page.sampled else Text("Estimate"): value("value"),
        Text("95% interval"): interval(),
    }
    return grid(table, columns | ({Text("Wide interval"): interval("wide_")} if page.widened else {}))


def _biomass(page: Page, when: str) -> Text:
    return Text("B/Bmsy in {year}", year=when) if page.is_yearly else Text("B/Bmsy after {year}", year=when)


def scenarios(page: Page) -> Table:
    table = page.tables["scenarios"]
    first, last = (year(table[name].iloc[0]) for name in ("year", "final_year"))

    def rebuilt(row: Row) -> Cell:
        years = row["years_to_rebuild"]
        return Cell(Text("not by {year}", year=last)) if pd.isna(years) else Cell(f"{years:g}", value=years)

    columns = {
        Text("Scenario"): text("scenario", "name"),
        with_unit(Text("Catch in {year}", year=first), page.unit): cells.estimate("catch"),
        Text("F/Fmsy in {year}", year=first): value("f_fmsy"),
        _biomass(page, first): value("b_bmsy"),
        _biomass(page, last): value("final_b_bmsy"),
        Text("Probability of green in {year}", year=last): value("final_p_green", chance),
        Text("Probability of collapse"): value("p_collapse", chance),
        Text("Years to rebuild"): rebuilt,
    }
    return grid(table, columns)


def matrix(name: str) -> Callable[[Page], Table]:
    mark: Mark = "risk" if name == "p_collapse" else "good"
    steps = (0.05, 0.2, 0.5) if mark == "risk" else (0.5, 0.6, 0.8)

    def shaded(probability: float) -> Cell:
        level = int(np.searchsorted(steps, probability))
        return Cell(chance(probability), value=probability, mark=mark if level else "", level=level)

    def build(page: Page) -> Table:
        wide = page.tables["kobe_matrix"].pivot(index="catch", columns="year", values=name)
        picks = np.unique(np.linspace(0, wide.shape[1] - 1, _MOST_YEARS).round().astype(int))
        wide = wide.iloc[:, picks]
        rows = [
            [Cell(f"{catch:,.12g}", value=catch), *map(shaded, chances.fillna(np.nan))]
            for catch, chances in wide.iterrows()
        ]
        return Table(
            [Cell(with_unit(Text("Catch"), page.unit)), *(Cell(year(y)) for y in wide.columns)], rows
        )

    return build


def columns(page: Page) -> Table:
    table = pd.DataFrame([vars(column) for column in page.stock.columns], columns=["name", "role", "detail"])
    return grid(
        table,
        {Text("Column"): text("name", "name"), Text("Read as"): text("role"), Text("Detail"): text("detail")},
    )


def data(page: Page) -> Table:
    table = page.tables["data"]
    if len(table) > _MOST_ROWS:
        return Table([], [])
    rows = [
        [
            Cell(year(time), value=time),
            *(Cell("") if pd.isna(x) else Cell(f"{x:,.7g}", value=x) for x in rest),
        ]
        for time, *rest in table.itertuples(index=False, name=None)
    ]
    return Table([Cell(str(name)) for name in table.columns], rows)


def comparison(page: Page) -> Table:
    figures = {Text("k"): value("k", ".0f"), Text("Log-likelihood"): value("loglik", ".2f")}
    figures |= {
        Text("AIC"): value("aic", ".1f"),
        Text("AICc"): value("aicc", ".1f"),
        Text("BIC"): value("bic", ".1f"),
    }
    figures |= {Text("ΔAICc"): value("delta_aicc", ".1f"), Text("Akaike weight"): value("weight", ".2f")}
    faults = page.tables["fit_checks"].query("status != 'pass'").groupby("model")["name"].agg(", ".join)
    table = page.tables["comparison"].join(faults.rename("faults"), on="model")
    return grid(table, model(page) | figures | {Text("Checks of the fit"): verdict})


def loo(page: Page) -> Table:
    table = page.tables.get("loo_comparison", page.tables["comparison"])
    return loo_grid(table.dropna(subset="elpd_loo"), model(page))


def loo_grid(table: pd.DataFrame, first: dict[str, Reader]) -> Table:
    columns = {
        Text("ELPD"): value("elpd_loo", ".1f"),
        Text("Below the best"): value("delta_elpd", ".1f"),
        Text("SE of that"): value("delta_elpd_se", ".1f"),
        Text("Largest Pareto k"): value("pareto_k", ".2f", lambda k: k > 0.7),
        Text("Observations with k > 0.7"): value("high_pareto_k", ".0f"),
    }
    return grid(table.sort_values("elpd_loo", ascending=False, kind="stable"), first | columns)


def models(page: Page) -> Table:
    columns = {Text("Weight"): value("weight", ".2f")} | status_columns(page)
    columns |= {Text("Probability that B < Bmsy"): value("p_overfished", chance), Text("Own checks"): verdict}
    return grid(page.tables["models"], model(page) | columns)


def fits(page: Page) -> Table:
    return grid(page.fit_status(), model(page) | status_columns(page))


def parameters(page: Page) -> Table:
    table = page.of("fit_estimates").set_index("quantity").add_prefix("fit_")
    columns: dict[str, Reader] = {Text("Quantity"): quantity(page=page)}
    if page.sampled:
        table = page.lead_estimates.join(table)
        columns |= {Text("Posterior median"): value("value"), Text("95% credible interval"): interval()}
    if page.mode_uses_priors:
        columns |= {
            Text("Optimum with priors"): value("fit_value"),
            Text("Its 95% interval"): interval("fit_"),
        }
    else:
        columns |= {Text("Best fit"): value("fit_value"), Text("95% profile interval"): interval("fit_")}
    return grid(table.reset_index(), columns)


def sensitivity(page: Page) -> Table:
    columns = {
        Text("Run"): text("run", "name"),
        Text("What changed"): text("change", mark="minor"),
    } | status_columns(page)
    columns[Text("B/Bmsy against the base case")] = value("b_bmsy_change", "+.0%")
    return grid(page.tables["sensitivity"], columns | {Text("Checks"): verdict})


def failed_models(page: Page) -> Table:
    return grid(page.tables["failed_models"], model(page) | {Text("Reason"): text("message")})


def peer(page: Page) -> Table:
    table = pd.DataFrame(page.peer_settings, columns=["peer", "ours"]).replace("", MISSING)
    return grid(table, {page.peer: text("peer", "text"), "fishfit": text("ours")})


def settings(page: Page) -> Table:
    def end(limit: float | None) -> Text:
        return (
            Text("its default limit") if limit is None or np.isinf(limit) else Text("{limit:g}", limit=limit)
        )

    settings, estimates = page.settings, page.of("fit_estimates")
    implied = estimates[estimates["fixed"].astype(bool) & ~estimates["quantity"].isin(list(settings["fix"]))]
    rows = {
        Text("Seed"): str(settings["seed"]),
        Text("Fixed by the user"): clauses(
            *(Text("{name} = {value:g}", name=name, value=each) for name, each in settings["fix"].items())
        ),
        Text("Fixed by the model or the data"): clauses(
            *(
                Text("{name} = {value:number}", name=row.quantity, value=row.value)
                for row in implied.itertuples()
            )
        ),
        Text("Bounds set by the user"): clauses(
            *(
                Text("{name} from {low} to {high}", name=name, low=end(low), high=end(high))
                for name, (low, high) in settings["bounds"].items()
            )
        ),
    }
    if page.sampled:
        rows |= {
            Text("Effective sample size asked for"): Text("{ess:,}", ess=settings["ess"]),
            Text("Weights of the model average"): settings["weights"],
            Text("Default priors"): page.peer or settings.get("defaults") or "weak",
            **({Text("Taxon"): settings["taxon"]} if settings.get("taxon") else {}),
        }
    rows[Text("Versions")] = ", ".join(f"{name} {version}" for name, version in page.versions.items())
    return Table(
        [Cell(Text("Setting"), "text"), Cell(Text("Value"), "text")],
        [[Cell(name, "name"), Cell(each or Text("none"), "text")] for name, each in rows.items()],
    )
