"""From a file's clock to the site's standard time."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from mcrisk.inputs.cells import Ints
from mcrisk.inputs.dates import DAY, new_year_s
from mcrisk.inputs.files import refuse
from mcrisk.inputs.notes import Notes

# Zones have moved. One year fixes each zone's standard time, so that records of any age share a clock.
REFERENCE_YEAR = 2025
_WEEK = 7 * 86400
_SKIP_S = 7260  # the most between the rows around a skipped hour
# One zone for each common rule of daylight saving.
_RULES = (
    "Europe/Paris", "Europe/London", "Europe/Athens", "Atlantic/Azores", "America/New_York", "America/Havana",
    "America/Santiago", "Australia/Sydney", "Pacific/Auckland",
)  # fmt: skip


def _offset(zone: tzinfo, utc_s: int) -> int:
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    offset = (epoch + np.timedelta64(utc_s, "s").item()).astimezone(zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def standard_offset_s(zone: tzinfo) -> int:
    """Winter time, in either hemisphere."""
    start = new_year_s(REFERENCE_YEAR)
    return min(_offset(zone, start + weeks * _WEEK) for weeks in (2, 28))


def zone_label(offset_s: float) -> str:
    hours, minutes = divmod(round(abs(offset_s) / 60), 60)
    whole = f"{'-' if offset_s < 0 else '+'}{hours}" if offset_s else ""
    return f"UTC{whole}:{minutes:02}" if minutes else f"UTC{whole}"


@lru_cache(maxsize=4096)
def _changes_in(zone: tzinfo, year: int) -> tuple[tuple[int, int, int], ...]:
    """Each change of the clocks: its moment in UTC, and the offsets before and after."""
    found = []
    end = new_year_s(year + 1)
    for low in range(new_year_s(year), end, 2 * _WEEK):
        high = min(low + 2 * _WEEK, end)
        before, after = _offset(zone, low), _offset(zone, high)
        if before != after:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset(zone, middle) == before else (low, middle)
            found.append((high, before, after))
    return tuple(found)


def _changes(zone: tzinfo, first_s: int, last_s: int) -> list[tuple[int, int, int]]:
    first, last = np.array([first_s - _WEEK, last_s + _WEEK], "M8[s]").astype("M8[Y]").astype(int) + 1970
    return [change for year in range(first, last + 1) for change in _changes_in(zone, year)]


def clock_offsets(zone: tzinfo, time_s: Ints, *, is_utc: bool = False) -> Ints:
    """The offset from UTC of each moment, which is on the zone's clock unless it `is_utc`."""
    if not (changes := _changes(zone, time_s.min(), time_s.max())):
        return np.full(len(time_s), _offset(zone, int(time_s[0])))
    moment, before, after = np.array(changes).T
    passed = np.searchsorted(moment + (0 if is_utc else np.maximum(before, after)), time_s, side="right")
    return np.r_[before[0], after][passed]


@dataclass(frozen=True)
class _Saving:
    """How a clock bears out a zone's daylight saving."""

    zone: tzinfo
    lag_s: int  # hour-ending stamps may change one row late
    skipped: int  # springs that lack their hour
    kept: int  # springs that have it
    repeated: int  # autumns that have theirs twice


def _evidence(zone: tzinfo, ordered: Ints, lag_s: int) -> _Saving:
    skipped = kept = repeated = 0
    for moment, before, after in _changes(zone, ordered[0], ordered[-1]):
        low, high = moment + min(before, after) + lag_s, moment + max(before, after) + lag_s
        start, end = np.searchsorted(ordered, [low, high])
        if after < before:
            # Files that overlap repeat the hours before it too.
            twice = (np.diff(ordered[start:end]) == 0).any()
            repeated += bool(twice and np.diff(ordered[max(start - 2, 0) : start]).all())
        elif end > start:
            kept += 1
        elif 0 < start < len(ordered) and ordered[start] - ordered[start - 1] <= _SKIP_S:
            skipped += 1
    return _Saving(zone, lag_s, skipped, kept, repeated)


def _find_saving(wall_s: Ints, zone: tzinfo | None, ending: bool) -> _Saving | None:
    """The daylight saving that naive stamps follow: their zone's, or failing that a common one."""
    ordered = np.sort(wall_s, kind="stable")
    gaps = np.diff(ordered)
    if len(gaps) < 2 or np.median(gaps[:5000]) > 3600:  # stamps hours apart skip every hour
        return None
    holes = int(((gaps > 3600) & (gaps <= _SKIP_S)).sum())
    for rule in [*([zone] if isinstance(zone, ZoneInfo) else []), *map(ZoneInfo, _RULES)]:
        for lag_s in (0, 1) if ending else (0,):
            found = _evidence(rule, ordered, lag_s)
            # In a record full of holes, one of them will fall on some country's spring.
            luck = (max(holes - found.skipped, 0) * 3600 / max(gaps.sum(), 1)) ** found.skipped
            if (found.skipped or found.repeated) > found.kept and (
                rule is zone or found.repeated or luck < 1e-3
            ):
                return found
    return (
        _Saving(zone, 0, 0, 0, 0)
        if isinstance(zone, ZoneInfo) and _nights_move(zone, ordered, gaps)
        else None
    )


def _nights_move(zone: tzinfo, ordered: Ints, gaps: Ints) -> bool:
    """A log of daylight alone lacks the hours in which clocks change, but its nights move with them."""
    nights = np.flatnonzero((gaps > 4 * 3600) & (gaps < DAY))
    middles_s, moves = ordered[nights] + gaps[nights] // 2, []
    for moment, before, after in _changes(zone, ordered[0], ordered[-1]) if len(nights) > 40 else ():
        early, late = (middles_s[np.abs(middles_s - moment - side * 22 * DAY) < 21 * DAY] for side in (-1, 1))
        if min(len(early), len(late)) > 20 and not _evidence(zone, ordered, 0).kept:
            early_s, late_s = (((each + DAY // 2) % DAY).mean() for each in (early, late))
            moves.append((late_s - early_s) / (after - before))
    return bool(moves) and 0.5 < np.mean(moves) < 1.5


def _offsets(zone: tzinfo, wall_s: Ints) -> Ints:
    """The offset of each stamp under daylight saving. Of a repeated stamp, the first is summer's."""
    changes = np.array(_changes(zone, wall_s.min(), wall_s.max()))
    moment, before, after = changes.T
    passed = np.searchsorted(moment + np.maximum(before, after), wall_s, side="right")
    offsets = np.r_[before[0], after][passed]
    repeats_from = np.r_[
        np.where(after < before, moment + after, np.iinfo(np.int64).max), np.iinfo(np.int64).max
    ]
    latest: dict[int, int] = {}
    for row in np.flatnonzero(wall_s >= repeats_from[passed]):
        change = passed[row]
        if change in latest and wall_s[row] <= latest[change]:
            offsets[row] = after[change]
        else:
            latest[change] = wall_s[row]
    return offsets


@dataclass(frozen=True)
class Clock:
    """The clock that a series was on, and the one that it is on now."""

    was: str
    kind: str  # as Record.clock
    offset_s: int | None

    def __str__(self) -> str:
        if self.offset_s is None or re.split(",| standard", self.was)[0] == zone_label(self.offset_s):
            return self.was
        return f"{self.was}, read into {zone_label(self.offset_s)}"


def _naive_offsets(
    wall_s: Ints, saving: _Saving | None, zone: tzinfo | None, stated: bool, key: str, notes: Notes
) -> tuple[Ints | int, str]:
    """The offsets of stamps that give none, and their clock in words. Without a zone, standard time is 0."""
    standard = standard_offset_s(zone) if zone else 0
    name = zone_label(standard) if isinstance(zone, timezone) else str(zone or "local")
    if stated and isinstance(zone, timezone):
        if saving:
            notes.warnings.append(
                f"The stamps skip an hour when clocks change in {saving.zone}, but are read as {name}. "
                f"If they are local, set {key}.timezone to their zone."
            )
        return standard, name
    if saving is None:
        return standard, f"{name} standard time" + ("" if stated else " (assumed)")
    offsets = _offsets(saving.zone, wall_s - saving.lag_s)
    if saving.zone is not zone:
        if isinstance(zone, ZoneInfo):
            what = f"the stamps follow daylight saving as in {saving.zone}, which is not the rule of {zone}"
            remedy = f'Set it to the zone of the file\'s clock, such as "{saving.zone}".'
            raise refuse(f"{key}.timezone", what, remedy)
        offsets += standard - standard_offset_s(saving.zone)  # only the rule is known, not the place
    notes.repairs.append("The clock follows daylight saving: moved the summer's stamps to standard time.")
    if saving.kept:
        notes.warnings.append(
            f"In {saving.kept} of its springs the clock skips no hour. Those summers may be an hour off."
        )
    return offsets, f"{name} time with daylight saving"


def to_standard(
    wall_s: Ints,
    has_value: NDArray[np.bool_],
    *,
    offset_s: NDArray[np.int32] | None,
    zone: tzinfo | None,
    local_zone: tzinfo | None,
    site_zone: tzinfo | None,
    ending: bool,
    key: str,
    notes: Notes,
) -> tuple[Ints, Clock]:
    """Move stamps to the site's standard time, or without a site zone to the most local clock known.

    `offset_s` are the stamps' own offsets, `zone` is the one stated for the file, and `local_zone`
    that of the place it describes. A stamp with neither offset nor zone is on the site's clock.
    """
    offsets: NDArray | int
    own: int | None
    if offset_s is not None:
        seen = np.unique(offset_s).tolist()
        offsets, own, is_local = offset_s, seen[0], seen != [0]
        was = " and ".join(map(zone_label, seen[:3])) + ", as stamped"
    else:
        source, is_local = zone or site_zone, zone is None
        own = standard_offset_s(source) if source else None
        saving = _find_saving(wall_s[has_value], source, ending) if notes.dated else None
        offsets, was = _naive_offsets(wall_s, saving, source, zone is not None, key, notes)
    target_zone = site_zone or local_zone
    target = standard_offset_s(target_zone) if target_zone else own
    kind = "site" if site_zone else "local" if local_zone or is_local else "foreign"
    return wall_s - offsets + (target or 0), Clock(was, kind, target)
