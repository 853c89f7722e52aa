"""Colours and axis units. The hues are Okabe and Ito's, which colour-blind readers tell apart."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mcrisk.reporting.words import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#56b4e9", "#cc79a7"
INK, GREY, PALE, LOSS_SHADE, PALE_GREEN = "#1c2733", "#7b8794", "#e3e8ed", "#fbeee4", "#c4e9df"
_LONGEST_NAME = 22


def label(axis: "Axis", text: str, divisor: float = 1.0) -> None:
    """Name an axis, and write its ticks in full: an offset in a corner is easily missed."""
    axis.set_label_text(printable(text))
    axis.set_major_formatter(lambda x, _: f"{round(x / divisor, 9) + 0.0:,.9g}".replace("-", "−"))


def scale(values: Any) -> tuple[float, str]:
    """A divisor that keeps amounts short, and its word."""
    largest = np.abs(np.nan_to_num(np.asarray(values, float))).max(initial=0)
    return (1e6, "million ") if largest >= 1e6 else (1e3, "thousand ") if largest >= 1e4 else (1.0, "")


def label_amount(axis: "Axis", name: str, unit: str) -> None:
    """Name an axis after drawing, in thousands or millions where it is long."""
    divisor, word = scale(axis.get_view_interval())
    unit = f"{word}{unit}".strip()
    label(axis, f"{name} ({unit})" if unit else name, divisor)


def label_kilo(axis: "Axis", name: str, unit: str) -> None:
    """Name an axis of kW or kWh after drawing, with the prefix that suits it."""
    largest = np.abs(axis.get_view_interval()).max()
    divisor, prefix = (1e6, "G") if largest >= 3e6 else (1e3, "M") if largest >= 3e3 else (1.0, "k")
    label(axis, f"{name} ({prefix}{unit})", divisor)


def label_years(ax: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    ax.set_xlabel("Year")


def name_rows(ax: "Axes", names: Any) -> None:
    """Name horizontal bars, the first on top."""
    from textwrap import wrap

    lines = [wrap(printable(name), _LONGEST_NAME, max_lines=2, placeholder="…") for name in names]
    ax.set_yticks(range(len(lines)), map("\n".join, lines))
    ax.set_ylim(len(lines) - 0.4, -0.6)
    ax.grid(visible=True, axis="x")
    ax.grid(visible=False, axis="y")


def shade_loss(ax: "Axes") -> None:
    """Tint what lies left of zero."""
    low, high = ax.get_xlim()
    if low < 0:
        ax.axvspan(low, min(high, 0), color=LOSS_SHADE, linewidth=0, zorder=0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_xlim(low, high)
