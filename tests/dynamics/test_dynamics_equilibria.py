import math

import numpy as np
import pytest
from dynamics.equations import SHAPES, growth
from hypothesis import assume, given
from hypothesis import strategies as st

import fishfit as ff
from fishfit.dynamics import bifurcation, equilibria, simulate, yield_curve

UNIT = {"r": 1, "K": 1}
# The positive roots at the Holling paper's five levels, with B_half = 0.12 (reference/dynamics.json).
ROOTS = {
    0.048: ([0.955364], [0.950281]),
    0.136: ([0.018574, 0.861426], [0.841628]),
    0.224: ([0.140667, 0.739333], [0.093946, 0.225094, 0.68096]),
    0.312: ([0.4, 0.48], [0.051959]),
    0.48: ([], [0.031011]),
}


def points(model, values, **options):
    table = equilibria(model, values, **options).table
    return list(table["biomass"]), list(table["stability"])


@pytest.mark.parametrize("level", ROOTS)
def test_the_holling_papers_roots(level):
    for harvest, roots in zip(("holling2", "holling3"), ROOTS[level], strict=True):
        biomass, stability = points(f"schaefer + {harvest}", UNIT | {"H_max": level, "B_half": 0.12})
        assert biomass == pytest.approx([0, *roots], abs=1e-6)
        assert stability[::-1] == ["stable", "unstable", "stable", "unstable"][: len(biomass)]


def test_the_holling_papers_bifurcations():
    second = bifurcation("schaefer + holling2", UNIT | {"B_half": 0.12}).bifurcations
    assert list(second["kind"]) == ["transcritical", "fold"]
    np.testing.assert_allclose(second[["H_max", "biomass"]], [[0.12, 0], [0.3136, 0.44]], atol=1e-9)
    third = bifurcation("schaefer + holling3", UNIT | {"B_half": 0.12}, points=2).bifurcations
    assert list(third["kind"]) == ["fold", "fold"]
    assert list(third["H_max"]) == pytest.approx([0.208844, 0.265346], abs=1e-6)


@given(st.floats(0.01, 0.6), st.floats(-4, 0.3), st.floats(-3, 9))
def test_holling3_has_the_roots_of_its_cubic(level, log_half, log_k):
    half, capacity = 10**log_half, 10**log_k
    roots = np.roots([1, -1, half**2 + level, -(half**2)])
    assume(min(abs(roots - np.roll(roots, 1))) > 1e-5)
    values = {"r": 2, "K": capacity, "H_max": 2 * level * capacity, "B_half": half * capacity}
    expected = np.sort(roots[roots.imag == 0].real) * capacity
    np.testing.assert_allclose(points("schaefer + holling3", values)[0][1:], expected, rtol=1e-7)


@given(st.sampled_from(list(SHAPES)), st.floats(0.05, 5), st.floats(-3, 9))
def test_a_quota_of_the_msy_is_half_stable(form, r, log_k):
    values = {"r": r, "K": 10**log_k} | SHAPES[form]
    best = ff.Model(form).growth.reference_points(values)
    biomass, stability = points(f"{form} + quota", values | {"H": float(best["msy"])})
    assert stability == ["stable", "half-stable"]
    assert biomass[1] == pytest.approx(best["bmsy"], rel=1e-7)


def test_roots_very_near_each_other_or_zero():
    biomass, stability = points("schaefer + quota", UNIT | {"H": 0.25 - 1e-12})
    assert biomass == pytest.approx([0, 0.5 - 1e-6, 0.5 + 1e-6], abs=1e-9)
    assert stability == ["stable", "unstable", "stable"]
    assert points("schaefer + quota", UNIT | {"H": 0.25 + 1e-12}) == ([0], ["stable"])
    assert points("schaefer + quota", UNIT | {"H": 1e-20})[0] == pytest.approx([0, 1e-20, 1], rel=1e-9, abs=0)
    assert points("fox + constant_F", UNIT | {"F": 200})[0][1] == pytest.approx(
        math.exp(-200), rel=1e-9, abs=0
    )
    assert points("schaefer + constant_F", UNIT | {"F": 1 - 1e-9})[0] == pytest.approx(
        [0, 1e-9], rel=1e-6, abs=0
    )
    assert points("schaefer + constant_F", UNIT | {"F": 1}) == ([0], ["stable"])
    assert "1e-300" in equilibria("fox + constant_F", UNIT | {"F": 800}).notes[0]


def test_the_fold_of_holling2_is_half_stable():
    biomass, stability = points("schaefer + holling2", UNIT | {"H_max": 0.3136, "B_half": 0.12})
    assert (biomass, stability) == (pytest.approx([0, 0.44]), ["stable", "half-stable"])


@pytest.mark.parametrize("form", SHAPES)
def test_an_equilibrium_balances_and_has_the_slope_of_the_equation(form):
    def change(b):
        return 0.8 * b * growth(form, b / 40, SHAPES[form]) - 1.5 * b / (9 + b)

    row = equilibria(
        f"{form} + holling2", {"r": 0.8, "K": 40, "H_max": 1.5, "B_half": 9} | SHAPES[form]
    ).table.iloc[-1]
    b = row["biomass"]
    assert change(b) == pytest.approx(0, abs=1e-11)
    assert row["eigenvalue"] == pytest.approx((change(b + 1e-5) - change(b - 1e-5)) / 2e-5, rel=1e-6)
    assert row["yield"] == pytest.approx(1.5 * b / (9 + b))


@pytest.mark.parametrize(("theta", "slope"), [(0.5, -math.inf), (1, -1), (2, 0)])
def test_theta_fox_is_stable_at_k_whatever_its_slope(theta, slope):
    table = equilibria("theta_fox", UNIT | {"theta": theta}).table
    assert list(table["stability"]) == ["unstable", "stable"]
    assert list(table["eigenvalue"]) == pytest.approx([math.inf, slope])


def test_basins_are_where_simulations_go():
    values = UNIT | {"H_max": 0.224, "B_half": 0.12}
    result = equilibria("schaefer + holling3", values)
    assert result.breakpoints == pytest.approx((0.225094,), abs=1e-6)
    for row in result.table.query("stability == 'stable'").itertuples():
        for start in (row.basin_low + 1e-4, min(row.basin_high, 5) - 1e-4):
            last = simulate("schaefer + holling3", values | {"b0": start}, years=300, step=300).table.iloc[-1]
            assert last["biomass"] == pytest.approx(row.biomass)


@pytest.mark.parametrize(
    ("r", "step", "stability"),
    [(1.9, 1, "stable"), (2, 1, "stable"), (2.1, 1, "unstable"), (2.1, 0.5, "stable")],
)
def test_a_discrete_equilibrium_is_judged_by_its_multiplier(r, step, stability):
    row = equilibria("schaefer + discrete", {"r": r, "K": 70}, step=step).table.iloc[-1]
    assert (row["stability"], row["multiplier"]) == (stability, pytest.approx(1 - r * step))


@pytest.mark.parametrize(("harvest", "level"), [("quota", {"H": 10}), ("effort", {"q": 0.1, "E": 3})])
def test_a_discrete_basin_ends_where_a_step_overshoots(harvest, level):
    row = equilibria(f"schaefer + discrete + {harvest}", {"r": 2, "K": 70} | level).table.iloc[-1]
    low = 35 * (1 - math.sqrt(1 - 20 / 70)) if harvest == "quota" else 0
    high = 105 - low if harvest == "quota" else 35 * 2.7
    assert [row["basin_low"], row["basin_high"]] == pytest.approx([low, high])


def test_bifurcations_along_other_parameters():
    values = {"K": 1, "H_max": 0.3, "B_half": 0.12}
    found = bifurcation("schaefer + holling2", values, parameter="r", between=(0.1, 3), points=9).bifurcations
    assert list(found["kind"]) == ["fold", "transcritical"]
    assert list(found["r"]) == pytest.approx([0.3 / 0.3136, 2.5], rel=1e-9)
    found = bifurcation(
        "schaefer + discrete", {"K": 70}, parameter="r", between=(1, 3), points=8
    ).bifurcations
    assert found.to_numpy().tolist() == [["flip", pytest.approx(2), pytest.approx(70)]]


@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        ("schaefer + quota", {}, [["fold", 0.25, 0.5]]),
        ("fox", {}, []),
        ("theta_fox", {"theta": 0.3}, []),
        ("theta_logistic", {"theta": 0.001}, [["transcritical", 1, 0]]),
        ("food_limited + effort", {"gamma": 0.5, "beta": 4, "q": 0.1}, [["transcritical", 10, 0]]),
    ],
)
def test_only_real_bifurcations_are_reported(model, values, expected):
    found = bifurcation(model, UNIT | values, points=11).bifurcations
    assert found.to_numpy().tolist() == [pytest.approx(row) for row in expected]


def test_yield_against_effort_is_schaefers_parabola():
    curve = yield_curve("schaefer + effort", {"r": 0.4, "K": 1000, "q": 0.01})
    stable = curve.table.query("stability == 'stable'")
    np.testing.assert_allclose(
        stable["yield"], np.maximum(10 * stable["E"] * (1 - stable["E"] / 40), 0), atol=1e-9
    )
    assert (curve.msy, curve.bmsy, curve.level_at_msy) == pytest.approx((100, 500, 20))


def test_the_yield_curve_keeps_to_its_peak_where_the_stock_lingers():
    curve = yield_curve("theta_logistic", {"r": 300, "K": 200, "theta": 0.001})
    assert curve.table["yield"].max() == pytest.approx(curve.msy, rel=1e-3)


def test_cycles_are_averaged_with_a_warning():
    with pytest.warns(ff.FishfitWarning, match="mean r, K and F"):
        biomass, _ = points("schaefer + K_cycle(4) + seasonal_F", UNIT | {"K_amp": 0.5, "F": 0.2})
    assert biomass == pytest.approx([0, 0.8])


@pytest.mark.parametrize(
    ("analysis", "values", "options", "message"),
    [
        (equilibria, {"F": lambda t: 0.1}, {}, "changes with time"),
        (equilibria, {"F": 0.1}, {"step": 1}, "only to a discrete model"),
        (bifurcation, {"F": 0.1}, {}, "what this analysis varies"),
        (bifurcation, {}, {"between": (2, 1)}, "must ascend"),
        (bifurcation, {}, {"between": (-1, 1)}, "F = -1 is impossible"),
        (bifurcation, {"F": 0.1}, {"parameter": "b0", "between": (1, 2)}, "do not depend on b0"),
        (bifurcation, {"F": 0.1}, {"parameter": "theta"}, "Unknown parameter"),
    ],
)
def test_bad_requests_are_refused(analysis, values, options, message):
    with pytest.raises(ff.ModelError, match=message):
        analysis("fox + constant_F", UNIT | values, **options)
