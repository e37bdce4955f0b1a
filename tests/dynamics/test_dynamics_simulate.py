import math
import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from dynamics.equations import SHAPES, cycle, growth, reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fishfit as ff
from fishfit.dynamics import equilibria, periodic, simulate

CATCH, EFFORT = [10, 25, 0, 30, 20, 5], [1, 4, 0, 2, 3, 6]
HARVESTS = {
    "catch": ({"catch": CATCH}, lambda t, b, middle: CATCH[int(middle)]),
    "effort": ({"q": 0.05, "E": EFFORT}, lambda t, b, middle: 0.05 * EFFORT[int(middle)] * b),
    "constant_F": ({"F": 0.2}, lambda t, b, middle: 0.2 * b),
    "seasonal_F(1, 0.4)": (
        {"F": 0.2},
        lambda t, b, middle: (middle > 0.4) * 0.2 * (1 - math.cos(2 * math.pi * t)) * b,
    ),
    "quota": ({"H": 20}, lambda t, b, middle: 20),
    "holling2": ({"H_max": 90, "B_half": 200}, lambda t, b, middle: 90 * b / (200 + b)),
    "holling3": ({"H_max": 90, "B_half": 200}, lambda t, b, middle: 90 * b**2 / (200**2 + b**2)),
}
CYCLES = {"r": 0.7, "K": 500, "b0": 0.8, "r_amp": 0.4, "r_phase": 0.3, "K_amp": 0.35, "K_phase": 1.1}
R, K = cycle(0.7, 0.4, 2.3, 0.3), cycle(500, 0.35, 4, 1.1)


def crossed(form, harvest, extra=""):
    values, taken = HARVESTS[harvest]
    model = f"{form} + r_cycle(2.3) + K_cycle(4) + {harvest}{extra}"
    result = simulate(model, CYCLES | SHAPES[form] | values, years=6)
    return result, lambda t, b, middle: R(t) * b * growth(form, b / K(t), SHAPES[form]) - taken(t, b, middle)


@pytest.mark.parametrize("harvest", HARVESTS)
@pytest.mark.parametrize("form", SHAPES)
def test_every_growth_form_with_every_harvest_matches_solve_ivp(form, harvest):
    result, slope = crossed(form, harvest)
    expected = reference(slope, 400, np.arange(13) / 2, breaks=[0.4, 1, 2, 3, 4, 5])
    np.testing.assert_allclose(result.table["biomass"], expected[::2], rtol=1e-7)
    np.testing.assert_allclose(result.rows["biomass"], expected[1::2], rtol=1e-7)


@pytest.mark.filterwarnings("ignore:A step of 1 never meets")
@pytest.mark.parametrize("harvest", HARVESTS)
@pytest.mark.parametrize("form", SHAPES)
def test_every_discrete_model_matches_its_iteration(form, harvest):
    result, slope = crossed(form, harvest, " + discrete")
    expected = [400]
    for year in range(6):
        expected.append(expected[-1] and max(expected[-1] + slope(year, expected[-1], year), 0))
    np.testing.assert_allclose(result.table["biomass"], expected, rtol=1e-12)
    np.testing.assert_allclose(result.rows["biomass"], expected[:-1], rtol=1e-12)


@given(st.floats(0.02, 20), st.floats(0, 3), st.floats(-12, 0.5), st.floats(-6, 12))
def test_fox_matches_its_closed_form_at_any_scale(r, share, log_b0, log_k):
    values = {"r": r, "K": 10**log_k, "b0": 10**log_b0, "F": share * r}
    table = simulate("fox + constant_F", values, years=10, step=0.7).table
    log_x = -share + (math.log(10**log_b0) + share) * np.exp(-r * table["time"])
    np.testing.assert_allclose(table["biomass"], 10**log_k * np.exp(log_x), rtol=1e-8)


def test_catch_and_mean_biomass_are_the_integrals():
    result = simulate("schaefer + constant_F", {"r": 0.8, "K": 50, "F": 0.3, "b0": 0.1}, years=9, step=1.5)
    area = 50 / 0.8 * np.log1p(0.8 * 0.1 / 0.5 * np.expm1(0.5 * result.table["time"]))
    np.testing.assert_allclose(result.rows["mean_biomass"], np.diff(area) / 1.5, rtol=1e-9)
    np.testing.assert_allclose(result.rows["catch"], 0.3 * np.diff(area), rtol=1e-9)


def test_extinction_is_timed_exactly_and_is_final():
    result = simulate("schaefer + quota", {"r": 1, "K": 1, "H": 0.5}, years=6, step=0.5)
    assert result.extinction == pytest.approx(math.pi, rel=1e-9)
    assert list(result.table["biomass"] > 0) == list(result.table["time"] < math.pi)
    assert (result.table["biomass"].iloc[7:] == 0).all()
    assert result.rows["catch"].sum() == pytest.approx(math.pi / 2, rel=1e-9)
    pause = simulate("fox", {"r": 2, "K": 1, "catch": [0.1, 9, 0, 0]})
    assert 1 < pause.extinction < 2
    assert list(pause.table["biomass"].iloc[2:]) == [0, 0, 0]


def test_a_share_never_exhausts_the_stock():
    result = simulate("schaefer + constant_F", {"r": 1, "K": 1, "F": 3}, years=100)
    assert result.extinction is None
    assert result.table["biomass"].iloc[-1] == pytest.approx(2 / 3 * math.exp(-200), rel=1e-7, abs=0)


def test_a_discrete_stock_yields_only_what_is_there():
    result = simulate("schaefer + quota + discrete", {"r": 1, "K": 100, "H": 60}, years=4)
    assert list(result.table["biomass"]) == pytest.approx([100, 40, 4, 0, 0])
    assert list(result.rows["catch"]) == pytest.approx([60, 60, 7.84, 0])
    assert result.extinction == 3


@pytest.mark.parametrize("theta", [0.2, 0.5, 0.9])
def test_theta_fox_reaches_k_in_finite_time_and_stays(theta):
    table = simulate("theta_fox", {"r": 2, "K": 7, "theta": theta, "b0": 0.2}, years=50, step=0.05).table
    distance = np.maximum(math.log(5) ** (1 - theta) - 2 * (1 - theta) * table["time"], 0) ** (
        1 / (1 - theta)
    )
    np.testing.assert_allclose(table["biomass"], 7 * np.exp(-distance), rtol=1e-7)


def test_stiff_theta_fox_hugs_a_moving_k():
    table = simulate("theta_fox + K_cycle(4)", {"r": 9, "K": 1, "theta": 0.2, "K_amp": 0.3}, years=12).table
    drift = 0.3 * math.pi / 2 * np.cos(math.pi / 2 * table["time"]) / table["K"]
    np.testing.assert_allclose(
        table["biomass"][1:], (table["K"] * np.exp(-((drift / 9) ** 5)))[1:], rtol=1e-7
    )


def test_a_short_pulse_in_a_function_is_not_stepped_over():
    values = {"r": 1e-9, "K": 1, "q": 1, "E": lambda t: 10.0 * (30.2 < t < 30.25)}
    table = simulate("schaefer + effort", values, years=40, step=40).table
    assert table["biomass"].iloc[-1] == pytest.approx(math.exp(-0.5), rel=1e-7)


def test_covariates_are_standardised_and_dated_series_keep_their_rows():
    warmth = np.array([3.0, 9, 4, 7])
    catch = pd.Series([4.0, 0, 8, 2], index=[1990, 1990.5, 1991, 1991.5])
    values = {"r": 0.9, "K": 100, "K_effect": 0.3, "catch": catch}
    table = simulate("fox + K_covariate(sst)", values, covariates={"sst": warmth}).table
    capacity = 100 * np.exp(0.3 * stats.zscore(warmth))
    expected = reference(
        lambda t, b, middle: (
            -0.9 * b * math.log(b / capacity[int(2 * middle)]) - 2 * catch.iloc[int(2 * middle)]
        ),
        100,
        np.arange(5) / 2,
        breaks=[0.5, 1, 1.5],
    )
    assert list(table["time"]) == [1990, 1990.5, 1991, 1991.5, 1992]
    np.testing.assert_allclose(table["biomass"], expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("years", "step", "rows"), [(1, 0.083333, 12), (1, 1 / 52, 52), (2.5, 1, 3), (0.5, 1, 1), (0.3, 0.1, 3)]
)
def test_the_table_runs_from_zero_to_the_last_year(years, step, rows):
    time = simulate("fox", {"r": 1, "K": 1}, years=years, step=step).table["time"]
    assert (len(time), time.iloc[0], time.iloc[-1]) == (rows + 1, 0, years)


@pytest.mark.parametrize("extra", ["", " + discrete"])
def test_process_error_has_the_stated_variance(extra):
    values = {"r": 1e-12, "K": 1, "sigma_process": 0.2}
    table = simulate("fox + process_error" + extra, values, years=150, step=0.25).table
    assert stats.kstest(np.diff(np.log(table["biomass"])), stats.norm(0, 0.1).cdf).pvalue > 0.01
    first = [
        simulate("fox + process_error" + extra, values, years=0.25, seed=s).table["biomass"][0]
        for s in range(80)
    ]
    assert stats.kstest(np.log(first), stats.norm(0, 0.2).cdf).pvalue > 0.01


@pytest.mark.parametrize(("extra", "law"), [("", stats.norm()), (" + student_t(3)", stats.t(3))])
def test_observations_have_the_stated_noise(extra, law):
    truth = simulate("fox + quota" + extra, {"r": 1, "K": 100, "H": 20}, years=80, step=1 / 52)
    stock = truth.observe(sigma={"cpue": 0.2, "survey": 0.0}, q={"cpue": 0.01}, cv={"survey": 0.5})
    for name, q, spread in (("cpue", 0.01, 0.2), ("survey", 1, math.sqrt(math.log(1.25)))):
        errors = np.log(stock.index(name).value / (q * truth.rows["biomass"])) / spread
        assert stats.kstest(errors, law.cdf).pvalue > 0.01
    assert stock.index("cpue").log_se is None
    np.testing.assert_allclose(stock.to_frame()["survey_cv"], 0.5)
    np.testing.assert_allclose(stock.catch, 20 / 52, rtol=1e-7)
    assert stock.name == "simulated"
    assert "r = 1, K = 100" in stock.notes[0]


def test_data_sets_follow_their_seed_and_options():
    truth = simulate("fox + effort", {"r": 1, "K": 9, "q": 0.1, "E": lambda t: 2 * t}, years=3, step=0.5)
    first, again, other = truth.observe(), truth.observe(), truth.observe(seed=2)
    assert (
        list(first.index("cpue").value) == list(again.index("cpue").value) != list(other.index("cpue").value)
    )
    np.testing.assert_allclose(first.effort, np.diff((np.arange(7) / 2) ** 2))
    sparse = truth.observe(sigma=0, every=2, catches=False)
    assert sparse.catch is None
    np.testing.assert_allclose(sparse.index("cpue").value, 0.1 * truth.rows["biomass"][::2])
    dying = simulate("schaefer + quota", {"r": 1, "K": 1, "H": 0.5}, years=6).observe()
    assert list(dying.index("index").row) == [0, 1, 2]


def test_a_simulation_can_be_sent_to_another_process():
    truth = simulate("fox + holling2", {"r": 1, "K": 9, "H_max": 1, "B_half": 2}, years=5)
    assert pickle.loads(pickle.dumps(truth)).observe().to_frame().equals(truth.observe().to_frame())


def test_a_fit_is_replayed_and_can_be_given_a_harvest():
    stock = ff.load("albacore")
    values = {"r": 0.35, "K": 250, "b0": 1, "q_cpue": 0.3, "sigma_cpue": 0.0}
    fit = SimpleNamespace(model=ff.Model("schaefer"), values=values, stock=stock)
    replay = simulate(fit)
    expected = reference(
        lambda t, b, middle: 0.35 * b * (1 - b / 250) - stock.catch[int(middle - 1967)],
        250,
        stock.edges,
        stock.time,
    )
    np.testing.assert_allclose(replay.table["biomass"], expected, rtol=1e-8)
    np.testing.assert_allclose(replay.observe().index("cpue").value, 0.3 * replay.rows["biomass"])
    fished = simulate(fit, {"F": 0.1, "K": 70}, harvest="constant_F", years=200)
    assert fished.table["biomass"].iloc[-1] == pytest.approx(50)
    assert equilibria(fit, {"F": 0.175}, harvest="constant_F").table["biomass"].iloc[-1] == pytest.approx(125)
    with pytest.raises(ff.ModelError, match="runs from 1967 to 1990, and is needed from 1967 to 2017"):
        simulate(fit, years=50)


def test_a_users_curve_works_everywhere():
    def allee(x, floor):
        return (1 - x) * (x - floor)

    curve = ff.Growth("allee", allee, floor=(0.01, 0.5))
    values = {"r": 2, "K": 10, "floor": 0.2}
    table = simulate(curve, values | {"b0": 0.3}, years=8).table
    expected = reference(lambda t, b, _: 2 * b * allee(b / 10, 0.2), 3, np.arange(9.0))
    np.testing.assert_allclose(table["biomass"], expected, rtol=1e-8)
    points = equilibria(curve, values).table
    assert list(points["biomass"]) == pytest.approx([0, 2, 10])
    assert list(points["stability"]) == ["stable", "unstable", "stable"]
    cycling = periodic(ff.Model(curve, "K_cycle(1)"), values | {"K_amp": 0.1})
    assert list(cycling.solutions["stability"]) == ["unstable", "stable"]


def test_a_users_curve_may_stop_at_k():
    curve = ff.Growth("root", lambda x: (1 - x) ** 1.5)
    model, values = ff.Model(curve, "constant_F"), {"r": 1, "K": 10, "F": 0.125}
    assert simulate(model, values, years=90).table["biomass"].iloc[-1] == pytest.approx(7.5)
    assert list(equilibria(model, values).table["biomass"]) == pytest.approx([0, 7.5])
    assert periodic(model + "r_cycle(1)", values | {"r_amp": 1e-6}).mean_biomass == pytest.approx(7.5)
    with pytest.raises(ff.ModelError, match="defined above K"):
        simulate(model, values | {"b0": 2}, years=1)


@pytest.mark.parametrize(
    ("model", "values", "options", "message"),
    [
        ("fox + K_cycle(4)", {"K_amp": 1}, {}, "K_amp = 1 is impossible"),
        ("fox", {"K": -5}, {}, "K = -5 is impossible"),
        ("fox", {"r": math.nan}, {}, "r = nan is impossible"),
        ("fox", {"K": 1e300}, {}, "Check its units"),
        ("fox", {"k": 3}, {}, "Did you mean 'K'"),
        ("fox", {"F": 0.1}, {}, "belongs to the term constant_F"),
        ("fox + holling2", {"H_max": 1}, {}, "needs a value for B_half"),
        ("fox + effort", {"q": 1}, {}, "needs a value for E"),
        ("fox + effort", {"q": 1, "E": lambda t: 1 - t}, {}, "At time 1.*E = -"),
        ("fox", {"catch": [1, -2, 1]}, {}, "catch, row 2: -2 is impossible"),
        ("fox", {"catch": [1, 2]}, {}, "2 values for 3 rows"),
        ("fox", {"K": [1, 2, 3]}, {}, "K must be one number"),
        ("fox + r_covariate(sst)", {"r_effect": 1}, {}, "needs a series"),
        ("fox + r_covariate(sst)", {"r_effect": 1}, {"covariates": {"sst": [2, 2, 2]}}, "never changes"),
        ("fox", {}, {"covariates": {"sst": [1, 2, 3]}}, "Unknown covariate"),
        ("fox", {}, {"harvest": "discrete"}, "Unknown harvest term"),
        ("fox", {}, {"years": -1}, "years = -1 is impossible"),
        ("fox", {}, {"years": None}, "how many years"),
        ("fox", {}, {"step": 0}, "step = 0 is impossible"),
        ("fox", {}, {"step": 1e-9}, "Take a longer step"),
        ("fox", {}, {"seed": -1}, "seed = -1 is impossible"),
        ("fox + r_cycle(1e-6)", {"r_amp": 0.1}, {}, "Take fewer years"),
    ],
)
def test_impossible_input_gets_a_clear_error(model, values, options, message):
    with pytest.raises(ff.ModelError, match=message):
        simulate(model, {"r": 1, "K": 10} | values, **{"years": 3} | options)
