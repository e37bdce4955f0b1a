"""The tables that the page shows: which columns of the results, under which headings."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fishfit.display import LABELS, number
from fishfit.inference.checks.diagnostics import RHO_RANGE
from fishfit.inference.checks.verdict import RANK
from fishfit.inference.result import MEANINGS
from fishfit.inference.sampler.chains import MOST_RHAT
from fishfit.report import cells
from fishfit.report.cells import (
    Cell,
    Grid,
    Reader,
    Row,
    chance,
    grid,
    interval,
    quantity,
    text,
    value,
    verdict,
    year,
)
from fishfit.report.page import STATUS, Page

_MOST_YEARS = 12  # columns of a Kobe matrix that fit on paper
_MOST_ROWS = 150  # of data to list on the page
_MODEL = {"Model": text("model", "name")}
_INDEX = {"Index": text("index", "name")}


def _status_columns(page: Page) -> dict[str, Reader]:
    return {cells.with_unit(LABELS[name], cells.unit_of(page, name)): cells.estimate(name) for name in STATUS}


def _reasons(table: pd.DataFrame) -> dict[str, Reader]:
    """A column for why a refit failed, if any did."""
    return {"Not fitted because": text("message")} if table["message"].fillna("").astype(bool).any() else {}


def _status(page: Page) -> Grid:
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
    return grid(
        table,
        columns | {"Median" if page.sampled else "Estimate": value("value"), "95% interval": interval()},
    )


def _scenarios(page: Page) -> Grid:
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
        f"Chance of green in {last}": value("final_p_green", chance),
        "Risk of collapse": value("p_collapse", chance),
        "Years to rebuild": rebuilt,
    }
    return grid(table, columns)


def _matrix(name: str) -> Callable[[Page], Grid]:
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


def _columns(page: Page) -> Grid:
    table = pd.DataFrame([vars(column) for column in page.stock.columns], columns=["name", "role", "detail"])
    return grid(table, {"Column": text("name", "name"), "Read as": text("role"), "Detail": text("detail")})


def _data(page: Page) -> Grid:
    table = page.tables["data"]
    if len(table) > _MOST_ROWS:
        return Grid([], [])
    rows = [
        [Cell(year(time)), *(Cell("" if pd.isna(each) else f"{each:,.7g}") for each in rest)]
        for time, *rest in table.itertuples(index=False, name=None)
    ]
    return Grid([Cell(str(name)) for name in table.columns], rows)


def _comparison(page: Page) -> Grid:
    figures = {"k": value("k", ".0f"), "Log-likelihood": value("loglik", ".2f")}
    figures |= {label: value(label.lower(), ".1f") for label in ("AIC", "AICc", "BIC")}
    figures |= {"ΔAICc": value("delta_aicc", ".1f"), "Akaike weight": value("weight", ".2f")}
    return grid(page.tables["comparison"], _MODEL | figures | {"Checks of the fit": verdict})


def _loo(page: Page) -> Grid:
    table = page.tables.get("loo_comparison", page.tables["comparison"]).dropna(subset="elpd_loo")
    columns = {
        "ELPD": value("elpd_loo", ".1f"),
        "Behind the best": value("delta_elpd", ".1f"),
        "SE of that": value("delta_elpd_se", ".1f"),
        "Largest Pareto k": value("pareto_k", ".2f", lambda k: k > 0.7),
        "Observations with k > 0.7": value("high_pareto_k", ".0f"),
    }
    return grid(table.sort_values("elpd_loo", ascending=False, kind="stable"), _MODEL | columns)


def _models(page: Page) -> Grid:
    columns = {"Weight": value("weight", ".2f")} | _status_columns(page)
    columns |= {"Chance B < Bmsy": value("p_overfished", chance), "Checks": verdict}
    return grid(page.tables["models"], _MODEL | columns)


def _fits(page: Page) -> Grid:
    return grid(page.fit_status(), _MODEL | _status_columns(page))


def _parameters(page: Page) -> Grid:
    table = page.of("fit_estimates").set_index("quantity").add_prefix("fit_")
    columns: dict[str, Reader] = {"Quantity": quantity(page=page)}
    if page.sampled:
        table = page.lead_estimates.join(table)
        columns |= {"Posterior median": value("value"), "95% credible interval": interval()}
    columns |= {"Best fit": value("fit_value"), "95% profile interval": interval("fit_")}
    return grid(table.reset_index(), columns)


def _residual_tests(page: Page) -> Grid:
    table = page.tables["residual_tests"]
    tests = list(dict.fromkeys(table["test"]))
    rows = []
    for name, own in table.groupby("index", sort=False):
        found = {row["test"]: row for row in own.to_dict("records")}
        cells_of_tests = [
            value("p_value", cells.p_value, lambda _, row=found[test]: row["p_adjusted"] < 0.02)(found[test])  # type: ignore[misc]
            for test in tests
        ]
        rows.append([Cell(str(name), "name"), Cell(f"{own['n'].iloc[0]:,}"), *cells_of_tests])
    return Grid([Cell("Index", "text"), Cell("n"), *(Cell(test.capitalize()) for test in tests)], rows)


def _predictive_checks(page: Page) -> Grid:
    table = page.tables["predictive_checks"]
    order = {"index": table["index"].unique(), "columns": table["statistic"].unique()}
    wide = table.pivot(index="index", columns="statistic", values="p_value").reindex(**order)
    columns = {name.capitalize(): value(name, ".3f", lambda p: min(p, 1 - p) < 0.01) for name in wide.columns}
    return grid(wide.reset_index(), _INDEX | columns)


def _fished_start(page: Page) -> Grid:
    table = page.tables["fished_start"]
    columns = {
        "Gain in log-likelihood": value("gain", ".2f"),
        "p": value("p_value", cells.p_value, lambda p: p <= 0.01),
        "b0": value("b0"),
        "B/Bmsy with it": value("b_bmsy"),
    }
    return grid(table, columns | _reasons(table))


def _process_error(page: Page) -> Grid:
    columns = {
        "Bayes factor": value("bayes_factor"),
        "Process error": value("sigma_process"),
        "B/Bmsy without": cells.estimate("without"),
        "B/Bmsy with": cells.estimate("with"),
    }
    return grid(page.tables["process_error"], _MODEL | columns)


def _mohns_rho(page: Page) -> Grid:
    rho = value("rho", ".2f", lambda rho: not RHO_RANGE[0] <= rho <= RHO_RANGE[1])
    return grid(
        page.tables["mohns_rho"], {"Quantity": quantity(), "Mohn's rho": rho, "Peels": value("peels", ".0f")}
    )


def _failed_peels(page: Page) -> Grid:
    table = page.tables["retrospective"]
    return grid(
        table[table["time"].isna()], {"Years removed": value("peel", ".0f"), "Reason": text("message")}
    )


def _mase(page: Page) -> Grid:
    columns = {
        "Forecasts": value("n", ",.0f"),
        "Model's error": value("error", ".3f"),
        "Naive error": value("naive_error", ".3f"),
        "MASE": value("mase", ".2f", lambda mase: mase > 1),
    }
    return grid(page.tables["mase"], _INDEX | columns)


def _bootstrap(page: Page) -> Grid:
    columns = {"Best fit": value("estimate"), "Bootstrap median": value("median"), "95% interval": interval()}
    return grid(page.tables["bootstrap"], {"Quantity": quantity(page=page)} | columns)


def _leave_one_out(page: Page) -> Grid:
    table = page.tables["leave_one_out"]
    table = table.assign(left_out=["none", *table["left_out"].iloc[1:]])
    return grid(table, {"Index left out": text("left_out", "name")} | _status_columns(page) | _reasons(table))


def _priors(page: Page) -> Grid:
    """Each distinct prior once, with the models that have it. Those that were chosen come first."""
    table = page.tables["priors"]
    everyone = table["model"].nunique()
    groups = table.groupby(["quantity", "prior", "source"], sort=False)
    distinct = groups[["median", "lower", "upper"]].first()
    distinct["models"] = groups["model"].agg(
        lambda names: "all" if len(names) == everyone else "; ".join(names)
    )
    distinct = distinct.reset_index().sort_values("source", key=lambda s: s == "default", kind="stable")
    columns = {
        "Quantity": quantity(page=page),
        "Prior": text("prior"),
        "Source": lambda row: Cell(row["source"], "text" if row["source"] == "default" else "text chosen"),
        "Median": value("median"),
        "95% range": interval(),
        "Models": text("models", "text minor"),
    }
    return grid(distinct, columns)


def _prior_influence(page: Page) -> Grid:
    columns = {
        "Quantity": quantity(),
        "Priors' share": value("prior_share", ".0%", lambda share: share >= 0.5),
        "Pull (SD)": value("pull", "+.2f"),
        "Main prior": quantity("main_prior"),
        "Its source": text("source"),
    }
    return grid(page.tables["prior_influence"], columns)


def _sampler(page: Page) -> Grid:
    columns = {
        "Draws": value("draws", ",.0f"),
        "Acceptance": value("acceptance", ".2f"),
        "Least ESS": value("least_ess", ",.0f", lambda ess: ess < page.settings["ess"]),
        "Greatest R-hat": value("greatest_rhat", ".3f", lambda rhat: rhat >= MOST_RHAT),
    }
    return grid(page.tables["sampler"], _MODEL | columns)


def _approximation(page: Page) -> Grid:
    table = page.tables["sampler"].reindex(columns=["model", "weight_efficiency", "pareto_k"])
    columns = {
        "Efficiency": value("weight_efficiency", ".2f", lambda share: share < 0.1),
        "Pareto k": value("pareto_k", ".2f", lambda k: k > 0.7),
    }
    return grid(table.dropna(subset="weight_efficiency"), _MODEL | columns)


def _sensitivity(page: Page) -> Grid:
    columns = {"Run": text("run", "name"), "What changed": text("change", "text minor")} | _status_columns(
        page
    )
    columns["B/Bmsy against the base case"] = value("b_bmsy_change", "+.0%")
    return grid(page.tables["sensitivity"], columns | {"Checks": verdict})


def _checks(page: Page) -> Grid:
    table = page.tables["checks"].sort_values("status", key=lambda s: -s.map(RANK), kind="stable")
    return grid(table, {"Check": text("name", "name"), "Result": verdict, "What it found": text("message")})


def _model_faults(page: Page) -> Grid:
    stages = {"best fit": "fit_checks", "posterior": "posterior_checks"}
    table = pd.concat([page.tables[name].assign(of=of) for of, name in stages.items() if page.shows(name)])
    order = {model: place for place, model in enumerate(page.tables["comparison"]["model"])}
    table = table[table["status"] != "pass"].sort_values("model", key=lambda s: s.map(order), kind="stable")
    columns = {"Of its": text("of"), "Result": verdict, "What it found": text("message", "text minor")}
    return grid(table.assign(model=table["model"].mask(table["model"].duplicated())), _MODEL | columns)


def _failed_models(page: Page) -> Grid:
    return grid(page.tables["failed_models"], _MODEL | {"Reason": text("message")})


def _settings(page: Page) -> Grid:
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
            "Pooling weights": settings["weights"],
        }
    rows["Versions"] = ", ".join(f"{name} {version}" for name, version in page.versions.items())
    table = pd.DataFrame({"setting": list(rows), "value": [each or "none" for each in rows.values()]})
    return grid(table, {"Setting": text("setting", "name"), "Value": text("value")})


# By name: how each is made, and the table of results that it comes from.
GRIDS: dict[str, tuple[Callable[[Page], Grid], str]] = {
    "status": (_status, "status"),
    "scenarios": (_scenarios, "scenarios"),
    "green_matrix": (_matrix("p_green"), "kobe_matrix"),
    "biomass_matrix": (_matrix("p_above_bmsy"), "kobe_matrix"),
    "fishing_matrix": (_matrix("p_below_fmsy"), "kobe_matrix"),
    "collapse_matrix": (_matrix("p_collapse"), "kobe_matrix"),
    "columns": (_columns, ""),
    "data": (_data, "data"),
    "comparison": (_comparison, "comparison"),
    "loo": (_loo, "loo"),
    "models": (_models, "models"),
    "fits": (_fits, "fit_estimates"),
    "failed_models": (_failed_models, "failed_models"),
    "parameters": (_parameters, "fit_estimates"),
    "residual_tests": (_residual_tests, "residual_tests"),
    "predictive_checks": (_predictive_checks, "predictive_checks"),
    "approximation": (_approximation, "sampler"),
    "process_error": (_process_error, "process_error"),
    "fished_start": (_fished_start, "fished_start"),
    "mohns_rho": (_mohns_rho, "mohns_rho"),
    "failed_peels": (_failed_peels, "retrospective"),
    "mase": (_mase, "mase"),
    "bootstrap": (_bootstrap, "bootstrap"),
    "leave_one_out": (_leave_one_out, "leave_one_out"),
    "priors": (_priors, "priors"),
    "prior_influence": (_prior_influence, "prior_influence"),
    "sampler": (_sampler, "sampler"),
    "sensitivity": (_sensitivity, "sensitivity"),
    "checks": (_checks, "checks"),
    "model_faults": (_model_faults, "fit_checks"),
    "settings": (_settings, ""),
}


def grids(page: Page) -> dict[str, Grid]:
    """Every table that has something to show. The headline always has: a quick run's is its best fit."""
    wanted = [name for name, (_, table) in GRIDS.items() if table in ("", "status") or page.shows(table)]
    return {name: made for name in wanted if (made := GRIDS[name][0](page)).rows}
