import io
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from report.reading import INDICES, RUN, assert_nothing_is_cut_off, svg_texts
from scipy.ndimage import gaussian_filter

from fishfit.errors import ModelError
from fishfit.inference import Check, Verdict
from fishfit.report import figure, figures, render
from fishfit.report.figures import canvas, marks
from fishfit.report.figures.sheet import sheet
from fishfit.workflow.output import page_of


def test_each_figure_is_a_png_and_an_svg(page, files):
    for name in figures.available(page):
        image = imread(io.BytesIO(files[f"figures/{name}.png"]))
        assert image.shape[1] >= 1100
        assert image[..., :3].std() > 0.02
        assert len(svg_texts(files[f"figures/{name}.svg"])) >= 5


def test_names_are_drawn_as_they_were_written(files):
    assert set(INDICES) <= set(svg_texts(files["figures/data.svg"]))  # a legend
    assert set(INDICES) <= set(svg_texts(files["figures/predictive.svg"]))  # titles
    assert RUN in svg_texts(files["figures/sensitivity.svg"])  # ticks
    assert RUN in svg_texts(files["figures/sensitivity_trajectories.svg"])
    assert "Biomass (<t>)" in svg_texts(files["figures/biomass.svg"])


def test_the_bytes_depend_on_neither_the_processes_nor_the_users_settings(quick, monkeypatch):
    page = page_of(quick)
    monkeypatch.setattr(figures, "available", lambda _: ["status", "kobe", "data"])
    with matplotlib.rc_context({"savefig.bbox": "tight", "axes.grid": True, "font.family": "serif"}):
        here = render(page)
        assert matplotlib.rcParams["axes.grid"]
    assert render(page, jobs=2) == here


def test_a_figure_in_a_notebook_shows_the_tables_numbers(full):
    drawn, path = full.figure("status"), full.tables["trajectory"]
    assert isinstance(drawn, Figure)
    assert drawn._repr_png_().startswith(b"\x89PNG")
    biomass, fishing = (axes.lines[0].get_xydata() for axes in drawn.axes)
    np.testing.assert_array_equal(biomass, path[["time", "b_bmsy"]])
    np.testing.assert_array_equal(fishing[:-1], path[["time", "f_fmsy"]][:-1])
    band = drawn.axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (path["b_bmsy_lower"].min(), path["b_bmsy_upper"].max())


def test_the_kobe_plot_ends_on_the_headline(full):
    last = full.figure("kobe").axes[0].lines[-1].get_xydata()
    np.testing.assert_array_equal(last, [full.estimates.loc[["b_bmsy", "f_fmsy"], "value"]])


def test_projected_biomass_is_drawn_at_the_end_of_its_year(full):
    run = full.tables["projections"].query("scenario == 'hockey_stick'")
    time, biomass = full.figure("projections").axes[0].lines[0].get_data()
    np.testing.assert_array_equal(time, [1990, *(run["year"] + 1)])
    np.testing.assert_array_equal(biomass[1:], run["b_bmsy"])


def test_a_missing_figure_is_an_error_that_says_what_there_is(quick):
    with pytest.raises(ModelError, match="Did you mean 'kobe'"):
        quick.figure("cobe")
    with pytest.raises(ModelError, match=r"no figure 'priors'.*status, kobe"):
        quick.figure("priors")


def test_a_failed_figure_carries_its_warning(page):
    failed = replace(page, verdict=Verdict((Check("sampling", "fail", "The runs disagree."),)))
    assert [text.get_text() for text in figure(failed, "kobe").texts] == ["Failed its checks: not for advice"]
    assert figure(page, "kobe").texts == []
    with pytest.raises(ModelError, match="failed its checks"):
        figure(failed, "projections")


def test_weekly_rows_without_catches(weekly):
    page = page_of(weekly)
    drawn = {name: figure(page, name) for name in figures.available(page)}
    assert [axes.get_ylabel() for axes in drawn["data"].axes] == ["Index / its mean"]
    r, capacity, fishing = (axes.lines[0].get_ydata() for axes in drawn["forcing"].axes)
    amplitude = weekly.values["K_amp"]
    np.testing.assert_allclose([capacity.min(), capacity.max()], [1 - amplitude, 1 + amplitude], atol=2e-3)
    np.testing.assert_allclose([r, fishing], np.outer([3, 0.5], np.ones(1149)), rtol=1e-4)
    for each in drawn.values():
        assert_nothing_is_cut_off(each)


def test_fifteen_long_model_names_and_open_intervals_fit(quick):
    page = page_of(quick)
    names = [f"theta_logistic + K_cycle({n}) + r_cycle(1) + free_b0 + process_error" for n in range(15)]
    estimates = pd.concat(page.of("fit_estimates").assign(model=name) for name in names)
    estimates.loc[estimates["quantity"] == "msy", ["upper", "open_above"]] = np.inf, True
    drawn = figure(replace(page, tables={**page.tables, "fit_estimates": estimates}), "models")
    assert len(drawn.axes[0].get_yticklabels()) == 15
    assert [len(line.get_xdata()) for line in drawn.axes[0].lines if line.get_marker() == ">"] == [15]
    assert_nothing_is_cut_off(drawn)


def test_long_names_leave_the_legend_and_eight_panels_apart():
    names = [
        f"Japanese longline CPUE,\nstandardised with a delta-lognormal model, area {n}" for n in range(8)
    ]
    with figures.own_style():
        drawn, panels = sheet(8, 2, 1.2, keys=marks.pens(names), titles=names)
        marks.from_zero(panels[0], "Index", 1e7, "kilograms for each thousand hooks that were set")
        assert_nothing_is_cut_off(drawn)
        assert min(part.get_window_extent().y0 for part in drawn.artists) > panels[0].get_tightbbox().y1
    assert len({axes.get_title("left") for axes in panels}) == 8


@pytest.mark.parametrize(
    ("top", "label", "tick"), [(900, "B (t)", "450"), (4e5, "B (10³ t)", "200"), (4e-5, "B (10⁻⁶ t)", "20")]
)
def test_an_axis_moves_powers_of_a_thousand_into_its_unit(top, label, tick):
    _, (axes,) = sheet()
    marks.from_zero(axes, "B", top, "t")
    assert (axes.get_ylabel(), axes.yaxis.get_major_formatter()(top / 2)) == (label, tick)


def test_a_band_that_runs_off_its_panel_says_how_far(page):
    wide = page.tables["trajectory"].assign(b_bmsy_upper=250.0)
    axes = figure(replace(page, tables={**page.tables, "trajectory": wide}), "status").axes[0]
    assert axes.get_ylim()[1] < 10
    assert [text.get_text() for text in axes.texts] == ["band runs on to 250 ↑"]


@pytest.mark.parametrize("name", ["profiles", "leave_one_out"])
def test_one_pass_draws_what_matplotlib_would(page, name):
    png, svg = io.BytesIO(), io.BytesIO()
    with figures.own_style(), matplotlib.rc_context({"text.hinting": "none"}):  # which would move letters
        drawn = figure(page, name)
        quick_png, quick_svg = canvas.images(drawn)
        drawn.savefig(png, format="png", dpi=200)
        drawn.savefig(svg, format="svg")
    assert sorted(svg_texts(quick_svg)) == sorted(svg_texts(svg.getvalue()))
    # Blurred, so that a letter may be a pixel out, but no mark may be missing or misplaced.
    ours, theirs = (
        gaussian_filter(imread(io.BytesIO(each))[..., :3].mean(axis=2), 4)
        for each in (quick_png, png.getvalue())
    )
    assert np.abs(ours[: len(theirs)] - theirs[: len(ours)]).max() < 0.12


def test_a_panel_has_its_axes_on_its_edges_and_takes_a_users_settings():
    _, (axes,) = sheet()
    axes.set(xlim=(-1, 1), ylim=(-1, 1))
    corner = axes.spines["left"].get_transform().transform((0, -1))
    np.testing.assert_allclose(corner, axes.bbox.p0)
    axes.tick_params(labelsize=15)
    assert {label.get_size() for label in axes.get_xticklabels()} == {15}


def test_the_default_assessment_draws_its_catches_and_the_priors_part(learned):
    left, right = learned.figure("catches").axes
    fitted, reported = (line.get_ydata() for line in left.lines)
    np.testing.assert_array_equal(reported, learned.stock.catch)
    np.testing.assert_allclose(right.lines[0].get_ydata(), np.log(reported / fitted), atol=1e-12)
    assert len(left.collections) == len(right.collections) == 1
    index, catch, priors, total = (line.get_ydata() for line in learned.figure("profiles").axes[0].lines[:4])
    np.testing.assert_array_equal(priors, learned.tables["profiles"].query("quantity == 'K'")["priors_drop"])
    np.testing.assert_allclose(index + catch + priors, total, atol=0.02)


def test_every_figure_is_drawn_with_other_models_averaged_and_with_no_index(usual, catch_only):
    for page in (usual, page_of(catch_only)):
        for name in figures.available(page):
            assert all(axes.has_data() for axes in figure(page, name).axes)


def test_what_wanders_has_a_band(like_jabba):
    panels = like_jabba.figure("forcing").axes
    assert [(axes.get_ylabel()[0], len(axes.collections)) for axes in panels] == [("r", 1), ("F", 1)]


def test_an_unknown_catch_is_marked(catch_only):
    np.testing.assert_array_equal(catch_only.figure("data").axes[0].lines[0].get_xydata(), [[1975.5, 0]])
