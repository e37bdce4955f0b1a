"""Drawing a figure once, for its PNG and its SVG together.

`savefig` lays out and draws a figure again for each format, and spends most of that time on the five artists
that make up each tick. Here one pass feeds both of Matplotlib's renderers, and an axis draws its ticks
directly. The figures are still ordinary ones: under any other renderer they draw in the usual way.
"""

import io
import struct
import zlib
from functools import lru_cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox

_DPI, _POINTS = 200, 72
_ZOOM = _DPI / _POINTS
_CAPITAL = 0.75  # the height of a digit, as a share of the type's size
_TO_PIXELS = np.diag([_ZOOM, _ZOOM, 1.0])


@lru_cache(4096)
def extent(text: str, font: FontProperties) -> tuple[float, float, float]:
    """Width, height and descent, in points."""
    return text_to_path.get_text_width_height_descent(text, font, False)


@lru_cache(4096)
def _outline(text: str, font: FontProperties) -> Path:
    """In points."""
    vertices, codes = text_to_path.get_text_path(font, text)
    return Path(np.reshape(vertices, (-1, 2)) * font.get_size_in_points() / text_to_path.FONT_SCALE, codes)


class _Both(RendererBase):
    """Takes points, and draws vectors and pixels. It clips to rectangles only, and draws no images."""

    def __init__(self, width: float, height: float, svg: io.StringIO) -> None:
        super().__init__()
        self.size = width, height
        undated = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        self.vector = RendererSVG(width, height, svg, metadata=undated)
        self.raster = RendererAgg(round(width * _ZOOM), round(height * _ZOOM), _DPI)

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.size

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> tuple[float, float, float]:
        return extent(s, prop)

    def _in_pixels(self, gc: Any) -> Any:
        other = self.raster.new_gc()
        other.copy_properties(gc)
        if (box := gc.get_clip_rectangle()) is not None:
            other.set_clip_rectangle(Bbox(box.get_points() * _ZOOM))
        return other

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        self.vector.draw_path(gc, path, transform, rgbFace)
        self.raster.draw_path(self._in_pixels(gc), path, _zoomed(transform), rgbFace)

    def draw_markers(
        self, gc: Any, marker: Any, shape: Any, path: Any, transform: Any, rgbFace: Any = None
    ) -> None:
        self.vector.draw_markers(gc, marker, shape, path, transform, rgbFace)
        self.raster.draw_markers(
            self._in_pixels(gc), marker, _zoomed(shape), path, _zoomed(transform), rgbFace
        )

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        self.vector.draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        if s.strip():
            ink = self._in_pixels(gc)
            ink.set_linewidth(0)
            ink.set_snap(False)
            place = Affine2D().rotate_deg(angle).translate(x, self.size[1] - y).scale(_ZOOM)
            self.raster.draw_path(ink, _outline(s, prop), place, gc.get_rgb())


def _zoomed(transform: Any) -> Affine2D:
    return Affine2D(_TO_PIXELS @ transform.get_matrix())


class _QuickAxis(Axis):
    """Major ticks and their labels, in the style of the rcParams, with no `Tick` made."""

    def set_clip_path(self, path: Any, transform: Any = None) -> None:
        Artist.set_clip_path(
            self, path, transform
        )  # the usual one makes ticks, only to clip their grid lines

    def set_tick_params(self, *args: Any, **kwargs: Any) -> None:
        """Ticks that are made later take these settings, so none need be made now."""
        unmade = {"majorTicks", "minorTicks"} - set(vars(self))
        vars(self).update({name: [] for name in unmade})
        super().set_tick_params(*args, **kwargs)
        for name in unmade:
            vars(self).pop(name, None)

    def draw(self, renderer: Any) -> None:
        if not (isinstance(renderer, _Both) and self.get_visible()):
            super().draw(renderer)
            return
        style: Any = matplotlib.rcParams
        upright, gc = isinstance(self, YAxis), renderer.new_gc()
        tick, outward = ("ytick", np.array([-1, 0])) if upright else ("xtick", np.array([0, -1]))
        length, gap = style[f"{tick}.major.size"], style[f"{tick}.major.pad"]
        # The SVG takes the anchor from this, so a label stays in its place in any font.
        text = Text(size=style[f"{tick}.labelsize"], ha="right" if upright else "center")
        font = text.get_fontproperties()
        gc.set_linewidth(style[f"{tick}.major.width"])
        if ticks := self._ticks():
            strokes = [end for foot, _ in ticks for end in (foot, foot + length * outward)]
            renderer.draw_path(gc, Path(strokes, [Path.MOVETO, Path.LINETO] * len(ticks)), Affine2D())
        for foot, label in ticks:
            x, y = foot + (length + gap) * outward
            y -= _CAPITAL * font.get_size_in_points() / (2 if upright else 1)
            text.set_position((x, y))
            start = x - extent(label, font)[0] / (1 if upright else 2)
            renderer.draw_text(gc, start, renderer.size[1] - y, label, font, 0, mtext=text)
        self.label.draw(renderer)

    def _ticks(self) -> list[tuple[Any, str]]:
        """Where each one in view meets the edge of its panel, and its label."""
        values, scale = np.asarray(self.get_majorticklocs(), dtype=float), self.get_transform()
        first, last = scale.transform(np.array(self.get_view_interval()))
        shares = (scale.transform(values) - first) / (last - first)
        corner, opposite = self.axes.bbox.get_points()
        edge = (opposite - corner) * ([0, 1] if isinstance(self, YAxis) else [1, 0])
        labels = self.get_major_formatter().format_ticks(list(values))
        return [
            (corner + share * edge, label)
            for share, label in zip(shares, labels, strict=True)
            if -1e-9 <= share <= 1 + 1e-9
        ]


class _Across(_QuickAxis, XAxis):
    pass


class _Up(_QuickAxis, YAxis):
    pass


class Panel(Axes):
    """Axes that are quick to make, and quick for `images` to draw."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for spine in self.spines.values():
            spine.set_position(("outward", 0.0))  # making a tick would have done this

    def _init_axis(self) -> None:  # the hook that Matplotlib gives to custom projections
        self.xaxis, self.yaxis = _Across(self, clear=False), _Up(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.yaxis if side in ("left", "right") else self.xaxis)


def images(figure: Figure) -> tuple[bytes, str]:
    """The figure as PNG, at 200 dpi, and as SVG. Neither holds a date."""
    svg = io.StringIO()
    figure.set_dpi(_POINTS)
    both = _Both(figure.get_figwidth() * _POINTS, figure.get_figheight() * _POINTS, svg)
    figure.draw(both)
    both.vector.finalize()
    return _png(np.asarray(both.raster.buffer_rgba())), svg.getvalue()


def _png(pixels: Any) -> bytes:
    """From (rows, columns, RGBA). Pillow tries five filters on each row, which takes four times as long.

    A chart is mostly one colour, and packs as well with none.
    """
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with its filter: 0, for none
    rows[:, 1:] = pixels.reshape(height, -1)
    in_a_metre = round(_DPI / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", in_a_metre, in_a_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
