"""Each term is fitted back from data simulated with it."""

import numpy as np
import pandas as pd
import pytest
import truth

import fishfit as ff
from fishfit.inference.result import inner

ROWS = 120
EDGES = np.arange(ROWS + 1) / 4
RNG = np.random.default_rng(5)
EFFORT = 25 * (1.1 - np.cos(EDGES[:-1] / 3))
WARMTH = np.sin(EDGES[:-1] * 1.3) + RNG.normal(0, 0.5, ROWS)
STANDARD = (WARMTH - WARMTH.mean()) / WARMTH.std()


def simulated(growth, values, harvest, sigma=0.01, seed=0):
    """Quarterly rows, with the catch that the harvest really took."""
    fine = np.linspace(0, EDGES[-1], 8 * ROWS + 1)
    b = truth.biomass(growth, values, EDGES, harvest, fine)
    catch = [
        np.mean([harvest(fine[8 * row + i], b[8 * row + i], row) for i in (1, 3, 5, 7)]) / 4
        for row in range(ROWS)
    ]
    index = 0.002 * b[4::8] * np.random.default_rng(seed).lognormal(0, sigma, ROWS)
    return pd.DataFrame({"time": 2000 + EDGES[:-1], "catch": catch, "survey": index, "warmth": WARMTH})


def recovered(fit, values, within):
    for name, value in values.items():
        assert fit.values[name] == pytest.approx(value, rel=within), name
        if name in inner(fit).setup.free:
            row = fit.estimates.loc[name]
            assert abs(row["value"] - value) < 1.6 * (row["upper"] - row["lower"]) / 2 + 1e-3 * abs(value), (
                name
            )


FISHED = truth.by_catch(EFFORT * 0.55, 0.25)


@pytest.mark.parametrize(
    ("growth", "term", "values", "hidden"),
    [
        ("theta_logistic", "catch", {"theta": 2.2}, {}),
        ("theta_fox", "catch", {"theta": 1.4}, {}),
        ("food_limited", "catch", {"gamma": 1.6, "beta": 0.0}, {}),
        ("fox", "free_b0", {"b0": 0.4}, {}),
        ("fox", "r_cycle(3)", {"r_amp": 0.6, "r_phase": 2.9}, {"r_period": 3}),
        ("schaefer", "K_cycle(1)", {"K_amp": 0.3, "K_phase": 0.2}, {"K_period": 1}),
        ("schaefer", "K_cycle", {"K_amp": 0.3, "K_phase": 1.0, "K_period": 3.7}, {}),
        ("fox", "r_cycle", {"r_amp": 0.7, "r_phase": 1.0, "r_period": 2.3}, {}),
        ("fox", "r_covariate(warmth)", {"r_effect": 0.4}, {"r_factor": np.exp(0.4 * STANDARD)}),
        ("fox", "K_covariate(warmth)", {"K_effect": -0.2}, {"K_factor": np.exp(-0.2 * STANDARD)}),
    ],
)
def test_with_catches(growth, term, values, hidden):
    values = {"r": 0.5, "K": 700.0} | values
    stock = ff.load(
        simulated(growth, values | hidden, FISHED, sigma=5e-4).assign(survey_cv=5e-4), covariates=["warmth"]
    )
    fit = ff.fit(f"{growth} + {term}", stock, fix={"beta": 0} if "beta" in values else None)
    recovered(fit, values, 0.1)


def test_food_limited_with_both_shapes():
    values = {"r": 0.8, "K": 700.0, "gamma": 1.6, "beta": 2.0}
    fit = ff.fit(
        "food_limited",
        simulated("food_limited", values, FISHED, sigma=1e-4).drop(columns="warmth").assign(survey_cv=1e-4),
    )
    recovered(fit, values, 0.1)


@pytest.mark.parametrize(
    ("term", "values", "harvest"),
    [
        ("constant_F", {"F": 0.3}, lambda t, b, row: 0.3 * b),
        ("seasonal_F(2, 0.4)", {"F": 0.3}, lambda t, b, row: (t >= 0.4) * 0.3 * (1 - np.cos(np.pi * t)) * b),
        ("quota", {"H": 110.0}, lambda t, b, row: 110.0),
        ("holling2", {"H_max": 170.0, "B_half": 150.0}, lambda t, b, row: 170 * b / (150 + b)),
        ("holling3", {"H_max": 220.0, "B_half": 200.0}, lambda t, b, row: 220 * b**2 / (200**2 + b**2)),
    ],
)
def test_harvest_formulas_take_their_scale_from_the_total_catch(term, values, harvest):
    values = {"r": 0.5, "K": 700.0, "K_amp": 0.3, "K_phase": 1.0} | values
    table = (
        simulated("fox", values | {"K_period": 7}, harvest, sigma=3e-4)
        .drop(columns="warmth")
        .assign(survey_cv=3e-4)
    )
    fit = ff.fit(f"fox + K_cycle(7) + {term}", table)
    recovered(fit, values, 0.05)
    assert fit.trajectory()["catch"].sum() == pytest.approx(table["catch"].sum())
    assert "total catch" in " ".join(fit.notes)


def test_effort_shares_its_q_with_an_index_that_is_catch_over_effort():
    values = {"r": 0.5, "K": 700.0}
    table = simulated("schaefer", values, lambda t, b, row: 0.002 * 4 * EFFORT[row] * b)
    stock = ff.load(
        pd.DataFrame({"time": table["time"], "catch": table["survey"] * EFFORT, "effort": EFFORT})
    )
    fit = ff.fit("schaefer + effort", stock)
    recovered(fit, values | {"q_cpue": 0.002}, 0.05)
    assert fit.k == 4
    other = ff.fit(
        "schaefer + effort", table.assign(effort=EFFORT, survey=table["survey"] * 50).drop(columns="warmth")
    )
    recovered(other, values | {"q": 0.002, "q_survey": 0.1}, 0.05)


@pytest.mark.parametrize("sample", [False, True])
def test_without_removals_results_are_relative(sample):
    values = {"r": 0.5, "K": 700.0, "b0": 0.2}
    table = simulated("schaefer", values, lambda t, b, row: 0.0).drop(columns="warmth")
    stock = (
        ff.load(table.assign(catch=3.0), catch_is_sample=True)
        if sample
        else ff.load(table.drop(columns="catch"))
    )
    fit = ff.fit("schaefer", stock)
    recovered(fit, values | {"K": 1.0}, 0.03)
    assert fit.relative
    assert fit.k == 4
    assert "relative" in fit.verdict["scale"].message
    with pytest.raises(ff.ModelError, match="relative"):
        ff.sample("schaefer", stock, priors={"K": "lognormal(500, 1)"})


@pytest.mark.slow
def test_a_scanned_period_is_tested_against_series_with_no_cycle():
    real = ff.fit("schaefer + K_cycle", truth.contrast(sigma=0.04, years=30, K_amp=0.3, K_period=6.3))
    assert real.values["K_period"] == pytest.approx(6.3, rel=0.05)
    assert real.verdict["period"].status == "pass"
    assert real.to_dict()["period_p_value"] == 1 / 40
    spurious = ff.fit("schaefer + K_cycle", truth.contrast(sigma=0.1, years=30))
    assert spurious.verdict["period"].status == "fail"
    assert spurious.to_dict()["period_p_value"] > 0.1
