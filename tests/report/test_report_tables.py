"""The numbers that are tabulated for the figures, against what can be worked out without them."""

import numpy as np
import pytest
from report.reading import INDICES
from scipy import stats

import fishfit as ff
from fishfit.assessment import tables as tabulate
from fishfit.stock import Index, Stock


def test_a_yearly_kobe_track_pairs_each_years_fishing_with_its_closing_biomass(quick):
    track, path = quick.tables["kobe_track"], quick.comparison.best.trajectory()
    np.testing.assert_allclose(track[["time", "b_bmsy"]], path[["time", "b_bmsy"]][1:], rtol=1e-6)
    np.testing.assert_allclose(track["f_fmsy"], path["f_fmsy"][:-1], rtol=1e-6)


def test_a_weekly_kobe_track_has_a_point_a_year(weekly):
    track = weekly.tables["kobe_track"]
    np.testing.assert_allclose(track["time"], weekly.stock.end - np.arange(22, -1, -1))
    np.testing.assert_allclose(track["f_fmsy"], 0.5 / weekly.estimates.at["fmsy", "value"], rtol=1e-4)


def test_the_quadrants_add_up_to_the_probabilities_of_status(full):
    chances, own = full.tables["probabilities"].iloc[0], full.pool.probabilities
    assert chances["red"] + chances["yellow"] == pytest.approx(own["overfished"])
    assert chances["red"] + chances["orange"] == pytest.approx(own["overfishing"])
    assert chances[["red", "yellow", "orange", "green"]].sum() == pytest.approx(1)


def test_observations_are_scaled_with_the_limits_of_their_cvs(full):
    plain, with_cv = (
        full.tables["observations"].query("`index` == @name", local_dict={"name": n}) for n in INDICES
    )
    assert plain["scaled"].mean() == pytest.approx(1)
    assert plain["scaled_upper"].isna().all()
    np.testing.assert_allclose(with_cv["scaled_upper"] / with_cv["scaled"], np.exp(0.196), rtol=1e-4)


def test_residuals_are_the_heaviest_models_with_their_normal_quantiles(full):
    table = full.tables["residuals"]
    np.testing.assert_array_equal(
        table["residual"], full.comparison.fits[str(full.model)].fitted()["residual"]
    )
    expected = stats.norm.ppf((np.arange(34) + 0.5) / 34)
    np.testing.assert_allclose(table.sort_values("residual")["normal_quantile"], expected)


def test_a_sensitivity_run_is_set_against_the_base_case(full):
    base, run = full.tables["sensitivity"].to_dict("records")
    assert base["b_bmsy"] == full.estimates.at["b_bmsy", "value"]
    assert run["b_bmsy_change"] == pytest.approx(run["b_bmsy"] / base["b_bmsy"] - 1)


def test_a_profile_does_not_rise_where_only_a_bound_holds_it():
    flat = Index("cpue", np.arange(20), np.exp(0.1 * (-1.0) ** np.arange(20)))
    fit = ff.fit("schaefer", Stock(np.arange(2000, 2020), 2020, np.linspace(10, 200, 20), (flat,)))
    assert fit.estimates.at["K", "open_above"]
    curve = tabulate.profiles(fit).query("quantity == 'K'")
    assert curve["drop"].iloc[-1] < curve["threshold"].iloc[-1]


@pytest.mark.parametrize("name", ["b_bmsy", "f_fmsy"])
def test_one_quantity_has_one_value(full, name):
    tables, ends = full.tables, [name, f"{name}_lower", f"{name}_upper"]

    def last(table):
        return table[name].dropna().iloc[-1]

    assert list(tables["trajectory"][ends].dropna().iloc[-1]) == list(full.estimates.loc[name].iloc[:3])
    base = tables["sensitivity_trajectories"].query("run == 'base case'")
    assert last(tables["kobe_track"]) == last(base) == full.estimates.at[name, "value"]
    assert (
        last(tables["lead_trajectory"])
        == last(tables["retrospective"].query("peel == 0"))
        == tables["leave_one_out"].at[0, name]
        == tables["models"].set_index("model").at[str(full.model), name]
    )
    raw = full.pool.trajectory()[name]
    np.testing.assert_allclose(tables["trajectory"][name], raw, rtol=0.02)


def test_a_lone_model_has_the_headlines_own_numbers(like_jabba):
    row = like_jabba.tables["models"].iloc[0]
    assert row["b_bmsy"] == like_jabba.estimates.at["b_bmsy", "value"]
    assert row["p_overfished"] == like_jabba.to_dict()["probabilities"]["overfished"]


def test_an_unknown_catch_is_estimated_and_has_no_residual(catch_only):
    table = catch_only.tables["catches"].set_index("time")
    assert list(table.index[table["residual"].isna()]) == [1975]
    spread = table["fitted_upper"] / table["fitted_lower"]
    assert spread.idxmax() == 1975
    known = table.dropna()
    np.testing.assert_allclose(known["residual_lower"], np.log(known["reported"] / known["fitted_upper"]))
