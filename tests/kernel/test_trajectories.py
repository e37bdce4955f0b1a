"""The fitting kernels against solve_ivp, through fits in which every parameter is fixed."""

import numpy as np
import pandas as pd
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st

import fishfit as ff
from fishfit.inference.adapter.integrator import NO_SUMS
from fishfit.inference.adapter.problem import Problem
from fishfit.inference.settings import checked
from fishfit.kernel import layout as at
from fishfit.kernel.trajectory import integrate

YEARS = 12
RNG = np.random.default_rng(3)
CATCH, EFFORT, TEMPERATURE = RNG.uniform(10, 60, YEARS), RNG.uniform(50, 200, YEARS), RNG.normal(12, 2, YEARS)
HARVESTS = {
    "catch": ({}, truth.by_catch(CATCH)),
    "effort": ({"q": 1e-3}, lambda t, b, row: 1e-3 * EFFORT[row] * b),
    "constant_F": ({"F": 0.15}, lambda t, b, row: 0.15 * b),
    "seasonal_F(1, 0.4)": (
        {"F": 0.15},
        lambda t, b, row: (t >= 0.4) * 0.15 * (1 - np.cos(2 * np.pi * t)) * b,
    ),
    "quota": ({"H": 40.0}, lambda t, b, row: 40.0),
    "holling2": ({"H_max": 60.0, "B_half": 200.0}, lambda t, b, row: 60 * b / (200 + b)),
    "holling3": ({"H_max": 60.0, "B_half": 200.0}, lambda t, b, row: 60 * b**2 / (200**2 + b**2)),
}
FORCING = {
    "b0": 0.6,
    "r_amp": 0.5,
    "r_phase": 0.7,
    "K_amp": 0.2,
    "K_phase": 1.1,
    "r_effect": 0.2,
    "K_effect": -0.05,
}
FORCED = " + r_cycle(3) + K_cycle(5) + r_covariate(temperature) + K_covariate(temperature)"


@pytest.fixture(scope="module")
def stock():
    columns = {"year": 2000 + np.arange(YEARS), "catch": CATCH, "effort": EFFORT, "temperature": TEMPERATURE}
    return ff.load(pd.DataFrame(columns | {"survey": RNG.uniform(5, 6, YEARS)}), covariates=["temperature"])


@pytest.mark.parametrize(
    "variant", ["", FORCED, FORCED + " + discrete"], ids=["constant", "forced", "discrete"]
)
@pytest.mark.parametrize("harvest", HARVESTS)
@pytest.mark.parametrize("growth", truth.GROWTH)
def test_every_growth_form_with_every_harvest(stock, growth, harvest, variant):
    own, rate = HARVESTS[harvest]
    values = {"r": 0.5, "K": 1000.0} | truth.SHAPES[growth] | own | (FORCING if variant else {})
    fit = ff.fit(f"{growth} + {harvest}{variant}", stock, fix=values)
    if variant:
        standard = (TEMPERATURE - TEMPERATURE.mean()) / TEMPERATURE.std()
        values |= {
            "r_period": 3,
            "K_period": 5,
            "r_factor": np.exp(0.2 * standard),
            "K_factor": np.exp(-0.05 * standard),
        }
    expected = truth.biomass(growth, values, stock.edges, rate, discrete="discrete" in variant)
    np.testing.assert_allclose(fit.trajectory()["biomass"], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("growth", "values"), [("schaefer", {"r": 6.0}), ("theta_fox", {"r": 0.3, "theta": 0.6})]
)
def test_stiff_and_rough_cases_get_smaller_steps(stock, growth, values):
    values = values | {"K": 600.0}
    expected = truth.biomass(growth, values, stock.edges, truth.by_catch(CATCH))
    np.testing.assert_allclose(ff.fit(growth, stock, fix=values).trajectory()["biomass"], expected, rtol=1e-6)


@pytest.mark.parametrize("timing", [0.0, 0.3, 1.0])
@pytest.mark.parametrize("discrete", [False, True])
def test_an_index_is_read_at_its_timing(stock, timing, discrete):
    timed = ff.load(stock.to_frame()[["time", "catch", "survey"]], timing={"survey": timing})
    values = {"r": 0.5, "K": 400.0}
    fit = ff.fit("fox" + " + discrete" * discrete, timed, fix=values | {"q_survey": 1})
    expected = truth.biomass("fox", values, stock.edges, truth.by_catch(CATCH), stock.time + timing, discrete)
    np.testing.assert_allclose(fit.fitted()["fitted"], expected, rtol=1e-6)


@given(st.sampled_from(list(truth.GROWTH)), st.floats(-5, -1), st.floats(0, 8))
def test_solving_for_capacity_is_a_change_of_coordinates(growth, log_fmsy, log_mean):
    problem = Problem(checked(growth, ff.load("albacore"), truth.SHAPES[growth]))
    z = np.array([[log_fmsy, log_mean], [log_fmsy, log_mean + 1e-5], [-2.0, 3.0]])
    found = problem.evaluate(z)
    assert (found.nodes > 0).all()
    np.testing.assert_allclose(problem.encode(found.values)[:, :2], z, atol=1e-8)
    assert found.gain[0] == pytest.approx(
        1e-5 / np.log(found.values["K"][1] / found.values["K"][0]), rel=5e-3
    )
    assert problem.evaluate(z[:1]).values["K"][0] == pytest.approx(found.values["K"][0], rel=1e-13)


@pytest.mark.parametrize("growth", truth.GROWTH)
def test_the_solved_capacity_gives_the_mean_biomass_that_was_asked_for(stock, growth):
    """From a stock that nearly collapses to one that is hardly fished, with a poor first guess of each."""
    problem, values = Problem(checked(growth, stock, truth.SHAPES[growth])), truth.SHAPES[growth] | {"r": 0.3}
    integrator, wanted = problem.integrator, np.geomspace(60, 1e5, 7)
    lanes = integrator.pack(values | {"K": 3 * wanted[::-1], "b0": 1.0}, len(wanted))
    times = stock.edges[0] + problem.timeline.segments[:, [at.START, at.LENGTH]].sum(axis=1)

    def mean(k):
        biomass = truth.biomass(growth, values | {"K": k}, stock.edges, truth.by_catch(CATCH), times)
        return 1 / np.mean(1 / biomass)

    for target, k, gain in zip(wanted, *integrator.solve_capacity(lanes, wanted), strict=True):
        assert mean(k) == pytest.approx(target, rel=1e-4 * gain)
        assert gain == pytest.approx(np.log(mean(k * 1.00001) / mean(k)) / 1e-5, rel=0.01)


@pytest.mark.parametrize(("midpoint", "order"), [(True, 2), (False, 4)])
def test_each_rule_has_its_order_of_accuracy(stock, midpoint, order):
    problem, errors = Problem(checked("fox + r_cycle(3)", stock, {})), []
    values = {"r": 0.5, "K": 500.0, "b0": 0.6, "r_amp": 0.5, "r_phase": 0.7, "r_period": 3}
    last = truth.biomass("fox", values, stock.edges, truth.by_catch(CATCH))[-1] / values["K"]
    for refine in (4, 8):
        integrator, segments = problem.refined(refine).integrator, problem.timeline.segments
        lanes, nodes = integrator.pack(values, 1), np.empty((len(segments), 1))
        ((spec, _),) = integrator.blocks(lanes, midpoint=midpoint)
        integrate(spec, lanes.p, segments, np.empty((0, 0, 0)), nodes, NO_SUMS, 1)
        errors.append(nodes[-1, 0] - last)
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)
