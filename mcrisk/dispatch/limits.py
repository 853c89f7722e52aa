"""The outputs at which the available gensets can run together, hour by hour."""

import numpy as np

from mcrisk.dispatch.fleet import spell_end
from mcrisk.dispatch.records import FORCED, GAPS, MOST, SMALLEST, TINY_KW
from synth.compiling import kernel, step

# Beyond this many the narrowest are passed over, and left to the settlement after commitment.
MOST_GAPS = 8
LIMIT_ROWS = GAPS + 2 * MOST_GAPS


@kernel(error_model="numpy")
def genset_limits(
    available: np.ndarray, pinned: np.ndarray, min_kw: np.ndarray, max_kw: np.ndarray, limits: np.ndarray
) -> int:
    """Fill `limits` from the units that can and that must run, and return how many of its rows are used."""
    spans = np.empty((2, 2 * MOST_GAPS + 4, 2))
    start, rows = 0, GAPS
    while start < len(available):
        hour = spell_end(available, pinned, start, 1)
        most, forced, smallest = 0.0, 0.0, np.inf
        for unit in range(len(max_kw)):
            if available[start] >> unit & 1:
                most += max_kw[unit]
                smallest = min(smallest, min_kw[unit])
                forced += min_kw[unit] * (pinned[start] >> unit & 1)
        for row, kw in ((MOST, most), (FORCED, forced), (SMALLEST, min(smallest, most))):
            _fill(limits[row, start:hour], kw)
        row = GAPS
        for span in range(1, _runnable_spans(available[start], pinned[start], min_kw, max_kw, spans)):
            if spans[0, span - 1, 1] > 0 and row < len(limits):  # the gap above 0 is SMALLEST
                if row == rows:
                    limits[row : row + 2], rows = 0.0, rows + 2
                _fill(limits[row, start:hour], spans[0, span - 1, 1] + TINY_KW)
                _fill(limits[row + 1, start:hour], spans[0, span, 0])
                row += 2
        start = hour
    return rows


@kernel(forceinline=True)
def _fill(hours: np.ndarray, kw: float) -> None:
    for index in range(len(hours)):  # unlike a slice's assignment, this runs in vectors
        hours[index] = kw


@kernel(error_model="numpy")
def _runnable_spans(
    available: int, pinned: int, min_kw: np.ndarray, max_kw: np.ndarray, spans: np.ndarray
) -> int:
    """Fill `spans[0]` with the rising ranges of output that some set of units covers. Returns how many."""
    spans[0, 0, 0] = spans[0, 0, 1] = 0.0
    count = 1
    for unit in range(len(max_kw)):
        if not available >> unit & 1:
            continue
        # Merge the ranges without this unit and those with it.
        without, with_it, made = count if pinned >> unit & 1 else 0, 0, 0
        while without < count or with_it < count:
            if with_it == count or (
                without < count and spans[0, without, 0] <= spans[0, with_it, 0] + min_kw[unit]
            ):
                low, high, without = spans[0, without, 0], spans[0, without, 1], without + 1
            else:
                low, high = spans[0, with_it, 0] + min_kw[unit], spans[0, with_it, 1] + max_kw[unit]
                with_it += 1
            if made and low <= spans[1, made - 1, 1] + TINY_KW:
                spans[1, made - 1, 1] = max(spans[1, made - 1, 1], high)
            else:
                spans[1, made, 0], spans[1, made, 1], made = low, high, made + 1
        count = _close_narrowest(spans[1], made)
        for span in range(count):
            spans[0, span, 0], spans[0, span, 1] = spans[1, span, 0], spans[1, span, 1]
    return count


@kernel(forceinline=True)
def _close_narrowest(spans: np.ndarray, count: int) -> int:
    while count > MOST_GAPS + 2:
        closed = 1
        for span in range(2, count):
            if spans[span, 0] - spans[span - 1, 1] < spans[closed, 0] - spans[closed - 1, 1]:
                closed = span
        spans[closed - 1, 1], count = spans[closed, 1], count - 1
        for span in range(closed, count):
            spans[span, 0], spans[span, 1] = spans[span + 1, 0], spans[span + 1, 1]
    return count


@step
def runnable(limits: np.ndarray, hour: int, kw: float) -> float:
    """An output that lies between what one set of units can make and what the next must, raised to that."""
    for row in range(GAPS, len(limits), 2):
        if limits[row, hour] < kw < limits[row + 1, hour]:
            return limits[row + 1, hour]
    return kw


@kernel(error_model="numpy")
def least_thermal(forced_kw: np.ndarray, limits: np.ndarray) -> None:
    """Raise what a rule forces on the gensets to what they can run at, and cap it at what they can make."""
    most, pinned, smallest = limits[MOST], limits[FORCED], limits[SMALLEST]
    for hour in range(len(forced_kw)):
        kw = max(forced_kw[hour], pinned[hour])
        forced_kw[hour] = min(max(kw, smallest[hour]), most[hour]) if kw > TINY_KW else 0.0
    close_gaps(forced_kw, limits)


@kernel(error_model="numpy")
def close_gaps(output_kw: np.ndarray, limits: np.ndarray) -> None:
    """Make every hour's output `runnable`."""
    if len(limits) > GAPS:
        for hour in range(len(output_kw)):
            output_kw[hour] = runnable(limits, hour, output_kw[hour])
