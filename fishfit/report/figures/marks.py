"""Lines, bands and axes that the figures share."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from fishfit.inference import Verdict
from fishfit.report.figures.sheet import Key, inches, short
from fishfit.report.page import Page
from fishfit.report.style import BLACK, BLUE, COLOURS, DASHES, GREY
from fishfit.stock import Array

LIGHT, DARK = 0.18, 0.38  # opacities of bands
MOST_MODELS = 6  # lines that can be told apart in one panel
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_INKS = COLOURS[:-1]  # yellow is too pale for a line
_MARKERS = "os^Dv<>P"


def pen(position: int) -> dict[str, Any]:
    """The colour and dashes of one of several lines. No pair comes twice in 56."""
    return {"color": _INKS[position % len(_INKS)], "linestyle": DASHES[position % len(DASHES)]}


def dot(position: int) -> dict[str, Any]:
    marker = _MARKERS[position % len(_MARKERS)]
    return {"color": _INKS[position % len(_INKS)], "marker": marker, "linestyle": "none"}


def points(count: int) -> dict[str, Any]:
    """Observations, smaller where there are many."""
    size = 3.5 if count < 100 else 2.2 if count < 400 else 1.3
    return {"color": BLACK, "marker": "o", "linestyle": "none", "markersize": size, "markeredgewidth": 0}


def key(label: str, **look: Any) -> Key:
    look = {"color": BLUE, "linestyle": "-"} | look
    return Line2D([], [], **look), label


def shade(label: str, alpha: float = LIGHT, colour: str = BLUE) -> Key:
    return Patch(facecolor=colour, alpha=alpha, linewidth=0), label


def pens(labels: Any) -> list[Key]:
    return [key(label, **pen(position)) for position, label in enumerate(labels)]


def warning(page: Page, *, of_size: bool = False) -> str:
    """For a figure of status; or, with `of_size`, one that has no use without the size of the stock."""
    return warning_of(page.verdict, page.ignores_fishing, of_size=of_size)


def warning_of(verdict: Verdict, ignores_fishing: bool, *, of_size: bool = False) -> str:
    status, scale = (verdict.questions[name] == "fail" for name in ("status", "scale"))
    if status or (scale and of_size):
        return "Failed its checks: not for advice"
    if scale:
        return "The size of the stock failed its checks: use B/Bmsy only"
    return "Assumes that nothing was caught" if ignores_fishing else ""


def finite(*arrays: Any) -> Array:
    values = np.concatenate([np.ravel(np.asarray(array, dtype=float)) for array in arrays])
    return values[np.isfinite(values)]


def largest(*arrays: Any) -> float:
    """The largest finite value, or 0."""
    return float(finite(*arrays).max(initial=0))


def ceiling(middle: Any, upper: Any = (), least: float = 0.0) -> float:
    """The top of an axis. A band may run off it, where it would otherwise flatten the line in its middle."""
    line = max(largest(middle), least)
    return 1.06 * max(line, min(largest(upper), 3 * line)) or 1.0


def _column(table: pd.DataFrame, name: str, steps: bool) -> Array:
    values = table[name].to_numpy(dtype=float, copy=True)
    if steps and len(values) > 1:
        values[-1] = values[-2]  # the last edge closes the last row
    return np.where(np.isfinite(values), values, np.nan)


def line(
    axes: Any, table: pd.DataFrame, name: str, x: str = "time", steps: bool = False, **look: Any
) -> None:
    """With `steps`, each value holds from its row's start to the next."""
    usual = {"color": BLUE, "linestyle": "-", "linewidth": 1.4 if len(table) < 200 else 0.8}
    style = "steps-post" if steps else "default"
    axes.plot(table[x].to_numpy(dtype=float), _column(table, name, steps), drawstyle=style, **usual | look)


def band(
    axes: Any, table: pd.DataFrame, name: str, x: str = "time", steps: bool = False, **look: Any
) -> None:
    """From `name_lower` to `name_upper`, if the table has them."""
    if f"{name}_lower" in table:
        ends = (_column(table, f"{name}_{end}", steps) for end in ("lower", "upper"))
        usual = {"color": BLUE, "alpha": LIGHT, "linewidth": 0, "step": "post" if steps else None}
        axes.fill_between(table[x].to_numpy(dtype=float), *ends, **usual | look)


def widened(rows: pd.DataFrame) -> pd.DataFrame:
    """A band needs some width, which a lone observation does not give it."""
    return rows if len(rows) > 1 else pd.concat([rows.assign(time=rows["time"] + d) for d in (-0.2, 0.2)])


def rule(axes: Any, level: float = 1.0, *, upright: bool = False, linestyle: str = "-") -> None:
    (axes.axvline if upright else axes.axhline)(
        level, color=GREY, linewidth=0.7, linestyle=linestyle, zorder=1
    )


def years(axes: Any, start: float, end: float) -> None:
    margin, width = 0.01 * (end - start), axes.get_position().width
    axes.set(xlim=(start - margin, end + margin), xlabel="Year")
    axes.xaxis.set_major_locator(
        MaxNLocator(8 if width > 0.5 else 5 if width > 0.3 else 3, steps=[1, 2, 5, 10], integer=True)
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def amounts(axis: Any, label: str, unit: str, top: float) -> None:
    """Label an axis that reaches `top`, moving powers of a thousand from its ticks to its unit."""
    power = 0 if top <= 0 or 0.02 <= top < 5000 else 3 * math.floor(math.log10(top / 1.5) / 3)
    factor = f"10{str(power).translate(_RAISED)}" if power else ""
    within = f"{factor} {unit}".strip() if unit else f"×{factor}" if factor else ""
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{round(value / 10.0**power, 9) + 0:,g}".replace("-", "−"))
    )
    _label(axis, label, within)


def _label(axis: Any, label: str, unit: str) -> None:
    """In smaller type, and then cut short, if it is much longer than its axis."""
    text, box = f"{label} ({unit})" if unit else label, axis.axes.bbox
    room = (box.width if axis.axis_name == "x" else box.height) / axis.figure.dpi
    room += 0.2 if axis.axis_name == "x" else 0.55
    size = 8.5 if short(text, room, 8.5) == text else 7
    if unit:  # cut on its own, which spares the power of ten at its start
        text = f"{label} ({short(unit, max(room - inches(f'{label} ()', size), 0.9), size)})"
    axis.set_label_text(text if unit else short(text, room, size), size=size)


def from_zero(axes: Any, label: str, top: float, unit: str = "") -> None:
    axes.set_ylim(0, top)
    amounts(axes.yaxis, label, unit, top)


def _as_power(value: float) -> str:
    digit, power = f"{value:.0e}".split("e")
    return ("" if digit == "1" else f"{digit}×") + "10" + str(int(power)).translate(_RAISED)


def across(axes: Any, label: str, unit: str, low: float, high: float, *, log: bool | None = None) -> None:
    """Set the x axis. It is logarithmic, unless told otherwise, where it spans more than thirtyfold."""
    if not (low > 0 and high > 10 * low and (high > 30 * low if log is None else log)):
        axes.set_xlim(*((low, high) if high > low else (low - 0.5, low + 0.5)))
        amounts(axes.xaxis, label, unit, max(abs(low), abs(high)))
        return
    axes.set(xscale="log", xlim=(low, high))
    _label(axes.xaxis, label, unit)
    powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    stride = math.ceil(math.log10(high / low) / 3.5)
    ticks = np.outer(10.0 ** powers[powers % stride == 0], [1, 3] if high < 100 * low else [1]).ravel()
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    plain = ((ticks > 9e-4) & (ticks < 9e4)).all()
    axes.xaxis.set(
        major_locator=FixedLocator(list(ticks)),
        minor_locator=NullLocator(),
        major_formatter=FuncFormatter(lambda value, _: f"{value:,g}" if plain else _as_power(value)),
    )


def overflow(axes: Any, upper: Any) -> None:
    """Say so where a band runs off the top, lest the edge of the panel be read as its limit."""
    if (reach := largest(upper)) > axes.get_ylim()[1]:
        note = f"band runs on to {axes.yaxis.get_major_formatter()(float(f'{reach:.2g}'))} ↑"
        axes.text(1, 1.01, note, transform=axes.transAxes, ha="right", va="bottom", fontsize=7, color=GREY)


def yearly(unit: str) -> str:
    return f"{unit}/yr" if unit else ""
