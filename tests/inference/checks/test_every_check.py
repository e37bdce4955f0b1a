"""Every check is tripped through the product, by albacore or by simulated data."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from truth import contrast

import fishfit as ff
from fishfit.inference.checks import index

HERE = Path(__file__).parent
YEARS = np.arange(36)


def assess(data, *models, **options):
    return ff.assess(
        data, models=models, **{"ess": 100, "peels": 0, "bootstrap": 0, "scenarios": [], "jobs": 1} | options
    )


def albacore():
    return ff.load("albacore").to_frame()


def changed(table, column, factor):
    return table.assign(**{column: table[column] * factor})


@cache
def faulty_data():
    table = changed(contrast(indices=("a", "b")), "catch", np.where(YEARS == 20, 0.1, 1))
    table = table.assign(b=1 / table["b"])
    table.loc[30:, ["a", "b"]] = np.nan
    return ff.fit("schaefer", replace(ff.load(table), doubts=("'b' was taken for an index. Use --index.",)))


def survey_after_the_catches():
    table = contrast()
    table.loc[35, "catch"] = np.nan
    return ff.fit("schaefer", table)


@cache
def no_contrast():
    noise = np.random.default_rng(0).lognormal(0, 0.15, 25)
    return ff.fit(
        "theta_logistic + free_b0", pd.DataFrame({"year": range(1990, 2015), "catch": 100, "cpue": noise})
    )


def no_production():
    """The index falls a little faster than the catches alone would make it."""
    catch = np.tile([100, 60], 10)
    index = (2500 - np.cumsum(catch) * (1 + np.arange(20) / 100)) * np.random.default_rng(0).lognormal(
        0, 0.015, 20
    )
    return ff.fit("schaefer", pd.DataFrame({"year": range(1990, 2010), "catch": catch, "cpue": index}))


@cache
def far_from_normal():
    """Large shocks seen through heavy-tailed errors give each state two places to be."""
    fix = {"sigma_process": 0.4, "sigma_cpue": 0.03, "K": 1000, "r": 0.4}
    return ff.sample(
        "schaefer + process_error + student_t(2)", contrast(sigma=0.3, years=24), fix=fix, ess=2000
    )


@cache
def catchability_falls_at_the_end():
    return assess(
        changed(contrast(sigma=0.05), "cpue", np.exp(-0.25 * np.maximum(YEARS - 30, 0))), "schaefer", peels=3
    )


@cache
def prior_between_two_peaks_of_production():
    """A depletion of 0.44 is above Bmsy for Fox, and below it for Schaefer."""
    return assess(
        "albacore", "fox", "schaefer", priors={"depletion": "lognormal(0.44, 0.02)"}, weights="equal"
    )


@cache
def best_model_is_implausible():
    table = contrast(sigma=0.04, years=24, growth="theta_logistic", theta=40.0, r=0.25)
    return assess(table, "fox", "theta_logistic", fix={"theta": 40})


def noisy_weights():
    """Two models that disagree, each with an integrated likelihood that is good only to about 0.5."""
    with mock.patch("fishfit.inference.sampler.ensembles.log_mean", lambda _: (0.0, 0.5)):
        return assess("albacore", "fox", "schaefer", weights="evidence")


def one_index_drifts():
    return assess(changed(contrast(indices=("a", "b")), "b", np.exp(-0.025 * YEARS)), "schaefer")


# For each check: a result that trips it, its status, and words of its message.
CASES = {
    "reading": (faulty_data, "caution", "'b' was taken for an index"),
    "catch outliers": (faulty_data, "caution", "catch of 2000"),
    "zero catches": (
        lambda: ff.fit("fox", changed(albacore(), "catch", YEARS[:23] > 2)),
        "caution",
        "0 until 1970.*no record",
    ),
    "index copies": (
        lambda: ff.fit("fox", albacore().assign(survey=lambda table: table["cpue"] / 40)),
        "caution",
        "survey repeats cpue",
    ),
    "index conflict": (faulty_data, "caution", "a and b move in opposite directions"),
    "recent data": (faulty_data, "caution", "from 2009, 6 years before"),
    "later data": (survey_after_the_catches, "caution", "2015.*--interim-catch.*F_walk"),
    "convergence": (no_contrast, "fail", "simpler model"),
    "starts": (no_contrast, "caution", "starting point"),
    "bounds": (no_production, "fail", "r = .* on its lower bound"),
    "scale": (no_contrast, "fail", "K is not identified"),
    "precision": (no_contrast, "fail", "more than a factor of 10"),
    "collapse": (
        lambda: ff.fit("schaefer", changed(albacore(), "cpue", np.exp(-0.01 * YEARS[:23] ** 2))),
        "fail",
        "close to collapse",
    ),
    "two errors": (lambda: ff.fit("fox + process_error", "albacore"), "caution", "finds no"),
    "sample size": (lambda: ff.fit("fox", albacore()[:5]), "fail", "5 observations for 4"),
    "integration": (
        lambda: ff.fit("schaefer + discrete", "albacore", fix={"r": 2.3}),
        "caution",
        "oscillates",
    ),
    "period": (lambda: ff.fit("schaefer + K_cycle", contrast(years=20)), "fail", "only noise"),
    "productivity": (lambda: ff.fit("fox + r_regime", contrast(years=20)), "caution", "only noise"),
    "covariates": (
        lambda: ff.fit("fox + r_covariate(x)", replace(ff.load(contrast()), covariates={"x": np.sin(YEARS)})),
        "caution",
        "do not show that the covariate matters",
    ),
    "catches": (lambda: ff.fit("schaefer + constant_F", contrast()), "caution", "catches differ"),
    "shape": (lambda: ff.fit("theta_logistic", "albacore", fix={"theta": 50}), "fail", "Bmsy/K is 0.92"),
    "catchability": (
        lambda: ff.fit("schaefer", changed(contrast(indices=("survey",)), "survey", 700)),
        "caution",
        "times the estimated biomass",
    ),
    "sampling": (far_from_normal, "fail", "could not reach"),
    "approximation": (far_from_normal, "fail", "may be incomplete"),
    "peaks": (
        lambda: ff.sample("schaefer", HERE / "two_peaks.csv", fix={"r": 0.4}),
        "caution",
        r"B/Bmsy 1\.47 .* and 1\.85 ",
    ),
    "model support": (best_model_is_implausible, "fail", "theta_logistic failed a check.*% of the weight"),
    "model weights": (noisy_weights, "caution", "another seed"),
    "model choice": (prior_between_two_peaks_of_production, "caution", "under schaefer and .* under fox"),
    "priors": (prior_between_two_peaks_of_production, "caution", "prior for depletion"),
    "residuals": (catchability_falls_at_the_end, "fail", "autocorrelation in cpue"),
    "predictive": (catchability_falls_at_the_end, "caution", "autocorrelation of cpue"),
    "retrospective": (catchability_falls_at_the_end, "caution", "over 3 peels. The accepted range"),
    "hindcast": (catchability_falls_at_the_end, "caution", "larger than the noise"),
    "process error": (catchability_falls_at_the_end, "fail", r"Add 'schaefer \+ process_error'"),
    "contrast": (
        lambda: assess(no_contrast().stock, "fox + process_error", defaults="learned"),
        "fail",
        "no evidence",
    ),
    "indices": (one_index_drifts, "caution", "The indices conflict"),
    "unfished start": (lambda: assess(contrast(b0=0.4), "schaefer"), "fail", "Add free_b0"),
}


@pytest.mark.parametrize("name", CASES)
def test_it_is_tripped(name):
    result, status, words = CASES[name]
    check = result().verdict[name]
    assert (check.status, bool(re.search(words, check.message))) == (status, True), check.message


def test_the_index_the_cases_and_the_manual_list_the_same_checks():
    indexed = {name for title, checks in vars(index).items() if title.startswith("OF_") for name in checks}
    manual = (HERE.parents[2] / "docs/judging.md").read_text(encoding="utf-8")
    manual = manual[manual.index("## Checks") : manual.index("## Diagnostics")]
    only_informs = {"season"}  # see tests/assessment/test_seasonal_default.py
    assert indexed == {*CASES, *only_informs} == set(re.findall(r"^\| `([a-z ]+)` \|", manual, re.MULTILINE))
