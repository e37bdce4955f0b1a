"""Fonts for the letters that Matplotlib's own lacks, from among all that are installed."""

import logging
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib.font_manager import findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font

from fishfit.errors import FishfitWarning
from fishfit.wording import Text

USUAL = "DejaVu Sans"


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        if (font := FT2Font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def _installed() -> dict[str, str]:
    """A file of each family. Plain fonts with no serifs come first."""
    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # Matplotlib's list lacks those installed since
            fontManager.addfont(path)
    fonts = [font for font in fontManager.ttflist if "lastresort" not in font.name.lower().replace(" ", "")]
    fonts.sort(key=lambda f: (f.style != "normal", f.weight != 400, "Sans" not in f.name, f.name, f.fname))
    files: dict[str, str] = {}
    for font in fonts:
        files.setdefault(font.name, font.fname)
    return files


def _is_not_of_weight(record: logging.LogRecord) -> bool:
    """Many fonts have no bold form. Matplotlib then takes the plain one, and would say so at each use."""
    return "Failed to find font weight" not in str(record.msg)


def families_for(text: str) -> tuple[list[str], str]:
    """The further families that the text needs, and the letters of it that no font has."""
    usual = _letters(fontManager.findfont(USUAL))
    lacking = {ord(letter) for letter in set(text) if letter.isprintable()} - usual
    families = []
    while lacking:
        name = max(_installed(), key=lambda name: len(lacking & _letters(_installed()[name])), default="")
        if not name or lacking.isdisjoint(found := _letters(_installed()[name])):
            break
        families.append(name)
        logging.getLogger("matplotlib.font_manager").addFilter(_is_not_of_weight)
        lacking -= found
    return families, "".join(map(chr, sorted(lacking)))


def warn_of_boxes(vectors: Iterable[bytes]) -> None:
    """From the SVG files, which hold the figures' text as it is."""
    if lacking := families_for("".join(set().union(*(svg.decode() for svg in vectors))))[1]:
        text = Text(
            "No installed font has the letters {letters}, so the PNG files show boxes for them. Install a "
            "font that has them, such as one of the Noto fonts. The page and the SVG files use those of the "
            "browser.",
            letters=lacking[:20],
        )
        warnings.warn(text, FishfitWarning, stacklevel=2)
