"""Charts of sweeps, sensitivities, comparisons and fronts."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mcrisk.reporting.charts import spread, style
from mcrisk.reporting.charts.style import BLUE, GREY, INK, ORANGE, SKY, VERMILION
from mcrisk.reporting.digits import Z
from mcrisk.reporting.words import Measure

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis


def _label(axis: "Axis", measure: Measure) -> None:
    style.label_amount(axis, measure.name, measure.unit)


def _shown(table: "pd.DataFrame", measure: Measure) -> np.ndarray:
    return table[measure.key].to_numpy(float) * measure.factor


def _mark(ax: "Axes", marks: Mapping[str, Sequence[float]]) -> None:
    limits = ax.get_xlim()
    for (name, values), dashes in zip(marks.items(), ("--", ":"), strict=False):
        for index, value in enumerate(v for v in values if limits[0] <= v <= limits[1]):
            ax.axvline(value, color=INK, linestyle=dashes, linewidth=1, label=None if index else name)


def sweep_fan(
    ax: "Axes", table: "pd.DataFrame", swept: Measure, marks: Mapping[str, Any], currency: str
) -> None:
    quantiles = {q: table[f"npv_{q}"].to_numpy() for q in ("q05", "q10", "q50", "q90", "q95")}
    spread.fan(ax, _shown(table, swept), quantiles, "NPV", currency)
    _mark(ax, marks)
    _label(ax.xaxis, swept)


def sweep_chance(
    ax: "Axes",
    table: "pd.DataFrame",
    swept: Measure,
    marks: Mapping[str, Any],
    key: str = "probability_of_loss",
    of: str = "loss",
) -> None:
    parts = (100 * table[f"{key}{part}"].to_numpy() for part in ("", "_low", "_high"))
    spread.band(ax, _shown(table, swept), *parts)
    ax.margins(x=0)
    ax.set_ylim(-2, 102)
    _mark(ax, marks)
    _label(ax.xaxis, swept)
    style.label(ax.yaxis, f"Chance of a {of} (%)")


def _colour_bar(ax: "Axes", colours: Any, measure: Measure) -> None:
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.outline.set_visible(False)
    _label(bar.ax.yaxis, measure)


def heat_map(
    ax: "Axes", table: "pd.DataFrame", x: Measure, y: Measure, shown: Measure, lines: Mapping[str, Any]
) -> None:
    """A cell for each point. `lines` are (x, y) values, by name."""
    import seaborn as sns

    cells = table.pivot(index=y.key, columns=x.key, values=shown.key) * shown.factor
    if shown.unit == "%":
        colours = {
            "cmap": sns.blend_palette(["#f5f7f9", ORANGE, VERMILION], as_cmap=True),
            "vmin": 0,
            "vmax": 100,
        }
    else:
        reach = np.abs(cells.to_numpy()).max() or 1
        colours = {
            "cmap": sns.blend_palette([VERMILION, "#f5f7f9", BLUE], as_cmap=True),
            "vmin": -reach,
            "vmax": reach,
        }
    plain = {"xticklabels": False, "yticklabels": False, "cbar": False}
    sns.heatmap(cells.to_numpy(), ax=ax, rasterized=cells.size > 900, antialiased=False, **plain, **colours)
    _colour_bar(ax, ax.collections[0], shown)
    ax.set_ylim(0, len(cells))
    grids = cells.columns.to_numpy(float), cells.index.to_numpy(float)
    for (name, points), dashes in zip(lines.items(), ("-", "--"), strict=False):
        if np.isfinite(points[0]).any():
            at = (
                np.interp(v, grid, np.arange(len(grid)) + 0.5) for v, grid in zip(points, grids, strict=True)
            )
            marker = "." if np.isfinite(points[0]).sum() < 3 else ""
            ax.plot(*at, dashes, color=INK, linewidth=1.2, marker=marker, label=name)
    for axis, measure, grid in zip((ax.xaxis, ax.yaxis), (x, y), grids, strict=True):
        places = np.arange(0, len(grid), -(-len(grid) // 6))
        axis.set_ticks(places + 0.5, [measure.exact(value, 4) for value in grid[places]])
        axis.set_label_text(measure.label)


def tornado(ax: "Axes", bars: "pd.DataFrame", names: Sequence[str], base: float, currency: str) -> None:
    rows, is_input = np.arange(len(bars)), bars["kind"].isin(["input", "event"]).to_numpy()
    low, high = bars["npv_at_low"].to_numpy(), bars["npv_at_high"].to_numpy()
    # Where both ends lie on one side, the longer bar would hide the shorter.
    heights = np.where((low - base) * (high - base) > 0, 0.3, 0.6)
    has_events = (bars["kind"] == "event").any()
    labels = (
        ("Input low, or no event", "Input high, or the event") if has_events else ("Input low", "Input high")
    )
    for end, shift, colour, name in ((low, -1, ORANGE, labels[0]), (high, 1, BLUE, labels[1])):
        if is_input.any():
            at = rows + shift * (0.6 - heights) / 2
            ax.barh(at[is_input], (end - base)[is_input], heights[is_input], base, color=colour, label=name)
    if not is_input.all():
        ax.barh(
            rows[~is_input], (high - low)[~is_input], 0.6, low[~is_input], color=GREY, label="8 trials in 10"
        )
    ax.use_sticky_edges = False
    ax.axvline(base, color=INK, linewidth=1)
    style.shade_loss(ax)
    style.name_rows(ax, names)
    style.label_amount(ax.xaxis, "NPV", currency)


def sobol(ax: "Axes", indices: "pd.DataFrame", names: Sequence[str]) -> None:
    for column, shift, colour, name in (
        ("first_order", -0.18, BLUE, "Alone"),
        ("total", 0.18, SKY, "With interactions"),
    ):
        rows = np.arange(len(indices)) + shift
        ax.barh(rows, 100 * indices[column], 0.34, color=colour, label=name)
        ax.hlines(
            rows, 100 * indices[f"{column}_low"], 100 * indices[f"{column}_high"], color=INK, linewidth=1
        )
    style.name_rows(ax, names)
    style.label(ax.xaxis, "Share of variance (%)")


def ranges(
    ax: "Axes", names: Sequence[str], middle: Any, ends: Any, legend: Sequence[str], measure: Measure
) -> None:
    """A dot and a line for each row, beside zero."""
    import seaborn as sns

    rows, (middle, low, high) = np.arange(len(names)), measure.factor * np.array([middle, *ends], float)
    sns.scatterplot(x=middle, y=rows, color=INK, linewidth=0, zorder=3, label=legend[0], legend=False, ax=ax)
    if np.any(low < high):
        ax.hlines(rows, low, high, color=SKY, linewidth=6, label=legend[1])
    ax.axvline(0, color=GREY, linewidth=0.8)
    style.name_rows(ax, names)
    _label(ax.xaxis, measure)


def gains(ax: "Axes", names: Sequence[str], gain: Any, stderr: Any, measure: Measure) -> None:
    ranges(ax, names, gain, (gain - Z * stderr, gain + Z * stderr), ("Estimate", "95 % interval"), measure)


def front(ax: "Axes", points: "pd.DataFrame", x: Measure, y: Measure, third: Measure | None = None) -> None:
    """Points, some with their numbers. A third objective is their colour."""
    import seaborn as sns

    across, up = _shown(points, x), _shown(points, y)
    if third:
        _colour_bar(ax, ax.scatter(across, up, c=_shown(points, third), cmap="cividis", s=30), third)
    else:
        sns.scatterplot(x=across, y=up, color=BLUE, s=36, ax=ax)
    ax.margins(0.08)
    placed = [np.full(2, np.inf)]
    for number, *point in zip(points["point"], across, up, strict=True):
        at = np.divide(point, [np.ptp(across) or 1, np.ptp(up) or 1])
        if np.abs(at - placed).max(axis=1).min() > 0.11:
            placed.append(at)
            ax.annotate(str(number), (point[0], point[1]), (4, 4), textcoords="offset points", fontsize=9)
    ax.grid(visible=True, axis="x")
    _label(ax.xaxis, x)
    _label(ax.yaxis, y)


def line(ax: "Axes", table: "pd.DataFrame", x: Measure, y: Measure) -> None:
    import seaborn as sns

    sns.lineplot(x=_shown(table, x), y=_shown(table, y), estimator=None, color=BLUE, marker="o", ax=ax)
    _label(ax.xaxis, x)
    _label(ax.yaxis, y)
