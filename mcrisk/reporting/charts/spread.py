"""Charts of the spread over trials."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mcrisk.reporting.charts import style
from mcrisk.reporting.charts.style import BLUE, INK, VERMILION
from mcrisk.reporting.digits import Z, wilson

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 400


def round_step(least: float) -> float:
    """The first of …, 1, 2, 5, 10, … that is no smaller."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def bins(npv: np.ndarray) -> tuple[float, int, np.ndarray]:
    """The width of a bin, the first one's number and the counts. Zero is an edge, so no bin mixes signs."""
    largest = float(np.abs(npv).max())
    span = float(np.ptp(npv)) if np.ptp(npv) > 1e-7 * largest else largest or 1.0
    width = round_step(span / np.clip(1.5 * math.sqrt(len(npv)), 20, 64))
    numbers = np.floor(npv / width).astype(int)
    return width, int(numbers.min()), np.bincount(numbers - numbers.min())


def histogram(ax: "Axes", npv: np.ndarray, currency: str) -> None:
    import seaborn as sns

    width, first, counts = bins(npv)
    edges = width * (first + np.arange(len(counts) + 1))
    for side, colour, name in ((edges[:-1] < 0, VERMILION, "Loss"), (edges[:-1] >= 0, BLUE, "No loss")):
        if side.any():
            left, shares = edges[:-1][side], 100 * counts[side] / len(npv)
            own = [*left, left[-1] + width]
            look = {"element": "step", "color": colour, "alpha": 0.9, "linewidth": 0, "label": name}
            sns.histplot(x=left + width / 2, weights=shares, bins=own, ax=ax, **look)
    margin = width * (10 if len(counts) == 1 else 1)
    ax.set_xlim(edges[0] - margin, edges[-1] + margin)
    style.shade_loss(ax)
    style.label_amount(ax.xaxis, "NPV", currency)
    style.label(ax.yaxis, "Share of trials (%)")


def exceedance(ax: "Axes", npv: np.ndarray, currency: str) -> None:
    import seaborn as sns

    levels = np.linspace(0, 1, _MOST_POINTS + 1)
    sns.lineplot(
        x=np.quantile(npv, levels), y=100 * (1 - levels), estimator=None, sort=False, color=BLUE, ax=ax
    )
    for level, marker, name in ((0.1, "o", "Exceeded 9 times in 10"), (0.5, "s", "Median")):
        ax.plot(np.quantile(npv, level), 100 * (1 - level), marker, color=INK, markersize=5, label=name)
    ax.set_ylim(0, 102)
    style.shade_loss(ax)
    style.label_amount(ax.xaxis, "NPV", currency)
    style.label(ax.yaxis, "Chance of more (%)")


def fan(ax: "Axes", x: Any, quantiles: Mapping[str, Any], name: str, unit: str, level: float = 0.0) -> None:
    """The median, the middle 80 % and 90 % of trials, and a line at `level`."""
    import seaborn as sns

    single = len(x) == 1
    at = [x[0] - 0.2, x[0] + 0.2] if single else x
    median = {"color": BLUE, "marker": "o" if single else "", "label": "Median"}
    sns.lineplot(x=x, y=quantiles["q50"], estimator=None, legend=False, ax=ax, **median)
    for low, high, alpha, text in (("q10", "q90", 0.28, "8 trials in 10"), ("q05", "q95", 0.13, "9 in 10")):
        if np.any(quantiles[low] < quantiles[high]):
            ax.fill_between(
                at, quantiles[low], quantiles[high], color=BLUE, alpha=alpha, linewidth=0, label=text
            )
    look = {"color": VERMILION, "linestyle": "--", "label": "Covenant"} if level else {"color": INK}
    ax.axhline(level, linewidth=1, **look)  # type: ignore[arg-type]
    ax.margins(x=0.5 if single else 0)
    style.label_amount(ax.yaxis, name, unit)


def fan_by_year(
    ax: "Axes", years: Any, quantiles: Mapping[str, Any], name: str, unit: str, level: float
) -> None:
    fan(ax, years, quantiles, name, unit, level)
    style.label_years(ax)


def band(ax: "Axes", x: Any, middle: Any, low: Any, high: Any) -> None:
    """An estimate along an axis, with its interval."""
    import seaborn as sns

    sns.lineplot(x=x, y=middle, estimator=None, color=BLUE, label="Estimate", legend=False, ax=ax)
    ax.fill_between(x, low, high, color=BLUE, alpha=0.2, linewidth=0, label="95 % interval")


def settling(npv: np.ndarray) -> list[dict[str, Any]]:
    """The estimates as independent trials are added, in the form of a summary's `convergence`."""
    # The first few trials swing so widely that they would flatten the rest.
    counts = np.unique(np.linspace(max(2, len(npv) // 40), len(npv), _MOST_POINTS).astype(int))
    lost, centred, steps = np.cumsum(npv < 0), npv - npv.mean(), []
    for n, total, squares in zip(
        counts, *np.cumsum([centred, centred**2], axis=1)[:, counts - 1], strict=True
    ):
        mean, half = npv.mean() + total / n, Z * np.sqrt(max(squares / n - (total / n) ** 2, 0) / (n - 1))
        average = {"value": mean, "low": mean - half, "high": mean + half}
        steps.append({"trials": n, "probability_of_loss": wilson(lost[n - 1] / n, n), "npv": average})
    return steps


def _settle(ax: "Axes", steps: list[dict[str, Any]], name: str, factor: float = 1.0) -> None:
    ends = (np.array([step[name][part] for step in steps]) * factor for part in ("value", "low", "high"))
    band(ax, [step["trials"] for step in steps], *ends)
    style.label(ax.xaxis, "Trials")


def settling_chance(ax: "Axes", steps: list[dict[str, Any]]) -> None:
    _settle(ax, steps, "probability_of_loss", 100)
    style.label(ax.yaxis, "Chance of a loss (%)")


def settling_mean(ax: "Axes", steps: list[dict[str, Any]], currency: str) -> None:
    _settle(ax, steps, "npv")
    style.label_amount(ax.yaxis, "Mean NPV", currency)
