"""What every figure is made of: a canvas of panels in the report's style, and a table of data."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil, floor, log10
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import Formatter, MaxNLocator

from derive.typeset.names import symbol_latex

Say = Callable[..., str]

WIDTH = 6.3  # inches: the report's text width, so nothing is rescaled
_TALLEST = 7.6  # leaves room on a page for a legend and a caption
FONT_SIZE = 9
COLOURS = ("#1f4e8c", "#c4501b", "#2e7d4f", "#8a4b9e", "#a8860b", "#1b8a99", "#b0365f", "#6b4a2b", "#5c6f82", "#7c9a2d")
DASHES = ("-", (0, (5, 1.6)), (0, (1, 1.2)), (0, (5, 1.4, 1, 1.4)), (0, (9, 2)), (0, (4, 1.2, 1, 1.2, 1, 1.2)))
STYLE: dict[Any, Any] = {
    "font.family": ["cmr10", "DejaVu Serif"],
    "font.size": FONT_SIZE,
    "mathtext.fontset": "cm",
    "axes.formatter.use_mathtext": True,
    "axes.linewidth": 0.6,
    "axes.labelsize": FONT_SIZE + 1,
    "axes.labelpad": 2.5,
    "lines.linewidth": 0.9,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0.1,
    "legend.labelspacing": 0.25,
    "savefig.dpi": 400,
    **{f"{axis}tick.major.{key}": v for axis in "xy" for key, v in (("size", 2.5), ("width", 0.6), ("pad", 2.5))},
}
_LEFT, _RIGHT, _BELOW, _ABOVE, LEGEND_ROW = 0.56, 0.1, 0.38, 0.06, 0.18  # inches around a panel


@dataclass(frozen=True, eq=False)
class Drawing:
    kind: str  # the key of its caption in the wording
    figure: Figure
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    facts: Mapping[str, Any]  # for the caption


@cache
def maths(name: str) -> str:
    """A symbol as the report prints it, or as plain letters if mathtext cannot."""
    text = f"${symbol_latex(name)}$"
    if name.replace("_", "").isalnum() and name.isascii():
        return text
    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return "".join(character for character in name if character.isalnum())
    return text


class _Ticks(Formatter):
    """Plain digits where they are short, since mathtext is slow. The text font has no minus sign."""

    largest = 0.0

    def set_locs(self, locs: Any) -> None:
        self.largest = float(np.abs(locs).max(initial=0))

    def __call__(self, x: float, pos: int | None = None) -> str:
        largest = self.largest or abs(x)
        if abs(x) <= 1e-12 * largest:
            return "0"
        if not 1e-3 <= largest < 1e5:
            power = floor(log10(largest))
            return rf"${x / 10**power:.8g}{{\cdot}}10^{{{power}}}$"
        return f"{x:.10g}" if x > 0 else f"${x:.10g}$"


def panels(count: int, columns: int, height: float, legend_rows: int = 0) -> tuple[Figure, list[Axes]]:
    """A fixed grid, so that positions on the page are known before anything is rendered. `height` is a row's."""
    rows = ceil(count / columns)
    height = min(height, _TALLEST / rows)
    total, cell = rows * height + legend_rows * LEGEND_ROW, WIDTH / columns
    figure = Figure((WIDTH, total), dpi=72)
    found = []
    for index in range(count):
        row, column = divmod(index, columns)
        left, bottom = column * cell + _LEFT, (rows - 1 - row) * height + _BELOW
        box = left / WIDTH, bottom / total, (cell - _LEFT - _RIGHT) / WIDTH, (height - _BELOW - _ABOVE) / total
        axes = figure.add_axes(box)
        for axis, bins in ((axes.xaxis, {1: 8, 2: 5}.get(columns, 4)), (axes.yaxis, 4)):
            axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 4, 5, 10]))
            axis.set_major_formatter(_Ticks())
        found.append(axes)
    return figure, found


def frame(axes: Axes, names: Sequence[str], across: Sequence[float], up: Sequence[float]) -> None:
    """Set the axis labels and the limits. Long tick labels take their room from the panel."""
    axes.set(xlabel=names[0], ylabel=names[1], xlim=tuple(across), ylim=tuple(up))
    labels = axes.yaxis.get_major_formatter().format_ticks(list(axes.yaxis.get_majorticklocs()))
    longest = max(len(label.strip("$").replace(r"{\cdot}", "").replace("^{", "")) for label in labels)
    if (extra := 0.065 * (longest - 5) / WIDTH) > 0:
        box = axes.get_position()
        axes.set_position((box.x0 + extra, box.y0, box.width - extra, box.height))


def padded(low: float, high: float, share: float = 0.05) -> tuple[float, float]:
    width = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1.0
    return low - share * width, high + share * width


def legend_above(axes: Axes, handles: Sequence[Artist], columns: int = 0) -> None:
    """Outside the panel, where it covers nothing."""
    if handles:
        tight: dict[str, Any] = {"handlelength": 1.5, "columnspacing": 0.7, "handletextpad": 0.3}
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1.015), **(tight if axes.bbox.width < 150 else {})}
        axes.legend(handles=handles, ncols=columns or len(handles), **place)


def line(axes: Axes, across: Any, up: Any, colour: str, width: float = 0.9, **style: Any) -> Artist:
    return axes.plot(across, up, color=colour, linewidth=width, **style)[0]


def dots(axes: Axes, across: Any, up: Any, colour: str, size: float, marker: str = "o", **style: Any) -> Artist:
    """A cloud is rasterised, to keep the file small."""
    style = {"markeredgewidth": 0, "rasterized": np.size(up) > 1_500, **style}
    return axes.plot(across, up, linestyle="none", marker=marker, color=colour, markersize=size, **style)[0]
