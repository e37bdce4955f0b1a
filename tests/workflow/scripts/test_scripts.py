"""Scripts are checked before any work, and give the numbers that `assess` does."""

import re
import shutil
import tomllib
from dataclasses import fields, replace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import fishfit as ff
from fishfit.assessment.options import Options
from fishfit.storage.inputs import options_record
from fishfit.workflow.scripts.run import plan

pytestmark = pytest.mark.usefixtures("undrawn")

DATA = '[data]\ndataset = "albacore"\n'
FOX = 'models = ["fox"]\n'


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def test_a_script_can_set_every_option_of_assess(tmp_path):
    text = f"""
        models = "fox"
        add = "student_t"
        seed = 3
        ess = 500
        quick = true
        weights = "equal"
        priors.r = "uniform(0.1, 1)"
        fix.b0 = 1
        bounds.K = [100, inf]
        diagnostics = {{peels = 2, bootstrap = 3}}
        sensitivity."a b".weights = "stacking"
        [projections]
        scenarios = ["fmsy"]
        years = 4
        interim = 2
        interim_catch = 9
        collapse = 0.2
        risk = 0.1
        productivity = "mean"
        future.warm = "warm.csv"
        {DATA}
    """
    options, defaults = Options.of(plan(written(tmp_path / "a.toml", text)).keywords), Options()
    others = [
        'like = "spict"\nprojections.interim_F = 1',
        'taxon = "Thunnus"\ncatch_only = true',
    ]  # these exclude some above
    scripts = [
        options,
        *(Options.of(plan(written(tmp_path / "b.toml", f"{each}\n{DATA}")).keywords) for each in others),
    ]
    assert [
        f.name
        for f in fields(Options)
        if all(getattr(each, f.name) == getattr(defaults, f.name) for each in scripts)
    ] == []
    stored = options_record(options)
    assert {*stored, *stored["diagnostics"], *stored["projections"]} >= {f.name for f in fields(Options)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"modles = []\n{DATA}", "Unknown key 'modles'. Did you mean 'models'?"),
        (f"{DATA}last_yaer = 1", "[data]: Unknown key 'last_yaer'. Did you mean 'last_year'?"),
        (f"{DATA}[diagnostics]\npeel = 1", "[diagnostics]: Unknown key 'peel'. Did you mean 'peels'?"),
        (
            f'{DATA}[sensitivity."a b".data]\nignor = 1',
            "[sensitivity.\"a b\".data]: Unknown key 'ignor'. Did you mean 'ignore'?",
        ),
        (
            f"{DATA}[sensitivity.data]\nprior = 1",
            "[sensitivity.data]: Unknown key 'prior'. Did you mean 'priors'?",
        ),
        (f"{DATA}seed = 2", "'seed' cannot stand here. It belongs at the top"),
        (f"peels = 2\n{DATA}", "It belongs under [diagnostics]"),
        (f'seed = "2"\n{DATA}', "seed is '2'. It must be a whole number"),
        (f"seed = true\n{DATA}", "seed is True. It must be a whole number"),
        (f"{DATA}[priors]\nr = 0.2", "priors.r is 0.2. It must be text in quotes"),
        (f"{DATA}[bounds]\nr = [1]", "bounds.r must be a pair"),
        (f"{DATA}[projections]\nrisk = 5", "risk = 5.0 is impossible"),
        (f'{DATA}[projections]\nscenarios = ["fmys"]', "Did you mean 'fmsy'?"),
        (f'models = ["foxx"]\n{DATA}', "Did you mean 'fox'?"),
        (
            f"{FOX}{DATA}[sensitivity.low]\nfix.q_cpu = 1",
            "[sensitivity.low]: Model 'fox': Unknown parameter 'q_cpu'",
        ),
        (f'{DATA}[sensitivity.low]\npriors.r = "lognorml(1, 1)"', "[sensitivity.low]: Prior r"),
        (f"{DATA}[priors]\nrr = 'normal(1, 1)'", "Unknown parameter 'rr'"),
        (f"{DATA}[sensitivity.low]", "[sensitivity.low]: This run changes nothing"),
        (f"{DATA}first_year = 'x'", "must be a whole year"),
        (f"version = 4\n{DATA}", "Upgrade fishfit"),
        ("seed = \n", "not valid TOML: Invalid value (at line 1"),
        ('[data]\nfiles = "C:\\data\\a.csv"', "Write paths with /"),
        ("", "[data]: Name the data"),
        ('[data]\nfiles = "albacore"', 'write dataset = "albacore"'),
        ('[data]\nfiles = ["gone.csv"]', "Paths start from the folder of the script"),
        ('[data]\ndataset = "albacor"', "Did you mean 'albacore'?"),
    ],
)
def test_a_fault_is_named_before_any_work(cli, tmp_path, monkeypatch, text, message):
    monkeypatch.setattr("fishfit.workflow.scripts.run.assessed", lambda *_, **__: pytest.fail("work began"))
    script = written(tmp_path / "a.toml", text)
    status, out, err = cli("run", script, "--jobs=1")
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [script])
    assert f"Error: {script}: " in err
    assert message in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_paths_start_from_the_script(albacore_table, tmp_path, monkeypatch, encoding):
    written(tmp_path / "data/å.csv", albacore_table.to_csv(index=False))
    text = f'{FOX}quick = true\n[data]\nfiles = ["../data/å.csv"]\n[sensitivity.short]\ndata.last_year = 1985'
    script = written(tmp_path / "scripts/a.toml", "")
    script.write_text(text, encoding=encoding, newline="\r\n")
    monkeypatch.chdir(tmp_path)
    runs = ff.run("scripts/a.toml", jobs=1).tables["sensitivity"]
    fits = [ff.fit("fox", ff.load(albacore_table, last_year=year)) for year in (1989, 1985)]
    assert runs["msy"].tolist() == [fit.estimates.at["msy", "value"] for fit in fits]
    assert "../../data/å.csv" in (tmp_path / "scripts/a-out/assessment.toml").read_text(encoding="utf-8")


def test_the_script_that_python_leaves_repeats_every_number(tmp_path, snapshot):
    stock = ff.load("albacore")
    rng = np.random.default_rng(1)
    index = replace(stock.indices[0], log_se=rng.uniform(0.05, 0.1, 23), timing=rng.uniform(0, 1, 23))
    stock = replace(stock, indices=(index,), name='a "b"\n[c]')
    first = ff.assess(
        stock,
        models=["fox"],
        priors={"r": stats.gamma(2, scale=0.15)},
        bounds={"K": (None, np.float64(900))},
        seed=np.int64(11),
        ess=100,
        peels=0,
        bootstrap=10,
        scenarios=[],
        sensitivity={"less [data]": {"stock": stock.until(1986).to_frame(), "fix": {"b0": 0.9}}},
        jobs=1,
    )
    first.report(tmp_path / "first")
    moved = shutil.move(tmp_path / "first", tmp_path / "moved")
    before = snapshot(moved)
    again = ff.run(tmp_path / "moved/assessment.toml", jobs=1)
    for name, table in first.tables.items():
        assert_frame_equal(again.tables[name], table, check_exact=True)
    assert snapshot(tmp_path / "moved/rerun") == before


def test_the_script_that_the_command_leaves_needs_no_original(cli, albacore_table, tmp_path, snapshot):
    data, out = written(tmp_path / "a.csv", albacore_table.to_csv(index=False)), tmp_path / "out"
    assert (
        cli("assess", data, "--timing=0.2", "--model=fox", "--bound=r=,0.3", "--quick", "--out", out)[0] == 0
    )
    before = snapshot(out)
    data.unlink()
    assert cli("run", out / "assessment.toml", "--out", out)[0] == 0
    assert snapshot(out) == before


def test_an_edited_script_and_its_data_outlive_a_run_into_their_folder(quick_assessment, tmp_path):
    quick_assessment.report(tmp_path)
    script = tmp_path / "assessment.toml"
    edited = script.read_text(encoding="utf-8").replace("\n[data]\n", "\n[data]\nlast_year = 1985\n")
    written(script, edited)
    for _ in range(2):
        assert ff.run(script, out=tmp_path, jobs=1).stock.end == 1986
    assert script.read_text(encoding="utf-8") == edited
    assert sorted(path.name for path in tmp_path.glob("*.toml")) == ["assessment-2.toml", "assessment.toml"]
    assert plan(tmp_path / "assessment-2.toml").stock.end == 1986
    written(script, edited.replace("last_year", "first_year"))
    with pytest.raises(ff.DataError, match="first_year cannot apply to saved data"):
        plan(script)


def test_init_writes_a_starter_whose_every_suggestion_works(cli, albacore_table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    albacore_table.rename(columns={"cpue": "long line"}).to_csv("a.csv", index=False)
    command = ("init", "a.csv", "--index", "long line", "--out", "scripts/a.toml")
    assert cli(*command)[0] == 0
    script = tmp_path / "scripts/a.toml"
    text = script.read_text(encoding="utf-8")
    assert tomllib.loads(text)["data"] == {"files": ["../a.csv"], "index": ["long line"]}
    assert len(plan(script).stock) == 23
    written(script, opened := re.sub(r'^# (\[|[\w.]+ = |"[^"]+" = )', r"\1", text, flags=re.MULTILINE))
    keywords = plan(script).keywords
    assert (keywords["fix"], len(keywords["sensitivity"])) == ({"q_long line": 1}, 2)
    status, _, message = cli(*command)
    assert (status, script.read_text(encoding="utf-8")) == (2, opened)
    assert "was changed after" in message
