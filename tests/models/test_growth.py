import pickle
from fractions import Fraction

import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import fishfit as ff
from fishfit.models import GROWTH_FORMS


@given(st.sampled_from(list(truth.GROWTH)), st.floats(0.2, 4), st.floats(0, 50))
def test_curves_and_reference_points(name, shape, beta):
    values = {"r": 0.3, "K": 500.0, "theta": shape, "gamma": shape, "beta": beta}
    growth, x = GROWTH_FORMS[name], np.array([1e-6, 0.2, 0.999, 1.0, 1.7])
    np.testing.assert_allclose(growth.g(x, values), truth.GROWTH[name](x, values), rtol=1e-10, atol=1e-15)
    best = minimize_scalar(
        lambda x: -x * truth.GROWTH[name](x, values), bounds=(1e-9, 1), options={"xatol": 1e-12}
    )
    points = growth.reference_points(values)
    assert points["bmsy"] == pytest.approx(500 * best.x, rel=1e-5)
    assert points["msy"] == pytest.approx(-150 * best.fun, rel=1e-9)
    assert points["fmsy"] * points["bmsy"] == pytest.approx(points["msy"])


def test_a_curve_of_ones_own_fits_and_samples_as_the_same_built_in_one():
    own = ff.Growth("richards", lambda x, m: 1 - x**m, m=(0.05, 8))
    stock = ff.load(truth.contrast(growth="theta_logistic", sigma=0.03))
    mine, theirs = ff.fit(own, stock), ff.fit("theta_logistic", stock)
    assert mine.loglik == pytest.approx(theirs.loglik, abs=1e-4)
    np.testing.assert_allclose(
        mine.estimates.loc["msy"].iloc[:3].astype(float),
        theirs.estimates.loc["msy"].iloc[:3].astype(float),
        rtol=2e-3,
    )
    posterior = ff.sample(own, stock, ess=1000)
    built_in = ff.sample("theta_logistic", stock, priors={"theta": "loguniform(0.05, 8)"}, ess=1000)
    assert posterior.values["m"] == pytest.approx(built_in.values["theta"], rel=0.04)


def linear(x):
    return float(1 - Fraction(x))


def test_a_curve_that_numba_cannot_compile_still_fits():
    with pytest.warns(ff.FishfitWarning, match="runs in Python"):
        fit = ff.fit(ff.Growth("linear", linear), "albacore", fix={"r": 0.3, "K": 260})
    assert fit.loglik == pytest.approx(ff.fit("schaefer", "albacore", fix={"r": 0.3, "K": 260}).loglik)
    assert pickle.loads(pickle.dumps(fit)).loglik == fit.loglik


@pytest.mark.parametrize(
    ("arguments", "shapes", "message"),
    [
        (("fox", lambda x: 1 - x), {}, "new one-word name"),
        (("mine", lambda x, m: 1 - x**m), {}, "give a range"),
        (("mine", lambda x, m: 1 - x**m), {"m": (3, 1)}, "ascending"),
        (("mine", lambda x, r: 1 - x**r), {"r": (1, 3)}, "is taken"),
        (("mine", lambda x: 2 - x), {}, "must be 0 at x = 1"),
    ],
)
def test_a_bad_curve_is_refused(arguments, shapes, message):
    with pytest.raises(ff.ModelError, match=message):
        ff.Growth(*arguments, **shapes)
