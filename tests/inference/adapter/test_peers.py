"""`like` a peer, against runs of SPiCT 1.3.9 and JABBA 2.3.5 themselves, and published assessments."""

import json
import runpy
from pathlib import Path

import jabba_model
import numpy as np
import pandas as pd
import pytest

import fishfit as ff

ROOT = Path(__file__).parents[3]
ENDS = ["value", "lower", "upper"]


@pytest.fixture(scope="module")
def runs(shared):
    return json.loads((shared / "reference/peer_runs.json").read_text(encoding="utf-8"))


def assessed(shared, name):
    return ff.load(shared / "data/assessed/inputs.csv", stock=name)


def data_of(shared, name):
    """The reference runs had no CVs."""
    if name == "polacheck_hake":
        return ff.load(shared / "data/clean/polacheck_hake.csv")
    table = pd.read_csv(shared / "data/assessed/inputs.csv")
    return ff.load(table[table["stock"] == name].drop(columns="cv"))


def matches_spict(fit, run):
    assert fit.to_dict()["objective"] == pytest.approx(run["objective"], abs=0.02)
    for name in ("msy", "b_bmsy"):
        found = fit.estimates.loc[name, ENDS].tolist()
        assert found[0] == pytest.approx(run[name][0], rel=0.05), name
        assert found[1:] == pytest.approx(run[name][1:], rel=0.15), name


def matches_jabba(posterior, run, names=("msy", "K", "b_bmsy_start_of_last_year", "f_fmsy"), within=0.05):
    found = posterior.estimates["value"].to_dict()
    found["b_bmsy_start_of_last_year"] = posterior.trajectory()["b_bmsy"].iloc[-2]
    for name in names:
        assert found[name] == pytest.approx(run[name][0], rel=within), name


def test_spict_on_albacore():
    run = {"objective": 0.11064, "msy": [23.895, 18.439, 30.966], "b_bmsy": [1.1627, 0.34768, 3.888]}
    fit = ff.fit(None, "albacore", like="spict")
    matches_spict(fit, run)
    assert "priors$logbeta = c(log(1), 2, 1)" in str(fit)


def test_jabba_on_albacore():
    run = {"msy": [21.006], "K": [268.89], "b_bmsy_start_of_last_year": [0.8631], "f_fmsy": [1.4147]}
    posterior = ff.sample(None, "albacore", like="jabba", ess=1000)
    matches_jabba(posterior, run)
    assert "K.prior = c(300, 1)" in str(posterior)


def test_the_peers_own_inputs_need_no_setting(shared, runs):
    matches_spict(ff.fit(None, shared / "cases/spict_input.rds"), runs["spict"]["albacore_with_priors"])
    matches_jabba(ff.sample(None, shared / "cases/jabba_input.rds", ess=1000), runs["jabba"]["albacore"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["polacheck_hake", "ices_pok.27.5a", "ices_sol.27.7fg", "sa_red_grouper", "ak_arrowtooth_bsai"]
)
def test_spict_on_other_stocks(shared, runs, name):
    fit, run = ff.fit(None, data_of(shared, name), like="spict"), runs["spict"][name]
    if fit.to_dict()["objective"] > run["objective"] - 0.02:
        matches_spict(fit, run)
    else:
        assert f"SPiCT may stop at {run['objective']:.2f}" in " ".join(c.message for c in fit.verdict.checks)


@pytest.mark.slow
def test_jabba_on_hake(shared, runs):
    posterior = ff.sample(None, data_of(shared, "polacheck_hake"), like="jabba", ess=3000)
    matches_jabba(posterior, runs["jabba"]["polacheck_hake"])


@pytest.fixture(scope="module")
def saithe(shared):
    return ff.sample(None, data_of(shared, "ices_pok.27.5a"), like="jabba", ess=3000)


@pytest.mark.slow
def test_jabbas_model_of_saithe_against_its_exact_posterior(saithe, shared):
    rows = pd.read_csv(shared / "data/assessed/inputs.csv").query("stock == 'ices_pok.27.5a'")
    table = rows.pivot(index="year", columns="series", values="value")
    exact, ess = jabba_model.posterior(table["catch"].to_numpy(), table["IS_SMB"].to_numpy())
    assert ess > 3000
    matches_jabba(saithe, exact, within=0.03)
    for name in ("msy", "K", "f_fmsy"):
        assert saithe.estimates.loc[name, ENDS].tolist() == pytest.approx(exact[name], rel=0.1), name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "msy", "status"),
    [
        pytest.param("sa_greater_amberjack", 2862, 0.3701, id="a flat ridge"),
        pytest.param("ices_cod.27.1-2", 827_500, 0.873, id="a slow climb"),
        pytest.param("ices_cod.27.5b1", 22_780, 0.4362, id="a spike in Laplace's approximation"),
        pytest.param("ices_her.27.3a47d", 701_400, 1.567, id="a collapse before the first index"),
    ],
)
def test_spict_on_hard_stocks_in_quarter_years(shared, name, msy, status):
    fit = ff.fit("pella + euler(4)", assessed(shared, name), like="spict")
    found = fit.estimates.at["msy", "value"], fit.trajectory()["b_bmsy"].iloc[-2]
    assert found == pytest.approx((msy, status), rel=0.02)


@pytest.mark.slow
def test_a_better_optimum_than_spicts_is_named_beside_it(shared):
    fit = ff.fit("pella + euler(4)", assessed(shared, "ak_sablefish"), like="spict")
    (message,) = (check.message for check in fit.verdict.checks if check.name == "starts")
    assert "This fit is the best, at 6.3" in message
    assert "SPiCT may stop at 9.39 (MSY 27," in message  # SPiCT's own MSY is 27,090


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "name"),
    [
        ("pollack", "pollack_89a"),
        ("bigeye", "bet_atlantic"),
        ("swordfish", "swo_south_atlantic"),
        ("deep7", "deep7_hawaii"),
    ],
)
def test_a_published_assessment(shared, monkeypatch, capsys, script, name):
    folder = shared / "data/published"
    published = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))["published"]
    monkeypatch.setattr("sys.argv", [script, str(folder)])
    names = runpy.run_path(str(ROOT / f"examples/published/{script}.py"), run_name="__main__")
    result = names["fit" if script == "pollack" else "posterior"]
    found = result.estimates["value"].to_dict()
    if script != "pollack":
        found["b_bmsy"] = result.trajectory()["b_bmsy"].iloc[-2]
    for quantity in ("msy", "b_bmsy", "f_fmsy"):
        assert found[quantity] == pytest.approx(published[quantity]["estimate"], rel=0.05), quantity
    assert found["K"] == pytest.approx(published["K"]["estimate"], rel=0.1)
    assert "maximum sustainable yield" in capsys.readouterr().out
    if script == "pollack":
        assert names["advice"]["catch"].item() == pytest.approx(published["advice"]["estimate"], rel=0.05)
    if script == "swordfish":
        green = 100 * names["kobe"].query("year == 2025")["p_green"].to_numpy()
        assert np.abs(green - list(published["advice"]["percent"].values())).max() < 5


def test_the_users_settings_replace_single_parts():
    fit = ff.fit("fox + euler(2)", "albacore", like="spict", priors={"f_fmsy@1980": "lognormal(1.5, 0.1)"})
    assert str(fit.model) == "fox + F_walk + euler(2) + free_b0 + process_error"
    assert fit.priors["source"].to_dict() == {
        "sigma_cpue/sigma_process": "SPiCT",
        "sigma_catch/sigma_F": "SPiCT",
        "b0": "SPiCT",
        "f_fmsy@1980": "user",
    }
    assert "priors$logFFmsy = c(log(1.5), 0.1414, 1)" in str(fit)
    fit = ff.fit(
        "pella", "albacore", like="jabba", fix={"sigma_catch": 0}, priors={"msy": "lognormal(20, 0.2)"}
    )
    assert not fit.model.catch_error
    assert fit.estimates.at["bmsy_k", "value"] == pytest.approx(0.4)
    assert "K" not in fit.priors.index


def test_in_a_script_and_a_batch(albacore_table, cli, tmp_path, undrawn):
    gappy = albacore_table.assign(
        catch=albacore_table["catch"].mask(albacore_table["year"] == 1975), stock="a"
    )
    gappy.to_csv(tmp_path / "a.csv", index=False)
    model = "schaefer + euler(2)"
    msy = ff.fit(model, tmp_path / "a.csv", like="spict").estimates.at["msy", "value"]
    text = f'version = 2\nlike = "spict"\nquick = true\nmodels = ["{model}"]\n[data]\nfiles = ["a.csv"]\n'
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    assert ff.run(tmp_path / "a.toml", jobs=1).estimates.at["msy", "value"] == pytest.approx(msy, rel=1e-3)
    options = "--like", "spict", "--model", model, "--jobs", 1, "--out", tmp_path / "b"
    assert cli("batch", tmp_path / "a.csv", *options)[0] == 0
    assert pd.read_csv(tmp_path / "b/stocks.csv")["msy"].item() == pytest.approx(msy, rel=1e-3)
