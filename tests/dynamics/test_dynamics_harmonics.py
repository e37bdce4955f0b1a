"""Cycles with several harmonics, a season in catchability and autocorrelated errors, without data."""

import numpy as np
import pytest
import seasonal
from seasonal import coefficients

import fishfit as ff
from fishfit import dynamics

MODEL = "fox + r_cycle(1, 2) + K_cycle(1, 3)"
# The mean K is about a thousand times the biomass.
IN_K = {"r": 0.8, "K": 1e6} | coefficients("K", 7, -2, 2, 2, -1, 0.5)
VALUES = IN_K | coefficients("r", 0.5, 0.2, -0.3, 0.1)
SEASON_IN_Q = coefficients("q", 0.6, -0.3, 0.2, 0.1)
FLAT = {"r": 1.0, "K": 100.0}


def test_a_simulation_starts_on_the_unfished_orbit_and_matches_solve_ivp():
    table = dynamics.simulate(
        MODEL + " + constant_F", VALUES | {"F": 0.3, "b0": 0.7}, years=2, step=1 / 8
    ).table
    assert table["biomass"][0] == pytest.approx(0.7 * seasonal.unfished("fox", VALUES)[0], rel=0.03)
    expected = seasonal.run("fox", VALUES, table["biomass"][0], table["time"], mortality=np.full(16, 0.3))[0]
    np.testing.assert_allclose(table["biomass"], expected, rtol=1e-6)
    np.testing.assert_allclose(table["K"], 1e6 * seasonal.factor("K", VALUES)(table["time"]), rtol=1e-8)


def test_a_simulated_fit_is_the_fit():
    values = VALUES | SEASON_IN_Q | {"q_cpue": 0.01, "sigma_cpue": 0.05}
    stock = seasonal.history(values, 4, heaviest=0.6)[0]
    fit = ff.fit(MODEL + " + q_cycle(1, 2)", stock, fix=values)
    simulated = dynamics.simulate(fit)
    np.testing.assert_allclose(simulated.table["biomass"], fit.trajectory()["biomass"], rtol=1e-3)
    exact = ff.fit(fit.model, simulated.observe(sigma=0), fix=values)
    assert exact.loglik == pytest.approx(-48 * np.log(0.05 * np.sqrt(2 * np.pi)), abs=0.02)


def test_the_periodic_solution_and_its_breakpoint():
    first, mean = seasonal.unfished("fox", VALUES)
    found = dynamics.periodic(MODEL, VALUES)
    assert (found.table["biomass"][0], found.mean_biomass) == pytest.approx((first, mean), rel=1e-6)
    fished = dynamics.periodic(MODEL + " + quota", VALUES | {"H": 0.2 * mean}).solutions
    assert fished["stability"].tolist() == ["unstable", "stable"]
    for start in fished["start"]:
        assert seasonal.run("fox", VALUES, start, [0, 1], [0.2 * mean])[0][-1] == pytest.approx(
            start, rel=1e-5
        )


def test_yields_are_on_the_scale_of_the_biomass():
    """Under Fox growth a constant F shrinks the whole orbit, so the mean unfished biomass is exactly K."""
    model, mean = "fox + K_cycle(1, 3)", seasonal.unfished("fox", IN_K)[1]
    with pytest.warns(ff.FishfitWarning, match="no equilibria"):
        curve, rest = dynamics.yield_curve(model, IN_K), dynamics.equilibria(model, IN_K)
    best = dynamics.sustainable_yield(model, IN_K)
    assert (curve.msy, best.msy, best.mean_yield) == pytest.approx([0.8 * mean / np.e] * 3, rel=0.01)
    assert rest.table["biomass"].iloc[-1] == pytest.approx(mean, rel=0.01)
    assert "stands for K" in rest.notes[-1]
    by_quota = dynamics.sustainable_yield(model, IN_K, harvest="quota")
    assert by_quota.mean_yield == pytest.approx(seasonal.at_msy("fox", IN_K, np.ones(1))[0], rel=1e-3)


def test_a_season_opens_at_the_peak_of_the_biomass():
    first, mean = seasonal.unfished("fox", VALUES)
    times = np.linspace(0, 1, 101)
    peak = times[seasonal.run("fox", VALUES, first, times)[0].argmax()]
    row = dynamics.seasons(MODEL, VALUES, quota=0.1 * mean, windows=[("peak", 0.25)], years=2).table.iloc[0]
    assert row["opening"] == pytest.approx(peak, abs=0.01)
    assert row["sustainable"]


def test_coefficients_that_are_left_out_are_0_but_one_is_needed():
    model, values = "fox + K_cycle(1, 2) + q_cycle(1, 2) + index_ar1", FLAT | coefficients("K", 0, 0, 0.5, 0)
    found = dynamics.periodic(model, FLAT | {"K_sin2": 0.5})
    assert found.mean_biomass == pytest.approx(seasonal.unfished("fox", values)[1])
    with pytest.raises(ff.ModelError, match="needs a value for K_sin1"):
        dynamics.periodic(model, FLAT)
    with pytest.raises(ff.ModelError, match=r"belongs to the term K_cycle\(T, 3\)"):
        dynamics.periodic(model, values | {"K_cos3": 1})
    with pytest.raises(ff.ModelError, match="do not depend on K_sin1"), pytest.warns(ff.FishfitWarning):
        dynamics.bifurcation(model, FLAT | {"K_sin2": 0.5}, parameter="K_sin1", between=(0, 1))


def test_a_season_in_q_is_for_the_indices_that_it_names():
    simulated = dynamics.simulate("fox + q_cycle(1, 2, cpue)", FLAT | SEASON_IN_Q, years=2, step=1 / 12)
    stock = simulated.observe(sigma={"cpue": 0, "survey": 0})
    expected = 100 * seasonal.factor("q", SEASON_IN_Q)(stock.time + 1 / 24)
    np.testing.assert_allclose(stock.index("cpue").value, expected)
    np.testing.assert_allclose(stock.index("survey").value, 100)
    with pytest.raises(ff.ModelError, match="names the index 'cpue'"):
        simulated.observe()


def test_a_yearly_survey_has_no_season_in_q_as_in_a_fit():
    simulated = dynamics.simulate("fox + q_cycle", FLAT | {"q_amp": 0.5}, years=3, step=1 / 12)
    np.testing.assert_allclose(simulated.observe(sigma=0, every=12).indices[0].value, 100)
    assert np.ptp(simulated.observe(sigma=0, every=3).indices[0].value) > 50


@pytest.mark.parametrize("every", [1, 3])
def test_errors_have_their_correlation_from_reading_to_reading(every):
    simulated = dynamics.simulate("fox + index_ar1(cpue)", FLAT | {"index_rho": 0.7}, years=6000)
    stock = simulated.observe(sigma={"cpue": 0.2, "survey": 0.2}, every=every)
    for name, rho in (("cpue", 0.7), ("survey", 0)):
        errors = np.log(stock.index(name).value / 100)
        assert errors.std() == pytest.approx(0.2, rel=0.07)
        assert np.corrcoef(errors[1:], errors[:-1])[0, 1] == pytest.approx(rho, abs=0.05)


@pytest.mark.parametrize("analysis", [dynamics.simulate, dynamics.equilibria, dynamics.periodic])
def test_the_null_model_has_no_dynamics(analysis):
    for source in ("constant", ff.fit("constant", "albacore")):
        with pytest.raises(ff.ModelError, match="constant has no stock"):
            analysis(source)


def test_the_commands_take_harmonics(cli):
    values = ["--set", "r=1", "--set", "K=100", "--set", "K_sin1=2"]
    for command in (["simulate", "--years", 2], ["periodic"], ["yield-curve"], ["periodic-bounds"]):
        status, _, errors = cli(command[0], "--model", "fox + K_cycle(1, 2)", *values, *command[1:])
        assert status == 0, errors
