"""Cycles with harmonics, the unfished orbit and the periodic reference points, against SciPy."""

import numpy as np
import pytest
import seasonal
import truth
from scipy.integrate import quad
from seasonal import PATTERN, coefficients

from fishfit.models import Cycle, Model
from fishfit.models.periodic import Orbits
from fishfit.stock import Stock

SEASONS = {
    "small K": coefficients("K", 0.4, -0.2, 0.1, 0.1),
    "large K": coefficients("K", 2, -1, 0.7, 0.5),
    "huge K": coefficients("K", 7, -2, 2, 2, -1, 0.5),
    "large r": coefficients("r", 2, -1, 0.5, 0.5),
    "sine in K": {"K_amp": 0.8, "K_phase": 0.3},
}


def orbit_of(growth, r, season, pattern=PATTERN):
    own = SEASONS[season]
    values = {"r": r, "K": 1.0} | truth.SHAPES[growth] | own
    model = Model(f"{growth} + {next(iter(own))[0]}_cycle(1, {len(own) // 2})")
    return Orbits(model, Stock(np.arange(len(pattern)) / len(pattern), 1, pattern).catch_pattern).of(
        values
    ), values


@pytest.mark.parametrize("size", [0.1, 1, 4])
@pytest.mark.parametrize("harmonics", [2, 3, 6])
def test_the_factor_has_its_shape_and_a_mean_of_1(harmonics, size):
    orders = np.arange(2 * harmonics) // 2 + 1
    values = coefficients("K", *np.random.default_rng(harmonics).normal(0, size / orders))
    times = np.arange(2000) / 800
    factor = np.exp(Cycle(2.5, harmonics).log_factor("K", values, times))[:, 0]
    assert factor.mean() == pytest.approx(1, rel=1e-6)
    np.testing.assert_allclose(factor, seasonal.factor("K", values, 2.5)(times), rtol=1e-6)


@pytest.mark.parametrize("growth", truth.GROWTH)
@pytest.mark.parametrize(
    ("r", "season", "tolerance"), [(0.15, "huge K", 0.002), (1, "large K", 0.004), (4, "large K", 0.01)]
)
def test_the_unfished_orbit(growth, r, season, tolerance):
    orbit, values = orbit_of(growth, r, season)
    assert (orbit.first, orbit.unfished) == pytest.approx(seasonal.unfished(growth, values), rel=tolerance)


@pytest.mark.parametrize(
    ("growth", "r", "season", "of_msy", "of_bmsy"),
    [
        ("fox", 0.15, "huge K", 0.001, 0.002),
        ("fox", 1, "sine in K", 0.002, 0.002),
        ("fox", 1, "huge K", 0.005, 0.003),
        ("fox", 4, "large r", 0.001, 0.005),
        ("theta_logistic", 1, "huge K", 0.002, 0.01),
        ("food_limited", 1, "small K", 0.001, 0.002),
        ("food_limited", 1, "huge K", 0.002, 0.015),
        ("theta_logistic", 4, "large K", 0.01, 0.015),
    ],
)
def test_reference_points_match_a_search_under_the_same_catches(growth, r, season, of_msy, of_bmsy):
    orbit, values = orbit_of(growth, r, season)
    msy, bmsy = seasonal.at_msy(growth, values, PATTERN)
    assert orbit.at_msy[0] == pytest.approx(msy, rel=of_msy)
    assert orbit.at_msy[1] == pytest.approx(bmsy, rel=of_bmsy)


@pytest.mark.parametrize("r", [0.15, 1, 3])
def test_fox_has_a_closed_form_where_the_catch_follows_the_biomass(r):
    """The equation is linear in ln B. A constant F shrinks the whole orbit by exp(−F/r), so Fmsy is r."""
    values, times = SEASONS["large K"], (np.arange(360) + 0.5) / 360
    waves = [(values[f"K_cos{h}"] - 1j * values[f"K_sin{h}"], 2j * np.pi * h) for h in (1, 2)]
    level = quad(lambda t: np.log(seasonal.factor("K", values)(t)), 0, 1)[0]
    biomass = np.exp(level + sum(size * r / (r + w) * np.exp(w * times) for size, w in waves).real)
    orbit, mean = orbit_of("fox", r, "large K", biomass)[0], biomass.mean()
    assert orbit.unfished == pytest.approx(mean, rel=0.002)
    assert orbit.at_msy == pytest.approx((r * mean / np.e, mean / np.e), rel=0.005)


def test_a_batch_gives_what_each_set_gives_alone():
    rng, orbits = np.random.default_rng(0), Orbits(Model("theta_logistic + K_cycle(1, 2)"))
    values = {name: rng.normal(0, 1, 300) for name in SEASONS["small K"]}
    values |= {"r": rng.uniform(0.1, 2, 300), "theta": rng.uniform(0.3, 3, 300)}
    together = np.array(orbits.of(values).at_msy)
    for lane in (0, 247, 299):
        alone = orbits.of({name: each[lane] for name, each in values.items()}).at_msy
        np.testing.assert_allclose(together[:, lane], alone, rtol=1e-6)
