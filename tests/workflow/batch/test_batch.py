"""A batch gives every stock a result or a reason, and redoes only what changed."""

import json
import re
import shutil

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fishfit as ff
from fishfit.loaders import load_many
from fishfit.workflow.batch import job as batch_job
from fishfit.workflow.batch import run as batching

NAMES = [
    "cod 10",
    "../../up",
    "<script>window.hit=1</script>",
    "=1+1",
    "$x^$ 鱈",
    "cod 9",
    "no index",
    "negative",
]


@pytest.fixture(scope="module")
def mixed(region, tmp_path_factory):
    """A finished batch with awkward names and two bad stocks: its folder, its data and its summary."""
    table, root = region(NAMES), tmp_path_factory.mktemp("batch")
    table.loc[table["stock"] == "no index", "cpue"] = None
    table.loc[(table["stock"] == "negative") & (table["year"] == 1970), "catch"] = -5
    return root / "a/b/out", table, ff.batch(table, root / "a/b/out", jobs=1)


@pytest.fixture
def worked(monkeypatch):
    """The names of the stocks that are worked on. No page is drawn."""
    names = []
    monkeypatch.setattr(
        batching, "work", lambda name, *rest: names.append(name) or batch_job.work(name, *rest)
    )
    monkeypatch.setattr("fishfit.report.batch.render_batch", lambda *_, **__: {})
    return names


def test_the_summary_has_each_stock_and_model_as_compare_gives_them(mixed):
    out, table, summary = mixed
    assert summary[["stock", "model"]].to_numpy().tolist() == [
        [n, m] for n in NAMES for m in ("schaefer", "fox")
    ]
    assert list(summary.columns[:6]) == ["stock", "model", "status", "message", "loglik", "aicc"]
    alone = ff.compare(["schaefer", "fox"], ff.load(table, stock="cod 9"))
    for row in summary[summary["stock"] == "cod 9"].to_dict("records"):
        fit = alone.fits[row["model"]]
        assert (row["status"], row["loglik"], row["aicc"]) == (fit.verdict.status, fit.loglik, fit.aicc)
        assert {name: row[name] for name in fit.estimates.index} == fit.estimates["value"].to_dict()
    stocks = pd.read_csv(out / "stocks.csv", index_col="stock")
    assert_frame_equal(ff.load_result(out / stocks.at["cod 9", "saved"]).table, alone.table)


def test_a_bad_stock_has_its_reason(mixed):
    errors = mixed[2].query("status == 'error'").groupby("stock")["message"].first()
    assert list(errors.index) == ["negative", "no index"]
    assert "1970" in errors["negative"]
    assert "no abundance index" in errors["no index"]


def test_a_name_chooses_no_path_and_no_formula(mixed, snapshot):
    out = mixed[0]
    allowed = (
        r"a/b/out/(stocks/[0-9a-f]{16}\.json|summary\.csv|stocks\.csv|index\.html|figures/kobe\.(png|svg))"
    )
    assert [name for name in snapshot(out.parents[2]) if not re.fullmatch(allowed, name)] == []
    assert "'=1+1" in set(pd.read_csv(out / "summary.csv")["stock"])


def test_the_index_sorts_and_finds_in_a_browser(mixed):
    api, chromium = pytest.importorskip("playwright.sync_api"), shutil.which("chromium")
    if not chromium:
        pytest.skip("Chromium is not installed")
    out, _, summary = mixed
    flags = "gpu quic background-networking component-update sync"
    with api.sync_playwright() as driver:
        options = ["--no-first-run", *(f"--disable-{flag}" for flag in flags.split())]
        page = driver.chromium.launch(executable_path=chromium, args=options).new_page()
        page.goto((out / "index.html").as_uri())

        def names(heading=None):
            if heading:
                page.get_by_role("button", name=re.compile(f"^{heading}")).click()
            return page.locator("tbody tr:visible th").all_inner_texts()

        assert names() == NAMES
        assert page.evaluate("[window.hit, document.images[0].naturalWidth > 0]") == [None, True]
        by_msy = summary[summary["delta_aicc"] == 0].sort_values("msy")["stock"].tolist()
        assert names("MSY") == [*by_msy, "no index", "negative"]
        assert names("MSY") == [*by_msy[::-1], "no index", "negative"]
        assert names("Verdict")[-2:] == ["no index", "negative"]
        page.get_by_label("Find").fill("COD")
        assert names("Stock") == ["cod 9", "cod 10"]


def test_only_what_changed_is_redone(region, tmp_path, worked, snapshot):
    table, out = region(3), tmp_path / "out"
    table.to_csv(tmp_path / "a.csv", index=False)

    def redone(file, **options):
        worked.clear()
        summary = ff.batch(tmp_path / file, out, jobs=1, **{"models": "fox"} | options)
        return list(worked), summary

    first, before = redone("a.csv")[1], snapshot(out)
    (tmp_path / "a.csv").rename(tmp_path / "b.csv")
    names, again = redone("b.csv")
    assert (names, snapshot(out)) == ([], before)
    assert_frame_equal(again, first, check_exact=True)
    table.loc[30, "cpue"] *= 1.001
    table[23:].to_csv(tmp_path / "b.csv", index=False)
    names, summary = redone("b.csv")
    assert (names, list(summary["stock"])) == (["stock 1"], ["stock 1", "stock 2"])
    for change in ({"timing": 0.1}, {"timing": 0.1, "fix": {"b0": 0.9}}):
        assert redone("b.csv", **change)[0] == ["stock 1", "stock 2"]


def test_a_damaged_or_edited_record_is_redone_beside_it(tmp_path, worked):
    first = ff.batch("albacore", tmp_path, models="fox")
    (record,) = tmp_path.glob("stocks/*.json")
    record.write_text(edited := record.read_text().replace("pass", "mine"))
    for _ in range(2):
        assert_frame_equal(ff.batch("albacore", tmp_path, models="fox"), first)
    assert (len(worked), record.read_text()) == (2, edited)


def test_files_that_are_open_elsewhere_lose_no_stock(tmp_path, worked, hold_open):
    ff.batch("albacore", tmp_path, models="fox")
    hold_open.update([tmp_path / "summary.csv", *tmp_path.glob("stocks/*.json")])
    with pytest.raises(ff.StorageError, match=r"summary\.csv .*open in another program.*run the batch again"):
        ff.batch("albacore", tmp_path, models="schaefer")
    hold_open.clear()
    assert list(ff.batch("albacore", tmp_path, models="schaefer")["model"]) == ["schaefer"]
    assert len(worked) == 2


def test_an_edited_summary_is_replaced_only_on_request(tmp_path, worked):
    ff.batch("albacore", tmp_path, models="fox")
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(ff.StorageError, match="--overwrite"):
        ff.batch("albacore", tmp_path, models="fox")
    ff.batch("albacore", tmp_path, models="fox", overwrite=True)
    assert "albacore" in (tmp_path / "summary.csv").read_text()


def test_an_unforeseen_error_stops_nothing_else(region, tmp_path, worked, monkeypatch):
    real = batch_job.attempt

    def attempt(setup, *rest):
        if setup.stock.name == "stock 0" and str(setup.model) == "fox":
            raise ZeroDivisionError("odd")
        if setup.stock.name == "stock 1":
            raise MemoryError
        return real(setup, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(batch_job, "attempt", attempt)
        summary = ff.batch(region(3), tmp_path, jobs=1)
    assert (summary["status"] == "error").tolist() == [False, True, True, True, False, False]
    assert "ZeroDivisionError: odd" in summary.at[1, "message"]
    worked.clear()
    ff.batch(region(3), tmp_path, jobs=1)
    assert worked == ["stock 1"]


def test_a_folder_may_hold_its_own_results(cli, albacore_table, tmp_path, monkeypatch, worked):
    monkeypatch.chdir(tmp_path)
    albacore_table.to_csv("tuna.csv", index=False)
    (tmp_path / "empty.csv").touch()
    for _ in range(2):
        status, printed, _ = cli("batch", ".", "--model=fox", "--jobs=1", "--json")
        rows = [(row["stock"], row["status"]) for row in json.loads(printed)["summary"]]
        assert (status, rows) == (0, [("empty", "error"), ("tuna", "pass")])
    assert cli("batch", ".", "--model=fox", "--jobs=1", "--strict")[0] == 3


@pytest.mark.slow
def test_a_full_batch_leaves_each_stocks_assessment(region, tmp_path, undrawn, worked):
    table = region(["a", "no index"])
    table.loc[table["stock"] == "no index", "cpue"] = None
    options = {"models": "fox", "ess": 100, "peels": 0, "bootstrap": 0, "scenarios": [], "jobs": 1}
    summary = ff.batch(table, tmp_path, full=True, **options)
    folder = tmp_path / pd.read_csv(tmp_path / "stocks.csv").at[0, "saved"]
    alone = ff.assess(ff.load(table, stock="a"), **options)
    assert_frame_equal(ff.load_result(folder).estimates, alone.estimates, check_exact=True)
    assert summary.at[0, "msy"] == alone.pool.lead.estimates.at["msy", "value"]
    assert (summary.at[0, "method"], summary.at[1, "status"]) == ("posterior", "error")
    assert_frame_equal(ff.batch(table, tmp_path, full=True, **options), summary)
    assert worked == ["a", "no index"]
    next(folder.glob("saved/*.nc")).unlink()
    ff.batch(table, tmp_path, full=True, **options)
    assert (worked[2:], len(ff.load_result(folder).comparison.posteriors)) == (["a"], 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("albacore --model foxx", "Did you mean 'fox'?"),
        ("albacore --prior r=uniform(0,1)", "--full"),
        ("albacore --fix rr=1", "No stock has a result"),
        ("albacore --jobs 0", "impossible"),
        ("albacore --jobs 2 --scheduler=", "Give one of the two"),
        ("gone.csv", "no such file"),
        (". --out .", "is the folder of the data"),
    ],
)
def test_bad_input_gets_one_message(cli, tmp_path, monkeypatch, worked, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("batch", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_european_stocks_reach_the_best_known_optima(shared, tmp_path, worked):
    """Every tenth stock of the reference."""
    known = pd.read_csv(shared / "reference" / "many_stocks.csv")
    known = known[known["stock"].isin(known["stock"].unique()[::10])]
    every = dict(load_many(shared / "data" / "raw" / "cmsy_stocks_catch_eu.csv"))
    summary = ff.batch([every[name] for name in known["stock"].unique()], tmp_path, jobs=1)
    both = known.merge(summary, on=["stock", "model"], suffixes=("_known", ""))
    assert (len(every), len(both)) == (394, len(known))
    assert (both["loglik"] > both["loglik_known"] - 1e-3).all()
