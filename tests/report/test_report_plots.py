"""`.plot()` of a stock, and of each kind of result."""

import subprocess
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from report.reading import INDICES, assert_nothing_is_cut_off

import fishfit as ff
from fishfit.stock import Index, Stock


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


def words(figure):
    return [each.get_text() for each in (*figure.texts, *figure.artists) if hasattr(each, "get_text")]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_each_gives_a_figure_for_a_notebook_and_changes_nothing_else(full, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    evaluation = ff.advice.evaluate(full.pool.lead, "catch(15)", years=2, runs=3, jobs=1)
    settings = dict(dict.items(matplotlib.rcParams))
    for each in (
        full.stock,
        full.comparison.best,
        full.pool.lead,
        full.comparison,
        full.pool,
        full,
        evaluation,
    ):
        figure = each.plot()
        assert isinstance(figure, Figure) and figure.canvas.manager is None
        assert all(axes.has_data() for axes in figure.axes)
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert_nothing_is_cut_off(figure)
    assert dict(dict.items(matplotlib.rcParams)) == settings
    assert list(tmp_path.iterdir()) == []


def test_matplotlib_is_not_imported_until_there_is_a_plot():
    code = "import sys, fishfit; fishfit.load('albacore'); sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_stock_is_drawn_as_the_report_draws_its_data(full):
    ours, reports = full.stock.plot(), full.figure("data")
    assert words(ours) == list(INDICES)
    for one, other in zip(ours.axes[0].lines, reports.axes[0].lines, strict=True):
        np.testing.assert_allclose(one.get_xydata(), other.get_xydata())
    bars = (each.axes[0].collections[1].get_segments() for each in (ours, reports))
    np.testing.assert_allclose(*bars)


def test_a_fit_shows_its_own_tables(full):
    fit = full.comparison.best
    figure, fitted, path = fit.plot(), fit.fitted(), fit.trajectory()
    assert titles(figure) == [*INDICES, "Biomass", "Fishing mortality"]
    for axes, name in zip(figure.axes, INDICES, strict=False):
        own = fitted[fitted["index"] == name]
        np.testing.assert_array_equal(
            [line.get_ydata() for line in axes.lines], own[["fitted", "observed"]].T
        )
    np.testing.assert_array_equal(figure.axes[2].lines[0].get_ydata(), path["b_bmsy"])
    np.testing.assert_array_equal(figure.axes[3].lines[0].get_ydata()[:-1], path["f_fmsy"][:-1])


def test_a_posterior_and_an_average_have_their_bands(learned):
    def reach(axes):
        heights = axes.collections[0].get_paths()[0].vertices[:, 1]
        return heights.min(), heights.max()

    posterior = learned.pool.lead
    index, biomass, _ = posterior.plot().axes
    own = posterior.fitted().query("`index` != 'catch'")
    assert reach(index) == (own["predicted_lower"].min(), own["predicted_upper"].max())
    for axes, path in (
        (biomass, posterior.trajectory()),
        (learned.pool.plot().axes[0], learned.pool.trajectory()),
    ):
        assert reach(axes) == (path["b_bmsy_lower"].min(), path["b_bmsy_upper"].max())


def test_a_comparison_has_a_line_for_each_model_best_first(quick):
    figure, fits = quick.comparison.plot(), quick.comparison.fits
    assert words(figure) == ["Observed", *fits]
    for line, fit in zip(figure.axes[1].lines, fits.values(), strict=False):
        np.testing.assert_array_equal(line.get_ydata(), fit.trajectory()["b_bmsy"])


def test_catches_alone(catch_only):
    assert [axes.get_ylabel() for axes in catch_only.stock.plot().axes] == ["Catch"]
    for each in (catch_only.pool.lead, catch_only.comparison):
        assert titles(each.plot()) == ["catch", "Biomass", "Fishing mortality"]
    with pytest.raises(ff.DataError, match="no catch, effort or index to plot"):
        Stock([2000], 2001).plot()


def test_relative_results_on_weekly_rows(weekly):
    fit = weekly.comparison.best
    assert fit.relative
    figure = fit.plot()
    assert len(figure.axes[0].lines[0].get_xdata()) == 1148
    assert figure.axes[0].get_position().width > 0.8
    for each in (figure, weekly.stock.plot()):
        assert_nothing_is_cut_off(each)


def test_many_indices_keep_apart(quick):
    cpue, noise = quick.stock.indices[0], np.random.default_rng(1).lognormal(0, 0.1, (11, 23))
    indices = [
        Index(f"A long name for the survey of area {n}", cpue.row, cpue.value * noise[n]) for n in range(11)
    ]
    stock = replace(quick.stock, indices=indices)
    figure = ff.fit("fox", stock).plot()
    boxes = [axes.get_position() for axes in figure.axes]
    assert len(set(titles(figure))) == 13
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    for each in (figure, stock.plot()):
        assert_nothing_is_cut_off(each)


def test_a_failed_fit_carries_its_warning(quick):
    fit = ff.fit("fox", quick.stock.until(1974))
    assert fit.verdict.status == "fail"
    assert "its checks" in fit.plot().texts[0].get_text()
