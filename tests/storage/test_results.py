"""Results come back as they were saved, and a file that cannot be trusted says why."""

import json
import math
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import fishfit as ff
from fishfit.inference.result import inner
from fishfit.inference.sampler.arviz_bridge import arviz_module
from fishfit.stock import Column, Index, Piece, Settings
from fishfit.storage import documents
from fishfit.storage import inputs as stored_inputs

HERE = Path("here.json")


def same(first, second):
    assert_frame_equal(first, second, check_exact=True)


def through_json(body):
    return documents.unsealed(documents.sealed("test", {"body": body}), HERE)["body"]


@pytest.fixture(scope="module")
def fit():
    return ff.fit("theta_logistic", "albacore", fix={"b0": 0.9}, bounds={"r": (0.01, None)})


@pytest.fixture(scope="module")
def posterior(small_assessment):
    return small_assessment.comparison.posteriors["fox + process_error"]


@given(
    st.lists(
        st.tuples(st.floats(), st.integers(-(2**63), 2**63 - 1), st.booleans(), st.text()),
        min_size=1,
        max_size=4,
    )
)
def test_any_table_comes_back_exactly(rows):
    table = pd.DataFrame(rows, columns=["x", "n", "flag", "text"])
    table["mixed"] = pd.Series([math.nan, *table["flag"][1:]], dtype=object) if len(rows) > 1 else 0
    same(documents.table_from(through_json(documents.table_record(table))), table)


def test_the_json_is_strict_and_keeps_what_is_not_finite():
    content = documents.sealed("test", {"body": [math.inf, -math.inf, math.nan, 0.1]})
    json.loads(content, parse_constant=pytest.fail)
    np.testing.assert_array_equal(
        documents.unsealed(content, HERE)["body"], [math.inf, -math.inf, math.nan, 0.1]
    )


def test_every_part_of_a_stock_is_stored():
    index = Index("kg/h", [0, 0, 2], [1 / 3, 2, 3], [0.1, 0, 0.3], [0.1, 0.9, 1], [1, 2, 3], True, "kg")
    stock = ff.Stock(
        [2000, 2000.25, 2001],
        2003,
        [1, 0, 2 / 7],
        (index,),
        [math.nan, 1, 2],
        {"°C": [1, math.nan, -1]},
        "Þorskur",
        "t",
        True,
        (Column("a", "catch", "summed"),),
        ("A note.",),
        "a.csv",
        Settings(("fox",), {"b0": 0.5}, {"K": (1.0, math.inf)}, {"r": "uniform(0, 1)"}, "spict"),
        (1999.0,),
        [0.1, math.nan, 0.3],
        [1, 2, 3],
        [3, 2, 1],
        ff.Stock([2003], 2004, indices=(Index("kg/h", [0], [4.0]),)),
        1,
        2.5,
        ("A doubt.",),
        (Piece("rows", "a.csv", "", "left out", "totals", ((5, 6), (9, 9))),),
    )
    back = stored_inputs.stock_from(through_json(stored_inputs.stock_record(stock)))
    for before, after in ((stock, back), (index, back.indices[0]), (stock.settings, back.settings)):
        for field in fields(before):
            assert getattr(before, field.name) is not field.default, f"give {field.name} a value here"
            if field.name not in ("indices", "later"):
                np.testing.assert_equal(getattr(after, field.name), getattr(before, field.name))
    assert (back.later.end, back.later.indices[0].value) == (2004, 4.0)


@given(st.floats(1e-3, 1e3), st.floats(0, 5))
def test_a_model_keeps_every_digit(period, start):
    model = ff.Model(f"fox + K_cycle({period!r}) + seasonal_F({period!r}, {start!r}) + shared_q(a, b)")
    assert stored_inputs.model_from(stored_inputs.model_text(model), {}) == model


def test_a_fit_shows_what_was_stored_without_computing(fit, tmp_path, no_computing):
    ff.save(fit, tmp_path / "fit.json")
    no_computing()
    back = ff.load_result(tmp_path / "fit.json")
    assert (repr(back), back.to_dict(), back.values) == (repr(fit), fit.to_dict(), fit.values)
    assert inner(back).optimum == inner(fit).optimum
    assert inner(back).setup.bounds == {"r": (0.01, math.inf)}


def test_a_loaded_fit_can_be_worked_with(fit, tmp_path):
    back = ff.load_result(ff.save(fit, tmp_path / "fit"))
    same(back.trajectory(), fit.trajectory())
    same(ff.diagnostics.retrospective(back, peels=1), ff.diagnostics.retrospective(fit, peels=1))
    assert back.params["K"].stderr == fit.params["K"].stderr


def test_a_posterior_shows_what_was_stored_without_computing(posterior, tmp_path, no_computing):
    ff.save(posterior, tmp_path / "posterior.nc")
    no_computing()
    back = ff.load_result(tmp_path / "posterior.nc")
    for name in ("draws", "estimates", "priors", "loo"):
        same(getattr(back, name), getattr(posterior, name))
    assert (repr(back), back.sampler, back.seed) == (repr(posterior), posterior.sampler, 7)
    np.testing.assert_equal(vars(inner(back).chains), vars(inner(posterior).chains))


def test_a_loaded_posterior_can_be_worked_with(posterior, tmp_path):
    back = ff.load_result(ff.save(posterior, tmp_path / "posterior.nc"))
    for table in (
        ff.Posterior.trajectory,
        ff.diagnostics.prior_influence,
        lambda each: ff.advice.project(each, "fmsy", years=2),
    ):
        same(table(back), table(posterior))


def test_arviz_opens_a_posterior(posterior, tmp_path):
    opened = arviz_module().from_netcdf(str(ff.save(posterior, tmp_path / "posterior.nc")))
    assert opened.posterior["log_depletion"].dims == ("chain", "draw", "time")
    np.testing.assert_array_equal(opened.posterior["msy"].values.ravel(), posterior.draws["msy"])
    np.testing.assert_array_equal(opened.posterior["time"], posterior.stock.edges)
    np.testing.assert_allclose(np.exp(opened.observed_data["log_index"]), posterior.stock.indices[0].value)


def test_the_command_saves_without_arviz_and_with_any_name_of_an_index(albacore_table, tmp_path):
    albacore_table.rename(columns={"cpue": "CPUE α/β"}).to_csv(tmp_path / "a.csv", index=False)
    program = (
        "import sys, atexit; atexit.register(lambda: print('arviz' in sys.modules));"
        "from fishfit.cli import main; main()"
    )
    command = [sys.executable, "-c", program, "sample", "a.csv", "--model=fox", "--ess=100", "--save=p.nc"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert printed.split()[-1] == b"False"
    back = ff.load_result(tmp_path / "p.nc")
    assert back.draws["q_CPUE α/β"].median() == back.estimates.at["q_CPUE α/β", "value"]
    assert len(back.loo) == 23


def test_an_assessment_comes_back_whole(small_assessment, tmp_path, undrawn, no_computing, snapshot):
    ff.save(small_assessment, tmp_path / "first")
    no_computing()
    back = ff.load_result(tmp_path / "first")
    assert list(back.tables) == list(small_assessment.tables)
    for name, table in small_assessment.tables.items():
        same(back.tables[name], table)
    assert repr(back) == repr(small_assessment)
    back.report(tmp_path / "second")
    assert snapshot(tmp_path / "second") == snapshot(tmp_path / "first")


def test_a_loaded_result_keeps_the_versions_that_made_it(quick_assessment, tmp_path, undrawn):
    replace(quick_assessment, versions={"fishfit": "0.0.1"}).report(tmp_path / "old")
    ff.save(ff.load_result(tmp_path / "old").comparison.best, tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["versions"] == {"fishfit": "0.0.1"}


def test_a_curve_of_ones_own_is_passed_again(tmp_path, undrawn):
    curve = ff.Growth("richards", lambda x, m: 1 - x**m, m=(0.2, 5))
    first = ff.assess("albacore", models=[ff.Model(curve, "discrete")], quick=True, jobs=1)
    first.report(tmp_path)
    with pytest.raises(ff.StorageError, match=r"'richards'.*load_result\(path, growth="):
        ff.load_result(tmp_path)
    with pytest.raises(ff.StorageError, match="other values"):
        ff.load_result(tmp_path, growth=ff.Growth("richards", lambda x, m: (1 - x**m) / m, m=(0.2, 5)))
    with pytest.raises(ff.StorageError, match="ranges"):
        ff.load_result(tmp_path, growth=ff.Growth("richards", curve.function, m=(0.1, 5)))
    back = ff.load_result(tmp_path, growth=[curve])
    same(back.comparison.best.trajectory(), first.comparison.best.trajectory())
    with pytest.raises(ff.ModelError, match=r"'richards'.*run\(path, growth="):
        ff.run(tmp_path / "assessment.toml")
    same(ff.run(tmp_path / "assessment.toml", growth=curve, jobs=1).estimates, first.estimates)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged: it is cut short"),
        (lambda text: "", "damaged: it is cut short"),
        (lambda text: text.replace("15.9", "16.9"), "damaged: its contents differ"),
        (lambda text: text.replace('"format_version": ', '"format_version": 9'), "newer fishfit.*Upgrade"),
        (lambda text: "[1, 2]", "not a result that fishfit saved"),
        (lambda text: "year,catch\n", "not a result that fishfit saved"),
    ],
)
def test_a_spoilt_fit_is_neither_opened_nor_lost(fit, tmp_path, spoil, message):
    path = ff.save(fit, tmp_path / "fit.json")
    path.write_text(spoilt := spoil(path.read_text()))
    with pytest.raises(ff.StorageError, match=rf"fit\.json .*{message}"):
        ff.load_result(path)
    if "damaged" in message:
        ff.save(fit, path)
        assert (tmp_path / "fit-damaged-1.json").read_text() == spoilt
    else:
        with pytest.raises(ff.StorageError, match="will not be replaced"):
            ff.save(fit, path)
        assert path.read_text() == spoilt
        ff.save(fit, path, overwrite=True)
    assert ff.load_result(path).loglik == fit.loglik


def test_a_file_opens_however_it_is_spaced_and_with_a_warning_without_its_checksum(fit, tmp_path):
    path = ff.save(fit, tmp_path / "fit.json")
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document, indent=4), newline="\r\n")
    assert ff.load_result(path).loglik == fit.loglik
    del document["sha256"]
    path.write_text(json.dumps(document))
    with pytest.warns(ff.FishfitWarning, match="no checksum"):
        assert ff.load_result(path).loglik == fit.loglik
    del document["values"]
    path.write_text(json.dumps(document))
    with pytest.warns(ff.FishfitWarning), pytest.raises(ff.StorageError, match="lacks 'values'"):
        ff.load_result(path)


def test_damage_anywhere_in_a_posterior_is_found(posterior, tmp_path):
    path = ff.save(posterior, tmp_path / "posterior.nc")
    whole = path.read_bytes()
    for place in np.linspace(0, len(whole) - 100, 8).astype(int):
        for spoilt in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            path.write_bytes(spoilt)
            with pytest.raises(ff.StorageError, match=r"posterior\.nc .*damaged"):
                ff.load_result(path)


def test_an_assessment_knows_its_own_posteriors(small_assessment, tmp_path, undrawn):
    small_assessment.report(tmp_path)
    first, second = sorted(tmp_path.glob("saved/*.nc"))
    first.write_bytes(second.read_bytes())
    with pytest.raises(ff.StorageError, match="not the posterior of"):
        ff.load_result(tmp_path)
    first.unlink()
    with pytest.raises(ff.StorageError, match=f"{first.name}: there is no such file"):
        ff.load_result(tmp_path)


def test_what_cannot_be_saved_or_opened(fit, posterior, tmp_path):
    for action, message in [
        (lambda: ff.save(fit.estimates, tmp_path / "a"), "no DataFrame"),
        (lambda: ff.save(posterior, tmp_path / "a.json"), r"Call it a\.nc"),
        (lambda: ff.save(fit, tmp_path), "will not be replaced"),
        (lambda: ff.load_result(tmp_path), "holds no saved assessment"),
        (lambda: ff.load_result(tmp_path / "a"), "no such file"),
    ]:
        with pytest.raises(ff.StorageError, match=message):
            action()
    assert not list(tmp_path.iterdir())


def test_a_saved_result_is_replaced_whole_or_not_at_all(fit, quick_assessment, tmp_path, monkeypatch):
    path = ff.save(quick_assessment.comparison.best, tmp_path / "fit.json")
    ff.save(fit, path)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(ff.StorageError, match="No space left"):
        ff.save(quick_assessment.comparison.best, path)
    assert (ff.load_result(path).model, list(tmp_path.iterdir())) == (fit.model, [path])
