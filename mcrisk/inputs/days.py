"""Tables with a row for each day, and a column for each of its hours or shorter intervals."""

import re
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from mcrisk.inputs.cells import Ints
from mcrisk.inputs.dates import DAY
from mcrisk.inputs.files import refuse
from mcrisk.inputs.names import counting, quoted
from mcrisk.inputs.quantities import means, words
from mcrisk.inputs.record import Floats
from mcrisk.inputs.request import Request
from mcrisk.inputs.stamps import Stamps
from mcrisk.inputs.table import Table
from mcrisk.inputs.zones import clock_offsets
from mcrisk.keys.series import parse_zone

_COUNTS = (24, 48, 96, 144, 288)
_TIME = r"(\d\d?)(?:[:.h](\d\d)(?::\d\d)?|(?= ?[ap]m\b))(?: ?([ap])m\b)?"
_RANGE = re.compile(rf"(?i)(?<![\d.:]){_TIME}(?P<until> ?(?:-|–|to) ?{_TIME})?")
_NUMBER = re.compile(r"(\d+)(?P<until> ?(?:-|–|to) ?\d+)?(?=\D*$)")


@dataclass(frozen=True)
class Slots:
    """The columns of a day. `seconds` from midnight stamp them; `count` is that of a day of 24 hours."""

    indices: list[int]
    name: str
    seconds: Ints
    stamp: str
    count: int
    are_numbered: bool


def _place(name: str) -> tuple[str, bool, bool, int] | None:
    """The rest of a name; whether it has a time of day, and a range; and that time or its number."""
    name = re.sub(r"^(1899|1900)-\d\d-\d\d ", "", name)  # a spreadsheet's 24:00
    if found := _RANGE.search(name):
        hour = int(found[1]) % 12 + 12 * (found[3].lower() == "p") if found[3] else int(found[1])
        place = 3600 * hour + 60 * int(found[2] or 0)
    elif found := _NUMBER.search(re.sub(r"(?<=/m)2", "²", name)):
        place = int(found[1])
    else:
        return None
    rest = f"{found.string[: found.start()]} {found.string[found.end() :]}".strip(" _-")
    return rest, found.re is _RANGE, bool(found["until"]), place


def _slots(name: str, is_time: bool, is_range: bool, columns: dict[int, int]) -> Slots | None:
    indices, places = list(columns), np.array(list(columns.values()))
    # The day on which the clocks go back has an hour more.
    count = next((count for count in _COUNTS if len(places) in (count, count * 25 // 24)), 0)
    if not count:
        return None
    step_s = DAY // count
    if not is_time and places[-1] >= 2300:
        places, is_time = places // 100 * 3600 + places % 100 * 60, True
    seconds = places + DAY * np.cumsum(np.diff(places, prepend=0) < 0) if is_time else places * step_s
    if (np.diff(seconds) != step_s).any() or (len(places) > count if is_time else places[0] > 1):
        return None
    is_end = seconds[0] == step_s and not (is_range and is_time)
    stamp = "end" if is_end else "middle" if seconds[0] == step_s // 2 else "start"
    return Slots(indices, name, seconds, stamp, count, not is_time)


def _sets(table: Table, taken: set[int]) -> list[Slots]:
    free = [index for index in range(len(table.names)) if index not in taken]
    if not table.has_header:
        numeric = [index for index in free if table.kind(index) == "number" and not counting(table, index)]
        slots = _slots("", False, False, {index: place for place, index in enumerate(numeric)})
        return [slots] if slots and len(numeric) in _COUNTS else []
    groups: dict[tuple[str, bool, bool], dict[int, int]] = {}
    for index in free:
        if (place := _place(table.header.own[index])) and table.kind(index) != "text":
            name = f"{table.header.above[index]} {place[0]}".strip()
            groups.setdefault((name, *place[1:3]), {})[index] = place[3]
    found = (
        _slots(*key, columns) or _slots(*key, dict(sorted(columns.items(), key=lambda item: item[1])))
        for key, columns in groups.items()
    )
    return list(filter(None, found))


def find_slots(table: Table, stamps: Stamps | None, request: Request) -> Slots | None:
    """The columns that are the intervals of a day, if the rows are days; empty if they lack the quantity."""
    are_days = not (stamps.wall_s % DAY).any() if stamps else 364 < len(table.body) < 370
    if len(table.names) < 20 or not are_days or (request.known.is_slow and request.column):
        return None
    if not (sets := _sets(table, stamps.columns if stamps else set())):
        if not stamps or len(stamps.wall_s) < 2 or (request.known.is_slow and len(table.names) < 25):
            return None
        what = "has a row for each day, and its columns are not named like 24, 48 or 96 times of day"
        raise refuse(
            "", what, "Head them 00:00, 00:30 and so on, or 1, 2, 3; or give a stamp and a value on each row."
        )
    shown = quoted(slots.name for slots in sets)
    if request.column is not None:
        if len(found := [slots for slots in sets if words(slots.name) == words(str(request.column))]) != 1:
            remedy = f"Write one of {shown}." if len(sets) > 1 else "Remove it: all of them are read."
            raise refuse(
                request.where, "the file has a row for each day, and its columns are times of day", remedy
            )
        return found[0]
    found = [
        slots
        for slots in sets
        if means(slots.name, request.quantity) or means(slots.name, request.quantity, loosely=True)
    ]
    found = found or (sets if request.is_main and (request.required or request.quantity != "poa") else [])
    if len(found) > 1 or (request.required and not found):
        what = f"each day has {len(sets)} sets of columns, and not just one is the {request.known.label}"
        raise refuse(request.where, what, f"Set `{request.column_key}` to one of {shown}, if it is there.")
    return found[0] if found else replace(sets[0], indices=[])


def _on_the_clock(days_s: Ints, slots: Slots, values: Floats, request: Request) -> tuple[Ints, Any] | None:
    """The stamps of intervals that are counted from midnight, on days of 23 to 25 hours, and which exist."""
    zone, step_s = parse_zone(request.spec.timezone or request.site.timezone or "UTC"), DAY // slots.count
    is_spare = (values == 0) & (
        np.arange(values.shape[1]) >= slots.count * 23 // 24
    )  # some write 0 for no hour
    filled = np.where(np.isfinite(values) & ~is_spare, np.arange(values.shape[1]) + 1, 0).max(axis=1)
    if isinstance(zone, ZoneInfo):
        midnight, next_midnight = (clock_offsets(zone, days_s + later_s) for later_s in (0, DAY))
        lengths = (DAY + midnight - next_midnight) // step_s
        if (filled <= np.maximum(lengths, slots.count)).all() and (filled == lengths)[
            lengths != slots.count
        ].any():
            utc_s = (days_s - midnight)[:, None] + slots.seconds
            wall_s = utc_s + clock_offsets(zone, utc_s.ravel(), is_utc=True).reshape(utc_s.shape)
            return wall_s, np.arange(values.shape[1]) < lengths[:, None]
    if (filled > slots.count).any():
        what = "some days have an hour more, as when clocks go back, and not by the rule of the site's zone"
        raise refuse(
            f"{request.key}.timezone",
            what,
            'Set it to the zone of the file\'s clock, such as "Europe/London".',
        )
    return None


def spread_days(stamps: Stamps, slots: Slots, values: Floats, request: Request) -> tuple[Stamps, Floats]:
    """A stamp for each of the values, which have a row a day."""
    wall_s, keep = stamps.wall_s[:, None] + slots.seconds, np.ones(values.shape, bool)
    keep[:, slots.count :] = False
    is_counted = slots.are_numbered and stamps.offset_s is None
    if is_counted and (on_clock := _on_the_clock(stamps.wall_s, slots, values, request)) is not None:
        wall_s, keep = on_clock
    offset_s = None if stamps.offset_s is None else stamps.offset_s.repeat(keep.sum(axis=1))
    return replace(stamps, wall_s=wall_s[keep], offset_s=offset_s, stamp=slots.stamp), values[keep]
