"""Tables of the checks, the priors and the sampler."""

from typing import Any

import pandas as pd

from fishfit.document import Cell, Table
from fishfit.inference.checks.diagnostics import RHO_RANGE, tail
from fishfit.inference.checks.verdict import RANK
from fishfit.inference.sampler.chains import MOST_RHAT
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
from fishfit.report.phrases import clauses
from fishfit.wording import Text

_INDEX: dict[str, Reader] = {Text("Series"): text("index", "name")}


def _reasons(table: pd.DataFrame) -> dict[str, Reader]:
    """A column for why a refit failed, if any did."""
    return (
        {Text("Not fitted because"): text("message")}
        if table["message"].fillna("").astype(bool).any()
        else {}
    )


def _p_values(table: pd.DataFrame, across: str, first: dict[str, Reader], form: Any) -> Table:
    """A row for each series, of each model if there are several, and a column for each value of `across`."""
    keys = ["model", "index"] if "model" in table else ["index"]
    rows = [
        {**own.iloc[0].to_dict(), "tests": {each[across]: each for each in own.to_dict("records")}}
        for _, own in table.groupby(keys, sort=False)
    ]

    def reader(name: str) -> Reader:
        def read(row: Row) -> Cell:
            found = row["tests"].get(name, {})
            return value("p_value", form, lambda _: found["flagged"])(found)

        return read

    return grid(
        pd.DataFrame(rows), first | {name.capitalize(): reader(name) for name in table[across].unique()}
    )


def residual_grid(table: pd.DataFrame, first: dict[str, Reader]) -> Table:
    table = table.assign(flagged=table["p_adjusted"] < 0.02)
    return _p_values(table, "test", first | _INDEX | {Text("n"): value("n", ",")}, cells.p_value)


def predictive_grid(table: pd.DataFrame, first: dict[str, Reader]) -> Table:
    table = table.assign(flagged=tail(table["statistic"], table["p_value"]) < 0.01)
    return _p_values(table, "statistic", first | _INDEX, ".3f")


def residual_tests(page: Page) -> Table:
    return residual_grid(page.tables["residual_tests"], {})


def predictive_checks(page: Page) -> Table:
    return predictive_grid(page.tables["predictive_checks"], {})


def fished_start(page: Page) -> Table:
    table = page.tables["fished_start"]
    columns = {
        Text("Gain in log-likelihood"): value("gain", ".2f"),
        Text("p"): value("p_value", cells.p_value, lambda p: p <= 0.01),
        Text("b0"): value("b0"),
        Text("B/Bmsy with it"): value("b_bmsy"),
    }
    return grid(table, columns | _reasons(table))


def process_error(page: Page) -> Table:
    columns = {
        Text("Bayes factor"): value("bayes_factor"),
        Text("Process error"): value("sigma_process"),
        Text("B/Bmsy without"): cells.estimate("without"),
        Text("B/Bmsy with"): cells.estimate("with"),
    }
    return grid(page.tables["process_error"], {Text("Model without it"): text("model", "name")} | columns)


def mohns_rho(page: Page) -> Table:
    rho = value("rho", ".2f", lambda rho: not RHO_RANGE[0] <= rho <= RHO_RANGE[1])
    return grid(
        page.tables["mohns_rho"],
        {Text("Quantity"): quantity(), Text("Mohn's rho"): rho, Text("Peels"): value("peels", ".0f")},
    )


def failed_peels(page: Page) -> Table:
    table = page.tables["retrospective"]
    return grid(
        table[table["time"].isna()],
        {Text("Years removed"): value("peel", ".0f"), Text("Reason"): text("message")},
    )


def mase(page: Page) -> Table:
    columns = {
        Text("Forecasts"): value("n", ",.0f"),
        Text("Model's error"): value("error", ".3f"),
        Text("Naive error"): value("naive_error", ".3f"),
        Text("MASE"): value("mase", ".2f", lambda mase: mase > 1),
    }
    return grid(page.tables["mase"], _INDEX | columns)


def bootstrap(page: Page) -> Table:
    columns = {
        Text("Best fit"): value("estimate"),
        Text("Bootstrap median"): value("median"),
        Text("95% interval"): interval(),
    }
    return grid(page.tables["bootstrap"], {Text("Quantity"): quantity(page=page)} | columns)


def leave_one_out(page: Page) -> Table:
    table = page.tables["leave_one_out"]
    table = table.assign(left_out=[Text("none"), *table["left_out"].iloc[1:]])
    return grid(
        table, {Text("Index left out"): text("left_out", "name")} | status_columns(page) | _reasons(table)
    )


def priors(page: Page) -> Table:
    """Each distinct prior once, with the models that have it. Those that were chosen come first."""
    table = page.tables["priors"]
    everyone = table["model"].nunique()
    groups = table.groupby(["quantity", "prior", "source"], sort=False)
    distinct = groups[["median", "lower", "upper"]].first()
    distinct["models"] = groups["model"].agg(list)
    distinct = distinct.reset_index().sort_values("source", key=lambda s: s == "default", kind="stable")

    def models(row: Row) -> Cell:
        words = Text("all") if len(row["models"]) == everyone else clauses(*map(page.brief, row["models"]))
        return Cell(words, "text", mark="minor")

    columns = {
        Text("Quantity"): quantity(page=page),
        Text("Prior"): text("prior"),
        Text("Source"): lambda row: Cell(
            row["source"], "text", mark="" if row["source"] == "default" else "chosen"
        ),
        Text("Median"): value("median"),
        Text("95% range"): interval(),
        Text("Models"): models,
    }
    return grid(distinct, columns)


def prior_influence(page: Page) -> Table:
    columns = {
        Text("Quantity"): quantity(),
        Text("Priors' share"): value("prior_share", ".0%", lambda share: share >= 0.5),
        Text("Pull (SD)"): value("pull", "+.2f"),
        Text("Main prior"): quantity("main_prior"),
        Text("Its source"): text("source"),
    }
    return grid(page.tables["prior_influence"], columns)


def sampler(page: Page) -> Table:
    columns = {
        Text("Draws"): value("draws", ",.0f"),
        Text("Acceptance"): value("acceptance", ".2f"),
        Text("Least ESS"): value(
            "least_ess", ",.0f", lambda ess: not page.sampled_by_weight and ess < page.settings["ess"]
        ),
        Text("Greatest R-hat"): value("greatest_rhat", ".3f", lambda rhat: rhat >= MOST_RHAT),
    }
    if "weight_efficiency" in page.tables["sampler"]:
        columns[Text("Efficiency")] = value("weight_efficiency", ".2f", lambda share: share < 0.1)
        columns[Text("Pareto k")] = value("pareto_k", ".2f", lambda k: k > 0.7)
    if "log_evidence_error" in page.tables["sampler"]:  # results saved before 0.3.0 lack it
        columns[Text("Log evidence")] = value("log_evidence", ",.2f")
        columns[Text("Its error")] = value("log_evidence_error", ".3f")
    return grid(page.tables["sampler"], model(page) | columns)


def checks(page: Page) -> Table:
    table = page.tables["checks"].sort_values("status", key=lambda s: -s.map(RANK), kind="stable")
    return grid(
        table,
        {
            Text("Check"): text("name", "name"),
            Text("Result"): verdict,
            Text("What it found"): text("message"),
        },
    )


def model_faults(page: Page) -> Table:
    stages = {Text("best fit"): "fit_checks", Text("posterior"): "posterior_checks"}
    table = pd.concat([page.tables[name].assign(of=of) for of, name in stages.items() if page.shows(name)])
    order = {model: place for place, model in enumerate(table["model"].unique())}
    table = table[table["status"] != "pass"].sort_values("model", key=lambda s: s.map(order), kind="stable")
    columns = {
        Text("Of its"): text("of"),
        Text("Result"): verdict,
        Text("What it found"): text("message", mark="minor"),
    }
    return grid(
        table.assign(model=table["model"].mask(table["model"].duplicated(), "")), model(page) | columns
    )
