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
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from app.stats.results import Array
from app.text import rough

PictureFormat = Literal["png", "svg"]
MEDIA_TYPES: dict[PictureFormat, str] = {"png": "image/png", "svg": "image/svg+xml"}

# The palette of Okabe and Ito, which stays distinct under colour blindness. Line styles differ too.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
INK = "#1c2733"
GREY = "#5b6773"
PALE = "#c3cad1"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
DASHES = ("--", "-", "-.", ":", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 3)))
BAND_OPACITY = 0.13

# In inches.
WIDTH = 8.0
LINE_HEIGHT = 0.2
NOTE_LINE_HEIGHT = 0.15
TITLE_HEIGHT = 0.45
PADDING = 0.08
# The share of the width that the panels take.
PANELS_WIDTH = 0.97
DOTS_PER_INCH = 130
# In characters: what fits on one line of each, and what a legend entry takes besides its label.
SUBTITLE_LENGTH = 108
NOTE_LENGTH = 128
LEGEND_LENGTH = 110
LEGEND_KEY_LENGTH = 9

# More points cannot be told apart, and only make the file larger. The first are all drawn, as a log axis spreads them.
MAX_POINTS = 1500
FIRST_POINTS = 100

# Probabilities get a log axis if the highest is more than this many times the lowest.
MAX_RATIO_ON_LINEAR_AXIS = 20
# That axis reaches down to this share of the highest at most, and leaves out what is next to zero.
MIN_SHARE_ON_LOG_AXIS = 1e-12
MIN_ON_LOG_AXIS = 1e-290
# A log axis has even ticks up to the first number of decades, then ticks at 1, 2 and 5, and then only at powers of 10.
MAX_DECADES_FOR_EVEN_TICKS = 0.8
MAX_DECADES_FOR_1_2_5_TICKS = 3.2

DEMO_NOTE = "Demo data with simulated dates: this says nothing about the real barrier."

matplotlib.rcParams.update(
    {
        # A user's text may hold dollar signs.
        "text.parse_math": False,
        "svg.fonttype": "none",
        # A fixed salt gives the same plot the same bytes.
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
    """What a plot is about: a code, its description, and a line on its data.

    `demo` adds a note that the data is made up. `in_hours` says whether ages are known to be in hours.
    """

    code: str | None = None
    description: str | None = None
    data: str = ""
    demo: bool = False
    in_hours: bool = True


def plain(text: str, longest: int) -> str:
    """Return a user's text on one line of at most `longest` characters, without those that SVG cannot hold."""
    # Cutting first bounds the work, and leaves room for the white space that is dropped.
    printable = "".join(character if character.isprintable() else " " for character in text[: 4 * longest])
    line = " ".join(printable.split())
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def legend_name(name: str) -> str:
    """Return a user's name as a legend label. Matplotlib drops a label that starts with "_", hence the space."""
    return f" {plain(name, 30)}"


def number_text(value: float, _position: int | None = None) -> str:
    """Return a tick label: written out for ordinary sizes, and else with an exponent and no trailing zeros."""
    if 1e-3 <= abs(value) < 1e7:
        return f"{value:,.10g}"
    return re.sub(r"\.?0*e", "e", rough(value, 4))


def log_axis(axis: Axis, low: float, high: float) -> None:
    """Give a log axis ticks with plain labels. Matplotlib's own are mathtext, whose parser is not thread-safe."""
    decades = math.log10(high) - math.log10(low)
    if decades > MAX_DECADES_FOR_1_2_5_TICKS:
        axis.set_major_locator(ticker.LogLocator(subs=(1.0,)))
    elif decades > MAX_DECADES_FOR_EVEN_TICKS:
        axis.set_major_locator(ticker.LogLocator(subs=(1.0, 2.0, 5.0)))
    else:
        axis.set_major_locator(ticker.MaxNLocator(6))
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
    """Fit the y axis to these probabilities. It is logarithmic if they lie far apart."""
    shown = [value for value in values if value > MIN_ON_LOG_AXIS]
    if shown and max(shown) > MAX_RATIO_ON_LINEAR_AXIS * min(shown):
        lowest = max(min(shown), MIN_SHARE_ON_LOG_AXIS * max(shown))
        set_log_y(axes, lowest / 2, min(max(shown) * 2, 1.2))
    else:
        axes.set_ylim(0, 1.15 * max(shown, default=0.0) or 1)


def label_rows(axes: Axes, names: Sequence[str], longest: int = 30) -> None:
    """Put a name on the y axis for each row, with row 0 at the top."""
    axes.set_yticks(range(len(names)), [plain(name, longest) for name in names])
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0, labelsize=9)
    axes.grid(False, axis="y")


def height_for(rows: int) -> float:
    """Return the height in inches of a plot with this many labelled rows."""
    return max(0.9 + 0.22 * rows, 1.8)


def thinned_indexes(size: int) -> Array:
    """Return the indexes of the points to draw, out of `size`."""
    if size <= MAX_POINTS:
        return np.arange(size)
    evenly_spaced = np.linspace(0, size - 1, MAX_POINTS).round()
    return np.unique(np.concatenate([np.arange(FIRST_POINTS), evenly_spaced]).astype(int))


class Chart:
    """A figure with, from the top: a title, the heading, a `grid` (rows, columns) of panels, a legend and `notes`.

    `height` is that of the panels, in inches. `axes` is the first of the `panels`.
    """

    def __init__(self, title: str, heading: Heading, height: float = 3.7, grid: tuple[int, int] = (1, 1)) -> None:
        self.title = f"{plain(heading.code, 28)}: {title}" if heading.code else title
        self.heading = heading
        self.height = height
        self.width = WIDTH
        self.notes: list[str] = []
        self.figure = Figure(facecolor="white")
        self.panels: list[Axes] = list(self.figure.subplots(*grid, squeeze=False).ravel())
        self.axes = self.panels[0]
        for panel in self.panels:
            panel.xaxis.set_major_formatter(ticker.FuncFormatter(number_text))
            panel.yaxis.set_major_formatter(ticker.FuncFormatter(number_text))

    def say_instead(self, text: str) -> "Chart":
        """Replace the panels by a text that says why there is nothing to draw."""
        for panel in self.panels:
            panel.clear()
            panel.set_axis_off()
        self.height = 1.4
        self.figure.text(0.5, 0.45, textwrap.fill(text, 80), ha="center", va="center", color=GREY)
        return self

    def render(self, form: PictureFormat) -> bytes:
        """Return the picture file. This adds the texts and the legend to the figure, so call it once."""
        self._lay_out()
        buffer = io.BytesIO()
        # Without its date, the same plot has the same bytes.
        metadata = {"Date": None} if form == "svg" else None
        with np.errstate(all="ignore"):
            self.figure.savefig(buffer, format=form, dpi=DOTS_PER_INCH, metadata=metadata)
        return buffer.getvalue()

    def _legend_entries(self) -> dict[str, Artist]:
        """Return one handle for each distinct label in the panels."""
        entries: dict[str, Artist] = {}
        for panel in self.panels:
            handles, labels = panel.get_legend_handles_labels()
            entries.update(zip(labels, handles, strict=True))
        return entries

    def _note_lines(self) -> list[str]:
        notes = [*self.notes, DEMO_NOTE] if self.heading.demo else self.notes
        return [line for note in notes for line in textwrap.wrap(note, NOTE_LENGTH)]

    def _lay_out(self) -> None:
        subtitles = [plain(text, SUBTITLE_LENGTH) for text in (self.heading.description, self.heading.data) if text]
        note_lines = self._note_lines()
        entries = self._legend_entries()
        entry_length = max(map(len, entries), default=1) + LEGEND_KEY_LENGTH
        legend_columns = max(min(len(entries), LEGEND_LENGTH // entry_length), 1)
        legend_rows = math.ceil(len(entries) / legend_columns)

        # Heights are in inches. Matplotlib takes positions as shares of the total.
        above_panels = TITLE_HEIGHT + LINE_HEIGHT * len(subtitles)
        below_legend = PADDING + NOTE_LINE_HEIGHT * len(note_lines)
        below_panels = below_legend + LINE_HEIGHT * legend_rows + PADDING
        total = above_panels + self.height + below_panels

        figure = self.figure
        figure.set_size_inches(self.width, total)
        panels_area = (0.01, below_panels / total, PANELS_WIDTH, self.height / total)
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=panels_area))
        figure.text(0.02, 1 - 0.13 / total, self.title, size=12, weight="bold", va="top")
        figure.text(0.02, 1 - 0.39 / total, "\n".join(subtitles), size=9, color=GREY, va="top", linespacing=1.4)
        figure.text(0.02, 0.07 / total, "\n".join(note_lines), size=8, color=GREY, va="bottom")
        if entries:
            anchor = (0.5, (below_legend - 0.06) / total)
            figure.legend(entries.values(), entries, loc="lower center", bbox_to_anchor=anchor, ncols=legend_columns)
