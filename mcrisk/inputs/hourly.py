"""From stamped rows of any step to hourly means."""

from collections.abc import Callable

import numpy as np

from mcrisk.errors import InputError
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.files import refuse
from mcrisk.inputs.notes import Notes, count, duration, runs
from mcrisk.inputs.record import Floats

HOUR = 3600
MAX_STEP_S = 6 * HOUR
MIN_COVER = 0.3  # of an hour, for its rows to speak for it


def merge_rows(
    time_s: Ints, values: Floats, notes: Notes, explain: Callable[[], InputError | None] | None = None
) -> tuple[Ints, Floats]:
    """Sort the rows, and make one of those that share a stamp. If many do, `explain` may know why."""
    if (np.diff(time_s) > 0).all():
        return time_s, values
    order = np.argsort(time_s, kind="stable")
    time_s, values = time_s[order], values[order]
    starts = np.flatnonzero(np.diff(time_s, prepend=time_s[0] - 1))
    if len(starts) == len(time_s):
        return time_s, values
    known = np.isfinite(values)
    rows = np.add.reduceat(known.astype(np.int32), starts)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    time_s, differ = time_s[starts], high > low
    if differ.sum() > max(12, 0.02 * len(starts)):
        first = int(differ.argmax())
        what = (
            f"{count(differ.sum(), 'stamp')} come more than once with different values, "
            f"such as {notes.when(time_s[first])} with {low[first]:g} and {high[first]:g}"
        )
        remedy = (
            "Keep one site and meter in a series, "
            "and check that the stamps give the time of day (and AM or PM)."
        )
        raise (explain and explain()) or refuse("", what, remedy)
    if (same := (rows > 1) & ~differ).any():
        notes.repairs.append(
            f"Dropped the duplicate rows of {count(same.sum(), 'stamp')}: {notes.at(time_s[same])}."
        )
    if differ.any():
        notes.repairs.append(
            f"Averaged the differing rows of {count(differ.sum(), 'repeated stamp')}: "
            f"{notes.at(time_s[differ])}."
        )
    mean = np.add.reduceat(np.where(known, values, 0), starts) / np.maximum(rows, 1)
    return time_s, np.where(differ, mean, low)


def drop_empty_rows(time_s: Ints, values: Floats) -> tuple[Ints, Floats]:
    """A column may be logged less often than its file's rows, as a buoy's waves are."""
    keep = np.isfinite(values) | (np.diff(time_s, append=time_s[-1] + HOUR) >= HOUR)
    keep &= np.isfinite(values) | (np.diff(time_s, prepend=time_s[0] - HOUR) >= HOUR)
    return time_s[keep], values[keep]


def row_lengths(time_s: Ints, ending: bool, is_slow: bool = False) -> tuple[Ints, str]:
    """The seconds that each row stands for, and the step in words.

    A row lasts until the next, unless that is so far off that rows are missing. The step may change
    along the record, as when a meter is replaced.
    """
    if len(time_s) < 2:
        raise refuse("", "has fewer than two rows with a value", "Check the file and the column.")
    gaps = np.diff(time_s)
    usual, most_s = int(np.median(gaps)), 24 * HOUR if is_slow else MAX_STEP_S
    if is_slow and usual > most_s:
        remedy = "Give daily or finer flows. For monthly ones, write their twelve means as monthly_flow_m3s."
        raise refuse("", f"has a step of {duration(usual)}", remedy)
    if usual > most_s:
        what = (
            f"has a step of {duration(usual)}, "
            f"and the longest that can be made hourly is {duration(MAX_STEP_S)}"
        )
        raise refuse(
            "", what, "Give hourly or finer data, one time step a row, and check the order of day and month."
        )
    starts, ends = runs(gaps[1:] == gaps[:-1])
    steady = (ends - starts >= 11) & (gaps[starts] <= most_s)
    starts, ends = starts[steady], ends[steady]
    if (ends - starts).sum() * 2 < len(gaps) and np.mean(gaps == usual) < 0.7:
        # Logged on change or by a drifting timer: each row holds until the next.
        longest = max(HOUR, 1.5 * usual, min(np.quantile(gaps, 0.95), 3 * usual) * (usual < HOUR))
        lengths = np.where(gaps <= longest, gaps, usual)
        label = f"irregular, about {duration(usual)}"
    else:
        steps = gaps[starts] if len(starts) else np.array([usual])
        step = np.repeat(steps, np.diff(np.r_[0, starts[1:], len(gaps)]))
        lengths = np.where(gaps <= 1.5 * step, gaps, step)
        label = ", ".join(duration(each) for each in np.unique(steps)[:4].tolist())
    return (np.r_[lengths[0], lengths] if ending else np.r_[lengths, lengths[-1]]), label


def to_hours(
    time_s: Ints, length_s: Ints, values: Floats, stamp: str, *, smooth: bool
) -> tuple[int, Floats, float]:
    """The first hour since 1970, the mean of each hour from it, and where in the hour these are centred.

    Rows of an hour or more are moved to the nearest whole hour rather than shared between two, which
    would smooth them. With `smooth`, longer rows are joined by straight lines instead of held.
    """
    known = np.isfinite(values)
    if not known.all():
        time_s, length_s, values = time_s[known], length_s[known], values[known]
    start_s = time_s - {"end": length_s, "middle": length_s // 2}.get(stamp, 0)
    long = length_s >= HOUR - 300
    # A tie goes to the hour of the stamp itself.
    snapped = (start_s + HOUR // 2 - (stamp in ("start", "nearest"))) // HOUR * HOUR
    centred_h = 0.5
    if long.mean() > 0.5:
        centred_h = float(np.median((start_s - snapped)[long])) / HOUR + (0.0 if stamp == "nearest" else 0.5)
    if long.any():
        start_s = np.where(long, snapped, start_s)
        length_s = np.where(long, (length_s + HOUR // 2) // HOUR * HOUR, length_s)
    first = int(start_s.min() // HOUR)
    start_s = start_s - first * HOUR
    end_s = start_s + length_s
    hours = int(-(-end_s.max() // HOUR))
    total, cover = np.zeros(hours), np.zeros(hours)
    hour, left, part_end, part = start_s // HOUR, start_s, end_s, values
    while len(hour):
        right = np.minimum(part_end, (hour + 1) * HOUR)
        share = (right - left) / HOUR
        total += np.bincount(hour, share * part, hours)
        cover += np.bincount(hour, share, hours)
        more = np.flatnonzero(right < part_end)
        hour, left, part_end, part = hour[more] + 1, right[more], part_end[more], part[more]
    means = np.divide(total, cover, out=np.full(hours, np.nan), where=cover >= MIN_COVER)
    if smooth and (coarse := length_s > HOUR).any():
        held = np.zeros(hours + 1)
        np.add.at(held, start_s[coarse] // HOUR, 1)
        np.add.at(held, end_s[coarse] // HOUR, -1)
        at = np.flatnonzero(held.cumsum()[:-1] > 0)
        means[at] = np.interp(at + 0.5, (start_s + end_s) / (2 * HOUR), values)
    return first, means, centred_h
