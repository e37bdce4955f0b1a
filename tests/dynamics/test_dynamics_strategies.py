import math

import numpy as np
import pytest
from dynamics.equations import cycle, reference
from hypothesis import assume, given
from hypothesis import strategies as st

import fishfit as ff
from fishfit.dynamics import best_season, good_and_bad_years, periodic, schaefer_map, seasons, simulate

SEASONAL = ("schaefer + K_cycle(1)", {"r": 1.5, "K": 60, "K_amp": 0.4})


def iterate(x, r, quota=0.0, share=0.0, years=3000):
    for _ in range(years):
        x += r * x * (1 - x / 70) - quota - share * x
        if x <= 0:
            return 0.0
    return x


@pytest.mark.parametrize(
    ("r", "outcome", "period"),
    [
        (0.5, "balance", 1),
        (2, "balance", 1),
        (2.2, "cycle", 2),
        (2.4495, "cycle", 4),
        (2.5, "cycle", 4),
        (2.544, "cycle", 4),
        (2.55, "cycle", 8),
        (2.8, "chaos", 0),
        (2.835, "cycle", 3),
        (3, "chaos", 0),
        (3.2, "extinction", 0),
    ],
)
def test_outcomes_follow_the_logistic_maps_known_thresholds(r, outcome, period):
    result = schaefer_map("schaefer", {"r": r, "K": 70, "b0": 11 / 70})
    assert (result.outcome, len(result.cycle)) == (outcome, period)
    assert result.table["biomass"][10] == pytest.approx(iterate(11, r, years=10))
    for biomass in result.cycle:
        assert iterate(biomass, r, years=period) == pytest.approx(biomass)
    if r == 3:
        assert result.lyapunov == pytest.approx(math.log(2), abs=1e-3)


@given(st.floats(0.2, 3.6), st.floats(0.01, 1.3), st.floats(1, 120), st.booleans())
def test_the_safe_interval_and_outcome_are_confirmed_by_iteration(r, level, start, by_share):
    taken = {"share": level * r} if by_share else {"quota": level * r * 70 / 4}
    spread = r * (1 - level) if by_share else r * math.sqrt(abs(1 - level))
    assume(abs(level - 1) > 0.05 and abs(spread - 3) > 0.02)
    model = "schaefer + constant_F" if by_share else "schaefer + quota"
    values = {"r": r, "K": 70, "b0": start / 70, "F" if by_share else "H": sum(taken.values())}
    result = schaefer_map(model, values, years=5)
    if result.safe_interval is None:
        assert result.outcome == "extinction"
        assert iterate(start + 1e-3 * math.e, r, **taken) < 1e-6
        return
    low, high = result.safe_interval
    assume(min(abs(start - low), abs(start - high)) > 1e-6)
    assert (result.outcome != "extinction") == (iterate(start, r, **taken) > 0)
    assert min(iterate(low + 1e-6, r, **taken), iterate(high - 1e-6, r, **taken)) > 0
    assert iterate(low - 1e-6, r, **taken) == iterate(high + 1e-6, r, **taken) == 0


@pytest.mark.parametrize("start", [11, 35, 50, 80, 90])
@pytest.mark.parametrize("r", [0.6, 2, 2.8, 3.1])
def test_the_largest_safe_catch_is_confirmed_by_iteration(r, start):
    catch = schaefer_map("schaefer", {"r": r, "K": 70, "b0": start / 70}, years=1).largest_safe_catch
    assert iterate(start, r, catch * 0.999) > 0
    assert iterate(start, r, catch * 1.001) == 0


def test_some_starts_can_bear_no_catch():
    assert schaefer_map("schaefer", {"r": 2, "K": 70, "b0": 1.6}).largest_safe_catch is None
    assert schaefer_map("schaefer", {"r": 5, "K": 70, "b0": 0.01}).largest_safe_catch is None


@pytest.mark.parametrize(
    ("harvest", "level", "start", "form"),
    [
        ("quota", 10, 30, "tanh"),
        ("quota", 10, 69, "coth"),
        ("quota", 10, 11, "coth"),
        ("quota", 17.5, 60, "rational"),
        ("quota", 17.5, 30, "rational"),
        ("quota", 17.5, 35, "constant"),
        ("quota", 20, 69, "tan"),
        ("constant_F", 0.3, 11, "logistic"),
        ("constant_F", 1, 11, "logistic"),
        ("constant_F", 1.2, 11, "logistic"),
    ],
)
def test_the_closed_forms_solve_the_differential_equation(harvest, level, start, form):
    values = {"r": 1, "K": 70, "b0": start / 70, "H" if harvest == "quota" else "F": level}
    result, solved = (run(f"schaefer + {harvest}", values, years=30) for run in (schaefer_map, simulate))
    assert result.continuous_form == form
    np.testing.assert_allclose(result.table["continuous"], solved.table["biomass"], rtol=1e-7)
    assert result.continuous_extinction == pytest.approx(solved.extinction)


def test_good_and_bad_years_multiply_what_is_left():
    values = {"r": 1, "K": 70, "b0": 0.5, "H": 5}
    result = good_and_bad_years("schaefer + quota", values, years=3, factors=[1.5, 0.5], in_order=True)
    second = iterate(47.5 * 1.5, 1, 5, years=1) * 0.5
    assert list(result.table["median"]) == pytest.approx(
        [35, 71.25, second, iterate(second, 1, 5, years=1) * 1.5]
    )
    # From 20, with a quota of 12, only two bad years in a row leave too little for the third.
    risky = good_and_bad_years("schaefer + quota", values | {"b0": 2 / 7, "H": 12}, years=3, runs=9000)
    assert risky.extinction_risk == pytest.approx(1 / 9, abs=0.01)


@pytest.mark.parametrize(("opening", "length"), [(0.0, 1.0), (0.3, 0.25), (0.8, 0.5)])
def test_a_season_matches_solve_ivp(opening, length):
    result = seasons(*SEASONAL, quota=12, windows=[(opening, length)], years=25)
    capacity, time = cycle(60, 0.4, 1), result.trajectories["time"].to_numpy()
    breaks = [t for year in range(-1, 25) for t in (year + opening, year + opening + length) if 0 < t < 25]
    expected = reference(
        lambda t, b, middle: (
            1.5 * b * (1 - b / capacity(t)) - 12 / length * ((middle - opening) % 1 < length)
        ),
        60,
        time,
        breaks,
    )
    np.testing.assert_allclose(result.trajectories["biomass"], expected, rtol=1e-7)
    assert result.table["mean_biomass"][0] == pytest.approx(expected[-48:].mean(), rel=1e-4)


def test_the_adaptive_season_opens_at_the_peak():
    table = seasons(*SEASONAL, quota=12, windows=[("peak", 0.25), (0, 0.25)], years=1).table
    unfished = periodic(*SEASONAL, points=2000).table
    assert table["opening"][0] == pytest.approx(unfished["time"][unfished["biomass"].idxmax()], abs=1e-3)
    assert table["mean_biomass"][0] > table["mean_biomass"][1]


def test_the_best_season_beats_its_neighbours():
    best = best_season(*SEASONAL, quota=12, shortest=0.25, longest=0.5)
    others = [
        (best.opening + shift, best.length + more) for shift, more in ((0.01, 0), (-0.01, 0), (0, 0.02))
    ]
    assert (
        seasons(*SEASONAL, quota=12, windows=others, years=1).table["mean_biomass"] < best.mean_biomass
    ).all()
    assert best.mean_biomass >= best.table["mean_biomass"].max()


def test_a_quota_that_no_season_can_sustain():
    assert best_season(*SEASONAL, quota=30, shortest=0.5, longest=0.5).opening is None
    row = seasons(*SEASONAL, quota=30, windows=[(0.5, 0.5)]).table.iloc[0]
    assert not row["sustainable"]
    assert 0.5 < row["extinction"] % 1 < 1


@pytest.mark.parametrize(
    ("model", "window", "message"),
    [
        ("fox", (0, 1.5), "cannot be longer than a year"),
        ("fox", (0, 0), "length = 0 is impossible"),
        ("fox", (6, 0.5), "opening of 6 is impossible"),
        ("fox", ("peak", 0.5), "no peak in the year"),
        ("fox", 0.5, "its opening and its length"),
        ("fox + discrete", (0, 1), "continuous time"),
    ],
)
def test_impossible_seasons_are_refused(model, window, message):
    with pytest.raises(ff.ModelError, match=message):
        seasons(model, {"r": 1, "K": 100}, quota=1, windows=[window])
