"""Tables of the status, the advice, the data, the models and the settings."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fishfit.inference.result import MEANINGS
from fishfit.report import cells
from fishfit.report.cells import (
    Cell,
    Grid,
    Reader,
    Row,
    chance,
    grid,
    interval,
    model,
    quantity,
    status_columns,
    text,
    value,
    verdict,
    year,
)
from fishfit.report.outline import MOST_SCENARIOS
from fishfit.report.page import Page
from fishfit.report.scenarios import in_brief
from fishfit.wording import number

_MOST_YEARS = 12  # columns of a Kobe matrix that fit on paper
_MOST_ROWS = 150  # of data to list on the page


def status(page: Page) -> Grid:
    meanings = MEANINGS | {
        "b_bmsy": "biomass at the end, against that at MSY",
        "f_fmsy": "fishing mortality in the last year, against that at MSY",
        "depletion": "biomass at the end, against the carrying capacity",
        "K": "carrying capacity",
    }
    table = page.headline.loc[["b_bmsy", "f_fmsy", "depletion", "msy", "bmsy", "fmsy", "K"]].reset_index()
    table["fixed"] = table["lower"] == table["upper"]
    columns = {
        "Quantity": quantity(page=page),
        "Meaning": lambda row: Cell(meanings[row["quantity"]], "text"),
    }
    columns |= {"Median" if page.sampled else "Estimate": value("value"), "95% interval": interval()}
    return grid(table, columns | ({"Wide interval": interval("wide_")} if "wide_lower" in table else {}))


def options(page: Page) -> Grid:
    """The scenarios in brief, for the advice sheet."""
    table = page.tables["scenarios"].iloc[:MOST_SCENARIOS]
    first, last = (year(table[name].iloc[0]) for name in ("year", "final_year"))
    columns = {
        "Scenario": text("scenario", "name"),
        "Basis": lambda row: Cell(in_brief(row["scenario"]), "text minor"),
        f"Catch in {first}": value("catch"),
        f"F/Fmsy in {first}": value("f_fmsy"),
        f"B/Bmsy after {first}": value("b_bmsy"),
        f"Collapse by {last}": value("p_collapse", chance),
    }
    return grid(table, columns)


def scenarios(page: Page) -> Grid:
    table = page.tables["scenarios"]
    first, last = (year(table[name].iloc[0]) for name in ("year", "final_year"))

    def rebuilt(row: Row) -> Cell:
        years = row["years_to_rebuild"]
        return Cell(f"not by {last}" if pd.isna(years) else f"{years:g}")

    columns = {
        "Scenario": text("scenario", "name"),
        cells.with_unit(f"Catch in {first}", page.unit): cells.estimate("catch"),
        f"F/Fmsy in {first}": value("f_fmsy"),
        f"B/Bmsy after {first}": value("b_bmsy"),
        f"B/Bmsy after {last}": value("final_b_bmsy"),
        f"Probability of green in {last}": value("final_p_green", chance),
        "Probability of collapse": value("p_collapse", chance),
        "Years to rebuild": rebuilt,
    }
    return grid(table, columns)


def matrix(name: str) -> Callable[[Page], Grid]:
    def build(page: Page) -> Grid:
        wide = page.tables["kobe_matrix"].pivot(index="catch", columns="year", values=name)
        picks = np.unique(np.linspace(0, wide.shape[1] - 1, _MOST_YEARS).round().astype(int))
        wide = wide.iloc[:, picks]
        steps, tint = ((0.05, 0.2, 0.5), "risk") if name == "p_collapse" else ((0.5, 0.6, 0.8), "good")
        rows = [
            [Cell(f"{catch:,.12g}", "number name")]
            + [Cell(chance(p), f"number {tint}{np.searchsorted(steps, p)}") for p in chances.fillna(np.nan)]
            for catch, chances in wide.iterrows()
        ]
        return Grid([Cell(cells.with_unit("Catch", page.unit)), *(Cell(year(y)) for y in wide.columns)], rows)

    return build


def columns(page: Page) -> Grid:
    table = pd.DataFrame([vars(column) for column in page.stock.columns], columns=["name", "role", "detail"])
    return grid(table, {"Column": text("name", "name"), "Read as": text("role"), "Detail": text("detail")})


def data(page: Page) -> Grid:
    table = page.tables["data"]
    if len(table) > _MOST_ROWS:
        return Grid([], [])
    rows = [
        [Cell(year(time)), *(Cell("" if pd.isna(each) else f"{each:,.7g}") for each in rest)]
        for time, *rest in table.itertuples(index=False, name=None)
    ]
    return Grid([Cell(str(name)) for name in table.columns], rows)


def comparison(page: Page) -> Grid:
    figures = {"k": value("k", ".0f"), "Log-likelihood": value("loglik", ".2f")}
    figures |= {label: value(label.lower(), ".1f") for label in ("AIC", "AICc", "BIC")}
    figures |= {"ΔAICc": value("delta_aicc", ".1f"), "Akaike weight": value("weight", ".2f")}
    faults = page.tables["fit_checks"].query("status != 'pass'").groupby("model")["name"].agg(", ".join)
    table = page.tables["comparison"].join(faults.rename("faults"), on="model")
    return grid(table, model(page) | figures | {"Checks of the fit": verdict})


def loo(page: Page) -> Grid:
    table = page.tables.get("loo_comparison", page.tables["comparison"]).dropna(subset="elpd_loo")
    columns = {
        "ELPD": value("elpd_loo", ".1f"),
        "Below the best": value("delta_elpd", ".1f"),
        "SE of that": value("delta_elpd_se", ".1f"),
        "Largest Pareto k": value("pareto_k", ".2f", lambda k: k > 0.7),
        "Observations with k > 0.7": value("high_pareto_k", ".0f"),
    }
    return grid(table.sort_values("elpd_loo", ascending=False, kind="stable"), model(page) | columns)


def models(page: Page) -> Grid:
    columns = {"Weight": value("weight", ".2f")} | status_columns(page)
    columns |= {"Probability that B < Bmsy": value("p_overfished", chance), "Own checks": verdict}
    return grid(page.tables["models"], model(page) | columns)


def fits(page: Page) -> Grid:
    return grid(page.fit_status(), model(page) | status_columns(page))


def parameters(page: Page) -> Grid:
    table = page.of("fit_estimates").set_index("quantity").add_prefix("fit_")
    columns: dict[str, Reader] = {"Quantity": quantity(page=page)}
    if page.sampled:
        table = page.lead_estimates.join(table)
        columns |= {"Posterior median": value("value"), "95% credible interval": interval()}
    if page.mode_uses_priors:
        columns |= {"Optimum with priors": value("fit_value"), "Its 95% interval": interval("fit_")}
    else:
        columns |= {"Best fit": value("fit_value"), "95% profile interval": interval("fit_")}
    return grid(table.reset_index(), columns)


def sensitivity(page: Page) -> Grid:
    columns = {"Run": text("run", "name"), "What changed": text("change", "text minor")} | status_columns(
        page
    )
    columns["B/Bmsy against the base case"] = value("b_bmsy_change", "+.0%")
    return grid(page.tables["sensitivity"], columns | {"Checks": verdict})


def failed_models(page: Page) -> Grid:
    return grid(page.tables["failed_models"], model(page) | {"Reason": text("message")})


def peer(page: Page) -> Grid:
    table = pd.DataFrame(page.peer_settings, columns=["peer", "ours"]).replace("", cells.MISSING)
    return grid(table, {page.peer: text("peer", "text"), "fishfit": text("ours")})


def settings(page: Page) -> Grid:
    def end(limit: float | None) -> str:
        return "its default limit" if limit is None or np.isinf(limit) else f"{limit:g}"

    settings, estimates = page.settings, page.of("fit_estimates")
    implied = estimates[estimates["fixed"].astype(bool) & ~estimates["quantity"].isin(list(settings["fix"]))]
    rows = {
        "Seed": str(settings["seed"]),
        "Fixed by the user": "; ".join(f"{name} = {each:g}" for name, each in settings["fix"].items()),
        "Fixed by the model or the data": "; ".join(
            f"{row.quantity} = {number(row.value)}" for row in implied.itertuples()
        ),
        "Bounds set by the user": "; ".join(
            f"{name} from {end(low)} to {end(high)}" for name, (low, high) in settings["bounds"].items()
        ),
    }
    if page.sampled:
        rows |= {
            "Effective sample size asked for": f"{settings['ess']:,}",
            "Weights of the model average": settings["weights"],
            "Default priors": page.peer or settings.get("defaults") or "weak",
            **({"Taxon": settings["taxon"]} if settings.get("taxon") else {}),
        }
    rows["Versions"] = ", ".join(f"{name} {version}" for name, version in page.versions.items())
    table = pd.DataFrame({"setting": list(rows), "value": [each or "none" for each in rows.values()]})
    return grid(table, {"Setting": text("setting", "name"), "Value": text("value")})
