"""Charts of energy, hours and weather."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mcrisk.reporting.charts import style
from mcrisk.reporting.charts.style import BLUE, GREEN, GREY, INK, ORANGE, PALE_GREEN, PURPLE, SKY, VERMILION
from mcrisk.reporting.words import capital
from mcrisk.year import MONTH_STARTS_H

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_LAYERS = {
    "renewable": ("Renewable", GREEN),
    "discharge": ("From storage", SKY),
    "import": ("Imported", PURPLE),
    "genset": ("Gensets", "#a5aeb8"),
    "deferred": ("Deferred", ORANGE),
    "unserved": ("Unserved", VERMILION),
    "curtailed": ("Curtailed", PALE_GREEN),
}
_AXES = {
    "share of hours": "Share of hours (%)",
    "month": "Month",
    "hour": "Hour of the day",
    "correlation": "Correlation",
}


def _stack(ax: "Axes", edges: np.ndarray, flows: Mapping[str, np.ndarray]) -> None:
    below = np.zeros(len(edges) - 1)
    for key, (name, colour) in _LAYERS.items():
        if np.any(flows.get(key, 0)):
            above = below + flows[key]
            low, high = np.append(below, below[-1]), np.append(above, above[-1])
            ax.fill_between(edges, low, high, step="post", color=colour, linewidth=0, label=name)
            below = above
    load = np.append(flows["load"], flows["load"][-1])
    ax.step(edges, load, where="post", color=INK, linewidth=1.2, label="Load")
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, None))


def energy_by_year(ax: "Axes", years: "pd.DataFrame") -> None:
    # What storage and deferral give back is in its source's layer already.
    keys = [key for key in ("load", *_LAYERS) if key not in ("discharge", "deferred")]
    flows = {key: years[f"{key}_kwh"].to_numpy() for key in keys}
    _stack(ax, np.arange(len(years) + 1) + 0.5, flows)
    style.label_years(ax)
    style.label_kilo(ax.yaxis, "Energy", "Wh")


def _supply_kw(hours: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    flows = {key: hours[f"{key}_kw"] for key in ("load", *_LAYERS) if f"{key}_kw" in hours}
    return flows | {"renewable": flows["renewable"] - flows["curtailed"]}


def day_name(day: int) -> str:
    """The date of a day of the year, from 0."""
    from datetime import date, timedelta

    when = date(2001, 1, 1) + timedelta(day)
    return f"{when.day} {'JanFebMarAprMayJunJulAugSepOctNovDec'[3 * when.month - 3 : 3 * when.month]}"


def week(ax: "Axes", hours: Mapping[str, np.ndarray], first_day: int) -> None:
    _stack(ax, np.arange(169), _supply_kw(hours))
    ax.set_xticks(range(0, 168, 24), [day_name(first_day + day) for day in range(7)], ha="left")
    ax.set_xlabel("Day, in standard time")
    style.label_kilo(ax.yaxis, "Power", "W")


def _label_months(ax: "Axes") -> None:
    firsts = (MONTH_STARTS_H // 24).tolist()
    ax.set_xticks(firsts, [day_name(day)[2:] for day in firsts], ha="left")
    ax.set_xlabel("Day")


def water(ax: "Axes", levels_m3: Mapping[str, np.ndarray]) -> None:
    for name, m3 in levels_m3.items():
        ax.plot(np.arange(len(m3))[::6] / 24, m3[::6], label=name)
    ax.set(xlim=(0, 365), ylim=(0, None))
    _label_months(ax)
    style.label_amount(ax.yaxis, "Water", "m³")


def year(ax: "Axes", hours: Mapping[str, np.ndarray]) -> None:
    daily = {name: kw.reshape(-1, 24).mean(axis=1) for name, kw in hours.items() if "." not in name}
    # What is given back on the same day is in its source's layer already.
    for given, taken in (("discharge_kw", "charge_kw"), ("deferred_kw", "catch_up_kw")):
        daily[given] = np.maximum(daily[given] - daily[taken], 0)
    _stack(ax, np.arange(366), _supply_kw(daily))
    _label_months(ax)
    style.label_kilo(ax.yaxis, "Mean power", "W")


def energy_by_asset(ax: "Axes", assets: "pd.DataFrame") -> None:
    import seaborn as sns

    rows, delivered = np.arange(len(assets)), assets["delivered_kwh"].to_numpy()
    look = {"y": rows, "orient": "y", "errorbar": None, "saturation": 1, "width": 0.65, "legend": False}
    if assets["curtailed_kwh"].any():
        offered = delivered + assets["curtailed_kwh"].to_numpy()
        sns.barplot(x=offered, color=PALE_GREEN, label="Curtailed", ax=ax, **look)
    sns.barplot(x=delivered, color=BLUE, label="Delivered", ax=ax, **look)
    style.name_rows(ax, assets["asset"])
    style.label_kilo(ax.xaxis, "Energy a year", "Wh")


def cases_by_year(ax: "Axes", years: "pd.DataFrame", column: str, label: str) -> None:
    """A column of years.csv, with the project and without."""
    import seaborn as sns

    for case, name, colour, dashes in (
        ("project", "With the project", BLUE, "-"),
        ("baseline", "Without", GREY, "--"),
    ):
        if len(rows := years[years["case"] == case]):
            x, y, marker = rows["year"].to_numpy(), rows[column].to_numpy(), "o" if len(rows) == 1 else ""
            look = {"color": colour, "linestyle": dashes, "marker": marker, "label": name}
            sns.lineplot(x=x, y=y, estimator=None, legend=False, ax=ax, **look)
    ax.set_ylim(0, 1.08 * years[column].max() or 1)
    style.label_years(ax)
    style.label(ax.yaxis, label)


def against_record(ax: "Axes", curve: Mapping[str, Any]) -> None:
    """One curve of a scorecard."""
    in_percent = curve["y_label"] == "share of hours"
    for key, name, colour, dashes in (
        ("synthetic", "Synthetic", BLUE, "-"),
        ("record", "Recorded", VERMILION, "--"),
    ):
        if curve[key] is not None:
            # Not seaborn's lineplot, which would bridge the months that a record lacks.
            y = np.array(curve[key], float) * (100 if in_percent else 1)
            ax.plot(curve["x"], y, dashes, color=colour, label=name)
    if curve["y_label"] not in ("correlation", "°C"):  # a scale from zero does not magnify noise
        ax.set_ylim(min(ax.dataLim.y0, 0), 1.08 * ax.dataLim.y1 if ax.dataLim.y1 > 0 else None)
    if curve["x_label"] == "month":
        ax.set_xticks(range(1, 13))
    elif curve["x_label"] == "hour":
        ax.set_xticks(range(0, 24, 3))
    for axis, text in ((ax.xaxis, curve["x_label"]), (ax.yaxis, curve["y_label"])):
        name, _, unit = text.partition(", ")
        style.label(axis, f"{capital(name)} ({unit})" if unit else _AXES.get(text, text))
