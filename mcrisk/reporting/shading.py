"""A series as lines of text: a month-by-hour map in shades, and the monthly means as numbers and bars."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, zip_longest
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np

from mcrisk.reporting.digits import NONE, fixed, place
from mcrisk.reporting.pages.basis import series_name
from mcrisk.reporting.pages.check import remarks
from mcrisk.year import MONTHS

Series = Mapping[str, Any]  # an entry of check's inputs

_WIDTH = 79  # a line that fills the last of 80 columns wraps on some consoles
_MARGIN = 4  # for the months' names
_GAP = "?"
_MOST_OF_MONTH = 0.9


class Glyphs(NamedTuple):
    shades: str  # from least to most
    bar: str
    half_bar: str


# Only blocks that the old DOS code page has, since every console font draws those.
BLOCKS, ASCII = Glyphs(".░▒▓█", "█", "▌"), Glyphs(".:o#@", "=", "-")


def glyphs_for(encoding: str) -> Glyphs:
    try:
        "".join(BLOCKS).encode(encoding)
    except (UnicodeError, LookupError):
        return ASCII
    return BLOCKS


def _figures(values: np.ndarray, step: float = 0.0) -> list[str]:
    """To a common last place: one that tells values `step` apart, or else the largest's third digit."""
    last = min(place(step / 3) + 3 if step else place(np.nanmax(np.abs(values))) + 1, 0)
    return [NONE if np.isnan(value) else fixed(value, last) for value in values]


def _shaded(means: np.ndarray, shades: str) -> tuple[list[str], str]:
    """A character an hour for each month, and the legend."""
    low, high = np.nanmin(means), np.nanmax(means)
    if high - low <= 1e-6 * abs(high):  # rounding would pass for a pattern
        shades = shades[len(shades) // 2] if high else " "
        edges = np.array([low, high])
        legend = f"{shades} {_figures(edges)[0]} throughout".strip()
    else:
        usual = np.nanquantile(means, 0.98)
        is_spiky = low < usual < (low + high) / 2  # even steps would leave all but the spike in one shade
        edges = np.append(np.linspace(low, usual if is_spiky else high, len(shades) + 1)[:-1], high)
        marks = _figures(edges, edges[1] - edges[0])
        legend = " ".join(f"{mark} {shade}" for mark, shade in zip_longest(marks, shades, fillvalue=""))
    cells = np.array(list(shades))[np.searchsorted(edges[1:-1], means, side="right")]
    cells = np.where(np.isnan(means), _GAP, np.where(means == 0, " ", cells))
    return ["".join(row) for row in cells], legend.strip()


def _bars(means: np.ndarray, width: int, glyphs: Glyphs) -> list[str]:
    """From zero: to the right, or to the left for a negative mean."""
    means = np.nan_to_num(means)
    low, high = min(means.min(), 0), max(means.max(), 0)
    per_cell = (high - low) / width or 1
    zero, bars = round(-low / per_cell), []
    for mean in means:
        if mean < 0:
            bars.append((glyphs.shades[1] * round(-mean / per_cell)).rjust(zero))
        else:
            whole, half = divmod(round(2 * mean / per_cell), 2)
            bars.append((" " * zero + glyphs.bar * whole + glyphs.half_bar * half)[:width])
    return bars


def _noon_mark(picture: Series, per_hour: int) -> str:
    # A cell is centred on the time of its value, which need not be half past.
    hour = (picture["solar_noon_h"] + 0.5 - picture["sample_offset_h"]) % 24
    at = 1 + int(hour * per_hour)
    return "solar noon ^".rjust(at + 1) if at > 12 * per_hour + 2 else " " * at + "^ solar noon"


def _panel(series: Series, width: int, glyphs: Glyphs) -> tuple[list[str], list[str]]:
    """The title; and the hour axis, twelve months and what explains them."""
    picture, per_hour = series["picture"], 2 if width > 60 else 1
    means = np.array(picture["monthly_means"], float)
    rows, legend = _shaded(np.array(picture["month_by_hour"], float), glyphs.shades)
    stars = ["*" if 0 < share < _MOST_OF_MONTH else " " for share in picture["monthly_coverage"]]
    figures = _figures(means)
    digits = max(len("Mean"), *map(len, figures))
    bars = _bars(means, max(width - 24 * per_hour - digits - 3 - (per_hour - 1), 1), glyphs)
    every_h, space = 6 // per_hour, " " * (per_hour - 1)
    axis = "".join(f"{hour}h".ljust(6) for hour in range(0, 24, every_h))
    lines = [f" {axis} {space}{'Mean':>{digits}}"]
    for row, figure, star, bar in zip(rows, figures, stars, bars, strict=True):
        lines.append(f"|{''.join(cell * per_hour for cell in row)}|{space}{figure:>{digits}}{star}{bar}")
    if picture["solar_noon_h"] is not None:
        lines.append(_noon_mark(picture, per_hour))
    notes = [f"{legend} {series['unit']}", *remarks(series)]
    if "*" in stars:
        notes.append("* Part of this month has no data.")
    lines += (line for note in notes for line in wrap(note, width))
    return wrap(f"{series_name(series)} ({series['unit']})", width), lines


def _bands(inputs: Sequence[Series]) -> Iterator[Sequence[Series]]:
    """The series of one file stand in pairs, to save lines. Of an odd number, the first stands alone."""
    for _, group in groupby(inputs, lambda series: series["key"]):
        same = list(group)
        if len(same) % 2:
            yield [same.pop(0)]
        yield from zip(same[::2], same[1::2], strict=True)


def _abreast(columns: Sequence[list[str]], width: int, margins: Sequence[str] = ()) -> Iterator[str]:
    for margin, *parts in zip_longest(margins, *columns, fillvalue=""):
        yield (margin.ljust(_MARGIN) + " ".join(part.ljust(width) for part in parts)).rstrip()


def lines(inputs: Sequence[Series], glyphs: Glyphs = BLOCKS) -> Iterator[str]:
    """The pictures of all series, within 80 columns."""
    yield f"Hours run across and months down. A blank is zero, and {_GAP} is no data."
    for band in _bands(inputs):
        width = (_WIDTH - _MARGIN + 1) // len(band) - 1
        titles, bodies = zip(*(_panel(series, width, glyphs) for series in band), strict=True)
        yield ""
        yield from _abreast(titles, width)
        yield from _abreast(bodies, width, ["", *MONTHS])
