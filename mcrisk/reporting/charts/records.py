"""Charts of a series that was read from a file. `values` is by year, day and hour, with NaN for gaps."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mcrisk.reporting.charts import style
from mcrisk.reporting.charts.style import BLUE, GREY, INK, ORANGE, PALE, VERMILION
from mcrisk.year import MONTH_OF_DAY, MONTH_STARTS_H, MONTHS, known_mean

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Series = Mapping[str, Any]  # an entry of check's inputs
Arrays = Mapping[str, np.ndarray]  # `values`, and for sunlight perhaps each day's `noon_h` and `daylight_h`

MOST_DAILY_YEARS = 3  # beyond these a day is narrower than a pixel
POOLED_DAYS = 5
_FORTNIGHTS = np.array_split(np.arange(365), 26)  # long enough for clouds to even out


def _is_light(series: Series) -> bool:
    return series["picture"]["light_centre_h"] is not None


def _scale(cells: np.ndarray, series: Series) -> tuple[Any, Any]:
    """The colours and their norm. A few spikes must not wash out the rest."""
    from matplotlib import colormaps, colors

    known = cells[np.isfinite(cells)]
    shades = colormaps["YlGnBu"](np.linspace(0.04, 1, 128))
    low, high = np.quantile(known, [0.002, 0.998])
    if high <= low:
        low, high = min(known.min(), 0), max(known.max(), 0) or 1
    positive = known[known > 0]
    if series["quantity"] == "price" and known.min() < 0 < high:
        below = colors.LinearSegmentedColormap.from_list("", [VERMILION, ORANGE])(np.linspace(0, 1, 128))
        return colors.ListedColormap(np.vstack([below, shades])), colors.TwoSlopeNorm(0, known.min(), high)
    if series["quantity"] == "flow" and len(positive) and high > 10 * np.quantile(positive, 0.002):
        return colors.ListedColormap(shades), colors.LogNorm(np.quantile(positive, 0.002), high, clip=True)
    # The clock shows at dawn and dusk, whose light is faint.
    norm = colors.PowerNorm(0.5, 0, high) if _is_light(series) else colors.Normalize(low, high)
    return colors.ListedColormap(shades), norm


def _paint(ax: "Axes", cells: np.ndarray, extent: tuple[float, float, float, float], series: Series) -> None:
    """Cells in colour, with their scale. Zero is white, and a gap is hatched."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LogNorm
    from matplotlib.patches import Rectangle
    from matplotlib.ticker import LogLocator

    shades, norm = _scale(cells, series)
    pixels = shades(norm(np.where(np.isfinite(cells) & (cells != 0), cells, norm.vmax)), bytes=True)
    pixels[cells == 0], pixels[np.isnan(cells)] = 255, 0
    ax.imshow(pixels, extent=extent, origin="lower", aspect="auto", interpolation="none", zorder=1)
    if np.isnan(cells).any():
        left, right, bottom, top = extent
        look: dict[str, Any] = {"facecolor": PALE, "edgecolor": GREY, "hatch": "///", "linewidth": 0}
        ax.add_patch(Rectangle((left, bottom), right - left, top - bottom, zorder=0, label="No data", **look))
    is_under, is_over = np.nanmin(cells) < norm.vmin, np.nanmax(cells) > norm.vmax
    ends: Any = ["neither", "min", "max", "both"][int(is_under) + 2 * int(is_over)]
    bar = ax.figure.colorbar(
        ScalarMappable(norm, shades), cax=ax.inset_axes((1.01, 0, 0.015, 1)), extend=ends
    )
    bar.outline.set_visible(False)
    if isinstance(norm, LogNorm):
        bar.set_ticks(LogLocator(subs=(1, 3)))
        bar.minorticks_off()
    elif norm.vmin < 0 < norm.vmax and series["quantity"] == "price":
        # The two halves have different scales, so each needs its own marks.
        bar.set_ticks([float(f"{x:.2g}") for x in (0.9 * norm.vmin, 0, 0.45 * norm.vmax, 0.9 * norm.vmax)])
    divisor, word = style.scale([norm.vmin, norm.vmax])
    style.label(bar.ax.yaxis, f"{word}{series['unit']}", divisor)
    ax.grid(visible=False)


def _by_hour(ax: "Axes", days: np.ndarray, left: float, right: float, series: Series) -> None:
    start_h = series["picture"]["sample_offset_h"] - 0.5
    _paint(ax, days.T, (left, right, start_h, start_h + 24), series)
    ax.set_yticks(range(0, 25, 3), [f"{hour:02}:00" for hour in range(0, 25, 3)])
    ax.set(xlim=(left, right), ylim=(start_h, start_h + 24))
    ax.tick_params(left=True)


def _name_months(ax: "Axes") -> None:
    ax.set_xticks(MONTH_STARTS_H / 24, [f" {name}" for name in MONTHS], ha="left")


def _curve(ax: "Axes", x: np.ndarray, hours: np.ndarray, **look: Any) -> None:
    """A line that breaks where it goes round midnight."""
    hours = hours % 24
    ax.plot(x, np.where(np.abs(np.diff(hours, prepend=hours[0])) > 12, np.nan, hours), **look)


def centres_h(days: np.ndarray, series: Series) -> np.ndarray:
    """The circular mean of each row of 24 hours, weighted by its light. NaN if it is dark or has a gap."""
    pulls = days @ np.exp(1j * (np.arange(24) + series["picture"]["sample_offset_h"]) * np.pi / 12)
    return np.where(np.abs(pulls) > 0, np.angle(pulls) * 12 / np.pi % 24, np.nan)


def _light_centres(ax: "Axes", values: np.ndarray, first: float, day_width: float, series: Series) -> None:
    """A dot a fortnight at the hour on which its light is centred."""
    fortnights = np.array([known_mean(year[days], 0) for year in values for days in _FORTNIGHTS])
    middles = np.array([365 * row + days.mean() + 0.5 for row in range(len(values)) for days in _FORTNIGHTS])
    hours = centres_h(fortnights, series)
    size = 5 if len(values) <= MOST_DAILY_YEARS else 3
    look: dict[str, Any] = {"color": "white", "markeredgecolor": INK, "markeredgewidth": size / 8}
    ax.plot(first + middles * day_width, hours, "o", markersize=size, label="Centre of the light", **look)


def day_by_hour(ax: "Axes", series: Series, arrays: Arrays) -> None:
    """365 days by 24 hours; of several years, their mean."""
    year, days = known_mean(arrays["values"], 0), np.arange(365) + 0.5
    _by_hour(ax, year, 0, 365, series)
    _name_months(ax)
    if "noon_h" in arrays:
        _curve(ax, days, arrays["noon_h"], color=VERMILION, label="Solar noon")
    if "daylight_h" in arrays:
        length_h = arrays["daylight_h"]
        half_h = np.where((length_h > 0) & (length_h < 24), length_h / 2, np.nan)
        for hours, label in ((-half_h, "Sunrise and sunset"), (half_h, None)):
            _curve(ax, days, arrays["noon_h"] + hours, color=VERMILION, ls="--", lw=1.2, label=label)
    if _is_light(series):
        _light_centres(ax, year[None], 0, 1, series)


def whole_record(ax: "Axes", series: Series, arrays: Arrays) -> None:
    """The years end to end, since their mean hides one that is on another clock or in another unit."""
    values, first = arrays["values"], series["picture"]["years"][0]
    pooled = 1 if len(values) <= MOST_DAILY_YEARS else POOLED_DAYS
    _by_hour(ax, known_mean(values.reshape(-1, pooled, 24), 1), first, first + len(values), series)
    years = range(first, first + len(values), -(-len(values) // 14))
    ax.set_xticks(years, [f" {year}" for year in years], ha="left")
    if "noon_h" in arrays:
        days = first + (np.arange(365 * len(values)) + 0.5) / 365
        _curve(ax, days, np.tile(arrays["noon_h"], len(values)), color=VERMILION, label="Solar noon")
    if _is_light(series):
        _light_centres(ax, values, first, 1 / 365, series)


def day_by_year(ax: "Axes", series: Series, arrays: Arrays) -> None:
    """For a record that has one value a day, and so no hours to show."""
    from matplotlib.ticker import MaxNLocator

    years = series["picture"]["years"]
    _paint(ax, known_mean(arrays["values"], 2), (0, 365, years[0] - 0.5, years[-1] + 0.5), series)
    _name_months(ax)
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    ax.yaxis.set_major_formatter("{x:.0f}")


def monthly_means(ax: "Axes", series: Series, arrays: Arrays) -> None:
    """The months' means as bars, and each year's as dots."""
    means: Sequence[float | None] = series["picture"]["monthly_means"]
    values = arrays["values"]
    ax.bar(range(12), np.array(means, float), color=BLUE, label="All years" if len(values) > 1 else None)
    if len(values) > 1:
        each = np.array([known_mean(values[:, month == MONTH_OF_DAY], (1, 2)) for month in range(12)])
        look: dict[str, Any] = {"markersize": 3, "color": ORANGE, "markeredgewidth": 0}
        ax.plot(np.repeat(range(12), len(values)), each.ravel(), "o", label="One year", **look)
    for month in (month for month, mean in enumerate(means) if mean is None):
        ax.text(month, 0.03, "no data", transform=ax.get_xaxis_transform(), rotation=90, ha="center", c=GREY)
    ax.set_xticks(range(12), MONTHS, fontsize=9)
    ax.set_xlim(-0.6, 11.6)
    style.label_amount(ax.yaxis, "Mean", series["unit"])
