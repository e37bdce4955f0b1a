"""The tables that the page shows: which columns of the results, under which headings."""

from collections.abc import Callable

from fishfit.document import Table
from fishfit.report.grids import diagnostics, environment, results
from fishfit.report.page import Page

# By name: how each is made, and the table of results that it comes from.
GRIDS: dict[str, tuple[Callable[[Page], Table], str]] = {
    "status": (results.status, "status"),
    "scenarios": (results.scenarios, "scenarios"),
    "green_matrix": (results.matrix("p_green"), "kobe_matrix"),
    "biomass_matrix": (results.matrix("p_above_bmsy"), "kobe_matrix"),
    "fishing_matrix": (results.matrix("p_below_fmsy"), "kobe_matrix"),
    "collapse_matrix": (results.matrix("p_collapse"), "kobe_matrix"),
    "productivity_search": (environment.productivity_search, "productivity_search"),
    "covariates": (environment.covariates, "covariates"),
    "futures": (environment.futures, "futures"),
    "columns": (results.columns, ""),
    "data": (results.data, "data"),
    "comparison": (results.comparison, "comparison"),
    "loo": (results.loo, "loo"),
    "models": (results.models, "models"),
    "fits": (results.fits, "fit_estimates"),
    "failed_models": (results.failed_models, "failed_models"),
    "parameters": (results.parameters, "fit_estimates"),
    "residual_tests": (diagnostics.residual_tests, "residual_tests"),
    "predictive_checks": (diagnostics.predictive_checks, "predictive_checks"),
    "process_error": (diagnostics.process_error, "process_error"),
    "fished_start": (diagnostics.fished_start, "fished_start"),
    "mohns_rho": (diagnostics.mohns_rho, "mohns_rho"),
    "failed_peels": (diagnostics.failed_peels, "retrospective"),
    "mase": (diagnostics.mase, "mase"),
    "bootstrap": (diagnostics.bootstrap, "bootstrap"),
    "leave_one_out": (diagnostics.leave_one_out, "leave_one_out"),
    "priors": (diagnostics.priors, "priors"),
    "prior_influence": (diagnostics.prior_influence, "prior_influence"),
    "sampler": (diagnostics.sampler, "sampler"),
    "sensitivity": (results.sensitivity, "sensitivity"),
    "checks": (diagnostics.checks, "checks"),
    "model_faults": (diagnostics.model_faults, "fit_checks"),
    "peer": (results.peer, ""),
    "settings": (results.settings, ""),
}


def grids(page: Page) -> dict[str, Table]:
    """Every table that has something to show. The headline always has: a quick run's is its best fit."""
    wanted = [name for name, (_, table) in GRIDS.items() if table in ("", "status") or page.shows(table)]
    return {name: made for name in wanted if (made := GRIDS[name][0](page)).rows}
