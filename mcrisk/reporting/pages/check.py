"""What `check` understood of a design, with a picture of each series that it read."""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from mcrisk.reporting.charts import records
from mcrisk.reporting.digits import counted, number, percent, stated
from mcrisk.reporting.document import Block, Chart, Lead, Section, Table
from mcrisk.reporting.pages.basis import series_name
from mcrisk.results import Saved
from mcrisk.year import MONTHS, clock_time

Found = Mapping[str, Any]  # what `check` returns
Series = Mapping[str, Any]  # one of its inputs

_USUAL_DRIFT_H = 0.9  # the sun's own noon moves by half an hour in a year, and clouds add to that
_LONGEST_TITLE = 46  # of a narrow figure
_READ_AS = {
    "format": "Format", "column": "Column", "span": "Span", "step": "Step", "zone": "Clock",
    "file_unit": "Unit in the file",
}  # fmt: skip
_SUN = (
    "The light should be centred on solar noon all year. If it lies hours off, the time zone or the "
    "longitude is wrong; if it steps by an hour in spring and autumn, daylight saving is."
)
_LOAD = (
    "The peaks should fall when people use power. Hours are in standard time, so where the clocks change, "
    "habits rightly come an hour earlier in summer."
)


def _drift(series: Series) -> Iterator[str]:
    """A slip of daylight saving moves the light by only one cell of a month's row, so it is also said."""
    picture = series["picture"]
    centres_h = records.centres_h(np.array(picture["month_by_hour"], float), series)
    late_h = (centres_h - picture["light_centre_h"] + 12) % 24 - 12
    if series["quantity"] not in ("dni", "dhi") and np.isfinite(late_h).any():
        early, late = np.nanargmin(late_h), np.nanargmax(late_h)
        if late_h[late] - late_h[early] > _USUAL_DRIFT_H:
            ends = (f"{clock_time(centres_h[month])} in {MONTHS[month]}" for month in (early, late))
            yield f"The centre moves from {' to '.join(ends)}: check daylight saving."


def remarks(series: Series) -> Iterator[str]:
    """What a map of the mean year cannot show."""
    picture = series["picture"]
    if picture["is_daily"]:
        yield "The file has one value a day."
    if (centre_h := picture["light_centre_h"]) is not None:
        noon_h = picture["solar_noon_h"]
        noon = "unknown" if noon_h is None else clock_time(noon_h)
        yield f"Centred on {clock_time(centre_h)}; solar noon {noon}."
        yield from _drift(series)
    means = zip(picture["yearly_means"], picture["years"], strict=True)
    if len(whole := [(mean, year) for mean, year in means if mean is not None]) > 1:
        low, high = (f"{number(mean)} (year {year})" for mean, year in (min(whole), max(whole)))
        yield f"Yearly means run from {low} to {high}."


def terms(found: Found) -> list[str]:
    """What a run would do, and what it would take."""
    rate = found["discount_rate"]
    rate = "the WACC of the loans as a run sizes them" if rate is None else f"{percent(rate)} % nominal"
    return [
        f"{counted(found['trials'], 'trial')} of {counted(found['years'], 'year')}, "
        f"discounted at {rate}, "
        f"{'against the system without its new assets' if found['has_baseline'] else 'with no baseline'}.",
        found["needs"]["text"],
    ]


def assets(found: Found) -> Table:
    rows = [
        [
            a["asset"],
            a["type"],
            a["status"] + ", if it comes" * a["is_conditional"],
            stated(a["sizes"]),
            number(a["first_purchase"] or None),
        ]
        for a in found["assets"]
    ]
    head = ["Name", "Type", "Status", "Size", f"Investment ({found['currency']})"]
    return Table("Assets", head, rows, words=4)


def lead(result: Saved) -> Lead:
    found = result.summary
    warned = f", with {counted(len(found['warnings']), 'warning')}" if found["warnings"] else ""
    unread = [] if found["inputs"] else ["The design reads no series from a file, so there is no picture."]
    return Lead(f"The design is valid{warned}.", tables=[assets(found)], remarks=[*terms(found), *unread])


def _understood(series: Series) -> Table:
    unit, total = series["unit"], series["annual_total"]
    rows = [
        ["Files", ", ".join(series["files"])],
        *([label, str(series[key])] for key, label in _READ_AS.items() if series.get(key)),
        ["Mean", f"{number(series['mean'])} {unit}"],
        ["Range", f"{number(series['min'])} to {number(series['max'])} {unit}"],
        *([["A year", f"{number(total)} {series['annual_total_unit']}"]] if total else []),
    ]
    return Table("What was understood", [], rows, " ".join(remarks(series)), words=2, half=True)


def blocks(series: Series, arrays: records.Arrays, stem: str) -> Iterator[Block]:
    def chart(name: str, title: str, caption: str, draw: Any, wide: bool = True) -> Chart:
        drawn = partial(draw, series=series, arrays=arrays)
        named = f"{series_name(series)}, {title}"
        fits = wide or len(named) <= _LONGEST_TITLE
        return Chart(f"{stem}-{name}", named if fits else title.capitalize(), caption, drawn, wide)

    picture, years = series["picture"], len(arrays["values"])
    advice = _SUN if picture["light_centre_h"] is not None else _LOAD if series["quantity"] == "load" else ""
    if picture["light_centre_h"] is not None and picture["solar_noon_h"] is None:
        advice += " With site.longitude and site.timezone, solar noon is drawn."
    cell = "the mean of that hour over the years that have it" if years > 1 else "one hour"
    yield chart(
        "map", "by day and hour", f"Each cell is {cell}. White is zero. {advice}", records.day_by_hour
    )
    odd = "A year that is unlike the others may come from a file"
    if years > 1 and picture["is_daily"]:
        yield chart("years", "by day and year", f"{odd} in another unit.", records.day_by_year)
    elif years > 1:
        column = "one day" if years <= records.MOST_DAILY_YEARS else f"the mean of {records.POOLED_DAYS} days"
        caption = f"Each column is {column}. {odd} on another clock, or in another unit."
        yield chart("years", "the whole record", caption, records.whole_record)
    caption = "Compare these with what you know: a wrong unit shows in their size."
    yield chart("months", "monthly means", caption, records.monthly_means, wide=False)
    yield _understood(series)
    notes = [["Warning", text] for text in series["warnings"]]
    notes += (["Repaired", text] for text in series["repairs"])
    yield Table("Warnings and repairs", [], notes, words=2) if notes else "It needed no repair."


def sections(result: Saved) -> Iterator[Section]:
    for index, series in enumerate(result.summary["inputs"]):
        name = series_name(series)
        # Users name assets, so a file's name takes only the safe letters, and a number to keep it apart.
        stem = "-".join([str(index + 1), *re.findall("[a-z0-9]+", name.lower()[:60])])
        yield Section(name, list(blocks(series, result.arrays[str(index)], stem)))
