"""Trajectories under harmonics in r and K against solve_ivp, through fits with every parameter fixed."""

import numpy as np
import pytest
import seasonal
import truth
from seasonal import coefficients

import fishfit as ff
from fishfit.stock import Index

IN_R, IN_K = coefficients("r", 0.8, -0.4, 0.3, 0.2), coefficients("K", 1.5, -0.6, 0.5, 0.4, -0.3, 0.2)
OBSERVING = {"q_cpue": 1.0, "sigma_cpue": 0.1}


def stock_of(rows, years, catch):
    count = rows * years
    catches = np.random.default_rng(rows).uniform(0, 2 * catch / rows, count)
    index = Index("cpue", np.arange(count), np.ones(count))
    return ff.Stock(1990.25 + np.arange(count) / rows, 1990.25 + years, catches, (index,))


@pytest.mark.parametrize("growth", truth.GROWTH)
@pytest.mark.parametrize(
    ("terms", "own", "period"),
    [
        ("r_cycle(1, 2)", IN_R, 1),
        ("K_cycle(1, 3)", IN_K, 1),
        ("r_cycle(1, 2) + K_cycle(1, 3)", IN_R | IN_K, 1),
        ("r_cycle(1) + K_cycle(1, 3)", {"r_amp": 0.6, "r_phase": 0.2} | IN_K, 1),
        ("r_cycle(6, 2) + K_cycle(6, 3)", IN_R | IN_K, 6),
    ],
    ids=["r", "K", "both", "a sine in r", "yearly rows"],
)
def test_every_growth_form(growth, terms, own, period):
    values = {"r": 0.9, "K": 1000.0, "b0": 0.8} | truth.SHAPES[growth] | own
    stock = stock_of(12 if period == 1 else 1, 2 * period, 8)
    found = ff.fit(f"{growth} + {terms} + free_b0", stock, fix=values | OBSERVING).trajectory()
    biomass, areas = seasonal.run(
        growth, values, found["biomass"][0], stock.edges - 1990.25, stock.catch, period=period
    )
    np.testing.assert_allclose(found["biomass"], biomass, rtol=1e-3)
    np.testing.assert_allclose(found["F"][:-1], stock.catch / areas, rtol=1e-3)
    first, mean = seasonal.unfished(growth, values, period)
    assert biomass[0] == pytest.approx(0.8 * first, rel=0.02)
    np.testing.assert_allclose(found["depletion"], biomass / mean, rtol=0.02)
