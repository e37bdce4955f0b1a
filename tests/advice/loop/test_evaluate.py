"""What a user of `evaluate` gets: its figures, its errors, its command, its page and its script."""

import json
import threading

import numpy as np
import pandas as pd
import pytest

import fishfit as ff
from fishfit import advice
from fishfit.advice.loop.statistics import Outcome


@pytest.fixture(scope="module")
def posterior():
    return ff.sample("fox", "albacore", ess=200)


@pytest.fixture(scope="module")
def saved(posterior, tmp_path_factory):
    return ff.save(posterior, tmp_path_factory.mktemp("saved") / "fox.nc")


def test_the_figures_are_those_worked_by_hand():
    history = {
        "first": np.full(3, 0.5),
        "catch": np.array([[9, 9, 9], [2, 4, 0], [4, 4, 0], [3, 4, 0.0]]),
        "b_bmsy": np.array([[0.2, 0.5, 0.5], [1.1, 0.6, 0.2], [1.1, 1.2, 0.4], [1.1, 1.2, 0.6]]),
        "f_fmsy": np.tile([0.9, 1.1, 0.0], (4, 1)),
    }
    history |= {"advice": history["catch"], "refitted": np.ones((4, 3)), "failed": np.eye(4, 3)}
    figures = Outcome("a", history, 1, 2000, 0.3).figures
    expected = {"mean_catch": 7 / 3, "mean_catch_se": np.sqrt(13) / 3, "catch_variation": 0.5 / 3}
    expected |= {"p_collapse": 1 / 3, "p_green": 1 / 3, "years_to_rebuild": 2, "failed_fits": 3}
    assert {name: figures[name] for name in expected} == pytest.approx(expected)


def test_every_rule_meets_the_same_random_errors_whatever_else_is_run(small_assessment):
    def own(now):
        return 18

    few = advice.evaluate(small_assessment, "catch(18)", years=4, runs=7).tables["runs"]
    more = advice.evaluate(small_assessment, ["fmsy", own], years=4, runs=12).tables["runs"]
    same = more[(more["rule"] == "own") & (more["run"] <= 7)]
    np.testing.assert_allclose(same["final_b_bmsy"], few["final_b_bmsy"], rtol=1e-9)
    other = advice.evaluate(small_assessment, "catch(18)", years=4, runs=7, seed=2).tables["runs"]
    assert not np.allclose(other["final_b_bmsy"], few["final_b_bmsy"])


def test_cores_and_dask_give_the_same_numbers(posterior):
    def run(**where):
        rules = ["ices", lambda now: 0.2 * now.biomass]
        return advice.evaluate(posterior, rules, years=3, runs=60, **where).tables["runs"]

    alone = run(jobs=1)
    pd.testing.assert_frame_equal(run(jobs=2), alone, check_exact=True)
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(protocol="tcp", host="127.0.0.1", **options) as cluster:
        pd.testing.assert_frame_equal(run(scheduler=cluster.scheduler_address), alone, check_exact=True)


def test_a_rule_that_cannot_be_pickled_runs_here_and_knows_only_past_data(posterior):
    lock, told = threading.Lock(), set()

    def own(now):
        with lock:
            told.add((now.year, len(now.indices)))
        return now.last_catch

    advice.evaluate(posterior, own, years=3, runs=51, jobs=2)
    assert told == {(1991, 23), (1992, 24), (1993, 25)}


def test_an_interval_spares_refits_and_a_cap_holds(posterior):
    found = advice.evaluate(posterior, ["fmsy(0.5, every=3)", "fmsy(0.5, cap=0.3)"], years=7, runs=3)
    assert found.tables["rules"]["refits"].tolist() == [2 * 3, 6 * 3]
    capped = found.tables["single_runs"].query("run == 1 and rule == 'fmsy(0.5, cap=0.3)'")["advice"]
    assert capped.pct_change().abs().max() == pytest.approx(0.3)


def test_tuning_finds_the_largest_catch_of_the_projections(posterior):
    options = {"years": 10, "runs": 200, "implementation_error": 0, "jobs": 1}
    found = advice.evaluate(posterior, ["catch(5)", "no_fishing"], tune="amount", risk=0.2, **options)
    chosen = found.tables["tuning"].query("chosen").iloc[0]
    assert chosen["value"] == pytest.approx(advice.largest_catch(posterior, risk=0.2)["catch"][0], rel=0.04)
    last = found.tables["rules"].iloc[2]
    assert last["rule"] == f"catch({chosen['value']:g})"
    assert 0.15 < last["p_collapse"] == chosen["p_collapse"] <= 0.2
    assert f"is {chosen['value']:g}." in found.finding[-1]


@pytest.mark.parametrize(("collapse", "words"), [(1, "Neither end"), (0, "Both ends")])
def test_tuning_says_when_no_value_or_any_will_do(posterior, collapse, words):
    found = advice.evaluate(posterior, "ices", tune="percentile", years=1, runs=10, collapse=collapse)
    assert found.finding[-1].startswith(words)
    assert found.tables["tuning"].query("chosen")["value"].tolist() == [1 if collapse else 99]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": "icse"}, "'ices'"),
        ({"rules": []}, "Name at least one"),
        ({"rules": lambda now: now.indices["survey"]}, "for 1991, raised KeyError"),
        ({"rules": lambda now: 1991.5 - now.year}, "for 1992, returned a catch of -0.5"),
        ({"runs": 1}, "2 or more"),
        ({"runs": 1e6}, "10,000 or fewer"),
        ({"years": 201}, "200 or fewer"),
        ({"stress": "k_cylce"}, "K_cycle"),
        ({"stress": "unreported(20)"}, "For 20%, write 0.2"),
        ({"stress": "q_creep(a)"}, "plain numbers"),
        ({"stress": "q_creep(size=1)"}, "rate"),
        ({"stress": "K_cycle(0)"}, "period of 1 year"),
        ({"stress": ["q_creep", "q_creep(0.1)"]}, "twice"),
        ({"implementation_error": -1}, "from 0 to 1"),
        ({"observation_error": "a"}, "multiple"),
        ({"risk": 5}, "between 0 and 1"),
        ({"tune": "percentile"}, "Choose from: multiple, cap"),
        ({"tune": "percentil"}, "percentile"),
        ({"intrim": 2}, "interim"),
    ],
)
def test_a_fault_is_named(posterior, options, message):
    with pytest.raises(ff.ModelError, match=message):
        advice.evaluate(posterior, **{"rules": "fmsy", "years": 3, "runs": 2} | options)


def test_results_that_cannot_be_evaluated_are_refused(quick_assessment, albacore_table, cli, tmp_path):
    with pytest.raises(ff.ModelError, match="not quick"):
        advice.evaluate(quick_assessment)
    with pytest.raises(ff.ModelError, match="has a cycle in K already"):
        advice.evaluate(ff.fit("fox + K_cycle(6)", "albacore"), stress="K_cycle")
    relative = ff.fit("fox + constant_F", albacore_table.drop(columns="catch"))
    with pytest.raises(ff.ModelError, match="no absolute scale"):
        advice.evaluate(relative)
    status, _, error = cli("evaluate", ff.save(relative, tmp_path / "fit.json"))
    assert (status, "no absolute scale" in error) == (2, True)


def test_the_command_prints_what_python_gives(posterior, saved, cli):
    flags = "--rule=ices", "--years=3", "--runs=4", "--stress=q_creep", "--implementation-error=0.2"
    status, printed, _ = cli("evaluate", saved, *flags, "--interim-catch=20", "--jobs=1", "--json")
    own = advice.evaluate(
        posterior, "ices", years=3, runs=4, stress="q_creep", implementation_error=0.2, interim_catch=20
    )
    (row,) = json.loads(printed)["rules"]
    assert (status, row["rule"], row["failed_fits"]) == (0, "ices", 0)
    for name in ("mean_catch", "catch_variation", "p_collapse", "p_green"):
        assert row[name] == pytest.approx(own.tables["rules"].at[0, name])
        assert row["perfect"][name] == pytest.approx(own.tables["perfect"].at[0, name])


def test_the_page_keeps_names_as_text_and_links_only_to_its_files(posterior, tmp_path):
    rule = advice.Rule("catch(15)", name="=<b>$x_1$")
    folder = ff.save(advice.evaluate(posterior, rule, years=2, runs=3, tune="amount"), tmp_path / "out")
    page = (folder / "evaluation.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;$x_1$" in page
    assert page.count("<img") == page.count("<table") == 3
    links = {part.partition('"')[0] for part in page.split('<a href="')[1:]}
    assert links == {path.relative_to(folder).as_posix() for path in folder.glob("[eft]*/*")} | {
        "evaluation.json"
    }
    assert not (folder / "tables/rules.csv").read_text(encoding="utf-8-sig").splitlines()[1].startswith("=")


def test_a_file_in_the_way_is_found_before_the_work(saved, cli, tmp_path, no_computing):
    (tmp_path / "evaluation.html").write_text("mine")
    no_computing()
    status, _, error = cli("evaluate", saved, "--out", tmp_path, "--jobs=1")
    assert (status, "--overwrite" in error) == (2, True)


SCRIPT = """version = 2
models = ["fox"]
{}
[data]
dataset = "albacore"
[evaluation]
years = 2
runs = 3
{}
"""


def test_a_script_asks_for_it(cli, tmp_path, undrawn, monkeypatch):
    monkeypatch.setattr("fishfit.report.evaluation.render_evaluation", lambda found: {})
    general = "ess = 100\ndiagnostics = {peels = 0, bootstrap = 0}"
    (script := tmp_path / "a.toml").write_text(
        SCRIPT.format(general, 'rules = "fmsy"\nstress = "unreported"')
    )
    status, printed, _ = cli("run", script, "--jobs=1", "--json")
    found = json.loads(printed)["evaluation"]
    assert (status, found["settings"]["stress"], found["rules"][0]["refits"]) == (0, ["unreported(0.2)"], 3)
    ff.run(script, out=tmp_path / "again", jobs=1)
    for folder in ("a-out", "again"):
        assert json.loads((tmp_path / folder / "evaluation/evaluation.json").read_bytes()) == found


@pytest.mark.parametrize(
    ("general", "own", "message"),
    [
        ("quick = true", "", "no posterior"),
        ("", 'rules = "icse"', "'ices'"),
        ("", "collapse = 2", "from 0 to 1"),
    ],
)
def test_a_scripts_fault_is_found_before_the_work(tmp_path, no_computing, general, own, message):
    (script := tmp_path / "a.toml").write_text(SCRIPT.format(general, own))
    no_computing()
    with pytest.raises(ff.ModelError, match=rf"\[evaluation\].*{message}"):
        ff.run(script)
