"""Letters that the usual font lacks."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import fishfit as ff
from fishfit.report import figures
from fishfit.report.figures import fonts

# Script capitals. Matplotlib brings a font that has them, which is not its usual one.
ONE, OTHER = "\U0001d49c", "\U0001d49e"
THAI = "สำรวจ"


def titled(text):
    def make():
        figure = Figure(figsize=(1, 1))
        figure.text(0.3, 0.3, text, size=30)
        return figure

    return make


@pytest.mark.filterwarnings("error::fishfit.FishfitWarning")
@pytest.mark.parametrize(
    "png",
    [
        lambda make: figures.drawn(make)["png"],
        lambda make: figures.figure_files("a", make)["figures/a.png"],
        lambda make: figures.for_user(make).savefig(image := io.BytesIO()) or image.getvalue(),
    ],
)
def test_any_installed_font_that_has_a_letter_draws_it(png):
    """Two boxes would be the same picture."""
    one, other = (imread(io.BytesIO(png(titled(letter)))) for letter in (ONE, OTHER))
    assert np.abs(one - other).sum() > 100


def test_letters_that_no_font_has_are_named_once(monkeypatch, tmp_path):
    monkeypatch.setattr(fonts, "_installed", dict)
    table = ff.load("albacore").to_frame().rename(columns={"cpue": f"survey {THAI}"})
    with pytest.warns(ff.FishfitWarning, match="No installed font has the letters") as caught:
        ff.assess(table, models="fox", quick=True, jobs=1).report(tmp_path)
    (warning,) = (each for each in caught if each.category is ff.FishfitWarning)
    assert set(THAI) <= set(str(warning.message)) and THAI in (tmp_path / "figures/fits.svg").read_text(
        "utf-8"
    )
