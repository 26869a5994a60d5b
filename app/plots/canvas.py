"""One look for every plot. Only `Figure` objects are used, because `pyplot` is not thread-safe."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from app.stats.results import Array
from app.text import rough

PictureFormat = Literal["png", "svg"]
MEDIA_TYPES: dict[PictureFormat, str] = {"png": "image/png", "svg": "image/svg+xml"}

# The palette of Okabe and Ito, which stays distinct under colour blindness. Line styles differ too.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY, PALE = "#1c2733", "#5b6773", "#c3cad1"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
DASHES = ("--", "-", "-.", ":", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 3)))
WIDTH, LINE_HEIGHT, MOST_POINTS = 8.0, 0.2, 1500
DEMO_NOTE = "Demo data with simulated dates: this says nothing about the real barrier."

matplotlib.rcParams.update(
    {
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "barrierlife",
        "font.size": 10,
        "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
        "text.color": INK,
        "axes.labelcolor": INK,
        "axes.edgecolor": GREY,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlesize": 10,
        "grid.color": "#e6e9ec",
        "xtick.color": GREY,
        "ytick.color": GREY,
        "xtick.labelcolor": INK,
        "ytick.labelcolor": INK,
        "legend.frameon": False,
        "legend.fontsize": 9,
    }
)
# A character that the font lacks is drawn as a box, which says enough.
warnings.filterwarnings("ignore", "Glyph .* missing from font|Matplotlib currently does not support")


@dataclass(frozen=True)
class Heading:
    """What a plot is about: a code, its description, and a line on its data."""

    code: str | None = None
    description: str | None = None
    data: str = ""
    demo: bool = False
    in_hours: bool = True


def plain(text: str, longest: int) -> str:
    """A user's text on one line, without what an SVG file cannot hold."""
    text = " ".join("".join(one if one.isprintable() else " " for one in text[: 4 * longest]).split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def number_text(value: float, _position: int | None = None) -> str:
    return f"{value:,.10g}" if 1e-3 <= abs(value) < 1e7 else re.sub(r"\.?0*e", "e", rough(value, 4))


def log_axis(axis: Axis, low: float, high: float) -> None:
    """Matplotlib's own labels for such an axis are mathtext, whose parser is not thread-safe."""
    decades = math.log10(high) - math.log10(low)
    subs = (1.0,) if decades > 3.2 else (1.0, 2.0, 5.0)
    axis.set_major_locator(ticker.LogLocator(subs=subs) if decades > 0.8 else ticker.MaxNLocator(6))
    axis.set_major_formatter(ticker.FuncFormatter(number_text))
    axis.set_minor_formatter(ticker.NullFormatter())


def set_log_x(axes: Axes, low: float, high: float) -> None:
    axes.set_xscale("log")
    axes.set_xlim(low, high)
    log_axis(axes.xaxis, low, high)


def set_log_y(axes: Axes, low: float, high: float) -> None:
    axes.set_yscale("log")
    axes.set_ylim(low, high)
    log_axis(axes.yaxis, low, high)


def fit_probabilities(axes: Axes, values: Sequence[float]) -> None:
    """Sets the y axis: logarithmic if they lie far apart."""
    shown = [value for value in values if value > 1e-290]
    if shown and max(shown) > 20 * min(shown):
        set_log_y(axes, max(min(shown), 1e-12 * max(shown)) / 2, min(max(shown) * 2, 1.2))
    else:
        axes.set_ylim(0, 1.15 * max(shown, default=0.0) or 1)


def label_rows(axes: Axes, names: Sequence[str], longest: int = 30) -> None:
    """Row 0 at the top."""
    axes.set_yticks(range(len(names)), [plain(name, longest) for name in names])
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0, labelsize=9)
    axes.grid(False, axis="y")


def height_for(rows: int) -> float:
    return max(0.9 + 0.22 * rows, 1.8)


def thinned(size: int) -> Array:
    """The indexes of as many points as a plot can show; the first ones matter most on a log axis."""
    if size <= MOST_POINTS:
        return np.arange(size)
    return np.unique(np.concatenate([np.arange(100), np.linspace(0, size - 1, MOST_POINTS).round()]).astype(int))


class Chart:
    """`notes` are printed below the legend."""

    def __init__(self, title: str, heading: Heading, height: float = 3.7, grid: tuple[int, int] = (1, 1)) -> None:
        self.title = f"{plain(heading.code, 28)}: {title}" if heading.code else title
        self.heading, self.height, self.width = heading, height, WIDTH
        self.notes: list[str] = []
        self.figure = Figure(facecolor="white")
        self.panels: list[Axes] = list(self.figure.subplots(*grid, squeeze=False).ravel())
        self.axes = self.panels[0]
        for axis in (axis for panel in self.panels for axis in (panel.xaxis, panel.yaxis)):
            axis.set_major_formatter(ticker.FuncFormatter(number_text))

    def say_instead(self, text: str) -> "Chart":
        """For when there is nothing to draw."""
        for panel in self.panels:
            panel.clear()
            panel.set_axis_off()
        self.height = 1.4
        self.figure.text(0.5, 0.45, textwrap.fill(text, 80), ha="center", va="center", color=GREY)
        return self

    def render(self, form: PictureFormat) -> bytes:
        figure, heading, buffer = self.figure, self.heading, io.BytesIO()
        entries = {
            label: handle
            for panel in self.panels
            for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
        }
        columns = max(min(len(entries), 110 // (max(map(len, entries), default=1) + 9)), 1)
        above = [plain(text, 108) for text in (heading.description, heading.data) if text]
        below = [line for note in (*self.notes, *[DEMO_NOTE] * heading.demo) for line in textwrap.wrap(note, 128)]
        top, foot = 0.45 + LINE_HEIGHT * len(above), 0.08 + 0.15 * len(below)
        bottom = foot + LINE_HEIGHT * math.ceil(len(entries) / columns) + 0.08
        whole = top + self.height + bottom
        figure.set_size_inches(self.width, whole)
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0.01, bottom / whole, 0.97, self.height / whole)))
        figure.text(0.02, 1 - 0.13 / whole, self.title, size=12, weight="bold", va="top")
        figure.text(0.02, 1 - 0.39 / whole, "\n".join(above), size=9, color=GREY, va="top", linespacing=1.4)
        figure.text(0.02, 0.07 / whole, "\n".join(below), size=8, color=GREY, va="bottom")
        if entries:
            place = (0.5, (foot - 0.06) / whole)
            figure.legend(entries.values(), entries, loc="lower center", bbox_to_anchor=place, ncols=columns)
        with np.errstate(all="ignore"):
            figure.savefig(buffer, format=form, dpi=130, metadata={"Date": None} if form == "svg" else None)
        return buffer.getvalue()
