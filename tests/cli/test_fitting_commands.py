import json
import subprocess
import sys

import pytest

QUANTITIES = {"r", "K", "q_cpue", "sigma_cpue", "msy", "bmsy", "fmsy", "depletion", "b_bmsy", "f_fmsy"}


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_fit_gives_the_promised_keys(cli):
    status, out, err = cli(
        "fit", "albacore", "--model", "fox", "--fix", "r=0.3", "--bound", "K=100,", "--json"
    )
    result = strict(out)
    assert status == 0
    assert "index = cpue" in err
    assert {"model", "loglik", "n", "k", "aic", "aicc", "bic", "estimates", "verdict"} <= set(result)
    assert set(result["estimates"]) >= QUANTITIES
    assert all(row["lower"] <= row["value"] <= row["upper"] for row in result["estimates"].values())
    assert (result["k"], result["estimates"]["r"]["value"]) == (3, 0.3)
    keys = {"name", "status", "message", "code", "values"}
    assert all(set(check) == keys for check in result["verdict"]["checks"])


def test_sample_gives_the_promised_keys(cli):
    arguments = (
        "sample",
        "albacore",
        "--model",
        "fox",
        "--prior",
        "r=scipy.gamma(3, scale=0.1)",
        "--seed",
        7,
        "--ess",
        500,
        "--json",
    )
    result = strict(cli(*arguments)[1])
    assert result["priors"]["r"] == "scipy.gamma(3, scale=0.1)"
    assert result["seed"] == 7
    assert all(
        result["estimates"][name]["ess"] >= 500 and result["estimates"][name]["rhat"] < 1.01
        for name in QUANTITIES
    )
    assert strict(cli(*arguments)[1]) == result


def test_compare_lists_the_best_first(cli):
    models = strict(cli("compare", "albacore", "--model", "schaefer", "--model", "fox", "--json")[1])[
        "models"
    ]
    assert [row["model"] for row in models] == ["fox", "schaefer"]
    assert {"loglik", "aicc", "delta_aicc", "weight"} <= set(models[0])


def test_a_failed_verdict_exits_3_only_under_strict(cli):
    arguments = "fit", "albacore", "--model", "fox", "--last-year", 1971, "--json"
    status, out, _ = cli(*arguments)
    assert (status, strict(out)["aicc"], strict(out)["verdict"]["status"]) == (0, None, "fail")
    assert cli(*arguments, "--strict")[0] == 3
    assert cli("fit", "albacore", "--model", "fox", "--strict")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit albacore", "No model was given"),
        ("fit albacore --model foxx", "Did you mean 'fox'"),
        ("fit albacore --model fox --model schaefer", "more than once"),
        ("fit albacore --model fox --fix K", "NAME=VALUE"),
        ("fit albacore --model fox --fix K=big", "not a number"),
        ("fit albacore --model fox --fix K=nan", "impossible"),
        ("fit albacore --model fox --bound K=5", "LOW,HIGH"),
        ("sample albacore --model fox --prior q=lognormal(1,1)", "Unknown parameter 'q'"),
        ("sample albacore --model fox --seed -1", "seed = -1"),
        ("assess albacore --prior q_survey=lognormal(1,1)", "Unknown parameter 'q_survey'"),
        ("assess albacore --weights akaik", "Did you mean 'akaike'"),
        ("assess albacore --risk 5", "between 0 and 1"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]


def test_help_imports_no_numerical_library():
    code = "import sys, fishfit.cli; print(sorted({'numpy', 'pandas', 'numba', 'scipy'} & set(sys.modules)))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )


def test_aspics_own_answer_for_bigeye(cli, shared):
    result = strict(cli("fit", shared / "data/raw/aspic5_bigeye.inp", "--model", "schaefer", "--json")[1])
    for name, value in {"msy": 84760, "K": 1016000, "b_bmsy": 0.7436}.items():  # ASPIC 5.34
        assert result["estimates"][name]["value"] == pytest.approx(value, rel=0.005)
