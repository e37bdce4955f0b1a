"""The example scripts, run as a user runs them, and the claims of docs/papers.md."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a script in an empty folder; gives a reader of the tables that it wrote."""

    def script(paper, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("sys.argv", [paper, *map(str, arguments)])
        runpy.run_path(str(ROOT / "examples" / f"paper_{paper}.py"), run_name="__main__")
        return lambda name, **options: pd.read_csv(tmp_path / "out" / f"paper_{paper}{name}.csv", **options)

    return script


def test_holling_paper(run, tmp_path):
    table = run("holling")
    # The folds are those of reference/dynamics.json.
    assert list(table("_bifurcations")["level"]) == pytest.approx(
        [0.25, 1, 0.12, 0.3136, 0.208844, 0.265346], abs=1e-6
    )
    assert table("_equilibria").iloc[-1].tolist() == ["quota", 0.25, pytest.approx(0.5), "half-stable"]
    assert (tmp_path / "out" / "paper_holling.png").read_bytes().startswith(b"\x89PNG")


def test_multiscale_paper(run):
    errors = run("multiscale")("_errors")
    # Against DOP853, to three figures (reference/dynamics.json).
    assert [float(f"{error:.3g}") for error in errors["eps=0.1"]] == [0.000655, 0.00189, 4.78e-05]
    assert [float(f"{error:.3g}") for error in errors["eps=0.05"]] == [0.00015, 0.000477, 1.19e-05]
    assert list(errors["ratio"].round()) == [4, 4, 4]


def test_schaefer_map_paper(run):
    table = run("schaefer_map")("")
    assert list(table["outcome"]) == ["balance", "cycle", "cycle", "chaos"]
    np.testing.assert_allclose(table["largest_safe_catch"], table["r"] * 11 * 59 / 70)
    assert table["extinct_at_99.9%"].isna().all()
    assert (table["extinct_at_100.1%"] < 10).all()


@pytest.mark.slow
def test_food_limited_paper(run):
    table = run("food_limited")
    yearly, slow = (rows for _, rows in table("_means").groupby("regime", sort=False))
    for means in (yearly, slow):
        assert (np.diff(means["K alone"]) < 0).all()
        assert (means["K, with r in phase"] > means["K, with r opposed"]).iloc[1:].all()
    assert np.ptp(yearly["r alone"]) < 0.01 * np.ptp(yearly["K alone"])
    assert np.ptp(slow["r alone"]) > np.ptp(slow["K alone"])
    seasons = table("_seasons")
    assert list(seasons["sustainable"]) == [True, False, False, True, True]
    assert seasons["mean_biomass"].idxmax() == 4
    assert 2 / 12 < seasons["opening"][4] < 3 / 12


def test_fox_paper_recovers_the_truth(run):
    table = run("fox")
    estimates = table("_estimates")
    assert len(estimates) == 10
    assert estimates["true"].between(estimates["lower"], estimates["upper"]).all()
    assert list(table("_aic")["model"]) == ["theta_fox", "theta_logistic", "constant"]


def test_the_shipped_series_is_what_the_script_makes(run, tmp_path):
    run("fox", "--make-data", "made.csv")
    made, shipped = tmp_path / "made.csv", ROOT / "data" / "simulated_weekly_perch.csv"
    assert (
        shipped.read_text(encoding="utf-8").splitlines()[:2]
        == made.read_text(encoding="utf-8").splitlines()[:2]
    )
    np.testing.assert_allclose(*(pd.read_csv(path, comment="#") for path in (made, shipped)), atol=0.011)


@pytest.mark.slow
def test_fox_paper_on_real_tows(run, shared):
    tows = shared / "data" / "clean" / "pop_bc_commercial_tows_1996_2007.csv"
    table = run("fox", tows, "--equal-weights")("_tows_aic", index_col="model")
    # An independent fit found −148.09, −145.3 and −145.2 (reference/peers.json).
    assert table["loglik"]["constant"] == pytest.approx(-148.09, abs=0.005)
    assert table["loglik"]["theta_fox"] > -145.35
    assert table["loglik"]["theta_logistic"] > -145.25
    assert table["aic"].idxmin() == "constant"
