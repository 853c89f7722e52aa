"""Impossible values, stuck sensors and gaps."""

import numpy as np

from mcrisk.inputs.cells import Ints
from mcrisk.inputs.notes import Notes, count, duration, runs, some
from mcrisk.inputs.quantities import Quantity
from mcrisk.inputs.record import Floats

STUCK_WARN_H = 24
STUCK_DROP_H = 72
_SENTINELS = np.array(
    [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 9900, 7999, 6999, 32767, 32768, 65535]
)


def drop_sentinels(time_s: Ints, values: Floats, quantity: Quantity, notes: Notes) -> Floats:
    """Take out loggers' marks for a missing value, where they lie far outside all other values."""
    marked = np.isin(np.abs(values), _SENTINELS)
    if not marked.any():
        return values
    rest = values[~marked & np.isfinite(values)]
    low, high = (rest.min(), rest.max()) if len(rest) else (0, np.inf)
    # A load may well peak at 99, and a price at 999 or -99.
    least = 0 if quantity.small else 9000 if quantity.dimension == "price" else 900
    marked &= (values > max(2 * high, least)) | (
        values < min(3 * low, -100 if quantity.dimension == "price" else 0)
    )
    if not marked.any():
        return values
    marks = ", ".join(f"{mark:g}" for mark in np.unique(values[marked]))
    notes.repairs.append(
        f"Took {marks} for a missing value in {count(marked.sum(), 'row')}: {notes.at(time_s[marked])}."
    )
    return np.where(marked, np.nan, values)


def impossible_share(values: Floats, quantity: Quantity) -> float:
    wrong = (values < quantity.low - quantity.noise) | (values > quantity.high)
    return float(wrong.sum() / max(np.isfinite(values).sum(), 1))


def drop_impossible(time_s: Ints, values: Floats, quantity: Quantity, notes: Notes) -> Floats:
    wrong = (values < quantity.low - quantity.noise) | (values > quantity.high)
    if wrong.any():
        notes.warnings.append(
            f"Left out {count(wrong.sum(), 'impossible value')}, "
            f"such as {values[wrong][0]:g} {quantity.unit}: {notes.at(time_s[wrong])}."
        )
        values = np.where(wrong, np.nan, values)
    if (below := values < quantity.low).any():
        notes.repairs.append(f"Raised {count(below.sum(), 'slightly negative value')} to 0.")
        values = np.where(below, quantity.low, values)
    return values


def flag_odd_load(time_s: Ints, values: Floats, notes: Notes) -> None:
    """A load has no upper bound of its own to catch spikes, or a meter's running total."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) > 100 and np.mean(steps < 0) < 0.002 and np.mean(steps > 0) > 0.5:
        notes.warnings.append(
            "The values only rise, like a meter's running total. If so, give their differences."
        )
    usual = np.nanquantile(values[:: len(values) // 50_000 + 1], 0.99) if np.isfinite(values).any() else 0
    if usual > 0 and (spikes := values > 5 * usual).any():
        notes.warnings.append(
            f"Kept {count(spikes.sum(), 'value')} over five times the usual peak, "
            f"up to {np.nanmax(values):g} kW: {notes.at(time_s[spikes])}."
        )


def drop_stuck(time_s: Ints, values: Floats, quantity: Quantity, notes: Notes, *, polar: bool) -> Floats:
    """Flag a value that does not change for a day; leave it out if it is a sensor's and lasts three."""
    if quantity.dimension in ("price", "flow"):  # a river may be dry, frozen or regulated for months
        return values
    starts, ends = runs(values[1:] == values[:-1])
    lasted_s = time_s[ends] - time_s[starts]
    # A peak period comes in a few coarse steps, and a swell can hold one for a day.
    least_h = STUCK_DROP_H if quantity.dimension == "time" else STUCK_WARN_H
    stuck = (lasted_s >= least_h * 3600) & (ends - starts >= 8)
    dark = idle = np.zeros(len(starts), bool)
    if quantity.dimension in ("irradiance", "share"):  # night, overcast or calm; and full output
        dark = (values[starts] == 0) | (quantity.dimension == "share")
        stuck &= ~dark | ((lasted_s >= 14 * 86400) & (not polar))
    if quantity.dimension == "share" and stuck.any():
        idle = values[starts] == 0
        stuck &= idle | (values[starts] < 0.99 * np.nanmax(values))
    if not stuck.any():
        return values
    # A series of a few levels was made by hand, and means what it says.
    measured = len(np.unique(values[:: len(values) // 5000 + 1])) > 12
    dropped = stuck & (lasted_s >= STUCK_DROP_H * 3600) & ~dark & (quantity.sensor and measured)
    like_stuck = "values that never change, as from a stuck sensor"
    for chosen, verdict in (
        (dropped, f"Left out {like_stuck}"),
        (stuck & ~dropped & ~idle, f"Kept {like_stuck}"),
        (stuck & idle, "Kept weeks without output, which every year will then have"),
    ):
        if len(which := np.flatnonzero(chosen)):
            which = which[np.argsort(-lasted_s[which], kind="stable")]
            shown = [
                f"{values[starts[i]]:g} for {duration(lasted_s[i])} from {notes.when(time_s[starts[i]])}"
                for i in which[:3]
            ]
            notes.warnings.append(f"{verdict}: {some(shown, len(which))}.")
    values = values.copy()
    for start, end in zip(starts[dropped], ends[dropped], strict=True):
        values[start : end + 1] = np.nan
    return values


def fill_nights(first: int, hourly: Floats, notes: Notes) -> Floats:
    """Zeros for the nights of a record that has rows only by day. Its hours begin at `first`."""
    missing, hour = np.isnan(hourly), (first + np.arange(len(hourly))) % 24
    recorded = np.bincount(hour, ~missing, 24)
    if len(hourly) < 48 or (recorded < 0.05 * recorded.max()).sum() < 2:
        return hourly
    days = np.r_[np.full(first % 24, np.nan), hourly, np.full(-(first + len(hourly)) % 24, np.nan)].reshape(
        -1, 24
    )
    # An hour is night if the fortnight around has next to nothing in it. Other gaps are gaps.
    sums = np.nan_to_num(np.vstack([np.zeros((8, 24)), days, np.zeros((7, 24))])).cumsum(axis=0)
    nearby = sums[15:] - sums[:-15]
    night = (nearby <= 0.05 * nearby.max(axis=1, keepdims=True)).ravel()[first % 24 :][: len(hourly)]
    for start, end in zip(*runs(missing), strict=True):
        night[start:end] &= end - start < 24
    notes.repairs.append(f"The file has no values at night: took 0 for {(night & missing).sum():,} h.")
    return np.where(night & missing, 0.0, hourly)


def from_neighbours(values: Floats, start: int, end: int, cycle_h: int) -> Floats:
    """What the same hours hold on the nearest days that have them: their mean, or for a long gap one side."""
    length = end - start
    found = np.full(length, np.nan)
    cycle_h = 168 if length > cycle_h == 24 else cycle_h  # so that weekdays meet weekdays
    for cycles in range(-(-length // cycle_h), -(-length // cycle_h) + 3):
        at = np.arange(start, end) + cycles * cycle_h * np.array([[-1], [1]])
        before, after = np.where((at >= 0) & (at < len(values)), values.take(at, mode="clip"), np.nan)
        both = before if length > 24 else (before + after) / 2
        for guess in (both, before, after):
            found = np.where(np.isnan(found), guess, found)
        if np.isfinite(found).all():
            break
    return found


def fill_gaps(hours_s: Ints, values: Floats, quantity: Quantity, max_gap_h: int, notes: Notes) -> Floats:
    """Fill the gaps of up to `max_gap_h` hours between the first value and the last."""
    missing = np.isnan(values)
    starts, ends = runs(missing)
    short = (starts > 0) & (ends < len(values)) & (ends - starts <= max_gap_h)
    if not short.any():
        return values
    starts, ends = starts[short], ends[short]
    lengths = ends - starts
    at = np.repeat(ends - lengths.cumsum(), lengths) + np.arange(lengths.sum())
    filled = values.copy()
    filled[at] = np.interp(at, np.flatnonzero(~missing), values[~missing])
    cyclic = lengths > (
        24 if not quantity.cycle_h else 2 if quantity.dimension in ("power", "price", "temperature") else 1
    )
    cyclic &= not quantity.is_slow
    for start, end in zip(starts[cyclic].tolist(), ends[cyclic].tolist(), strict=True):
        guess = from_neighbours(values, start, end, quantity.cycle_h or 24)
        if quantity.dimension == "irradiance" and end - start < 24:  # hours that no day has are night
            guess = np.nan_to_num(guess)
        filled[start:end] = np.where(np.isnan(guess), filled[start:end], guess)
    longest = np.sort(np.argsort(-lengths, kind="stable")[:20])
    shown = [f"{notes.when(hours_s[starts[i]])} ({lengths[i]} h)" for i in longest]
    notes.repairs.append(
        f"Filled {count(len(starts), 'gap')}, {len(at):,} h in all: {some(shown, len(starts))}."
    )
    if len(at) > 0.05 * (~missing).sum():
        notes.warnings.append(
            f"{len(at) / (len(at) + (~missing).sum()):.0%} of the hours are filled in, not recorded."
        )
    return filled
