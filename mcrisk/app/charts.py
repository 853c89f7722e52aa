"""The numbers behind the page's own small pictures: a distribution, and a week of hours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import mcrisk

LEVELS = (np.arange(4000) + 0.5) / 4000
WEEK_H = 168
_BARS = 32
# The columns of hours.csv that meet the load, and those that take power beside it.
_SUPPLY = {
    "renewable_kw": "Renewable", "discharge_kw": "From storage", "import_kw": "Import",
    "genset_kw": "Gensets", "deferred_kw": "Deferred", "unserved_kw": "Unserved",
}  # fmt: skip
_SURPLUS = {
    "charge_kw": "To storage", "export_kw": "Export", "catch_up_kw": "Caught up", "curtailed_kw": "Curtailed",
    "dumped_kw": "Dumped",
}  # fmt: skip


@dataclass(frozen=True)
class Histogram:
    heights: list[float]  # up to 1
    low: float
    high: float
    mean: float
    tenth: float
    ninth_tenth: float


def histogram(distribution: Any) -> Histogram | None:
    """None if the distribution is not yet valid."""
    try:
        values = mcrisk.quantiles(distribution, LEVELS)
    except mcrisk.InputError:
        return None
    low, high, tenth, ninth_tenth = np.quantile(values, [0.001, 0.999, 0.1, 0.9], method="nearest").tolist()
    if not np.isfinite(high - low):
        return None
    span = (low, high) if high - low > 1e-9 * abs(high) else (low - abs(low) - 1, high + abs(high) + 1)
    counts = np.histogram(values, _BARS, span)[0]
    return Histogram((counts / counts.max()).tolist(), low, high, float(values.mean()), tenth, ninth_tenth)


@dataclass(frozen=True)
class Week:
    """Stacked areas in a frame of 168 hours by 100, with 0 kW at `zero`."""

    areas: list[tuple[str, str, str]]  # the column, its label, and its outline
    load: str
    zero: float
    ticks: list[tuple[float, float]]  # each place, and its kW
    columns: dict[str, list[float]]


def _steps(heights: np.ndarray) -> list[str]:
    return [f"{hour + end},{height:.2f}" for hour, height in enumerate(heights.tolist()) for end in (0, 1)]


def week(hours: Mapping[str, Sequence[float]], first_h: int) -> Week:
    columns = {name: np.array(values[first_h : first_h + WEEK_H]) for name, values in hours.items()}
    stacks = [
        [name for name in names if name in columns and columns[name].any()] for names in (_SUPPLY, _SURPLUS)
    ]
    top, bottom = (
        float(np.max(sum((columns[name] for name in names), 0 * columns["load_kw"]))) for names in stacks
    )
    top = 1.05 * max(top, columns["load_kw"].max(), 1e-9)
    span, areas = top + 1.05 * bottom, []

    def place(power_kw: Any) -> Any:
        return 100 * (top - power_kw) / span

    for names, sign in zip(stacks, (1, -1), strict=True):
        base_kw = 0 * columns["load_kw"]
        for name in names:
            edge_kw = base_kw + sign * columns[name]
            outline = " ".join([*_steps(place(edge_kw)), *_steps(place(base_kw))[::-1]])
            areas.append((name, (_SUPPLY | _SURPLUS)[name], outline))
            base_kw = edge_kw
    power = 10 ** np.floor(np.log10(span / 4))
    step_kw = power * next(times for times in (1, 2, 5, 10) if span / (times * power) <= 7)
    ticks_kw = step_kw * np.arange(np.ceil((top - span) / step_kw), top / step_kw)
    ticks = [(place(power_kw), power_kw) for power_kw in ticks_kw.tolist()]
    kept = {name: values.tolist() for name, values in columns.items() if name != "hour" and values.any()}
    return Week(areas, " ".join(_steps(place(columns["load_kw"]))), place(0.0), ticks, kept)
