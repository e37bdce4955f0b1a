"""Which data a peel keeps, and which peels count."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import truth

import fishfit as ff
from fishfit import diagnostics as dx
from fishfit.diagnostics.peels import peel
from fishfit.inference.sampler import ensembles


def test_each_peel_keeps_the_lag_of_the_index():
    """The survey of this simulated stock ends two years before its catches."""
    fit = ff.fit("schaefer", Path(__file__).with_name("index_ends_early.csv"))
    rho = dx.mohns_rho(dx.retrospective(fit, peels=3)).set_index("quantity")
    assert rho.at["b_bmsy", "rho"] == pytest.approx(-0.0039, abs=1e-4)
    table, forecasts = fit.stock.to_frame(), dx.hindcast(fit, peels=3).set_index("peel")
    for years in (1, 2, 3):
        known = table[: 20 - years].assign(survey=table["survey"][: 18 - years])
        v = ff.fit("schaefer", known).values
        when = 2019.5 - years
        (biomass,) = truth.biomass(
            "schaefer", v, np.arange(2001, 2022), truth.by_catch(table["catch"]), [when]
        )
        assert forecasts.at[years, "time"] == when
        assert forecasts.at[years, "forecast"] == pytest.approx(v["q_survey"] * biomass, rel=1e-3)


def test_an_index_that_stopped_long_ago_loses_nothing():
    table = truth.contrast(indices=("old", "new"))
    table.loc[15:, "old"] = np.nan
    assert [len(index) for index in peel(ff.fit("schaefer", table), 2).stock.indices] == [15, 34]


@pytest.mark.slow
def test_a_fit_that_does_not_converge_is_left_out_of_rho():
    """Without its last year, this simulated stock has no contrast."""
    cpue = [*np.random.default_rng(0).lognormal(0, 0.15, 15), 0.5]
    table = pd.DataFrame({"year": range(1990, 2006), "catch": 100, "cpue": cpue})
    runs = dx.retrospective(ff.fit(None, table, like="spict", priors={"n": "none"}), peels=1)
    assert "did not converge" in runs.loc[runs["peel"] == 1, "message"].item()
    assert dx.mohns_rho(runs)["peels"].tolist() == [0, 0, 0]


def test_a_posterior_that_does_not_converge_is_left_out_too(monkeypatch):
    posterior = ff.sample("fox", "albacore", ess=100)
    monkeypatch.setattr(ensembles, "rhat_and_ess", lambda _: (1.2, 500.0))
    assert "did not converge" in str(peel(posterior, 1))
