"""From a run of hours to calendar years of 8760, and to the years that can be replayed."""

from dataclasses import dataclass

import numpy as np

from mcrisk.errors import Problem
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.dates import new_year_s
from mcrisk.inputs.notes import Notes, count, duration, runs, some
from mcrisk.inputs.quality import fill_gaps, from_neighbours
from mcrisk.inputs.quantities import Quantity
from mcrisk.inputs.record import Floats
from mcrisk.year import HOURS

_LEAP_DAY = 59 * 24  # its first hour


@dataclass(frozen=True)
class Years:
    values: Floats
    years: tuple[int, ...]
    replayable: Floats | Problem | None
    replay_years: tuple[int, ...] | None
    replay_weekdays: Ints  # (replayed years, 365); Monday is 0


def _weekdays(hours: Ints, shift_h: int = 0) -> Ints:
    """Of whole years of hours since 1970, once they are rolled as the replayed values are."""
    return (np.roll(hours, shift_h)[12::24] // 24 + 3).reshape(-1, HOURS // 24) % 7


def _year_of(hour: int) -> int:
    return int(np.datetime64(hour, "h").astype("M8[Y]").astype(int)) + 1970


def _first_hour(year: int) -> int:
    return new_year_s(year) // 3600


def _extent(flat: Floats) -> tuple[int, int]:
    known = np.flatnonzero(np.isfinite(flat))
    return int(known[0]), int(known[-1]) + 1


def _fold(first: int, hourly: Floats, notes: Notes) -> tuple[Floats, Ints, list[int]]:
    """The hours of whole calendar years without 29 February, the stamp of each, and the years."""
    years = list(range(_year_of(first), _year_of(first + len(hourly) - 1) + 1))
    origin = _first_hour(years[0])
    real = np.full(_first_hour(years[-1] + 1) - origin, np.nan)
    real[first - origin : first - origin + len(hourly)] = hourly
    keep = np.ones(len(real), bool)
    dropped = []
    for year in years:
        if _first_hour(year + 1) - _first_hour(year) > HOURS:
            start = _first_hour(year) - origin + _LEAP_DAY
            leap_day = real[start : start + 24]
            keep[start : start + 24] = False
            if np.isfinite(leap_day).all():
                dropped.append(str(year))
            else:  # a file without the day, shifted to another zone, spills into it
                for beside in (real[start - 24 : start], real[start + 24 : start + 48]):
                    np.copyto(beside, leap_day, where=np.isnan(beside))
    if dropped:
        notes.repairs.append(
            "Dropped 29 February" + (f" of {some(dropped[:8], len(dropped))}." if notes.dated else ".")
        )
    return real[keep], (origin + np.flatnonzero(keep)) * 3600, years


def _tuck_ends(flat: Floats, notes: Notes) -> slice:
    """The hours to keep. Less than a day that spills into another year goes round to the other end."""
    start, end = _extent(flat)
    keep = slice(0, len(flat))
    if len(flat) > HOURS and HOURS - start <= 24 < end - HOURS:
        keep, spill, hole = slice(HOURS, len(flat)), flat[start:HOURS], flat[start - HOURS :]
    elif len(flat) > HOURS and end % HOURS in range(1, 25) and end - start > 48:
        keep, spill, hole = slice(0, len(flat) - HOURS), flat[-HOURS:end], flat[: end % HOURS]
    else:
        return keep
    moved = np.isnan(hole) & np.isfinite(spill) & (end - start >= len(flat) - HOURS - 24)
    hole[moved] = spill[moved]
    if moved.any():
        notes.repairs.append(
            f"Moved {moved.sum()} h from beyond New Year to the record's other end, to complete its years."
        )
    spill[:] = np.nan
    inner = _tuck_ends(flat[keep], notes)
    return slice(keep.start + inner.start, keep.start + inner.stop)


def _extend(flat: Floats, start: int, end: int, quantity: Quantity) -> None:
    """Fill a few hours before the first value or after the last."""
    nearest = flat[end] if end < len(flat) and np.isfinite(flat[end]) else flat[start - 1]
    smooth = quantity.is_slow or (not quantity.cycle_h and end - start <= 24)
    guess = (
        np.full(end - start, np.nan) if smooth else from_neighbours(flat, start, end, quantity.cycle_h or 24)
    )
    flat[start:end] = np.where(np.isnan(guess), nearest, guess)


def _long_gaps(flat: Floats, hours_s: Ints, notes: Notes, limit: int) -> tuple[str, int]:
    starts, ends = runs(np.isnan(flat))
    longest = np.sort(np.argsort(starts - ends, kind="stable")[:limit])
    shown = [
        f"{notes.when(hours_s[starts[i]])} to {notes.when(hours_s[ends[i] - 1])} "
        f"({duration((ends[i] - starts[i]) * 3600)})"
        for i in longest
    ]
    return f"{count(len(starts), 'long gap')}: {some(shown, len(starts))}", int((ends - starts).max())


def _refusal(flat: Floats, hours_s: Ints, key: str, notes: Notes) -> Problem | None:
    if np.isfinite(flat).all():
        return None
    gaps, longest = _long_gaps(flat, hours_s, notes, 12)
    remedy = "Fill them in the file, use other years, or choose a model that is fitted to the record"
    remedy += f"; max_gap_h = {longest} fills them from the days around." if longest <= 2208 else "."
    return Problem(key, f"cannot be replayed, as it has {gaps}", remedy)


def _one_year(
    flat: Floats, hours_s: Ints, quantity: Quantity, max_gap_h: int, key: str, notes: Notes
) -> Floats | Problem:
    """January to December from a record that holds no whole calendar year."""
    start, end = _extent(flat)
    span = f"{notes.when(hours_s[start])} to {notes.when(hours_s[end - 1])}"
    if (lack := HOURS - (end - start)) > max_gap_h:
        what = f"cannot be replayed, as it covers only {duration((end - start) * 3600)}, {span}"
        return Problem(key, what, "Give a whole year, or choose a model that is fitted to the record.")
    year = flat[start : min(end, start + HOURS)]
    if problem := _refusal(year, hours_s[start:], key, notes):
        return problem
    if lack > 0:
        year = np.r_[year, np.full(lack, np.nan)]
        _extend(year, HOURS - lack, HOURS, quantity)
    also = f", and fills the last {lack} h" if lack > 0 else ""
    also += f", and leaves out the last {duration(-lack * 3600)}" if lack < 0 else ""
    notes.repairs.append(
        f"A replay wraps the 365 days from {notes.when(hours_s[start])} into one calendar year{also}."
    )
    return np.roll(year, start)[None]


def _leap_year_as_it_stands(
    first: int, hourly: Floats, quantity: Quantity, max_gap_h: int
) -> tuple[Floats, Ints] | None:
    """365 days that include 29 February are a whole year only with that day. Also gives their weekdays."""
    if not HOURS <= len(hourly) < HOURS + 24:
        return None
    hours = (first + np.arange(HOURS)).astype("M8[h]")
    in_year = (hours - hours.astype("M8[Y]")).astype(int)
    leap_day = (hours.astype("M8[M]").astype(int) % 12 == 1) & (in_year >= _LEAP_DAY)
    if leap_day.sum() < 24 or not np.isfinite(hourly[:HOURS][leap_day]).any():
        return None
    year = fill_gaps(np.zeros(HOURS, np.int64), hourly[:HOURS], quantity, max_gap_h, Notes())
    # Counted from the New Year before the leap day, so that January and February keep their dates.
    shift_h = _LEAP_DAY - int(leap_day.argmax())
    weekdays = _weekdays(first + np.arange(HOURS), shift_h)
    return (np.roll(year, shift_h)[None], weekdays) if np.isfinite(year).all() else None


def to_years(first: int, hourly: Floats, quantity: Quantity, max_gap_h: int, key: str, notes: Notes) -> Years:
    """Fold hours from `first` (since 1970) into years, fill short gaps, and plan the replay."""
    start, end = _extent(hourly)
    first, hourly = first + start, hourly[start:end]
    as_it_stands = _leap_year_as_it_stands(first, hourly, quantity, max_gap_h)
    flat, hours_s, years = _fold(first, hourly, notes)
    if np.isnan(flat).all():
        flat[_LEAP_DAY - 24 : _LEAP_DAY][: len(hourly)] = hourly  # nothing but a leap day
    keep = _tuck_ends(flat, notes)
    flat, hours_s, years = flat[keep], hours_s[keep], years[keep.start // HOURS : keep.stop // HOURS]
    flat = fill_gaps(hours_s, flat, quantity, max_gap_h, notes)
    start, end = _extent(flat)
    if np.isnan(flat[start:end]).any():
        notes.warnings.append(f"Fits leave out {_long_gaps(flat[start:end], hours_s[start:], notes, 6)[0]}.")
    if as_it_stands is not None:
        notes.repairs.append(
            "A replay takes the 365 days as they stand, 29 February included, so later dates come a day late."
        )
        (replayed, weekdays), dates = as_it_stands, tuple(years) if len(years) == 1 else None
        return Years(flat.reshape(-1, HOURS), tuple(years), replayed, dates, weekdays)
    for low, high in ((0, start), (end, len(flat))):
        if 0 < high - low <= max_gap_h and end - start >= HOURS - 2 * max_gap_h:
            _extend(flat, low, high, quantity)
            notes.repairs.append(
                f"Filled {high - low} h from {notes.when(hours_s[low])}, to complete the year."
            )
    start, end = _extent(flat)
    values, whole = flat.reshape(-1, HOURS), slice(-(-start // HOURS), end // HOURS)
    if whole.start >= whole.stop:
        wrapped = _one_year(flat, hours_s, quantity, max_gap_h, key, notes)
        weekdays = _weekdays(np.resize(np.roll(hours_s, -start), HOURS) // 3600, start)
        return Years(values, tuple(years), wrapped, None, weekdays)
    weekdays = _weekdays(hours_s // 3600)[whole]
    if quantity.is_slow and 0 < len(full := np.flatnonzero(np.isfinite(values).all(axis=1))) < len(years):
        # Few long records of a river are unbroken.
        lacking = [str(year) for row, year in enumerate(years) if row not in full]
        notes.repairs.append(f"A replay leaves out the years with gaps: {some(lacking[:8], len(lacking))}.")
        kept = tuple(years[row] for row in full)
        return Years(values, tuple(years), values[full], kept, _weekdays(hours_s // 3600)[full])
    if problem := _refusal(values[whole].ravel(), hours_s[whole.start * HOURS :], key, notes):
        return Years(values, tuple(years), problem, None, weekdays)
    if partial := [str(year) for year in years if year not in years[whole]]:
        notes.repairs.append(
            f"A replay leaves out {' and '.join(partial)}, which the record covers only in part."
        )
    return Years(values, tuple(years), values[whole] if partial else None, tuple(years[whole]), weekdays)
