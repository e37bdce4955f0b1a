"""A figure's panels and legend, laid out in inches.

Matplotlib's layout engines measure every label twice over, which would double the time of a report.
Fixed margins do here because tick labels are kept short (see `marks.amounts`).
"""

import copy
import io
import math
import re
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FixedLocator
from matplotlib.transforms import ScaledTranslation

from fishfit.report.figures.canvas import Panel, extent
from fishfit.report.style import WIDTH

Key = tuple[Any, str]  # a legend's handle and label
_LEFT, _RIGHT, _BELOW, _LINE = 0.66, 0.16, 0.46, 0.18
_LABEL_OFFSETS: tuple[tuple[float, float], ...] = ((0, -0.26), (-0.46, 0))  # of x and of y


class Plate(Figure):
    """A figure that shows itself in a notebook, even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def inches(text: str, size: float = 8) -> float:
    """How wide a line of text is."""
    return extent(text, FontProperties(size=size))[0] / 72


def short(text: Any, room: float, size: float = 8) -> str:
    """A user's text on a line of `room` inches. It loses its middle, as names often differ at the end."""
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f\ufffe\uffff]+", " ", str(text))
    if len(line) * size / 72 <= room or (width := inches(line, size)) <= room:
        return line
    kept = max(int(len(line) * room / width) // 2 - 1, 1)
    return f"{line[:kept]}…{line[-kept:]}"


def sheet(
    count: int = 1,
    columns: int = 1,
    height: float = 1.9,
    *,
    keys: Sequence[Key] = (),
    titles: Sequence[str] = (),
    row_labels: Sequence[str] = (),
    width: float = WIDTH,
    warning: str = "",
    bare: bool = False,
    rows: Sequence[int] = (),
    close: bool = False,
) -> tuple[Figure, list[Any]]:
    """A figure and its `count` panels in reading order, each `height` inches tall.

    Args:
        keys: The legend, which goes above the panels.
        titles: One for each panel.
        row_labels: Names down the left, top first, at y = 0, 1, …, shared by the panels.
        warning: A line at the very top, which stays with the figure wherever it is pasted.
        bare: The panels have no y axis.
        rows: How many panels share each row, in place of the same number of `columns` in all.
        close: Leave no room for a y axis's labels between the panels of a row.
    """
    rows = rows or [min(columns, count)] * math.ceil(count / columns)
    places = [(row, column, across) for row, across in enumerate(rows) for column in range(across)][:count]
    labels = [short(label, width - 1) for _, label in keys]
    fitting = (lines for lines in range(1, len(keys) + 1) if sum(_widths(labels, lines)) < width - 0.1)
    legend_rows, notice = next(fitting, len(keys)), 0.22 if warning else 0.0
    above = 0.24 if titles else 0.14
    head, pitch = notice + (legend_rows * _LINE + 0.08 if keys else 0), above + height + _BELOW
    total = head + pitch * len(rows)
    figure = Plate(figsize=(width, total), dpi=150)

    names = [short(name, 0.42 * width) for name in row_labels]
    left, gap = (
        (max(map(inches, names)) + 0.2, 0.25) if names else (0.2, 0.3) if bare else (_LEFT, _LEFT + 0.1)
    )
    panels, gap = [], 0.26 if close else gap
    for position, (row, column, across) in enumerate(places):
        wide = (width - left - _RIGHT - gap * (across - 1)) / across
        x, y = left + column * (wide + gap), total - head - row * pitch - above - height
        axes: Any = figure.add_axes((x / width, y / total, wide / width, height / total), axes_class=Panel)
        below, beside = (ScaledTranslation(*to, figure.dpi_scale_trans) for to in _LABEL_OFFSETS)
        axes.xaxis.set_label_coords(0.5, 0, axes.transAxes + below)
        axes.yaxis.set_label_coords(0, 0.5, axes.transAxes + beside)
        axes.locator_params("x", nbins=6 if wide > 2 else 4, steps=[1, 2, 5, 10])
        axes.locator_params("y", nbins=6 if height > 1.4 else 4, steps=[1, 2, 5, 10])
        if titles:
            axes.set_title(short(titles[position], wide, 10.3), y=1.0, pad=5)
        if bare:
            axes.yaxis.set_visible(False)
            axes.spines["left"].set_visible(False)
        if names:
            axes.set_ylim(len(names) - 0.4, -0.6)
            shown = names if column == 0 else []
            axes.yaxis.set_major_locator(FixedLocator(range(len(shown))))
            axes.yaxis.set_major_formatter(FixedFormatter(shown))
        panels.append(axes)
    if warning:
        figure.text(0.5, 1 - 0.05 / total, warning, ha="center", va="top", weight="bold", color="#A03000")
    if keys:
        _legend(figure, [handle for handle, _ in keys], labels, legend_rows, total - notice)
    return figure, panels


def _widths(labels: Sequence[str], rows: int) -> list[float]:
    """Of a legend's columns."""
    return [max(map(inches, labels[first : first + rows])) + 0.47 for first in range(0, len(labels), rows)]


def _legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str], rows: int, top: float) -> None:
    """Centred, and filled column by column. Matplotlib's own would measure each label three times."""
    widths = _widths(labels, rows)
    left, place = (figure.get_figwidth() - sum(widths) + 0.13) / 2, figure.dpi_scale_trans
    for position, (handle, label) in enumerate(zip(handles, labels, strict=True)):
        column, row = divmod(position, rows)
        x, y = left + sum(widths[:column]), top - 0.13 - row * _LINE
        if isinstance(handle, Line2D):
            sample: Any = copy.copy(handle)
            sample.set_data([x, x + 0.14, x + 0.28], [y] * 3)
            sample.set_markevery([1])
        else:
            look = {"facecolor": handle.get_facecolor(), "linewidth": 0}
            sample = Rectangle((x, y - 0.04), 0.28, 0.08, **look)
        sample.set_transform(place)
        figure.add_artist(sample)
        figure.add_artist(Text(x + 0.34, y - 0.04, label, size=8, transform=place))


def panel_each(names: Sequence[str], keys: Sequence[Key]) -> tuple[Figure, list[Any]]:
    """A titled panel for each index."""
    columns = 3 if len(names) == 3 or len(names) > 4 else 2
    return sheet(len(names), columns, 1.5 if len(names) <= 3 else 1.15, keys=keys, titles=names)
