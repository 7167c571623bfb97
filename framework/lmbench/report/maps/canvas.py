"""A PNG map in the making: roads in layers, a heading, a legend and a scale."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from lmbench.base.console import printable
from lmbench.base.errors import FileError
from lmbench.base.locations import replacing
from lmbench.report.maps.layout import Frame, Layout
from lmbench.report.maps.roads import Roads, rasterise

# Okabe and Ito's colours, which all kinds of colour vision tell apart.
BLUE, VERMILION = "#0072b2", "#d55e00"
INK, GREY, FAINT = "#1b2430", "#66707d", "#b4bac3"

_AREA = 1_700_000
_DPI, _COLOURS = 160, 256
_HEADER, _FOOTER, _EDGE, _NARROWEST = 130, 130, 40, 1200
_LONGEST_TITLE = 60


def picture_path(path: str | os.PathLike[str]) -> Path:
    """`path`, if a picture can go there. Ask before long work."""
    file = Path(path)
    if file.suffix.lower() != ".png" or file.is_dir():
        raise FileError(path, "a map is a PNG file. Give a file name that ends in .png.")
    if not file.parent.is_dir():
        raise FileError(path, f"there is no folder {file.parent}. Make it first.")
    return file


class Canvas:
    """A map of the part of `layout` that holds the points `shown`. `axes` count in pixels."""

    def __init__(self, layout: Layout, shown: np.ndarray):
        self.frame = frame = Frame.around(shown, _AREA)
        self.pixels = frame.pixels(layout.points)
        self._paper = np.ones((frame.height, frame.width, 3), np.float32)
        self._size = width, height = max(frame.width, _NARROWEST), frame.height + _HEADER + _FOOTER
        self._figure = Figure((width / _DPI, height / _DPI), _DPI, facecolor="white")
        self.axes = self._add_axes((width - frame.width) // 2, _FOOTER, frame.width, frame.height)
        self.axes.set(xlim=(0, frame.width), ylim=(frame.height, 0))
        self.axes.set_axis_off()
        if layout.is_geographic:
            self._draw_scale()
        else:
            self._write(_EDGE, 14, layout.note, size=8, color=GREY, style="italic")

    def paint(self, roads: Roads, colour: Any) -> None:
        """Lay roads over those that are there."""
        cover = rasterise(roads, self.frame)[..., None]
        self._paper += cover * (np.array(to_rgb(colour), np.float32) - self._paper)

    def head(self, title: str, subtitle: str) -> None:
        title = " ".join(printable(title).split())
        if len(title) > _LONGEST_TITLE:
            title = f"{title[: _LONGEST_TITLE // 2]}…{title[-_LONGEST_TITLE // 2 :]}"
        self._write(_EDGE, self._size[1] - 62, title, size=14, color=INK, weight="bold")
        self._write(_EDGE, self._size[1] - 104, subtitle, size=9.5, color=GREY)

    def legend(self, entries: Sequence[tuple[str, dict[str, Any]]]) -> None:
        """Each entry is a label, and the style of a line or a marker."""
        legend = self._figure.legend(
            [Line2D([], [], **style) for _, style in entries],
            [label for label, _ in entries],
            loc="center left",
            bbox_to_anchor=(20 / self._size[0], 0.6 * _FOOTER / self._size[1]),
            ncols=2,
            frameon=False,
            fontsize=9,
            labelcolor=INK,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)  # A vertex's name may hold a dollar sign.

    def colour_bar(self, colours: np.ndarray, limits: Sequence[str], title: str) -> None:
        """A row of colours, each between two of the `limits`."""
        axes = self._add_axes(_EDGE, 76, self._size[0] - 3 * _EDGE, 16)
        axes.imshow(colours[None], extent=(0, len(colours), 0, 1), aspect="auto")
        axes.set_title(title, size=9, color=INK, loc="left", pad=4)
        axes.set_xticks(range(len(limits)), limits)
        axes.tick_params(labelsize=8, colors=GREY)
        axes.set(yticks=[], frame_on=False)

    def save(self, file: Path) -> None:
        extent = (0, self.frame.width, self.frame.height, 0)
        self.axes.imshow(self._paper.clip(0, 1), extent=extent, interpolation="nearest", zorder=0)
        canvas = FigureCanvasAgg(self._figure)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        try:
            with replacing(file) as draft:
                # A palette makes the file a third of the size, and a map has few hues.
                image.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(draft, "png")
        except OSError as error:
            raise FileError(file, f"cannot write it: {error.strerror}.") from error

    def _add_axes(self, left: float, bottom: float, width: float, height: float) -> Any:
        across, up = self._size
        return self._figure.add_axes((left / across, bottom / up, width / across, height / up))

    def _write(self, x: float, y: float, text: str, **style: Any) -> None:
        self._figure.text(x / self._size[0], y / self._size[1], text, parse_math=False, **style)

    def _draw_scale(self) -> None:
        length, label = self.frame.scale_bar()
        right, y = self.frame.width - _EDGE, self.frame.height - 8
        self.axes.plot([right - length, right], [y, y], color=INK, lw=1.5, solid_capstyle="butt")
        self.axes.text(right - length / 2, y - 10, label, size=8, color=INK, ha="center")
