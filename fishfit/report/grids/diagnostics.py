"""Tables of the checks, the priors and the sampler."""

import pandas as pd

from fishfit.inference.checks.diagnostics import RHO_RANGE
from fishfit.inference.checks.verdict import RANK
from fishfit.inference.sampler.chains import MOST_RHAT
from fishfit.report import cells
from fishfit.report.cells import (
    Cell,
    Grid,
    Reader,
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

_INDEX = {"Series": text("index", "name")}


def _reasons(table: pd.DataFrame) -> dict[str, Reader]:
    """A column for why a refit failed, if any did."""
    return {"Not fitted because": text("message")} if table["message"].fillna("").astype(bool).any() else {}


def residual_tests(page: Page) -> Grid:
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
    return Grid([Cell("Series", "text"), Cell("n"), *(Cell(test.capitalize()) for test in tests)], rows)


def predictive_checks(page: Page) -> Grid:
    table = page.tables["predictive_checks"]
    order = {"index": table["index"].unique(), "columns": table["statistic"].unique()}
    wide = table.pivot(index="index", columns="statistic", values="p_value").reindex(**order)
    columns = {name.capitalize(): value(name, ".3f", lambda p: min(p, 1 - p) < 0.01) for name in wide.columns}
    return grid(wide.reset_index(), _INDEX | columns)


def fished_start(page: Page) -> Grid:
    table = page.tables["fished_start"]
    columns = {
        "Gain in log-likelihood": value("gain", ".2f"),
        "p": value("p_value", cells.p_value, lambda p: p <= 0.01),
        "b0": value("b0"),
        "B/Bmsy with it": value("b_bmsy"),
    }
    return grid(table, columns | _reasons(table))


def process_error(page: Page) -> Grid:
    columns = {
        "Bayes factor": value("bayes_factor"),
        "Process error": value("sigma_process"),
        "B/Bmsy without": cells.estimate("without"),
        "B/Bmsy with": cells.estimate("with"),
    }
    return grid(page.tables["process_error"], {"Model without it": text("model", "name")} | columns)


def mohns_rho(page: Page) -> Grid:
    rho = value("rho", ".2f", lambda rho: not RHO_RANGE[0] <= rho <= RHO_RANGE[1])
    return grid(
        page.tables["mohns_rho"], {"Quantity": quantity(), "Mohn's rho": rho, "Peels": value("peels", ".0f")}
    )


def failed_peels(page: Page) -> Grid:
    table = page.tables["retrospective"]
    return grid(
        table[table["time"].isna()], {"Years removed": value("peel", ".0f"), "Reason": text("message")}
    )


def mase(page: Page) -> Grid:
    columns = {
        "Forecasts": value("n", ",.0f"),
        "Model's error": value("error", ".3f"),
        "Naive error": value("naive_error", ".3f"),
        "MASE": value("mase", ".2f", lambda mase: mase > 1),
    }
    return grid(page.tables["mase"], _INDEX | columns)


def bootstrap(page: Page) -> Grid:
    columns = {"Best fit": value("estimate"), "Bootstrap median": value("median"), "95% interval": interval()}
    return grid(page.tables["bootstrap"], {"Quantity": quantity(page=page)} | columns)


def leave_one_out(page: Page) -> Grid:
    table = page.tables["leave_one_out"]
    table = table.assign(left_out=["none", *table["left_out"].iloc[1:]])
    return grid(table, {"Index left out": text("left_out", "name")} | status_columns(page) | _reasons(table))


def priors(page: Page) -> Grid:
    """Each distinct prior once, with the models that have it. Those that were chosen come first."""
    table = page.tables["priors"]
    everyone = table["model"].nunique()
    groups = table.groupby(["quantity", "prior", "source"], sort=False)
    distinct = groups[["median", "lower", "upper"]].first()
    distinct["models"] = groups["model"].agg(
        lambda names: "all" if len(names) == everyone else "; ".join(map(page.brief, names))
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


def prior_influence(page: Page) -> Grid:
    columns = {
        "Quantity": quantity(),
        "Priors' share": value("prior_share", ".0%", lambda share: share >= 0.5),
        "Pull (SD)": value("pull", "+.2f"),
        "Main prior": quantity("main_prior"),
        "Its source": text("source"),
    }
    return grid(page.tables["prior_influence"], columns)


def sampler(page: Page) -> Grid:
    columns = {
        "Draws": value("draws", ",.0f"),
        "Acceptance": value("acceptance", ".2f"),
        "Least ESS": value(
            "least_ess", ",.0f", lambda ess: not page.sampled_by_weight and ess < page.settings["ess"]
        ),
        "Greatest R-hat": value("greatest_rhat", ".3f", lambda rhat: rhat >= MOST_RHAT),
    }
    if "weight_efficiency" in page.tables["sampler"]:
        columns["Efficiency"] = value("weight_efficiency", ".2f", lambda share: share < 0.1)
        columns["Pareto k"] = value("pareto_k", ".2f", lambda k: k > 0.7)
    return grid(page.tables["sampler"], model(page) | columns)


def checks(page: Page) -> Grid:
    table = page.tables["checks"].sort_values("status", key=lambda s: -s.map(RANK), kind="stable")
    return grid(table, {"Check": text("name", "name"), "Result": verdict, "What it found": text("message")})


def model_faults(page: Page) -> Grid:
    stages = {"best fit": "fit_checks", "posterior": "posterior_checks"}
    table = pd.concat([page.tables[name].assign(of=of) for of, name in stages.items() if page.shows(name)])
    order = {model: place for place, model in enumerate(table["model"].unique())}
    table = table[table["status"] != "pass"].sort_values("model", key=lambda s: s.map(order), kind="stable")
    columns = {"Of its": text("of"), "Result": verdict, "What it found": text("message", "text minor")}
    return grid(
        table.assign(model=table["model"].mask(table["model"].duplicated(), "")), model(page) | columns
    )
