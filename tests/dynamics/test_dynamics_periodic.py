import math

import numpy as np
import pytest
from dynamics.equations import SHAPES, cycle, growth, reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import fishfit as ff
from fishfit.dynamics import multiscale, periodic, periodic_bounds, simulate, sustainable_yield

CYCLING = {"r": 1, "K": 100, "K_amp": 0.3}


def test_the_logistic_solution_matches_its_closed_form():
    """1/B obeys a linear equation, so one period of it is a quadrature."""
    capacity = cycle(100, 0.3, 4)
    result = periodic("schaefer + K_cycle(4) + constant_F", CYCLING | {"F": 0.4})
    inverse = quad(lambda t: math.exp(-0.6 * (4 - t)) / capacity(t), 0, 4)[0] / -math.expm1(-2.4)
    assert result.table["biomass"].iloc[[0, -1]].tolist() == pytest.approx([1 / inverse] * 2, rel=1e-9)
    assert result.multiplier == pytest.approx(math.exp(-2.4), rel=1e-6)
    assert result.mean_yield == pytest.approx(0.4 * result.mean_biomass)


@pytest.mark.parametrize("form", SHAPES)
def test_the_perch_model_against_solve_ivp(form):
    r, capacity = cycle(0.4, 0.5, 2), cycle(100, 0.3, 4)

    def slope(t, b, _):
        return (
            r(t) * b * growth(form, b / capacity(t), SHAPES[form]) - 0.2 * (1 - math.cos(2 * math.pi * t)) * b
        )

    values = CYCLING | SHAPES[form] | {"r": 0.4, "r_amp": 0.5, "F": 0.2}
    result = periodic(f"{form} + r_cycle(2) + K_cycle(4) + seasonal_F(1, 0.4)", values)
    time, biomass = result.table["time"].to_numpy(), result.table["biomass"].to_numpy()
    expected = reference(slope, biomass[0], time)
    assert result.period == 4
    np.testing.assert_allclose(biomass, expected, rtol=1e-7)
    assert expected[-1] == pytest.approx(biomass[0], rel=1e-7)
    assert result.mean_biomass == pytest.approx(expected[:-1].mean(), rel=1e-6)
    above, below = (reference(slope, biomass[0] + nudge, time[[0, -1]])[-1] for nudge in (0.005, -0.005))
    assert result.multiplier == pytest.approx((above - below) / 0.01, rel=1e-4)


@pytest.mark.parametrize("r", [1, 12])
def test_the_unstable_solution_parts_survival_from_extinction(r):
    model, values = "schaefer + K_cycle(4) + quota", CYCLING | {"r": r, "H": 15 * r}
    solutions = periodic(model, values).solutions
    assert list(solutions["stability"]) == ["unstable", "stable"]
    # The period map of a Riccati equation is a Möbius map, whose two multipliers are reciprocal.
    assert np.log(solutions["multiplier"]).sum() == pytest.approx(0, abs=1e-4)
    edge = solutions["start"][0] / 100
    assert simulate(model, values | {"b0": edge * 1.00001}, years=40).extinction is None
    assert simulate(model, values | {"b0": edge * 0.99999}, years=40).extinction > 0


def test_faint_cycles_give_the_equilibria():
    values = {"r": 1, "K": 1, "K_amp": 1e-9}
    three = periodic("schaefer + K_cycle(1) + holling3", values | {"H_max": 0.224, "B_half": 0.12})
    assert list(three.solutions["start"]) == pytest.approx([0.093946, 0.225094, 0.68096], abs=1e-6)
    close = periodic("schaefer + K_cycle(1) + quota", values | {"H": 0.25 - 1e-6})
    assert list(close.solutions["start"]) == pytest.approx([0.499, 0.501], abs=1e-6)


@pytest.mark.parametrize(("harvest", "level"), [("quota", {"H": 24.5}), ("constant_F", {"F": 1})])
def test_a_doomed_stock_has_no_periodic_solution(harvest, level):
    result = periodic(f"schaefer + K_cycle(4) + {harvest}", CYCLING | level)
    assert (result.persists, result.multiplier, result.mean_yield) == (False, None, 0)
    assert not result.table["biomass"].any()


def test_periods_combine_or_are_refused():
    values = CYCLING | {"r_amp": 0.2}
    assert periodic("fox + r_cycle(1.5) + K_cycle", values | {"K_period": 2.5}).period == pytest.approx(7.5)
    with pytest.raises(ff.ModelError, match="no common multiple"):
        periodic("fox + r_cycle(1) + K_cycle(3.14159)", values)
    with pytest.raises(ff.ModelError, match="continuous time"):
        periodic("fox + discrete + K_cycle(4)", CYCLING)
    effort = {"r": 1, "K": 1, "q": 1, "E": lambda t: 1 + math.sin(t)}
    for period, message in ((None, "give the period"), (6, "does not repeat")):
        with pytest.raises(ff.ModelError, match=message):
            periodic("fox + effort", effort, period=period)
    assert periodic("fox + effort", effort, period=math.tau).multiplier == pytest.approx(math.exp(-math.tau))


def test_a_series_of_effort_repeats_with_the_period():
    values = {"r": 2, "K": 5, "q": 1}
    once = periodic("fox + effort", values | {"E": [0, 0.9, 0.1]}, period=1)
    long = simulate("fox + effort", values | {"E": [0, 0.9, 0.1] * 15}, step=1 / 3)
    assert once.mean_yield == pytest.approx(long.rows["catch"].iloc[-3:].sum(), rel=1e-8)


@settings(max_examples=12)
@given(st.floats(0, 0.6), st.floats(0.05, 1.2), st.floats(0.4, 3))
def test_the_theorems_conditions_and_bounds(amplitude, fishing, shape):
    """K'/K swings by ±ωa/√(1 − a²), which gives both papers' bounds in closed form."""
    swing = math.pi / 4 * amplitude / math.sqrt(1 - amplitude**2)
    values, most = {"r": 1.3, "K": 50, "K_amp": amplitude, "F": fishing}, fishing + swing
    fox = periodic_bounds("theta_fox + K_cycle(8) + constant_F", values | {"theta": shape})
    food = periodic_bounds("food_limited + K_cycle(8) + constant_F", values | {"gamma": shape, "beta": 2})
    assert fox.conditions["margin"][0] == pytest.approx(fishing - swing, abs=1e-7)
    assert (fox.guaranteed, food.guaranteed) == (fishing > swing, fishing > swing and most < 1.3)
    shares = (math.exp(-((most / 1.3) ** (1 / shape))), abs((1.3 - most) / (1.3 + 2 * most)) ** (1 / shape))
    for result, share in zip((fox, food), shares, strict=True):
        assert result.lowest_share == (pytest.approx(share, rel=1e-6) if result.guaranteed else None)
        assert result.within_bounds is (True if result.guaranteed else None)


def test_the_theorems_do_not_cover_a_quota():
    with pytest.raises(ff.ModelError, match="in proportion"):
        periodic_bounds("fox + K_cycle(4) + quota", CYCLING | {"H": 1})


@pytest.mark.parametrize("harvest", ["constant_F", "quota", "holling3"])
def test_without_cycles_the_largest_yield_is_the_msy(harvest):
    values = {"r": 0.5, "K": 80} | ({"B_half": 20} if harvest == "holling3" else {})
    result = sustainable_yield("fox", values, harvest=harvest)
    assert [result.mean_yield, result.msy, result.ceiling] == pytest.approx([40 / math.e] * 3, rel=1e-6)


def test_the_largest_fox_yield_under_cycles_has_a_closed_form():
    """ln B is linear in F, so F = r is best, and the yield is that of the unfished stock over e."""
    result = sustainable_yield("fox + K_cycle(4)", CYCLING)
    assert result.level == pytest.approx(1, rel=1e-4)
    assert result.mean_yield == pytest.approx(periodic("fox + K_cycle(4)", CYCLING).mean_biomass / math.e)
    assert result.mean_yield < result.msy


def test_the_largest_quota_under_cycles_is_confirmed_by_simulation():
    model, values = "schaefer + r_cycle(2) + K_cycle(2) + quota", CYCLING | {"r_amp": 0.5}
    result = sustainable_yield(model, values)
    assert result.ceiling == pytest.approx(25 * (1 + 0.5 * 0.3 / 2))
    assert "edge of collapse" in result.notes[0]
    assert simulate(model, values | {"H": result.level * 0.999}, years=300).extinction is None
    assert simulate(model, values | {"H": result.level * 1.001}, years=300).extinction > 0


def test_the_multiscale_solution_is_the_papers_equation_23():
    t = np.linspace(0, 40, 81)
    r, dr = 1 + 0.3 * np.sin(0.05 * t), 0.015 * np.cos(0.05 * t)
    k, dk = 2 + 0.01 * t, 0.01
    for fishing in (0.2, 1.9):
        h, fade = r - fishing, np.exp(-((1 - fishing) * t + 6 * (1 - np.cos(0.05 * t))))
        psi = r * 0.5 * 2 * h[0] + k * h * (2 * h[0] - 0.5) * fade
        a, b = 2 * dr[0] * h[0] - dk * h[0] - 2 * dr[0], dk * r * h - k * dr * h + k * dr * r
        second = 0.25 / (h * h[0] * psi**2) * (h**3 * k**2 * a * fade + 4 * h[0] ** 3 * b)
        values = {"r": lambda t: 1 + 0.3 * math.sin(0.05 * t), "K": lambda t: 2 + 0.01 * t, "b0": 0.25}
        result = multiscale("schaefer + constant_F", values | {"F": fishing}, years=40, step=0.5)
        np.testing.assert_allclose(result.table["biomass"], k * h * h[0] / psi - second, rtol=1e-7)
        assert (result.regime, result.valid) == ("subcritical" if fishing < 1 else "supercritical", True)


@pytest.mark.parametrize(
    ("fishing", "regime"),
    [
        (lambda t: 0.5 + 0.01 * t, "transition"),
        (lambda t: 0.9 + 0.09 * math.sin(0.1 * t), "subcritical"),
        (1, "transition"),
    ],
)
def test_the_multiscale_solution_warns_near_the_transition(fishing, regime):
    with pytest.warns(ff.FishfitWarning, match="near the transition"):
        result = multiscale("schaefer + constant_F", {"r": 1, "K": 1, "F": fishing}, years=80)
    assert (result.regime, result.valid, result.table["valid"].iloc[-1]) == (regime, False, False)


def test_the_multiscale_solution_knows_its_limits():
    with pytest.warns(ff.FishfitWarning, match="does not change slowly"):
        multiscale("schaefer + K_cycle(1)", CYCLING, years=3)
    assert multiscale("schaefer + constant_F", {"r": 1, "K": 1, "F": 9}, years=200).largest_error < 1e-9
    with pytest.raises(ff.ModelError, match="schaefer growth"):
        multiscale("fox", {"r": 1, "K": 1}, years=3)
