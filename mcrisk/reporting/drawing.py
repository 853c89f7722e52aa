"""A chart in its frame, and as SVG and PNG.

Margins are estimated from the lengths of the labels: a layout engine would draw every figure twice more.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator
from PIL import Image

from mcrisk.reporting.charts.style import GREY, INK, PALE
from mcrisk.reporting.document import Chart
from mcrisk.reporting.words import printable

_DPI = 150
_LETTER_IN = 0.083  # the width of a digit
_LINE_IN = 0.22
_PAGE_FONTS = b"system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_STYLE = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "axes.spines.left"), False),
    "font.family": "DejaVu Sans",  # it comes with matplotlib, and no page font is wider
    "font.size": 10,
    "axes.grid.axis": "y",
    "axes.edgecolor": GREY,
    "grid.color": PALE,
    "xtick.bottom": True,
    "lines.linewidth": 1.8,
    "patch.force_edgecolor": False,
    "text.parse_math": False,  # a $ is a currency
    "svg.fonttype": "none",
    "svg.hashsalt": "mcrisk",  # the same bytes each time
}


@contextmanager
def styled() -> Iterator[None]:
    """The report's style, whatever the user's own settings, which are left as they were."""
    import matplotlib.style

    styles: list[Any] = ["default", dict(sns.axes_style("whitegrid")), _STYLE]
    with matplotlib.style.context(styles), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def size_in(chart: Chart) -> tuple[float, float]:
    return 10.4 if chart.wide else 5.1, max(1.45 + 0.38 * chart.rows, 2.3) if chart.rows else 3.4


def _legend(ax: Axes, width_in: float, **place: Any) -> int:
    """Put the legend in rows above the plot, and return how many."""
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return 0
    for columns in range(len(labels), 0, -1):
        rows = -(-len(labels) // columns)
        widest = (max(map(len, labels[first : first + rows])) for first in range(0, len(labels), rows))
        if sum(0.4 + 0.068 * letters for letters in widest) < width_in:
            break
    spacing: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0, "columnspacing": 1.1}
    spacing |= {"handlelength": 1.4, "handletextpad": 0.5}
    ax.legend(handles, labels, ncols=-(-len(labels) // rows), frameon=False, fontsize=9, **spacing, **place)
    return rows


def draw_on(chart: Chart, ax: Axes) -> None:
    """Draw in a frame that the caller lays out."""
    chart.draw(ax)
    rows = _legend(ax, ax.bbox.width / ax.figure.dpi, loc="lower left", bbox_to_anchor=(0, 1.02))
    ax.set_title(printable(chart.title), loc="left", pad=8 + 16 * rows, fontweight="bold")


def draw(chart: Chart, figure: Figure) -> Axes:
    """Fill an empty figure."""
    width, height = size_in(chart)
    figure.set_size_inches(width, height)
    ax = figure.add_axes((0.15, 0.15, 0.8, 0.7))
    chart.draw(ax)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(locator := axis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=6, steps=[1, 2, 5, 10])
    figure.text(0.04 / width, 1 - 0.2 / height, printable(chart.title), fontsize=11.5, fontweight="bold")
    corner = (0.05 / width, 1 - 0.35 / height)
    rows = _legend(ax, width, loc="upper left", bbox_to_anchor=corner, bbox_transform=figure.transFigure)
    ticks = ax.yaxis.get_major_formatter().format_ticks(list(ax.yaxis.get_majorticklocs()))
    letters = max((len(line) for tick in ticks for line in tick.split("\n")), default=0)
    left = 0.14 + _LETTER_IN * letters + (0.24 if ax.get_ylabel() else 0)
    right, bottom, top = 0.95 if ax.child_axes else 0.25, 0.52, 0.45 + _LINE_IN * rows
    ax.set_position((left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height))
    ax.set_title("", y=1)  # a stated place saves searching for one
    return ax


def images(chart: Chart) -> tuple[bytes, bytes]:
    """A chart's SVG and PNG."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure, svg, png = Figure(dpi=_DPI), BytesIO(), BytesIO()
    canvas = FigureCanvasAgg(figure)
    draw(chart, figure)
    canvas.draw()
    Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB").save(
        png, "png", compress_level=2, dpi=(_DPI, _DPI)
    )
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return svg.getvalue().replace(b"'DejaVu Sans'", _PAGE_FONTS), png.getvalue()
