"""Simulation with each random term and each term of observation, against the laws that the manual states."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fishfit as ff
from fishfit import dynamics

BASE = {"r": 0.5, "K": 1000.0}
WALK = BASE | {"F": 0.2, "sigma_F": 0.2}


def mortality(simulation):
    return (simulation.rows["catch"] / simulation.rows["mean_biomass"]).to_numpy()


@pytest.fixture(scope="module")
def spict():
    return ff.fit("schaefer + euler(4)", "albacore", like="spict")


def test_f_walks_from_its_first_value():
    found = dynamics.simulate("fox + F_walk + discrete", WALK | {"sigma_F": 0.02}, years=1500)
    steps = np.diff(np.log(mortality(found)))
    assert mortality(found)[0] == pytest.approx(0.2)
    assert stats.kstest(steps / 0.02, "norm").pvalue > 0.01


def test_f_is_drawn_back_to_its_level_and_follows_the_seasons():
    values = WALK | {"F_rho": 0.5, "F_level": 0.8, "F_season2": 3.0}
    found = dynamics.simulate("schaefer + F_walk(2) + discrete", values, years=1500, step=0.5)
    logs = np.log(2 * mortality(found) / (0.8 * 0.25)).reshape(-1, 2)
    assert logs.mean(axis=0) == pytest.approx([0, np.log(3)], abs=0.03)
    assert np.polyfit(logs[:-1, 0], logs[1:, 0], 1)[0] == pytest.approx(0.5, abs=0.06)
    assert logs[:, 0].std() == pytest.approx(0.2 / np.sqrt(0.75), rel=0.07)


def test_euler_is_spicts_scheme():
    values = WALK | {"n": 0.6, "b0": 0.7, "sigma_process": 0.3, "sigma_F": 0.01}
    model = "pella + F_walk + euler(4) + free_b0 + process_error"
    table = dynamics.simulate(model, values, years=1000, step=0.25).table
    b, f = table["biomass"].to_numpy(), (table["harvest_rate"] / table["biomass"]).to_numpy()
    drift = 0.5 * (1 - (b[:-1] / 1000) ** -0.4) / -0.4 - f[:-1] - 0.3**2 / 2
    assert b[0] == pytest.approx(700)
    assert stats.kstest((np.diff(np.log(b)) - drift / 4) / 0.15, "norm").pvalue > 0.01
    yearly = dynamics.simulate(model, values, years=1000).rows
    assert yearly["catch"].to_numpy() == pytest.approx((f * b)[:-1].reshape(-1, 4).mean(axis=1))
    assert yearly["biomass"].to_numpy() == pytest.approx(b[2::4])


def test_the_true_catch_varies_about_the_reported_one():
    values = BASE | {"catch": 50, "sigma_catch": 0.2}
    found = dynamics.simulate("schaefer + catch_error + discrete", values, years=1500)
    assert stats.kstest(np.log(found.rows["catch"] / 50) / 0.2, "norm").pvalue > 0.01
    assert found.observe().catch == pytest.approx(50)


def test_productivity_wanders_and_drives_the_stock():
    values = BASE | {"sigma_r": 0.2, "r_rho": 0.6, "F": 0.1}
    logs = np.log(
        dynamics.simulate("fox + constant_F + r_walk + discrete", values, years=2000).table["r"] / 0.5
    )
    logs = logs.to_numpy()[:-1]
    assert stats.kstest((logs[1:] - 0.6 * logs[:-1]) / 0.2, "norm").pvalue > 0.01
    table = dynamics.simulate("fox + constant_F + r_walk", values, years=10).table
    x, r = np.log(table["biomass"].to_numpy() / 1000), table["r"].to_numpy()[:-1]
    assert x[1:] == pytest.approx((x[:-1] + 0.1 / r) * np.exp(-r) - 0.1 / r, abs=1e-7)


def test_process_error_starts_in_its_year():
    model, values = "schaefer + discrete + process_error(2000)", BASE | {"sigma_process": 0.1}
    b = dynamics.simulate(model, values, years=1000, start=1500).table["biomass"].to_numpy()
    errors = np.log(b[1:] / (b + 0.5 * b * (1 - b / 1000))[:-1])
    assert (errors[:499].std(), errors[499:].std()) == pytest.approx((0.01, 0.1), rel=0.1)


def test_each_series_has_its_own_kind_of_error():
    model = "fox + F_walk + discrete + student_t(3, a, catch) + error_floor(0.3, b) + q_creep(0.001, b)"
    found = dynamics.simulate(model, WALK | {"sigma_F": 0.01, "sigma_catch": 0.05}, years=3000)
    stock = found.observe(sigma={"a": 0.1, "b": 0.4, "effort": 0.2}, q={"effort": 0.01}, seed=2)
    biomass = found.rows["biomass"].to_numpy()
    errors = {
        stats.t(3, scale=0.1): stock.index("a").value / biomass,
        stats.norm(scale=0.5): stock.index("b").value / biomass / 1.001 ** np.arange(3000),
        stats.t(3, scale=0.05): stock.catch / found.rows["catch"],
        stats.norm(scale=0.2): stock.effort * 0.01 / mortality(found),
    }
    assert [index.name for index in stock.indices] == ["a", "b"]
    for law, ratios in errors.items():
        assert stats.kstest(np.log(ratios), law.cdf).pvalue > 0.005


def test_a_fit_is_observed_with_its_shared_q(albacore_table):
    fit = ff.fit("fox + shared_q", ff.load(albacore_table.assign(survey=albacore_table["cpue"] * 1.1)))
    again = dynamics.simulate(fit).observe(sigma=0)
    assert again.index("cpue").value == pytest.approx(
        fit.fitted().query("index == 'cpue'")["fitted"], rel=1e-5
    )


def test_a_fit_like_spict_keeps_its_f_and_then_walks_on(spict):
    found, fitted = dynamics.simulate(spict, years=30), spict.trajectory()
    assert mortality(found)[:23] == pytest.approx(fitted["F"][:23])
    assert len(set(mortality(found)[22:].round(6))) == 8
    assert found.table["biomass"][:24].to_numpy() == pytest.approx(fitted["biomass"], rel=0.1)
    assert mortality(dynamics.simulate(spict, {"F": 0.01, "sigma_F": 1e-6})) == pytest.approx(0.01, rel=1e-3)
    assert dynamics.simulate(spict, harvest="catch").rows["catch"][0] == pytest.approx(15.9)


def test_a_fit_keeps_the_gaps_in_its_catch(albacore_table):
    table = albacore_table.assign(catch=albacore_table["catch"].mask(albacore_table["year"] == 1975))
    stock = dynamics.simulate(ff.fit("fox + F_walk + catch_error", table)).observe()
    assert np.flatnonzero(np.isnan(stock.catch)).tolist() == [8]


def test_a_fit_like_jabba_reports_the_same_catches():
    fit = ff.fit(None, "albacore", like="jabba")
    found = dynamics.simulate(fit)
    assert found.observe().catch == pytest.approx(fit.stock.catch)
    assert 0.05 < np.log(found.rows["catch"] / fit.stock.catch).std() < 0.15
    assert dynamics.yield_curve(fit).table["yield"].max() == pytest.approx(
        fit.estimates["value"]["msy"], rel=0.01
    )


def test_analyses_leave_the_random_terms_out_and_say_so(spict):
    found = dynamics.equilibria("schaefer + F_walk + r_walk + process_error + q_creep", BASE | {"F": 0.2})
    assert found.table["biomass"].tolist() == pytest.approx([0, 600])
    assert all(part in " ".join(found.notes) for part in ("F does not wander", "r does not", "Process error"))
    values, last = spict.values, spict.trajectory()["F"].iloc[-2]
    found = dynamics.equilibria(spict)
    assert found.table["biomass"].iloc[-1] == pytest.approx(values["K"] * (1 - last / values["r"]))
    assert "as in the last year" in found.notes[0]
    assert dynamics.sustainable_yield(spict).mean_yield == pytest.approx(values["r"] * values["K"] / 4)
    for analysis in (dynamics.periodic, dynamics.bifurcation, dynamics.schaefer_map, dynamics.multiscale):
        assert analysis(spict, **{"years": 20} if analysis is dynamics.multiscale else {}).notes


@pytest.mark.parametrize(
    ("model", "values", "message"),
    [
        ("fox + F_walk", {"sigma_F": 0.2}, "needs a value for F"),
        ("fox + F_walk", {"F": 0, "sigma_F": 0.2}, "greater than 0"),
        ("fox + F_walk", {"F": np.cos, "sigma_F": 0.2}, "A function needs constant_F"),
        ("fox + euler", {}, "needs F_walk"),
        ("fox + quota + catch_error", {"H": 1}, "does not use the catches"),
        ("fox + q_creep(0.02, survey)", {}, "'survey', which is not observed"),
        ("fox + q_creep", {"q_creep": -2}, "q_creep = -2 is impossible"),
    ],
)
def test_bad_settings(model, values, message):
    with pytest.raises(ff.ModelError, match=message):
        dynamics.simulate(model, BASE | values, years=5).observe()


@settings(max_examples=25)
@given(
    st.sampled_from(["schaefer", "fox + K_cycle(4)"]),
    st.sampled_from(["F_walk", "F_walk + euler(3)", "F_walk + discrete", "catch + catch_error"]),
    st.sets(
        st.sampled_from(["r_walk", "process_error(3)", "q_creep(0.02)", "student_t", "error_floor(0.1)"])
    ),
    st.integers(0, 99),
)
def test_any_mix_of_terms_gives_the_same_data_for_a_seed(growth, harvest, terms, seed):
    model = ff.Model(growth, harvest, *sorted(terms))
    values = {"K_amp": 0.2, "sigma_F": 0.5, "sigma_r": 0.2, "sigma_process": 0.1} | BASE
    values = {k: v for k, v in values.items() if k in model.parameters}
    values |= {"F": 0.1} if model.fits_catches else {"catch": 20}
    one, two = (dynamics.simulate(model, values, years=6, seed=seed).observe() for _ in range(2))
    assert one.to_frame().equals(two.to_frame())
    assert np.isfinite(one.to_frame().to_numpy()).all()
