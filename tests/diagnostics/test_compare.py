import numpy as np
import pytest

import fishfit as ff


def test_models_are_ranked_and_weighted_by_aicc():
    comparison = ff.compare(["schaefer", "fox", "gompertz", "theta_fox"], "albacore")
    table = comparison.table
    assert table["model"].tolist() == ["fox", "theta_fox", "schaefer"]
    likelihood = np.exp(-(table["aicc"] - table["aicc"].min()) / 2)
    np.testing.assert_allclose(table["weight"], likelihood / likelihood.sum())
    assert "cannot tell fox and theta_fox apart" in comparison.finding
    assert "delta_aicc" in comparison._repr_html_()


def test_a_model_that_fails_does_not_stop_the_others():
    comparison = ff.compare(["fox + K_cycle(1)", "fox"], "albacore")
    assert list(comparison.fits) == ["fox"]
    assert "cannot be resolved" in comparison.failures["fox + K_cycle(1)"]
    assert "failed" in repr(comparison)
    with pytest.raises(ff.ModelError, match="cannot be resolved"):
        ff.compare(["fox + K_cycle(1)"], "albacore")


def test_a_setting_goes_to_the_models_that_have_it_and_must_suit_one():
    fits = ff.compare(["schaefer", "theta_logistic"], "albacore", fix={"theta": 1}).fits
    assert fits["theta_logistic"].loglik == pytest.approx(fits["schaefer"].loglik, abs=1e-4)
    with pytest.raises(ff.ModelError, match="Did you mean 'theta'"):
        ff.compare(["schaefer", "theta_logistic"], "albacore", fix={"thetta": 1})
    with pytest.raises(ff.ModelError, match="never enter the AIC"):
        ff.compare(["fox"], "albacore", priors={"r": "lognormal(0.2, 1)"})


def test_loo_is_added_on_request():
    table = ff.compare(["schaefer", "fox"], "albacore", loo=True).table
    assert table.at[0, "delta_elpd"] == 0 < table.at[1, "delta_elpd"]
    np.testing.assert_allclose(table["elpd_loo"], -table["aic"] / 2, atol=1.5)
    assert table["pareto_k"].between(0, 1).all()
