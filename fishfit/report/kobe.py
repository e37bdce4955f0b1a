"""The ground of a Kobe plot, for one stock or for many."""

from collections.abc import Mapping
from typing import Any

from matplotlib.patches import Rectangle

# The customary colours, as tints that differ in lightness. Each quadrant is also named in words,
# outside its corner, where no point can be hidden.
# By name: whether B is above Bmsy, whether F is above Fmsy, the colour and the label.
QUADRANTS = {
    "red": (False, True, "#EFB9A4", "Overfished and overfishing"),
    "orange": (True, True, "#FAE0B0", "Overfishing only"),
    "yellow": (False, False, "#FCF8CF", "Overfished only"),
    "green": (True, False, "#C4E8DD", "Neither"),
}


def quadrants(axes: Any, right: float, top: float, remarks: Mapping[str, str] | None = None) -> None:
    """Shade and name the four quadrants, up to B/Bmsy = `right` and F/Fmsy = `top`.

    Args:
        remarks: Text to follow a quadrant's label, such as its probability, by the quadrant's name.
    """
    for name, (above, overfishing, colour, label) in QUADRANTS.items():
        corner, size = (above, overfishing), (right - 1 if above else 1, top - 1 if overfishing else 1)
        axes.add_artist(Rectangle(corner, *size, facecolor=colour, linewidth=0, zorder=0))
        axes.annotate(
            f"{label}: {remarks[name]}" if remarks else label,
            (float(above), float(overfishing)),
            (0, 4 if overfishing else -19),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="right" if above else "left",
            va="bottom" if overfishing else "top",
            fontsize=8,
            weight="bold",
        )
    for rule in (axes.axhline, axes.axvline):
        rule(1, color="#444444", linewidth=0.7, linestyle="-", zorder=1)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="B/Bmsy", ylabel="F/Fmsy")
