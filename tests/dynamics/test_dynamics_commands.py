import io
import json
import math

import pandas as pd
import pytest

import fishfit as ff

CYCLE = "-m schaefer+K_cycle(1) --set r=1 --set K=100 --set K_amp=0.3"


def test_simulate_prints_csv_from_zero_and_tells_of_extinction(cli):
    command = "simulate --model schaefer+quota --set r=1 --set K=1 --set H=0.5 --years 5 --step 1/4"
    status, out, err = cli(*command.split())
    table = pd.read_csv(io.StringIO(out))
    assert (status, list(table)[:2], len(table)) == (0, ["time", "biomass"], 21)
    assert table.iloc[[0, -1], :2].to_numpy().tolist() == [[0, 1], [5, 0]]
    assert "3.14159" in err


def test_simulate_iterates_a_discrete_model(cli):
    command = "simulate --model schaefer+discrete --set r=2 --set K=70 --set b0=11/70 --years 1"
    assert list(pd.read_csv(io.StringIO(cli(*command.split())[1]))["biomass"]) == pytest.approx(
        [11, 11 + 22 * 59 / 70]
    )


def test_equilibria_prints_strict_json(cli):
    command = "equilibria --model schaefer+quota --set r=0.3 --set K=1000 --set H=75 --json"
    status, out, _ = cli(*command.split())
    found = json.loads(out, parse_constant=pytest.fail)["equilibria"]
    assert status == 0
    assert [(row["biomass"], row["stability"]) for row in found] == [
        (0, "stable"),
        (pytest.approx(500), "half-stable"),
    ]


@pytest.mark.parametrize(
    ("command", "key", "expected"),
    [
        ("simulate -m schaefer+quota --set r=1 --set K=1 --set H=0.5 --years 5", "extinction", math.pi),
        ("equilibria -m schaefer+quota --set r=1 --set K=1 --set H=0.16", "breakpoints", [0.2]),
        ("bifurcation -m fox+quota --set r=1 --set K=1", "parameter", "H"),
        ("yield-curve -m schaefer --set r=1 --set K=100", "msy", 25),
        (f"periodic {CYCLE}", "multiplier", math.exp(-1)),
        (f"periodic-bounds {CYCLE} --harvest constant_F --set F=0.1", "guaranteed", False),
        (f"sustainable-yield {CYCLE}", "ceiling", 25),
        ("multiscale -m schaefer+K_cycle(60) --set r=1 --set K=1 --set K_amp=0.2 --years 60", "valid", True),
        ("schaefer-map --set r=2.2 --set K=70 --set b0=11/70", "outcome", "cycle"),
        (
            "good-and-bad-years -m fox+quota --set r=1 --set K=1 --set H=0.3 --factors 0.5 --runs 2",
            "extinction_risk",
            1,
        ),
        (f"seasons {CYCLE} --quota 12 --window peak,1/4 --window 0,1 --years 2", "quota", 12),
        (f"best-season {CYCLE} --quota 12 --shortest 1/2 --longest 1/2", "length", 0.5),
    ],
)
def test_each_command_gives_json_and_a_figure(cli, tmp_path, command, key, expected):
    status, out, _ = cli(*command.split(), "--json", "--plot", tmp_path / "figure.svg")
    assert status == 0
    assert json.loads(out, parse_constant=pytest.fail)[key] == pytest.approx(expected)
    assert "<svg" in (tmp_path / "figure.svg").read_text(encoding="utf-8")


def test_text_goes_to_standard_output_and_each_caution_once_to_standard_error(cli, tmp_path):
    status, out, err = cli("equilibria", *CYCLE.split(), "--csv", tmp_path / "table.csv")
    assert (status, "unstable" in out, err.count("mean r, K and F"), "unfished" in err) == (0, True, 1, True)
    assert list(pd.read_csv(tmp_path / "table.csv")["biomass"]) == [0, 100]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate -m fox+K_cycle(4) --set r=1 --set K=1 --set K_amp=1 --years 5", "K_amp = 1 is impossible"),
        ("equilibria -m fox --set r=1 --set K=-3", "K = -3 is impossible"),
        (f"seasons {CYCLE} --quota 1 --window 0,1.5", "longer than a year"),
        (f"seasons {CYCLE} --quota 1 --window June", "OPENING,LENGTH"),
        ("equilibria -m fox --set r=fast --set K=1", "'fast' is not a number"),
        ("equilibria -m fox --set r=1", "needs a value for K"),
        ("equilibria --set r=1", "either --model"),
        ("equilibria -m fox+quota --set r=1 --set K=1 --set H=0 --plot figure.doc", "Unknown figure format"),
        ("simulate -m fox --set r=1 --set K=1 --years 2 --sigma 0.1", "--data"),
        ("schaefer-map -m fox --set r=1 --set K=1", "schaefer growth"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, command, message):
    status, out, err = cli(*command.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_simulated_data_set_can_be_read_back(cli, tmp_path):
    command = "simulate -m fox+quota --set r=1 --set K=100 --set H=20 --years 3 --step 1/12 --sigma 0 --data"
    _, out, _ = cli(*command.split(), tmp_path / "data.csv")
    stock, biomass = ff.load(tmp_path / "data.csv"), pd.read_csv(io.StringIO(out))["biomass"].to_numpy()
    assert stock.catch.sum() == pytest.approx(60)
    assert ((biomass[1:] < stock.indices[0].value) & (stock.indices[0].value < biomass[:-1])).all()


@pytest.mark.parametrize("timing", ["start", "end", "0.7"])
def test_data_simulated_from_a_fit_keep_its_timing(cli, tmp_path, timing):
    saved, data = tmp_path / "fit.json", tmp_path / "data.csv"
    cli("fit", "albacore", "--model", "schaefer", "--timing", f"cpue={timing}", "--save", saved)
    assert cli("simulate", "--from", saved, "--data", data, "--sigma", 1e-4)[0] == 0
    truth, refit = ff.load_result(saved), ff.fit("schaefer", data)
    assert list(refit.stock.indices[0].timing) == list(truth.stock.indices[0].timing)
    assert data.read_text().splitlines()[1].startswith("time,catch")
    for name in ("r", "K"):
        assert refit.values[name] == pytest.approx(truth.values[name], rel=2e-3)


def test_a_fit_can_stand_in_for_the_model(cli, monkeypatch, tmp_path):
    fit = ff.fit("schaefer", ff.load("albacore"))
    monkeypatch.chdir(tmp_path)
    ff.save(fit, "saved")
    table = pd.read_csv(io.StringIO(cli("simulate", "--from", "saved")[1]))
    assert table[["time", "year"]].iloc[[0, -1]].to_numpy().tolist() == [[0, 1967], [23, 1990]]
    assert table["biomass"].iloc[-1] / fit.values["K"] == pytest.approx(
        fit.estimates["value"]["depletion"], rel=1e-5
    )
    command = "equilibria --from saved --harvest constant_F --set F=0.1 --set r=0.4 --json"
    assert json.loads(cli(*command.split())[1])["equilibria"][-1]["biomass"] == pytest.approx(
        0.75 * fit.values["K"]
    )
